"""Times the next-break solver against its targets, and exits 1 if one is missed.

    python -m tests.benchmarks.next_breaks [crews] [large] [rules] [stop] [interrupt] [FILE...]

With no group named, all are run. `crews` compares with a plain time-indexed model, on synthetic turnarounds and on the
first study of each FILE.
"""

import itertools
import math
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np

import selmaint_engine as sm
from selmaint_engine.model import Part
from selmaint_engine.studies import compile_study
from selmaint_engine.studies.rules.costs import stop_cost
from selmaint_engine.studies.rules.parts import draws_on_stock
from tests.benchmarks import synthetic
from tests.benchmarks.turnaround_plants import turnaround


def every_pattern(model):
    """For each subsystem, each way to treat it: the jobs, as (component, option), and −ln(reliability)."""
    for number, module in enumerate(model.structure.modules):
        rows = list(module.components)
        patterns = list(itertools.product(*([None, *model.options[row].values()] for row in rows)))
        factors = np.array([[option.age_factor if option else 1.0 for option in own] for own in patterns]).T
        hazards = np.zeros((len(model.names), len(patterns)))
        hazards[rows] = model.lifetimes.increment(model.rows[rows], model.ages[rows, None] * factors, model.lengths[0])
        jobs = [[(row, option) for row, option in zip(rows, own, strict=True) if option] for own in patterns]
        yield zip(jobs, model.structure.module_losses(hazards)[number], strict=True)


def time_indexed(project):
    """The least cost and HiGHS's seconds, with a variable for every pattern and for each job's start at each hour.

    It takes working components, whole durations, a crew for every job, parts, a stop cost and a required reliability.
    """
    model = compile_study(project, project.studies[0])
    length = int(model.mission.break_before)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 1e-6)
    patterns_with = defaultdict(list)
    losses = []
    for patterns in every_pattern(model):
        taken = []
        for jobs, loss in patterns:
            taken.append(highs.addBinary(obj=sum(option.cost for _, option in jobs)))
            losses.append(1e4 * float(loss) * taken[-1])
            for job in jobs:
                patterns_with[job].append(taken[-1])
        highs.addConstr(highs.qsum(taken) == 1)
    highs.addConstr(highs.qsum(losses) <= -1e4 * math.log(model.required(0)))
    at_work = defaultdict(list)
    users = defaultdict(list)
    for (_, option), taken in patterns_with.items():
        starts = [highs.addBinary() for _ in range(length - int(option.duration) + 1)]
        highs.addConstr(highs.qsum(taken) - highs.qsum(starts) == 0)
        users[option.part] += starts
        for (start, variable), hour in itertools.product(enumerate(starts), range(int(option.duration))):
            at_work[option.crew, start + hour].append(option.people * variable)
    sizes = {crew.name: crew.people for crew in project.crews}
    for (crew, _), people in at_work.items():
        highs.addConstr(highs.qsum(people) <= sizes[crew])
    for part in project.parts:
        if users[part.name] and draws_on_stock(model, part, 1.0):
            highs.addConstr(highs.qsum(users[part.name]) <= part.stock)
    began = time.perf_counter()
    highs.run()
    return highs.getObjectiveValue() + stop_cost(model, 1.0), time.perf_counter() - began


def solved(project, **settings):
    sm.solve(project, project.studies[0], time_limit=0.01)
    return sm.solve(project, project.studies[0], **settings)


def crews(files):
    plants = {Path(name).name: sm.load(name) for name in files} | {
        "52 components": turnaround(52, 1, strictness=0.17),
        "312 components": turnaround(312, 2, strictness=0.22),
    }
    for name, project in plants.items():
        result = solved(project, time_limit=60)
        cost, seconds = time_indexed(project)
        ratio = seconds / result.run.seconds
        agree = result.status == "optimal" and math.isclose(cost, result.cost, rel_tol=2e-6)
        figures = f"{result.cost:,.0f} in {result.run.seconds:.2f} s, against {cost:,.0f} in {seconds:.2f} s"
        yield agree and ratio >= 3, f"{name}: {figures}: {ratio:.1f} times as fast"


