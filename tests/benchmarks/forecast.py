"""Times the forecast beside RePyability's numba engine, where that is installed.

    python -m tests.benchmarks.forecast [peer] [growth] [large]

`peer` plays the same plants in both, `growth` gives an event's cost by the plant's size, and `large` plays 1,000
components for ten years, 10,000 times. The exit status is 1 if a target is missed or the two simulators disagree.
"""

import importlib.util
import math
import resource
import sys
import time
from dataclasses import replace

import numpy as np

import selmaint_engine as sm
from selmaint_engine.analysis.simulation.play.simulator import Simulator
from selmaint_engine.studies import compile_study

VARIANTS = ("plain", "crews", "standby", "capacities")
HORIZON = 5_000.0
SHAPE = 1.5
REPAIR = sm.RandomDuration("lognormal", (0.5, 4.0))
# Each timing is the best of this many runs of about this length. The rivals take turns, so they meet the same noise.
RUNS = 4
SECONDS = 0.6
# The time of a run with this many trials counts as that of setting up.
FEWEST = 2
# RePyability follows the capacities of more units than this in Python, which it can bear for only a few histories.
MOST_TRACED = 63


def scale_of(pair):
    return 150.0 + 10 * (pair % 7)


def crew_size(units):
    return max(1, units // 25)


def plant(units, variant="plain"):
    """Pairs in series. A repair renews a unit. With capacities, one unit of a pair carries 60 % of the demand."""
    fields = {
        "crews": {"repair_crew": "Fitters"},
        "standby": {"standby": "in order"},
        "capacities": {"capacity": 60.0},
    }.get(variant, {})
    unit = sm.Component(shape=SHAPE, repair_time=REPAIR, repair_age_factor=0.0, repair_cost=1.0, **fields)
    components = tuple(
        replace(unit, name=f"{side}{pair}", subsystem=f"S{pair}", scale=scale_of(pair))
        for pair in range(units // 2)
        for side in "AB"
    )
    demand = 100.0 if variant == "capacities" else None
    study = sm.Study("S", "missions", missions=(sm.Mission(HORIZON),), repairs="in service", demand=demand)
    return sm.Project(
        time_unit="h",
        components=components,
        actions=(sm.Action("*", "Replace", age_factor=0.0, cost=1.0),),
        crews=(sm.Crew("Fitters", crew_size(units)),),
        studies=(replace(study, downtime_cost=1.0),),
    )


def peer_plant(units, variant):
    import surpyval
    from repyability import RepairableRBD

    sigma, median = REPAIR.parameters
    edges, components, before = [], {}, ["start"]
    for pair in range(units // 2):
        unit = {
            "reliability": surpyval.Weibull.from_params([scale_of(pair), SHAPE]),
            "repairability": surpyval.LogNormal.from_params([math.log(median), sigma]),
            "repair_cost": 1.0,
        }
        if variant == "standby":
            added = {f"S{pair}": unit | {"standby": {"units": 2}}}
        else:
            added = {f"{side}{pair}": unit for side in "AB"}
        edges += [(source, name) for source in before for name in added]
        components |= added
        before = list(added)
    return RepairableRBD(
        edges + [(source, "end") for source in before],
        components,
        downtime_cost_rate=1.0,
        repair_crews=crew_size(units) if variant == "crews" else None,
        capacity=dict.fromkeys(components, 60.0) if variant == "capacities" else None,
    )


def timed(run, trials):
    began = time.perf_counter()
    value = run(trials)
    return time.perf_counter() - began, value


def sized(run):
    """The time that a run takes to set up, and how many trials then take about SECONDS."""
    setting_up = min(timed(run, FEWEST)[0] for _ in range(3))
    trials = 4 * FEWEST
    while (seconds := timed(run, trials)[0] - setting_up) < SECONDS / 3:
        trials *= 4
    return setting_up, FEWEST + math.ceil((trials - FEWEST) * SECONDS / seconds)


def rates(runs):
    """For each run, its histories a second once it is set up, and the mean lost time that it found."""
    sizes = [sized(run) for run in runs]
    rounds = [[timed(run, trials) for run, (_, trials) in zip(runs, sizes, strict=True)] for _ in range(RUNS)]
    best = (min(timings) for timings in zip(*rounds, strict=True))
    return [
        ((trials - FEWEST) / (seconds - setting_up), lost_time)
        for (setting_up, trials), (seconds, lost_time) in zip(sizes, best, strict=True)
    ]


def own_run(project, threads):
    return lambda trials: sm.forecast(project, None, sm.Plan(), trials=trials, threads=threads).lost_time.mean


def peer_run(units, variant, engine):
    rbd = peer_plant(units, variant)
    options = {"seed": 1, "curve_points": 120, "control_variate": False, "conditional": False}
    options |= {"engine": engine, "demand": 100.0 if variant == "capacities" else None}

    def run(trials):
        result = rbd.availability(HORIZON, mc_samples=trials, **options)
        delivered = result.delivered_fraction if variant == "capacities" else np.mean(result.uptimes) / HORIZON
        return (1 - delivered) * HORIZON

    return run


def peer():
    has_peer = importlib.util.find_spec("repyability") is not None
    print("Histories a second\nPlant                 RePyability  1 thread  ratio  2 threads  ratio  M events/s")
    met = True
    for units, variant in [*((units, variant) for units in (12, 100) for variant in VARIANTS), (60, "capacities")]:
        project = plant(units, variant)
        engine = "python" if variant == "capacities" and units > MOST_TRACED else "numba"
        runs = [own_run(project, 1), own_run(project, 2), *([peer_run(units, variant, engine)] if has_peer else [])]
        (one, lost_time), (two, _), *others = rates(runs)
        theirs, their_lost_time = others[0] if others else (math.nan, lost_time)
        events = Simulator(compile_study(project), sm.Plan(), 1).pilot()[0]
        remark = "  (its Python engine)" if has_peer and engine == "python" else ""
        # Its repaired unit waits as the spare, where ours takes over again, so standby plants lose different times.
        if variant != "standby" and abs(their_lost_time / lost_time - 1) > 0.05:
            remark = f"  DISAGREE: {their_lost_time:.1f} h lost against {lost_time:.1f}"
        met &= not one < 2 * theirs and two >= 1.8 * one and "DISAGREE" not in remark
        print(
            f"{units:3} units, {variant:10} {theirs:11,.0f} {one:9,.0f} {one / theirs:6.1f} {two:10,.0f} "
            f"{two / one:6.2f} {one * events / 1e6:11.1f}{remark}",
            flush=True,
        )
    return met


def growth():
    print("Components  ns an event")
    for units in (10, 100, 1_000, 5_000):
        simulator = Simulator(compile_study(plant(units)), sm.Plan(), 1)
        trials = math.ceil(5e6 / simulator.pilot()[0])
        began = time.process_time()
        events = simulator.block(0, trials).events
        print(f"{units:10,} {(time.process_time() - began) / events * 1e9:12.0f}", flush=True)
    return True


def large():
    project = plant(1_000)
    a_year = 8766 / math.gamma(1 + 1 / SHAPE)
    components = tuple(replace(unit, scale=a_year) for unit in project.components)
    study = replace(project.studies[0], missions=(sm.Mission(8766.0),) * 10)
    project = replace(project, components=components, studies=(study,))
    seconds, found = timed(lambda trials: sm.forecast(project, None, sm.Plan(), trials=trials), 10_000)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    failures = sum(cause.failures for cause in found.causes)
    print(f"1,000 components, 10 years, 10,000 trials of {failures:,.0f} failures: {seconds:.1f} s, {megabytes:.0f} MB")
    return seconds < 60 and megabytes < 500


if __name__ == "__main__":
    parts = {"large": large, "growth": growth, "peer": peer}
    results = [part() for name, part in parts.items() if name in sys.argv[1:] or not sys.argv[1:]]
    sys.exit(not all(results))
