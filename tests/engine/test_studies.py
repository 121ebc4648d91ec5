"""The evaluators: the papers' tables, plain references, and numerical cases that trip other tools."""

import math
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import selmaint_engine as sm
from selmaint_engine import Action, Component, InputError, Mission, Plan, PlanRow, Project, RandomDuration, Study
from selmaint_engine.model.text import format_reliability
from selmaint_engine.reliability.durations import WorkTime
from selmaint_engine.studies import KINDS, compile_study, new_study
from tests.engine.plants import cumulative_hazard, random_plant, system_reliability

EXAMPLES = Path(__file__).parents[2] / "resources" / "examples"
REPLACE = (Action("*", "Replace", age_factor=0, cost=5),)


def printed(example, study, plan=0):
    project = sm.load(EXAMPLES / f"{example}.selmaint")
    return sm.evaluate(project, study, project.study(study).plans[plan])


def study_of(kind, length, **settings):
    """A study of any kind whose one check comes after `length`."""
    if KINDS[kind].mission_count != "none":
        return Study("S", kind, missions=(Mission(length),), **settings)
    return Study("S", kind, horizon=length, interval=(length,) * (kind == "lifetime"), **settings)


def test_the_campaign_papers_plan_is_feasible_but_dearer_than_printed():
    plan = printed("multi-mission", "R95")
    assert plan.feasible
    assert (plan.cost, plan.action_cost, plan.reliability) == pytest.approx((717.042818, 537.9, 0.950403068))


@pytest.mark.parametrize(
    ("study", "cost", "published", "standard"),
    [
        ("W0.8 R90", 34.824358, 0.9002347, 0.8966191),
        ("W1.0 R90", 51.300972, 0.9000675, 0.8968325),
        ("W0.8 R95", 51.581619, 0.9500603, 0.9484757),
        ("W1.0 R95", 82.624938, 0.9501634, 0.9480908),
    ],
)
def test_the_multi_state_papers_tables(study, cost, published, standard):
    plan = printed("multi-state", f"{study} published")
    assert (plan.cost, plan.reliability, plan.standard_reliability) == pytest.approx((cost, published, standard))
    assert plan.feasible
    assert not printed("multi-state", f"{study} standard").feasible


def test_the_multi_state_papers_reliability_after_each_job():
    plan = printed("multi-state", "W0.8 R90 published")
    after = {check.when: check.reliability for check in plan.checks}
    assert [after[job.when] for job in plan.work] == pytest.approx([0.949, 0.923, 0.948, 0.932, 0.947], abs=1e-3)


@pytest.mark.parametrize(("floor", "cost"), [(90, 654), (85, 556), (80, 487), (75, 444), (70, 410), (60, 341)])
def test_the_periodic_papers_costs(floor, cost):
    plan = printed("coal-feeder", f"A{floor} published")
    assert plan.feasible
    assert round(plan.cost) == cost
    assert plan.standard_reliability < 0.51


def test_the_periodic_papers_first_dates():
    model = compile_study(sm.load(EXAMPLES / "coal-feeder.selmaint"), "A90 published")
    assert model.first_dates.tolist() == [12, 13, 13, 9, 9, 15, 15, 14, 14]


@pytest.mark.parametrize(
    ("level", "cost", "fixed", "random", "completion"),
    [
        (0, 4.727188, 0.7043602, 0.6807604, 0.7237229),
        (2, 6.063116, 0.7402921, 0.7180765, 0.614744),
        (6, 10, 0.8344192, 0.8163314, 0.3241804),
    ],
)
def test_the_single_unit_table(level, cost, fixed, random, completion):
    plan = printed("single-unit", "Fixed mission", level)
    assert (plan.cost, plan.reliability, plan.completion) == pytest.approx((cost, fixed, completion))
    assert printed("single-unit", "Random mission", level).reliability == pytest.approx(random)


def test_the_stochastic_break_papers_plans():
    fixed, random = (
        printed("stochastic-break", "Fixed mission"),
        printed("stochastic-break", "Random mission published", 1),
    )
    assert (fixed.cost, fixed.reliability, fixed.completion) == pytest.approx((120.508604, 0.8204105, 0.9373134))
    assert (random.cost, random.reliability, random.standard_reliability) == pytest.approx(
        (200.842908, 0.8204819, 0.8140129)
    )


@pytest.mark.parametrize(("study", "cost", "reliability"), [("Without", 18000, 0.6371478), ("With", 12021, 0.8307423)])
def test_the_ant_colony_papers_costs(study, cost, reliability):
    plan = printed("corrective-effect", f"{study} corrective effect")
    assert (plan.cost, plan.reliability) == pytest.approx((cost, reliability))


