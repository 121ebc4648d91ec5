"""The solvers on the papers' cases, and the protocol that they share."""

import itertools
import math
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path

import highspy
import pytest

import selmaint_engine as sm
from selmaint_engine import InputError, Mission, Plan, PlanRow, RandomDuration
from selmaint_engine.solvers import methods_for
from selmaint_engine.solvers.core.diagnosis import explain_failure
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.selection.highs import new_highs
from selmaint_engine.studies import compile_study
from tests.benchmarks import service_plants, synthetic
from tests.engine.plants import system_reliability

STUDIES = {
    "next-break": ("stochastic-break", "Fixed mission"),
    "missions": ("multi-mission", "R95"),
    "lifetime": ("multi-state", "W0.8 R90 published"),
    "periodic": ("coal-feeder", "A70 standard"),
    "dated": ("corrective-effect", "Without corrective effect"),
}
EVERY_METHOD = [(kind, method.name) for kind in STUDIES for method in methods_for(kind)]


@cache
def example(name):
    return sm.load(Path(__file__).parents[2] / "resources" / "examples" / f"{name}.selmaint")


def case(kind, **changes):
    project = example(STUDIES[kind][0])
    return project, replace(project.study(STUDIES[kind][1]), **changes)


@pytest.mark.parametrize(
    ("name", "study", "best"),
    [
        ("stochastic-break", "Fixed mission", 120.508604),
        ("stochastic-break", "Random mission published", 178.706041),
        ("stochastic-break", "Random mission standard", 194.443444),
        ("stochastic-break", "Best reliability", 0.79843661),
        ("stochastic-break", "Least work", 4.09395123),
        ("network", "Paths", 0.99786872),
        ("network", "Flow", 0.9629265),
        ("coal-feeder", "A90 published", 608.47),
        ("coal-feeder", "A60 published", 301.33),
    ],
)
def test_proved_optima(name, study, best):
    for method in ("auto", "enumeration")[: 1 + (name != "coal-feeder")]:
        result = sm.solve(example(name), study, method=method, iterations=10**7)
        assert result.status == "optimal"
        assert result.evaluation.objective(result.study.objective) == pytest.approx(best)


@pytest.mark.parametrize(
    ("kind", "iterations", "most"),
    [("missions", 1_500_000, 418), ("lifetime", 100_000, 34.3), ("periodic", 200_000, 211), ("dated", 400_000, 2360)],
)
def test_auto_beats_the_papers(kind, iterations, most):
    result = sm.solve(*case(kind), iterations=iterations, threads=2)
    assert result.feasible
    assert result.cost <= most
    assert kind != "missions" or result.gap <= 0.1


def test_dear_jobs_do_not_freeze_in_where_prices_differ_widely():
    result = sm.solve(example("cooling-water"), "Two-year campaign", iterations=2_000_000, threads=2)
    assert result.gap <= 0.02


def test_a_very_long_campaign_gets_a_plan_that_keeps_its_locks_and_repeats():
    project = synthetic.campaign(8, 300)
    worn = tuple(replace(a, hazard_factor=1.1) if a.age_factor else a for a in project.actions)
    locks = tuple(PlanRow(when, "U1", "Service", locked=True) for when in (14, 15, 21, 300))
    one, other = (
        sm.solve(replace(project, actions=worn), start_from=Plan("P", locks), iterations=400_000, threads=2)
        for _ in range(2)
    )
    assert one.feasible
    assert set(locks) <= set(one.plan.rows)
    assert one.plan == other.plan
    assert one.cost < one.run.history[0][1]


def test_a_long_campaign_does_a_job_that_takes_many_missions_to_pay_back():
    pump = sm.Component("P", shape=2, scale=100, age=100, repair_cost=100)
    study = sm.Study("S", "missions", required_reliability=0.5, missions=(Mission(1),) * 100)
    project = sm.Project("P", components=(pump,), actions=(sm.Action("P", "Replace", age_factor=0, cost=90),))
    result = sm.solve(project, study, iterations=100_000)
    # Doing nothing has repairs of 100 (2² − 1²). A new pump has 100 (1² − 0²), and halving that saves only 50.
    assert result.cost == pytest.approx(190)


def test_free_actions_give_as_good_a_life_as_nearly_free_ones():
    project = synthetic.life(8)
    free, cheap = (
        sm.solve(replace(project, actions=tuple(replace(a, cost=cost) for a in project.actions)), iterations=300_000)
        for cost in (0.0, 1e-7)
    )
    assert free.cost <= 1.01 * cheap.cost


def test_a_periodic_plan_holds_at_all_times_by_a_plain_check():
    project, study = case("periodic")
    rows = {row.component: row for row in sm.solve(project, study, iterations=30_000).plan.rows}
    dates = {
        name: list(itertools.takewhile(lambda t: t <= 50, itertools.count(row.when, row.every or 99)))
        for name, row in rows.items()
    }
    for time in (50, *itertools.chain(*dates.values())):
        ages = [time - max([0, *(t for t in dates.get(c.name, []) if t < time)]) for c in project.components]
        down = [-math.expm1(-c.rate * age) for c, age in zip(project.components, ages, strict=True)]
        assert math.prod(1 - math.prod(stage) for stage in (down[:3], down[3:5], down[5:])) >= 0.7 - 1e-9


