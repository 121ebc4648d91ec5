"""The forecast's simulator against closed forms, plain references and the planning model."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import selmaint_engine as sm
from selmaint_engine.analysis.simulation.play.diagram_kernel import flows
from selmaint_engine.analysis.simulation.play.records import MESH
from selmaint_engine.analysis.simulation.play.reduction import gate_of
from selmaint_engine.analysis.simulation.play.wiring import Wiring
from selmaint_engine.model import Action, Component, Crew, Mission, Part, Plan, PlanRow, Protection, RandomDuration
from selmaint_engine.reliability.durations import distribution
from tests.engine.analysis_samples import random_case
from tests.engine.forecast_samples import doomed, plant, steady
from tests.engine.plants import cumulative_hazard, output, random_diagram


def play(project, trials, plan=None, **options):
    return sm.forecast(project, None, plan or Plan(), trials=trials, threads=1, **options)


def near(figure, expected, slack=0.0):
    return figure.mean == pytest.approx(expected, abs=4 * figure.error + slack * expected + 1e-9)


def by_name(found):
    return {cause.component: cause for cause in found.causes}


@pytest.mark.parametrize(("repairers", "down"), [(1, 2.674), (2, 1.661), (3, 1.457)])
def test_five_machines_share_their_repairers(repairers, down):
    fields = {"subsystem": "Shop", "repair_time": 4.0, "repair_crew": "Fitters", "downtime_cost": 1.0}
    project = plant([steady(f"M{n}", 10.0, **fields) for n in range(5)], [20_000.0], crews=[Crew("Fitters", repairers)])
    found = play(project, 100)
    assert near(found.cost, down * 20_000, 0.001)
    # With all five down, as many are being repaired as there are people.
    assert found.lost_by_phase["Repair"] == pytest.approx(found.lost_time.mean * repairers / 5)
    assert found.lost_by_phase["Waiting for a person"] == pytest.approx(found.lost_time.mean * (1 - repairers / 5))


@pytest.mark.parametrize(
    "law",
    [
        {"shape": 2.5, "age": 30.0},
        {"shape": 0.4, "base_hazard": 0.01},
        {"distribution": "exponential", "hazard_multiplier": 1.7},
        {"distribution": "gamma", "shape": 0.3},
        {"distribution": "gamma", "shape": 3.0, "age": 20.0, "base_hazard": 0.02},
        {"distribution": "gamma", "shape": 40.0, "age": 1900.0},
        {"distribution": "lognormal", "shape": 1.2},
        {"distribution": "lognormal", "shape": 0.2, "age": 3000.0},
    ],
)
def test_minimal_repairs_follow_the_cumulative_hazard_through_imperfect_work(law):
    unit = Component("A", scale=50.0, running_share=0.5, **law)
    overhaul = Action("A", "Overhaul", age_factor=0.6, hazard_factor=1.5, cost=1.0)
    found = play(plant([unit], [200.0, 160.0], [overhaul]), 6000, Plan("", (PlanRow(2, "A", "Overhaul"),)))
    ages = [unit.age, unit.age + 100, 0.6 * (unit.age + 100), 0.6 * (unit.age + 100) + 80]
    start, end, restart, finish = (cumulative_hazard(unit, age) for age in ages)
    assert near(found.outages, unit.hazard_multiplier * (end - start + 1.5 * (finish - restart)))


def test_renewals_follow_the_renewal_function_and_an_imperfect_repair_lies_between():
    unit = Component("A", distribution="gamma", shape=2.0, scale=1.0, repair_age_factor=0.0)
    renewed = play(plant([unit], [3.0]), 20_000).outages
    assert near(renewed, 3 / 2 - (1 - math.exp(-6)) / 4)

    def plain_failures(rng):
        age, time, count = 0.0, 0.0, 0
        while (time := time + (life := math.sqrt(age**2 + rng.expovariate(1)) - age)) < 3:
            age, count = 0.4 * (age + life), count + 1
        return count

    rng = random.Random(1)
    expected = np.mean([plain_failures(rng) for _ in range(20_000)])
    assert near(
        play(plant([Component("A", shape=2.0, scale=1.0, repair_age_factor=0.4)], [3.0]), 20_000).outages,
        expected,
        0.01,
    )


@pytest.mark.parametrize(
    "time",
    [
        8.0,
        *(RandomDuration("normal", arguments) for arguments in ((8, 6), (8, 2, 7, 15), (8, 1, 20))),
        RandomDuration("uniform", (2, 9)),
        RandomDuration("triangular", (1, 3, 12)),
        *(RandomDuration("gamma", arguments) for arguments in ((0.7, 5), (6, 2))),
        RandomDuration("lognormal", (0.6, 12)),
    ],
    ids=str,
)
def test_a_repair_time_has_its_distribution(time):
    law = distribution(time) if isinstance(time, RandomDuration) else stats.expon(scale=time)
    lost = play(plant([doomed("A", repair_time=time)]), 40_000).lost_time
    assert near(lost, law.mean())
    assert law.cdf([lost.p10, lost.p50, lost.p90]) == pytest.approx(
        [0.1, 0.5, 0.9], abs=0.012 if law.std() > 1 else 0.3
    )


def test_the_gates_give_the_maximum_flow_of_any_diagram_in_every_state():
    has_mesh = set()
    for seed in range(60):
        rng = random.Random(seed)
        units = [steady(f"C{n}", capacity=rng.choice([0.1, 0.3, 0.4, 0.7])) for n in range(rng.randint(2, 5))]
        project = plant(units, diagram=random_diagram(rng, [unit.name for unit in units]))
        wiring = Wiring([gate_of(project, 0.8)])
        has_mesh.add(bool((wiring.network.gates["kind"] >= MESH).any()))
        states = list(itertools.product([False, True], repeat=len(units)))
        found = np.empty(len(states))
        flows(wiring.network, wiring.owners, np.array(states).T.copy(), found)
        expected = [output(project, dict(zip(project.component_rows, state, strict=True))) or 0 for state in states]
        assert found == pytest.approx(np.minimum(np.array(expected, dtype=float) / 0.8, 1), abs=1e-8), seed
    assert has_mesh == {False, True}


def test_a_long_chain_of_groups_is_a_shallow_tree():
    units = [steady(f"C{n}", subsystem=f"S{n // 2}", capacity=0.6) for n in range(2000)]
    for demand, depth in ((None, 3), (1.0, 7)):
        gates = Wiring([gate_of(plant(units), demand)]).network.gates
        blocks = gates[gates["kind"] == 0]
        assert (blocks["end"] - blocks["first"]).max() == depth


def agrees_in_the_long_run(project, seed):
    found = play(project, 60, seed=seed)
    for figure in (found.outages, found.lost_time, found.cost):
        assert near(figure, figure.planned, 0.002), seed
    return found


def test_with_constant_rates_it_agrees_with_the_planning_model_on_any_diagram():
    for seed in range(14):
        rng = random.Random(seed)
        units = [
            steady(
                f"C{n}",
                rng.uniform(20, 60),
                capacity=rng.choice([0.4, 0.7, 1.0]),
                repair_time=rng.choice([4.0, RandomDuration("lognormal", (0.5, 6.0))]),
                repair_cost=3.0,
                downtime_cost=rng.choice([0.0, 2.0]),
                running_share=rng.choice([1.0, 0.5]),
            )
            for n in range(rng.randint(2, 6))
        ]
        diagram = random_diagram(rng, [unit.name for unit in units])
        project = plant(units, [20_000.0], diagram=diagram, downtime_cost=5.0, outage_cost=7.0)
        wanted = output(project, dict.fromkeys(project.component_rows, True))
        project = project.with_study(replace(project.studies[0], demand=rng.choice([None, float(wanted)])))
        found = agrees_in_the_long_run(project, seed)
        assert sum(cause.lost_time for cause in found.causes) == pytest.approx(found.lost_time.mean)
        assert np.mean(found.curve) == pytest.approx(found.availability.mean)


@pytest.mark.parametrize("standby", ["in order", "rotating"])
@pytest.mark.parametrize("demand", [None, 1.0])
def test_standby_with_failed_starts_agrees_with_the_markov_chain(standby, demand):
    group = {"subsystem": "G", "needed": 2, "standby": standby, "start_failure": 0.2, "repair_time": 8.0}
    units = [
        steady("A", 30.0, capacity=0.6, repair_cost=1.0, **group),
        steady("B seal", 60.0, capacity=0.5, part_of="B", repair_cost=2.0, **group),
        steady("B motor", 200.0, part_of="B", repair_cost=30.0, downtime_cost=1.0, **group),
        steady("C", 50.0, capacity=0.7, running_share=0.5, **group),
        steady("D", 40.0, capacity=0.3 if standby == "in order" else 0.5, **group),
    ]
    agrees_in_the_long_run(plant(units, [60_000.0], demand=demand, downtime_cost=1.0), 1)


def test_with_repairs_at_the_stop_a_next_break_has_its_computed_reliability():
    played = 0
    for seed in range(20):
        model, plan = random_case("next-break", seed, missions=(Mission(4.0),))
        found = sm.forecast(model.project, model.study, plan, trials=4000, threads=1)
        assert found.missions[0].reliability.planned == pytest.approx(model.standard.evaluate(plan).reliability)
        assert not found.differences, seed
        played += 0.01 < found.missions[0].reliability.mean < 0.99
    assert played >= 5


def test_only_the_components_that_keep_the_plant_down_are_blamed():
    def out_for(name, time, **fields):
        return doomed(name, repair_time=RandomDuration("uniform", (time, time + 1e-9)), **fields)

    units = [out_for("Twin", 100, subsystem="Pair"), steady("Other twin", 1e12, subsystem="Pair")]
    found = play(plant([*units, out_for("Short", 10), out_for("Long", 30)]), 2)
    shares = {name: cause.lost_time for name, cause in by_name(found).items()}
    assert shares == pytest.approx({"Long": 25, "Short": 5, "Twin": 0, "Other twin": 0})
    assert by_name(found)["Twin"].time_down == pytest.approx(100)


def test_one_spare_is_reordered_when_it_is_taken():
    # A cycle lasts until both the next failure and the delivery have come.
    found = play(plant([steady("A", repair_part="P")], [1e6], parts=[Part("P", 1, 80.0)]), 40)
    cycle = 80 + 100 * math.exp(-0.8)
    assert near(found.outages, 1e6 / cycle, 0.001)
    assert near(found.lost_time, 1e6 * (1 - 100 / cycle), 0.001)
    assert list(found.lost_by_phase) == ["Waiting for a part"]


@pytest.mark.parametrize(("break_before", "waits"), [(None, [0, 50, 70]), (0.0, [0, 50, 100])])
def test_a_stop_completes_the_repairs_that_wait_unless_it_has_no_length(break_before, waits):
    units = [doomed(name, repair_part="P") for name in "ABC"]
    found = play(plant(units, [70.0, Mission(500.0, break_before)], parts=[Part("P", 1, 50.0)]), 2)
    assert sorted(cause.time_down for cause in found.causes) == pytest.approx(waits)


def test_a_repair_that_a_stop_completes_has_ordered_nothing():
    late = Component("Late", shape=1e6, scale=80.0, repair_age_factor=0.0, repair_part="P")
    units = [doomed("A", repair_part="P"), doomed("B", repair_part="P"), late]
    found = play(plant(units, [70.0, 60.0], parts=[Part("P", 1, 100.0)]), 2)
    assert by_name(found)["Late"].time_down == pytest.approx(20, abs=0.01)


def test_a_job_with_no_time_to_order_takes_its_part_from_the_shelf():
    units = [doomed("A", repair_part="P"), steady("B", 1e12)]
    project = plant(
        units, actions=[Action("B", "Swap", age_factor=0.0, cost=1.0, part="P")], parts=[Part("P", 1, 40.0)]
    )
    assert play(project, 2).lost_time.mean == 0
    assert play(project, 2, Plan("", (PlanRow(1, "B", "Swap"),))).lost_time.mean == pytest.approx(40)


def test_laws_are_drawn_once_for_a_type():
    def forecast(types):
        units = [steady(name, 10.0, type=kind, scale_error=0.5) for name, kind in zip("AB", types, strict=True)]
        return play(plant(units), 4000, draw_laws=True).outages

    shared, apart = forecast("TT"), forecast("TU")
    assert near(shared, 200 * math.exp(0.125)) and near(apart, 200 * math.exp(0.125))
    assert shared.error / apart.error == pytest.approx(math.sqrt(2), rel=0.1)


def programme(units, actions, every, **settings):
    project = plant(units, (), actions, kind="intervals", repairs="at breaks", **settings)
    rows = tuple(PlanRow(None, action.component, action.name, every[action.name]) for action in actions)
    return project, Plan("P", rows)


def test_inspections_catch_their_share_of_the_defects():
    inspection = Action("A", "Look", age_factor=1.0, cost=2.0, finds="defects", warning_time=30.0, follow_up_cost=1.0)
    project, plan = programme([steady("A", 5000.0, repair_cost=1.0)], [inspection], {"Look": 50.0}, horizon=1e6)
    costs = dict(play(project, 100, plan).costs)
    caught = 0.6 * (1 - math.exp(-50 / 30))
    assert costs["Tasks"].mean == 2 * 20_000
    assert near(costs["Follow-ups"], 200 * caught) and near(costs["Repairs"], 200 * (1 - caught))


def test_a_replacement_by_age_starts_its_interval_again_at_a_failure():
    unit = Component("A", shape=2.0, scale=100.0, repair_age_factor=0.0)
    swap = Action("A", "Swap", age_factor=0.0, cost=1.0)
    project, plan = programme([unit], [swap], {"Swap": 60.0}, horizon=1e5, restart_at_failure=True)
    found = play(project, 100, plan)
    cycles = 1e5 / (50 * math.sqrt(math.pi) * math.erf(0.6))
    assert near(found.outages, cycles * -math.expm1(-0.36), 0.001) and near(found.cost, cycles * math.exp(-0.36), 0.001)


@pytest.mark.parametrize(("subsystems", "stops_every", "lost"), [("XX", None, 0), ("XY", None, 200), ("XY", 50.0, 0)])
def test_tasks_take_turns_and_take_no_time_in_a_stop(subsystems, stops_every, lost):
    units = [steady(name, 1e12, subsystem=subsystem) for name, subsystem in zip("AB", subsystems, strict=True)]
    tasks = [Action(name, "Clean", age_factor=0.5, cost=1.0, duration=10.0) for name in "AB"]
    project, plan = programme(units, tasks, {"Clean": 100.0}, horizon=1000.0, stops_every=stops_every)
    found = play(project, 2, plan)
    assert (found.lost_time.mean, found.outages.mean, found.cost.mean) == pytest.approx((lost, 0, 20))
    assert sum(cause.planned for cause in found.causes) == pytest.approx(found.lost_time.planned, abs=1e-6)


def test_a_task_that_comes_too_often_is_refused_by_name():
    project, plan = programme([steady("A")], [Action("A", "Look", age_factor=1.0, cost=1.0)], {"Look": 1e-3})
    with pytest.raises(sm.InputError, match=r'task on "A" is done every 0\.001 h'):
        play(project, None, plan)


def test_a_protection_of_one_out_of_two_with_a_common_cause():
    fields = {"subsystem": "Sensors", "protects": "Trip", "common_cause": 0.2}
    units = [steady("Process", 1e12), steady("A", 1000.0, **fields), steady("B", 1000.0, **fields)]
    tests = [Action(name, "Test", age_factor=1.0, cost=0.0, finds="hidden failures") for name in "AB"]
    project, plan = programme(units, tests, {"Test": 200.0}, horizon=1e6)
    project = replace(project, protections=(Protection("Trip", None, 2.0, 50.0),))
    found = play(project, 60, plan)
    times = np.linspace(0.05, 199.95, 2000) / 1000
    pfd = 1 - np.mean(np.exp(-0.2 * times) * (1 - np.expm1(-0.8 * times) ** 2))
    assert near(dict(found.pfd)["Trip"], pfd)
    assert found.cost.mean == pytest.approx(100 * dict(found.pfd)["Trip"].mean * 1e6 / 8766)
    assert found.lost_time.mean == 0
