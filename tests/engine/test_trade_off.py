import itertools
from dataclasses import replace

import pytest

from selmaint_engine import solvers
from selmaint_engine.analysis.findings import findings
from selmaint_engine.analysis.sweeps import SETTINGS, usable_settings
from selmaint_engine.analysis.trade_off import sweep
from selmaint_engine.model import Crew, InputError, Mission, Plan, PlanRow, RandomDuration, Study
from selmaint_engine.reliability import durations
from selmaint_engine.studies import KINDS, compile_study
from tests.engine.analysis_samples import small_plant, with_errors

QUICK = {"time_limit": None, "iterations": 3_000}


def every_plan(model):
    for choice in itertools.product([None, "Replace", "Overhaul"], repeat=len(model.names)):
        yield Plan(rows=tuple(PlanRow(1, name, a) for name, a in zip(model.names, choice, strict=True) if a))


def one_mission(kind):
    return compile_study(small_plant(), Study("S", kind, required_reliability=0.97, missions=(Mission(5.0),)))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("parameter", ["required_reliability", "budget", "demand"])
def test_an_easier_point_is_never_worse(kind, parameter):
    model, setting = compile_study(small_plant(kind)), SETTINGS[parameter]
    values = setting.values(*setting.span(model, model.evaluate(Plan())), 3)
    seen = []
    curve = sweep(model, parameter, values, on_point=seen.append, **QUICK)
    assert curve.complete
    assert [point.value for point in curve.points] == list(values)
    assert {len(partial.points) for partial in seen} == {1, 2, 3}
    found = [point for point in curve.points if point.feasible]
    assert found
    figures = [point.evaluation.objective(curve.objective) for point in found]
    assert figures == sorted(figures)
    for point in found:
        assert compile_study(model.project, setting.applied(model.study, point.value)).evaluate(point.plan).feasible


@pytest.mark.parametrize("kind", ["next-break", "missions"])
@pytest.mark.parametrize(
    ("parameter", "values"), [("required_reliability", [0.9, 0.98, 0.995, 0.99999]), ("break_length", [0.5, 3, 4, 9])]
)
def test_costs_match_enumeration(kind, parameter, values):
    model = one_mission(kind)
    for point in sweep(model, parameter, values, **QUICK).points:
        there = compile_study(model.project, SETTINGS[parameter].applied(model.study, point.value))
        costs = [e.cost for e in map(there.evaluate, every_plan(model)) if e.feasible]
        assert point.feasible == bool(costs) == (point.status in ("optimal", "feasible"))
        assert not costs or point.evaluation.cost == pytest.approx(min(costs))


@pytest.mark.parametrize("kind", ["next-break", "missions"])
def test_a_budget_buys_the_highest_reliability(kind):
    model = one_mission(kind)
    scored = [model.evaluate(plan) for plan in every_plan(model)]
    for point in sweep(model, "budget", [8, 16, 26, 60], **QUICK).points:
        best = min(e.unreliability for e in scored if e.cost <= point.value)
        assert point.evaluation.cost <= point.value
        assert point.evaluation.unreliability == pytest.approx(best, rel=0.02)


def test_a_harder_points_plan_serves_an_easier_one_whose_search_does_worse(monkeypatch):
    real = solvers.solve

    def worse_when_easy(project, study, **options):
        result = real(project, study, **options)
        if study.required_reliability > 0.975:
            return result
        dear = compile_study(project, study).replace_everything()
        return replace(result, run=replace(result.run, plan=dear, status="feasible"))

    monkeypatch.setattr(solvers, "solve", worse_when_easy)
    easy, hard = sweep(one_mission("missions"), "required_reliability", [0.97, 0.98], **QUICK).points
    assert (easy.plan, easy.found_at) == (hard.plan, 0.98)


def test_locks_are_kept_and_a_stop_keeps_the_points_so_far():
    lock, seen = PlanRow(1, "B2", "Replace", locked=True), []
    curve = sweep(
        one_mission("missions"),
        "required_reliability",
        [0.5, 0.9, 0.98],
        start_from=Plan(rows=(lock,)),
        on_point=seen.append,
        should_stop=lambda: len(seen) == 2,
        **QUICK,
    )
    assert not curve.complete
    assert [point.value for point in curve.points] == [0.9, 0.98]
    assert all(lock in point.plan.rows for point in curve.points)


def test_a_random_break_keeps_its_form_and_no_break_stays_none():
    breaks = (0.0, None, RandomDuration("normal", (8, 1, 4, 10)), RandomDuration("lognormal", (0.3, 5)))
    study = SETTINGS["break_length"].applied(Study(missions=tuple(Mission(1, b) for b in breaks)), 3.0)
    assert [durations.mean(mission.break_before) for mission in study.missions] == pytest.approx([0, 3, 3, 3])
    assert study.missions[3].break_before.parameters[0] == 0.3


def test_suggested_values_are_distinct_and_within_their_range():
    for low, high in ((0.9, 0.99), (0.95, 0.9501), (0.0, 0.5), (0.9999, 0.999999)):
        values = SETTINGS["required_reliability"].values(low, high, 9)
        assert (len(values), values[0], values[-1]) == (9, low, high)