def large(_):
    for digits in (0, 2):
        result = solved(turnaround(1000, trades=5, digits=digits, strictness=0.23), time_limit=10)
        first = result.run.history[0][0] if result.feasible else math.inf
        holds = first <= 1 and result.bound is not None and result.run.seconds <= 10.5
        figures = f"first plan at {first:.2f} s, gap {result.gap or 0:.3%} at {result.run.seconds:.2f} s"
        yield holds, f"1,000 components, five crews, durations to {digits} decimals: {figures}"
    result = solved(turnaround(300, trades=5, digits=2), time_limit=10)
    first = result.run.history[0][0] if result.feasible else math.inf
    figures = f"first plan at {first:.2f} s, gap {result.gap or 0:.3%} at {result.run.seconds:.2f} s"
    yield first <= 5, f"300 components, five crews that must be nine tenths busy: {figures}"


def with_every_rule(project):
    """Life limits on a tenth of the plant, and 20 parts that are each shared by many subsystems."""
    components = tuple(
        replace(unit, life_limit=unit.age + 5 if n % 10 == 0 else None, hazard_multiplier=1 + n % 3 / 4)
        for n, unit in enumerate(project.components)
    )
    actions = tuple(
        replace(action, part=f"Part {n % 20}") if action.is_replacement else action
        for n, action in enumerate(project.actions)
    )
    study = project.studies[0]
    study = replace(study, stop_cost=100, outage_cost=3e4, missions=(replace(study.missions[0], budget=2600),))
    parts = tuple(Part(f"Part {n}", 1) for n in range(20))
    return replace(project, components=components, actions=actions, parts=parts, studies=(study,))


def rules(_):
    plain = synthetic.one_break(1000, break_share=0.15)
    study = replace(plain.studies[0], required_reliability=None)
    plain = replace(plain, studies=(study,))
    every_rule = with_every_rule(plain)
    plants = {
        "outage cost": replace(plain, studies=(replace(study, outage_cost=1e5, stop_cost=100),)),
        "every rule, least cost": every_rule,
        "every rule, most reliable": replace(
            every_rule, studies=(replace(every_rule.studies[0], objective="reliability"),)
        ),
        "every rule, least time": replace(
            every_rule, studies=(replace(every_rule.studies[0], objective="time", required_reliability=0.6),)
        ),
    }
    for name, project in plants.items():
        result = solved(project, time_limit=10)
        holds = result.status == "optimal" and result.run.seconds <= 3 and result.run.history[0][0] <= 1
        yield holds, f"1,000 components, {name}: {result.status} in {result.run.seconds:.2f} s"


def huge_plants():
    """The most reliable plan fills every crew, which makes its schedule the hardest to find."""
    crewed = turnaround(5000, trades=5, digits=2)
    safest = replace(crewed.studies[0], objective="reliability", required_reliability=None)
    return {
        "5,000 components": synthetic.one_break(5000),
        "5,000 components with five crews": replace(crewed, studies=(safest,)),
    }


def stop(_):
    for (name, project), limit in itertools.product(huge_plants().items(), (0.5, 1.5, 3.0)):
        overrun = solved(project, time_limit=limit).run.seconds - limit
        reports = []
        result = sm.solve(
            project,
            time_limit=600,
            on_progress=reports.append,
            should_stop=lambda reports=reports, limit=limit: bool(reports) and reports[-1].seconds >= limit,
        )
        delay = result.run.seconds - limit
        figures = f"the limit is passed by {max(overrun, 0):.2f} s, and Stop takes {max(delay, 0):.2f} s"
        yield overrun <= 0.5 and delay <= 1, f"{name}, at {limit:g} s: {figures}"


def interrupt(_):
    """Presses Ctrl-C in a real `solve` command, and waits until the process has gone."""
    if sys.platform == "win32":
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plant.selmaint")
        sm.save(huge_plants()["5,000 components with five crews"], path)
        command = [sys.executable, "-m", "selmaint_engine.cli", "solve", str(path), "--time-limit", "60"]
        for presses in (1, 2):
            with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
                time.sleep(10)
                for _ in range(presses):
                    time.sleep(0.02)
                    process.send_signal(signal.SIGINT)
                began = time.perf_counter()
                said = process.communicate()[1]
                seconds = time.perf_counter() - began
            holds = seconds <= 1 and "Traceback" not in said and process.returncode == (0 if presses == 1 else 130)
            yield holds, f"5,000 components, Ctrl-C × {presses}: exit {process.returncode} after {seconds:.2f} s"


def main(arguments):
    groups = {group.__name__: group for group in (crews, large, rules, stop, interrupt)}
    files = [argument for argument in arguments if argument not in groups]
    missed = 0
    for name in [argument for argument in arguments if argument in groups] or groups:
        for holds, line in groups[name](files):
            print("ok    " if holds else "MISSED", line, flush=True)
            missed += not holds
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