def test_a_dated_plan_holds_by_a_plain_check():
    project, study = case("dated")
    rows = {row.component: row for row in sm.solve(project, study, iterations=100_000).plan.rows}
    factors = {action.name: action.age_factor for action in project.actions}
    for time in (4, max(row.when for row in rows.values())):
        cuts = [(c, rows[c.name].when * (1 - factors[rows[c.name].action])) for c in project.components]
        chances = [math.exp(-(time - cut * (rows[c.name].when < time)) / c.scale) for c, cut in cuts]
        assert system_reliability(project, chances, 8) >= 0.63 - 1e-9


@pytest.mark.parametrize(
    ("name", "study", "method", "iterations", "most"),
    [
        ("multi-mission", "R95", "great-deluge", 10_000, 717.04),
        ("multi-state", "W0.8 R90 published", "genitor", 20_000, 34.824 * 1.05),
        ("multi-state", "W1.0 R90 standard", "genitor", 20_000, 51.301 * 1.05),
        ("coal-feeder", "A90 published", "genetic", 100_000, 654),
        ("corrective-effect", "Without corrective effect", "ant-colony", 20_000, 9000),
        ("corrective-effect", "With corrective effect", "ant-genetic", 20_000, 6010),
    ],
)
def test_the_papers_methods_reach_the_papers_results(name, study, method, iterations, most):
    result = sm.solve(example(name), study, method=method, iterations=iterations)
    assert result.status == "feasible"
    assert result.cost <= most


@pytest.mark.parametrize(("kind", "method"), EVERY_METHOD)
def test_a_seed_with_an_iteration_limit_repeats_exactly(kind, method):
    first, second = (sm.solve(*case(kind), method=method, seed=7, iterations=3000) for _ in range(2))
    assert (first.plan, first.bound, first.status) == (second.plan, second.bound, second.status)


@pytest.mark.parametrize(("kind", "method"), EVERY_METHOD)
def test_stopping_keeps_the_best_plan_reported(kind, method):
    reports = []
    result = sm.solve(
        *case(kind),
        method=method,
        time_limit=600,
        on_progress=reports.append,
        should_stop=lambda: bool(reports) and reports[-1].best is not None,
    )
    assert result.feasible
    assert result.cost <= next(report.objective for report in reports if report.best)
    assert reports[-1].objective == result.cost


def test_highs_still_runs_after_another_use_of_it_on_the_same_thread(monkeypatch):
    """HiGHS keeps a pool for each calling thread, and refuses any later run that asks for another size."""
    run = highspy.Highs.run
    statuses = []

    def watched(highs):
        statuses.append(run(highs))
        return statuses[-1]

    def solve_after_another_use():
        highs = new_highs(threads=3)
        highs.addVar(0, 1)
        highs.run()
        sm.solve(service_plants.process_trains(13, 2, required_availability=0.993), iterations=1_000)

    monkeypatch.setattr(highspy.Highs, "run", watched)
    with ThreadPoolExecutor(1) as thread:
        thread.submit(solve_after_another_use).result()
    assert len(statuses) > 1 and highspy.HighsStatus.kError not in statuses


def test_a_search_that_is_cut_short_is_no_worse_than_the_users_own_plan(monkeypatch):
    monkeypatch.setattr("selmaint_engine.solvers.core.driver.run_method", lambda search, method: None)
    project = example("process-plant")
    study = project.studies[0]
    practice = study.plans[0]
    unfinished = Plan("Unfinished", (replace(practice.rows[0], component="Nowhere"),))
    result = sm.solve(project, replace(study, plans=(unfinished, practice)))
    assert result.cost == pytest.approx(sm.evaluate(project, study, practice).cost)
    assert result.cost < sm.evaluate(project, study, Plan()).cost


@pytest.mark.parametrize("kind", STUDIES)
def test_locked_rows_are_kept(kind):
    project, study = case(kind)
    locked = replace(study.plans[0].rows[0], locked=True)
    result = sm.solve(project, study, start_from=Plan("P", (locked,)), iterations=30_000)
    assert result.feasible
    assert locked in result.plan.rows


@pytest.mark.parametrize("kind", STUDIES)
def test_searching_longer_never_loses_ground(kind):
    first = sm.solve(*case(kind), iterations=20_000)
    assert sm.solve(*case(kind), start_from=first.plan, iterations=50, seed=2).cost <= first.cost


def test_the_lock_that_leaves_no_plan_is_named():
    rows = [PlanRow(when, "C11", "Replace", locked=True) for when in (3, 9)]
    rows[1:1] = [PlanRow(2, "C21", "Replace", locked=True), PlanRow(1, "C12", "Inspect", locked=True)]
    result = sm.solve(*case("missions"), start_from=Plan("P", tuple(rows)), iterations=20_000)
    assert result.status == "infeasible"
    assert 'locked "Inspect" on C12 before period 1' in result.run.message