def test_what_cannot_be_swept_says_why():
    with pytest.raises(InputError, match="Work takes no time"):
        sweep(compile_study(small_plant("lifetime")), "break_length", [1, 2])
    with pytest.raises(InputError, match="Choose one of"):
        sweep(one_mission("missions"), "horizon", [1])


def best_by_enumeration(model):
    return min((e.cost for e in map(model.evaluate, every_plan(model)) if e.feasible), default=None)


def with_outage_cost(kind="next-break", **settings):
    study = Study("S", kind, outage_cost=1000.0, missions=(Mission(5.0),))
    return compile_study(small_plant(), replace(study, **settings))


@pytest.mark.parametrize(("parameter", "values"), [("outage_cost", [10, 1000, 9000]), ("stop_cost", [0, 4, 90])])
def test_a_price_is_swept_at_each_points_own_cost_and_totalled_at_the_studys(parameter, values):
    model = with_outage_cost(stop_cost=4.0)
    curve = sweep(model, parameter, values, **QUICK)
    for point in curve.points:
        there = compile_study(model.project, replace(model.study, **{parameter: point.value}))
        assert point.evaluation.cost == pytest.approx(best_by_enumeration(there))
        assert point.total.cost == pytest.approx(model.evaluate(point.plan).cost)
    assert len({point.plan.rows for point in curve.points}) > 1
    assert curve.cheapest.value == values[1] == curve.present
    assert curve.cheapest.total.cost == pytest.approx(best_by_enumeration(model))
    assert "at this study's prices" in findings(curve, model)[0]


def test_a_study_without_the_price_is_totalled_at_the_middle_value():
    model = with_outage_cost(outage_cost=None)
    curve = sweep(model, "outage_cost", [10, 1000, 9000], **QUICK)
    assert curve.cheapest.value == curve.priced_at == 1000
    assert "if the outage cost is 1,000 €" in findings(curve, model)[0]


def test_a_budget_bounds_the_spending_and_not_the_outages():
    model = with_outage_cost("missions")
    scored = [model.evaluate(plan) for plan in every_plan(model)]
    curve = sweep(model, "budget", [8, 16, 26], **QUICK)
    for point in curve.points:
        best = min(e.unreliability for e in scored if e.spending <= point.value)
        assert point.evaluation.unreliability == pytest.approx(best, rel=0.02)
    assert curve.cheapest.total.cost == min(point.evaluation.cost for point in curve.points)


def with_electricians(name="Electrical", people=1):
    """One person has time for one replacement."""
    plant = small_plant()
    actions = tuple(replace(action, crew=name) for action in plant.actions)
    study = Study("S", "next-break", outage_cost=9000.0, missions=(Mission(5.0, 2.0),))
    return compile_study(replace(plant, actions=actions, crews=(Crew(name, people),)), study)


def test_one_more_person_is_priced_in_words():
    model = with_electricians()
    curve = sweep(model, "crew:Electrical", [1, 2, 3], **QUICK)
    costs = [best_by_enumeration(with_electricians(people=size)) for size in (1, 2, 3)]
    assert [point.evaluation.cost for point in curve.points] == pytest.approx(costs)
    assert findings(curve, model)[0].startswith(f"One more electrician saves {costs[0] - costs[1]:,.2f} €")
    other = with_electricians("Blue shift", 2)
    more, fewer = findings(sweep(other, "crew:Blue shift", [1, 2, 3], **QUICK), other)
    assert more.startswith('One more person in the crew "Blue shift" saves')
    assert fewer.startswith(f"One fewer costs {costs[0] - costs[1]:,.2f} € more")
    with pytest.raises(InputError, match="whole numbers from 1"):
        sweep(model, "crew:Electrical", [0, 1])


def test_a_start_that_one_search_gave_a_locked_job_does_not_bind_the_next(monkeypatch):
    real, locks = solvers.solve, set()

    def noting(project, study, **options):
        locks.update(row for row in options["start_from"].rows if row.locked)
        return real(project, study, **options)

    monkeypatch.setattr(solvers, "solve", noting)
    lock = PlanRow(1, "A1", "Overhaul", locked=True)
    sweep(with_electricians(), "crew:Electrical", [1, 2], start_from=Plan(rows=(lock,)), **QUICK)
    assert locks == {lock}


def test_each_point_of_a_confidence_sweep_has_its_confidence():
    study = Study("S", "next-break", required_reliability=0.95, missions=(Mission(5.0),))
    model = compile_study(with_errors(small_plant()), study)
    curve = sweep(model, "confidence", [0.5, 0.97], **QUICK)
    low, high = curve.points
    assert all(point.evaluation.confidence >= point.value for point in curve.points)
    assert low.evaluation.cost < high.evaluation.cost
    assert findings(curve, model)[0].startswith("A confidence of 97 % costs")


def test_only_the_settings_that_a_study_can_use_are_offered():
    def offered(model):
        return {setting.name for setting in usable_settings(model)} - {"required_reliability", "budget", "demand"}

    assert offered(compile_study(small_plant("periodic"))) == set()
    assert offered(compile_study(with_errors(small_plant("lifetime")))) == {"stop_cost", "confidence"}
    assert offered(with_electricians()) == {"break_length", "outage_cost", "stop_cost", "crew:Electrical"}