@pytest.mark.parametrize("seed", range(10))
def test_a_campaign_matches_a_plain_walk_through_it(seed):
    rng = random.Random(seed)
    project, lengths = random_plant(rng, 4, actions=3), [rng.uniform(1, 5) for _ in range(4)]
    state = {c.name: (c.age, 1.0) for c in project.components}
    rows, cost, reliabilities = [], 0.0, []
    for number, length in enumerate(lengths, 1):
        chances = []
        for c in project.components:
            age, multiplier = state[c.name]
            if action := rng.choice([None, *(a for a in project.actions if a.component == c.name)]):
                rows.append(PlanRow(number, c.name, action.name))
                age, multiplier = (
                    age * action.age_factor,
                    1 if action.name == "Replace" else multiplier * action.hazard_factor,
                )
                cost += action.cost
            hazard = multiplier * (cumulative_hazard(c, age + length) - cumulative_hazard(c, age))
            cost, state[c.name] = cost + c.repair_cost * hazard, (age + length, multiplier)
            chances.append(math.exp(-hazard))
        reliabilities.append(system_reliability(project, chances, 0.1))
    study = Study("S", "missions", demand=0.1, missions=tuple(map(Mission, lengths)))
    evaluation = sm.evaluate(project, study, Plan("P", tuple(rows)))
    assert evaluation.cost == pytest.approx(cost, rel=1e-10)
    assert [check.reliability for check in evaluation.checks] == pytest.approx(reliabilities, rel=1e-10)


@pytest.mark.parametrize(
    ("duration", "law"),
    [
        (RandomDuration("normal", (3, 2)), stats.truncnorm(-1.5, np.inf, 3, 2)),
        (RandomDuration("triangular", (0, 1, 9)), stats.triang(1 / 9, 0, 9)),
        (RandomDuration("gamma", (0.5, 6)), stats.gamma(0.5, scale=6)),
        (RandomDuration("lognormal", (1, 3)), stats.lognorm(1, scale=3)),
    ],
)
def test_a_random_mission_averages_the_system_under_standard_and_each_component_under_published(duration, law):
    project = Project(components=(Component("A", shape=4, scale=8), Component("B", shape=0.6, scale=20)))
    study = Study("S", "next-break", missions=(Mission(duration),))

    def average(function):
        return integrate.quad(lambda p: function(law.ppf(p)), 0, 1, epsabs=1e-10, limit=200)[0]

    a, b = (lambda u: math.exp(-((u / 8) ** 4))), (lambda u: math.exp(-((u / 20) ** 0.6)))
    published = sm.evaluate(project, replace(study, convention="published"), Plan())
    assert published.reliability == pytest.approx(average(a) * average(b), abs=1e-8)
    assert published.standard_reliability == pytest.approx(average(lambda u: a(u) * b(u)), abs=1e-8)


def test_own_work_times_are_convolved():
    parts = [RandomDuration("gamma", (shape, 0.5)) for shape in (2, 3.5, 0.8)]
    assert WorkTime.of([*parts, 1.0], None).completion(4) == pytest.approx(stats.gamma(6.3, scale=0.5).cdf(3), abs=1e-5)
    uniform = RandomDuration("uniform", (0, 1))
    assert WorkTime.of([uniform, uniform], None).completion(uniform) == pytest.approx(1 / 6, abs=1e-6)


