"""Choosing and scheduling as one decision, against trying every choice in every order."""

import itertools
import math
from dataclasses import replace
from functools import cache

import pytest

from selmaint_engine.analysis.stops.savings import savings
from selmaint_engine.model import Action, Part, Plan, PlanRow, RandomDuration
from selmaint_engine.solvers import solve
from selmaint_engine.solvers.stops import columns, turnaround
from selmaint_engine.studies import compile_study
from tests.engine.stop_checker import Break, assert_workable
from tests.engine.stop_plants import BOILER_HOUSE, BOTH, random_plant


def best_by_enumeration(plant):
    """The objective and the cost of the best plan. A plant with no logic gives the figures that need no schedule."""
    study = plant.studies[0]
    bare = replace(
        plant,
        work=(),
        crews=(),
        actions=tuple(
            replace(a, cost=0, duration=0, crew="", also_needs="", after="", before="") for a in plant.actions
        ),
    )
    missions = tuple(replace(mission, budget=None) for mission in study.missions)
    model = compile_study(bare, replace(study, hourly_stop_cost=None, stop_cost=None, budget=None, missions=missions))
    subjects = list(dict.fromkeys(action.component for action in plant.actions))

    @cache
    def stop(mission, actions):
        own = Break(plant, study, mission, 60)
        rows = own.jobs(actions).values()
        spent = sum(map(own.price, rows)) + study.stop_cost * bool(rows)
        length = own.shortest(actions)
        fits = length <= (own.row.break_before or length) and spent <= (own.row.budget or spent)
        return spent if fits else math.inf, length, sum(row.duration for row in rows)

    best = (math.inf, math.inf)
    choices = [[None, *((s, a.name) for a in plant.actions if a.component == s)] for s in subjects]
    by_break = [tuple(filter(None, chosen)) for chosen in itertools.product(*choices)]
    for chosen in itertools.product(by_break, repeat=len(missions)):
        plan = Plan("", tuple(PlanRow(n, *pair) for n, own in enumerate(chosen, 1) for pair in own))
        if model.reader.problems(plan) or not (found := model.evaluate(plan)).feasible:
            continue
        stops = [(model.discount(n), *stop(n, own)) for n, own in enumerate(chosen, 1)]
        spent = sum(worth * price for worth, price, _, _ in stops)
        cost = found.cost + spent + sum(worth * length for worth, _, length, _ in stops) * (study.hourly_stop_cost or 0)
        if spent < math.inf and spent + found.spending <= (study.budget or math.inf):
            value = {"cost": cost, "time": stops[0][3], "reliability": -found.reliability}[study.objective]
            best = min(best, (round(value, 9), cost))
    return best


def _with_rules(plant):
    study = plant.studies[0]
    return replace(
        plant,
        parts=(Part("Rotor", 1),),
        actions=tuple(replace(action, part="Rotor" * action.is_replacement) for action in plant.actions),
        components=(replace(plant.components[0], life_limit=800), *plant.components[1:]),
        studies=(replace(study, missions=tuple(replace(mission, budget=3500) for mission in study.missions)),),
    )


def _with_assembly(plant):
    whole = Action("Set", "Swap", age_factor=0, cost=1500, duration=3, crew="Fitters", also_needs="Crane", after="Open")
    parts = tuple(replace(unit, part_of="Set", subsystem="Set") for unit in plant.components)
    return replace(plant, components=parts, actions=(*plant.actions, whole))


PLANTS = {
    "cost": random_plant,
    "outages": lambda seed: random_plant(seed, outage_cost=9000, required_reliability=None),
    "reliability": lambda seed: random_plant(seed, objective="reliability", budget=2800, required_reliability=None),
    "time": lambda seed: random_plant(seed, objective="time"),
    "campaign": lambda seed: random_plant(seed, stops=2, discount_rate=0.3),
    "limits": lambda seed: _with_rules(random_plant(seed, stops=2, required_reliability=0.6, budget=7000)),
    "assembly": lambda seed: _with_assembly(random_plant(seed)),
}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", PLANTS)
def test_cp_sat_proves_and_annealing_alone_finds_the_best_plan(monkeypatch, name, seed):
    plant = PLANTS[name](seed)
    study = plant.studies[0]
    value, cost = best_by_enumeration(plant)
    with monkeypatch.context() as patch:
        patch.setattr(turnaround._Turnaround, "anneal", lambda *_: None)
        proved = solve(plant, iterations=10**7, threads=1)
    assert proved.status == ("optimal" if value < math.inf else "infeasible")
    if proved.feasible:
        monkeypatch.setattr(turnaround, "COURSE", replace(turnaround.COURSE, most_entries=0))
        for result in (proved, solve(plant, iterations=20_000, threads=1)):
            assert_workable(plant, study, result.evaluation, 60)
            assert result.evaluation.objective(study.objective) == pytest.approx(abs(value))
        assert proved.cost == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(3))