def test_an_unreachable_requirement_names_the_mission_and_its_limit():
    result = sm.solve(*case("missions", required_reliability=0.99), iterations=50_000)
    assert result.status == "infeasible"
    for words in ("best reliability found in period", "The weakest part is C21", "cannot pass"):
        assert words in result.run.message


def test_breaks_that_are_too_short_are_proved_so():
    project, study = case("missions")
    short = tuple(replace(mission, break_before=min(mission.break_before, 0.9)) for mission in study.missions)
    result = sm.solve(project, replace(study, missions=short), iterations=50_000)
    assert result.status == "infeasible"


@pytest.mark.parametrize(("available", "named"), [(5, False), (3, True)])
def test_a_break_is_named_as_a_limit_only_if_a_job_would_not_fit(available, named):
    pump = sm.Component("P", shape=2, scale=100, age=50)
    project = sm.Project(
        "P", components=(pump,), actions=(sm.Action("P", "Replace", age_factor=0, cost=1, duration=4),)
    )
    study = sm.Study("S", "missions", required_reliability=0.999, missions=(Mission(10, available),))
    search = Search(compile_study(project, study))
    for plan in (Plan(), search.model.replace_everything()):
        search.offer(plan)
    assert ("lengthen the stop" in explain_failure(search, methods_for("missions")[0])) == named


def test_a_budget_that_is_too_low_is_named_with_the_cost_needed():
    result = sm.solve(*case("missions", budget=300), iterations=100_000)
    assert result.status == "infeasible"
    assert "over the budget of 300" in result.run.message
    assert result.reliability >= 0.95


def test_enumeration_refuses_with_the_count():
    with pytest.raises(InputError, match=r"about \d\.\de\d+ plans"):
        sm.solve(synthetic.one_break(40), method="enumeration")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"method": "genitor"}, "Choose one of: auto, great-deluge"),
        ({"time_limit": -1}, "above 0"),
        ({"method": "great-deluge", "parameters": {"lenght": 3}}, 'Did you mean "length"'),
        ({"start_from": "Nothing"}, "has no plan"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(InputError, match=words):
        sm.solve(*case("missions"), **settings)


def test_a_module_too_large_to_enumerate_is_searched_with_no_claim_of_proof():
    result = sm.solve(synthetic.one_break(40, group=40, needed=(30,), duration=40.0, break_share=2), iterations=30_000)
    assert (result.status, result.bound) == ("feasible", None)


def test_a_random_mission_over_many_modules_is_no_dearer_than_covering_its_longest_length():
    project = synthetic.one_break(80, duration=RandomDuration("uniform", (14, 16)))
    study = project.study()
    longest = replace(study, missions=(Mission(16, study.missions[0].break_before),))
    result = sm.solve(project, iterations=5000)
    assert result.status == "feasible"
    assert result.cost <= sm.solve(project, longest).cost


def test_other_units_give_the_same_plan():
    """Powers of two change no digit, so the whole search must repeat."""
    project, study = case("missions")
    time, money = 4096, 128
    scaled = replace(
        project,
        components=tuple(replace(c, rate=c.rate / time, repair_cost=c.repair_cost * money) for c in project.components),
        actions=tuple(replace(a, cost=a.cost * money, duration=a.duration * time) for a in project.actions),
    )
    missions = tuple(Mission(m.duration * time, m.break_before * time) for m in study.missions)
    plain = sm.solve(project, study, iterations=50_000)
    assert sm.solve(scaled, replace(study, missions=missions), iterations=50_000).plan == plain.plan


def test_each_kernel_has_only_the_form_that_the_warm_up_compiles():
    """A second form would be compiled in the middle of a run, on the user's clock and in the window's process."""
    for kind, method in EVERY_METHOD:
        sm.solve(*case(kind), method=method, iterations=500)
    sm.solve(example("network"), "Flow")
    sm.solve(*case("dated", corrective_effect=True), iterations=500)
    modules = [
        module for name, module in sys.modules.items() if name.startswith("selmaint") and name.endswith("_kernel")
    ]
    kernels = {
        k for module in modules for k in vars(module).values() if getattr(k, "stats", None) and k.stats.cache_path
    }
    assert len(kernels) > 10
    assert [kernel.__name__ for kernel in kernels if len(kernel.signatures) > 1] == []


@pytest.mark.parametrize("kind", ["lifetime", "dated"])
def test_a_demand_beyond_the_capacity_is_named_as_the_cause(kind):
    project, study = case(kind, demand=1000.0)
    [warning] = sm.check(replace(project, studies=(study,)))
    assert warning.place.field == "demand" and not warning.is_error
    result = sm.solve(project, study, iterations=1000)
    assert result.status == "infeasible"
    assert result.run.message.endswith("Lower the demand, or add capacity.")