@pytest.mark.parametrize("kind", ["next-break", "missions", "lifetime"])
def test_a_very_old_unit_keeps_its_digits(kind):
    project = Project(components=(Component("A", shape=3, scale=100, age=1000),))
    assert sm.evaluate(project, study_of(kind, 1), Plan()).reliability == pytest.approx(0.049638, abs=1e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("law", ["weibull", "gamma"])
@pytest.mark.parametrize("shape", [0.5, 1])
def test_age_zero_gives_no_nan(kind, law, shape):
    component = Component("A", distribution=law, shape=shape, scale=10, repair_cost=1)
    project, study = Project(components=(component,), actions=REPLACE), study_of(kind, 2, required_reliability=0.01)
    result = sm.solve(project, study, iterations=2000)
    assert result.reliability == pytest.approx(math.exp(-cumulative_hazard(component, 2)))
    assert math.isfinite(result.cost)
    assert np.isfinite(compile_study(project, study).curve(Plan())[1]).all()


@pytest.mark.parametrize("kind", ["next-break", "missions", "lifetime"])
def test_a_replacement_that_does_harm_is_not_chosen(kind):
    infant, worn = Component("Infant", shape=0.5, scale=50, age=100), Component("Worn", shape=3, scale=10, age=10)
    free = Action("Infant", "Replace", age_factor=0, cost=0)
    project = Project(components=(infant, worn), actions=(*REPLACE, free))
    result = sm.solve(project, study_of(kind, 1, required_reliability=0.99), iterations=20_000)
    assert [row.component for row in result.plan.rows] == ["Worn"]
    assert result.feasible


@pytest.mark.parametrize("kind", KINDS)
def test_three_parallel_units_show_their_unreliability(kind):
    scale = -1 / math.log1p(-1e-5)
    project = Project(
        components=tuple(Component(n, subsystem="S", distribution="exponential", scale=scale) for n in "ABC")
    )
    evaluation = sm.evaluate(project, study_of(kind, 1), Plan())
    assert evaluation.unreliability == pytest.approx(1e-15, rel=1e-9, abs=0)
    assert evaluation.reliability < 1
    assert format_reliability(evaluation.reliability, evaluation.unreliability) == "1 − 1e-15"


@pytest.mark.parametrize(
    ("value", "required", "text"),
    [
        (0.9499999, 0.95, "94.99 %"),
        (0.95, 0.95, "95.00 %"),
        (0.999996, None, "99.99960 %"),
        (0.951234, 0.95123, "95.123 %"),
    ],
)
def test_a_reliability_is_never_rounded_up(value, required, text):
    assert format_reliability(value, required=required) == text


@pytest.mark.parametrize("kind", KINDS)
def test_capacities_and_repeated_blocks_hold_in_every_kind(kind):
    components = tuple(
        Component(n, distribution="exponential", scale=10, capacity=c) for n, c in (("A", 0.7), ("B", 0.1))
    )
    links = tuple(sm.Link(*pair.split()) for pair in ("START A", "A A#2", "A#2 END", "START B", "B END"))
    project = Project(components=components, diagram=sm.Diagram(("A", "A#2", "B"), (), links))
    assert sm.evaluate(project, study_of(kind, 1, demand=0.8), Plan()).reliability == pytest.approx(math.exp(-0.2))


@pytest.mark.parametrize("kind", KINDS)
def test_doing_nothing_is_returned_when_it_suffices(kind):
    project = Project(components=(Component("A", shape=2, scale=100, age=5),), actions=REPLACE)
    result = sm.solve(project, study_of(kind, 1, required_reliability=0.9), iterations=1000)
    assert (result.status, result.plan.rows) == ("optimal", ())


def test_a_renewal_at_the_horizon_counts():
    project = Project(components=(Component("A", shape=2, scale=1),), actions=REPLACE)
    plan = Plan("P", (PlanRow(0.1, "A", "Replace", 0.1),))
    assert len(sm.evaluate(project, study_of("periodic", 0.3), plan).work) == 3


def test_no_work_is_done_where_there_is_no_break():
    project = Project(components=(Component("A", shape=2, scale=9),), actions=REPLACE)
    study = Study("S", "missions", missions=(Mission(1, 0),))
    assert "no stop" in sm.evaluate(project, study, Plan("P", (PlanRow(1, "A", "Replace"),))).violations[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"actions": (*REPLACE, Action("A", "Oil", age_factor=0.5, cost="auto"))},
            r'"A / Oil", Cost: Only a study of the next stop',
        ),
        ({"actions": (Action("a", "Oil", age_factor=0.5, cost=1),)}, r'Did you mean "A"'),
        ({"components": (Component("A", shape=2, scale=9, rate=1),)}, "contradicts Scale"),
        ({"components": (Component("A", shape=math.nan, scale=9),)}, "Shape: nan is not a number"),
        ({"components": (Component("A", shape=2, scale=9, needed=2),)}, "only 1 component"),
        (
            {"diagram": sm.Diagram(("A",), (), (sm.Link("START", "A"), sm.Link("A", "A"), sm.Link("A", "END")))},
            "A is linked to itself",
        ),
    ],
)
def test_bad_input_is_named(change, words):
    project = replace(Project(components=(Component("A", shape=2, scale=9),), actions=REPLACE), **change)
    with pytest.raises(InputError, match=words):
        sm.solve(project, study_of("missions", 1))


def test_a_failed_component_is_pointed_out_to_the_kinds_that_ignore_it():
    project = Project(components=(Component("A", shape=2, scale=9, state="failed"),))
    project = project.with_study(study_of("missions", 1, required_reliability=0.5))
    (problem,) = sm.check(project)
    assert not problem.is_error
    assert "marked failed: A" in problem.message


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_study_can_be_solved_as_it_is(kind):
    project = sm.load(EXAMPLES / "multi-state.selmaint")
    result = sm.solve(project, new_study(project, kind, "New"), iterations=20_000)
    assert result.feasible


def test_a_run_goes_stale_with_its_inputs_and_only_then():
    project = sm.load(EXAMPLES / "multi-mission.selmaint")
    study, first = project.study(), project.components[0]
    same = replace(project, name="Other", components=(replace(first, description="x"), *project.components[1:]))
    aged = replace(project, components=(replace(first, age=1), *project.components[1:]))
    assert project.fingerprint(study) == same.fingerprint(replace(study, name="Renamed", plans=()))
    assert project.fingerprint(study) != aged.fingerprint(study)
    assert project.fingerprint(study) != project.fingerprint(replace(study, budget=9))