def test_a_plant_with_too_many_choices_to_list_is_searched_in_rounds(monkeypatch, seed):
    monkeypatch.setattr(columns, "SUPPLY", columns.Supply(column_stages=0, fewest=6))
    plant = random_plant(seed, stops=2, required_reliability=0.7)
    result = solve(plant, iterations=40_000, threads=1)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.cost == pytest.approx(best_by_enumeration(plant)[1])


@pytest.mark.parametrize("seed", range(3))
def test_repairs_in_service_are_weighed_against_the_hours_stopped(seed):
    settings = {"repairs": "in service", "downtime_cost": 900, "required_availability": 0.97}
    plant = random_plant(seed, stops=2, required_reliability=None, **settings)
    plant = replace(plant, components=tuple(replace(unit, repair_time=30) for unit in plant.components))
    result = solve(plant, iterations=20_000, threads=1)
    assert result.cost == pytest.approx(best_by_enumeration(plant)[1])
    assert_workable(plant, plant.studies[0], result.evaluation, 60)


def test_locked_starts_of_actions_and_work_jobs_are_kept():
    locks = (PlanRow(1, "Fan", "Exchange", locked=True, start=14), PlanRow(1, "", "Isolate", locked=True, start=7))
    result = solve(BOILER_HOUSE, start_from=Plan("", locks), iterations=100_000, threads=1)
    assert set(locks) < set(result.plan.rows)
    assert (result.status, result.evaluation.stop_length) == ("optimal", 44)
    assert_workable(BOILER_HOUSE, BOILER_HOUSE.studies[0], result.evaluation)


def test_a_break_that_is_too_short_is_proved_so():
    study = BOILER_HOUSE.studies[0]
    short = replace(study, missions=(replace(study.missions[0], break_before=39),))
    result = solve(BOILER_HOUSE, short, iterations=100_000, threads=1)
    assert result.status == "infeasible"
    assert "stop" in result.run.message


def test_durations_with_no_common_step_get_a_bound_and_exact_starts():
    actions = tuple(replace(action, duration=action.duration * math.pi / 3) for action in BOILER_HOUSE.actions)
    result = solve(replace(BOILER_HOUSE, actions=actions), iterations=100_000, threads=1)
    assert result.evaluation.stop_length == pytest.approx(22 + 6 * math.pi)
    assert result.bound == pytest.approx(result.cost, rel=1e-5)


def test_random_durations_are_kept_to_the_service_level():
    """Renewing would be safer, and fits the break on average, but too seldom."""
    plant = random_plant(0, components=1, objective="reliability", required_reliability=None, service_level=0.9)
    times = (RandomDuration("uniform", (4, 16)), RandomDuration("uniform", (5, 7)))
    actions = tuple(replace(a, duration=t, after="Open", before="") for a, t in zip(plant.actions, times, strict=True))
    study = replace(plant.studies[0], missions=(replace(plant.studies[0].missions[0], break_before=15),))
    plant = replace(plant, actions=actions, work=(replace(plant.work[1], duration=3, after=""),), studies=(study,))
    result = solve(plant, iterations=20_000, threads=1)
    assert result.feasible
    assert [job.action for job in result.evaluation.all_work] == ["Service", "Open"]


def test_one_seed_gives_one_plan_on_two_threads():
    plant = random_plant(5, components=12, required_reliability=0.5)
    first, second = (solve(plant, iterations=20_000, threads=2) for _ in range(2))
    assert first.plan == second.plan
    assert_workable(plant, plant.studies[0], first.evaluation, 60)


def test_what_one_more_hoist_or_a_night_shift_would_save():
    model = compile_study(BOILER_HOUSE)
    found = savings(model, model.evaluate(BOTH), iterations=5_000)
    saved = {row.change: (row.time, row.cost) for row in found.rows if row.time}
    assert saved == {"Hoist: one more, 2 in all": (11, 8800), "Fitters: a night shift, round the clock": (11, 8800)}
