"""Measures the search for stops with logic, and exits 1 if it is worse than a plain CP-SAT model or misses a target.

    python -m tests.benchmarks.stops [plain] [large] [chart] [--seconds N] [FILE...]

With no group named, all are run. `plain` gives both the same time and cores, on a synthetic stop or else on each FILE.
"""

import argparse
import itertools
import math
import os
import random
import resource
import sys
import time
from dataclasses import replace
from datetime import datetime

import numpy as np

import selmaint_engine as sm
from selmaint_engine.studies import compile_study
from tests.benchmarks.synthetic import with_study
from tests.engine.stop_checker import Break, assert_workable, listed

BEGINS = datetime(2027, 5, 11, 18)


def synthetic_stop(size, strictness=0.25, seed=1):
    """A plant of `size` components, in areas of ten that are each isolated and scaffolded."""
    rng = random.Random(seed)
    scale = max(1, round((size / 40) ** 0.75))
    crews = (
        sm.Crew("Operators", 3 * scale, 55),
        sm.Crew("Fitters", 7 * scale, 70, "06:00-14:00; 14:00-22:00"),
        sm.Crew("Scaffolders", 3 * scale, 50, "14:00-02:00", "Mon-Sat"),
        sm.Crew("Crane", scale, 220, "06:00-18:00"),
    )
    work = [sm.WorkJob("Cool", 8, phase="run-down"), sm.WorkJob("Start up", 5, "Operators", 2, phase="start-up")]
    components, actions = [], []
    for area in range(math.ceil(size / 10)):
        isolate, scaffold, strip, restore = (f"{job} {area}" for job in ("Isolate", "Scaffold", "Strip", "Restore"))
        work += [
            sm.WorkJob(isolate, rng.randint(1, 3), "Operators", 2, before=restore, cost=200),
            sm.WorkJob(scaffold, rng.randint(4, 8), "Scaffolders", 3, after=isolate, before=strip, cost=2400),
            sm.WorkJob(strip, 3, "Scaffolders", 2, before=restore),
            sm.WorkJob(restore, 1, "Operators", 2),
        ]
        for number in range(min(10, size - 10 * area)):
            name = f"U{area}-{number}"
            life = rng.uniform(1.5e4, 5e4) * (size / 40) ** 0.2
            components.append(
                sm.Component(
                    name, "", f"S{area}-{number // 2}", shape=2.5, scale=life, age=life * rng.uniform(0.3, 0.8)
                )
            )
            price = rng.randint(80, 160) * 100
            job = sm.Action(name, crew="Fitters", after=isolate, before=restore)
            actions += [
                replace(job, name="Service", age_factor=0.7, cost=price // 8, duration=rng.randint(3, 7)),
                replace(
                    job,
                    name="Overhaul",
                    age_factor=0.25,
                    cost=price * 0.4,
                    duration=rng.randint(10, 20),
                    people=2,
                    after=scaffold,
                    before=strip,
                ),
                replace(
                    job,
                    name="Exchange",
                    age_factor=0,
                    cost=price,
                    duration=rng.randint(4, 7),
                    people=2,
                    also_needs="Crane",
                ),
            ]
    plant = sm.Project("Stop", "h", components=tuple(components), actions=tuple(actions))
    study = with_study(
        plant_without_logic(plant), sm.Study("Plan", "next-break", missions=(sm.Mission(2800),)), strictness
    ).studies[0]
    study = replace(
        study,
        missions=(sm.Mission(2800, 240 * math.ceil(scale / 5), date=BEGINS),),
        stop_cost=15_000,
        hourly_stop_cost=75 * size,
    )
    return replace(plant, crews=crews, work=tuple(work), studies=(study,))


def plant_without_logic(plant):
    return replace(plant, actions=tuple(replace(a, crew="", also_needs="", after="", before="") for a in plant.actions))


def plain_cp_sat(project, seconds):
    """The cost that a direct model reaches: an optional interval for each job, and a variable for each pattern.

    It takes a next break in whole hours with working components, a required reliability and the two stop costs.
    """
    from ortools.sat.python import cp_model

    study = project.studies[0]
    figures = compile_study(project, study)
    stop = Break(project, study, 1, 60)
    jobs = {(a.component, a.name): a for a in project.actions} | {("", job.name): job for job in project.work}
    horizon = int(stop.row.break_before or sum(job.duration for job in jobs.values()))
    model = cp_model.CpModel()
    present = {key: model.new_bool_var("") for key in jobs}
    length = model.new_int_var(0, horizon, "")
    starts, ends, users = {}, {}, {}
    for key, job in jobs.items():
        starts[key], ends[key], size = (model.new_int_var(0, horizon, "") for _ in range(3))
        if any(stop.crews[name].shift or stop.crews[name].days for name in stop.holds(key, job) if name):
            finishes = [stop.finish(job, hour) for hour in range(horizon + 1)]
            model.add_element(starts[key], finishes, ends[key])
        else:
            model.add(size == int(job.duration))
        interval = model.new_optional_interval_var(starts[key], size, ends[key], present[key], "")
        model.add(ends[key] <= length).only_enforce_if(present[key])
        for name, people in stop.holds(key, job).items():
            users.setdefault(name, []).append((interval, people))
        called = listed(f"{job.after};{job.before}")
        for name in called + [w.name for w in project.work if w.phase and not getattr(job, "phase", "")]:
            model.add_implication(present[key], present["", name])
        if getattr(job, "must_do", False):
            model.add(present[key] == 1)
    for first, second in stop.links(jobs):
        model.add(ends[first] <= starts[second]).only_enforce_if(present[first], present[second])
    for name, own in users.items():
        model.add_cumulative(*zip(*own, strict=True), stop.size(name))
    losses = []
    for number, module in enumerate(figures.structure.modules):
        rows = list(module.components)
        patterns = list(itertools.product(*([None, *figures.options[row].values()] for row in rows)))
        factors = np.array([[option.age_factor if option else 1.0 for option in own] for own in patterns]).T
        hazards = np.zeros((len(figures.names), len(patterns)))
        hazards[rows] = figures.lifetimes.increment(
            figures.rows[rows], figures.ages[rows, None] * factors, figures.lengths[0]
        )
        taken = [model.new_bool_var("") for _ in patterns]
        model.add_exactly_one(taken)
        losses += [
            math.ceil(1e9 * loss) * x
            for loss, x in zip(figures.structure.module_losses(hazards)[number], taken, strict=True)
        ]
        for place, row in enumerate(rows):
            for name, option in figures.options[row].items():
                having = (x for x, own in zip(taken, patterns, strict=True) if own[place] is option)
                model.add(present[figures.names[row], name] == sum(having))
    if study.required_reliability:
        model.add(sum(losses) <= math.floor(-1e9 * math.log(study.required_reliability)))
    model.minimize(sum(stop.price(job) * present[key] for key, job in jobs.items()) + study.hourly_stop_cost * length)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = os.cpu_count()
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value + (study.stop_cost or 0) if found else math.inf


def beside_plain(projects, seconds):
    for name, project in projects:
        result = sm.solve(project, time_limit=seconds)
        assert_workable(project, project.studies[0], result.evaluation, 60)
        plain = plain_cp_sat(project, seconds)
        verdict = f"{plain:,.0f}; {1 - result.cost / plain:.1%} cheaper" if plain < math.inf else "has no plan"
        print(
            f"{name}: {result.cost:,.0f} ({result.status}, {result.evaluation.stop_length:g} h, "
            f"bound {result.bound or 0:,.0f}, first plan at {result.run.history[0][0]:.2f} s); "
            f"plain CP-SAT {verdict}"
        )
        yield result.cost <= plain * (1 + 1e-9)


def large_stop():
    project = synthetic_stop(2_800, strictness=0.12)
    result = sm.solve(project, time_limit=10)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    assert_workable(project, project.studies[0], result.evaluation, 60)
    print(
        f"{len(result.evaluation.all_work):,} jobs: first plan at {result.run.history[0][0]:.1f} s, "
        f"for {result.run.history[0][1]:,.0f}; {result.cost:,.0f} and {result.evaluation.stop_length:g} h "
        f"after {result.run.seconds:.1f} s; bound {result.bound or 0:,.0f}; {megabytes:.0f} MB"
    )
    return project, result, result.feasible and megabytes < 1000


def scrolling(project, result):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtWidgets import QApplication

    from selmaint_gui.results.gantt import chart_of
    from selmaint_gui.results.gantt.canvas import GanttCanvas

    application = QApplication([])
    canvas = GanttCanvas()
    canvas.resize(1000, 520)
    began = time.perf_counter()
    canvas.set_chart(chart_of(compile_study(project), result.evaluation, 1))
    canvas.show()
    application.processEvents()
    shown = time.perf_counter() - began
    frames = []
    bar = canvas.verticalScrollBar()
    for value in np.linspace(0, bar.maximum(), 40):
        began = time.perf_counter()
        bar.setValue(int(value))
        canvas.viewport().repaint()
        frames.append(1000 * (time.perf_counter() - began))
    print(
        f"Its chart is shown in {shown:.2f} s. A frame takes {np.median(frames):.0f} ms, and at most {max(frames):.0f}"
    )
    return np.median(frames) < 33


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("what", nargs="*")
    parser.add_argument("--seconds", type=float, default=10)
    options = parser.parse_intermixed_args()
    paths = [word for word in options.what if word not in ("plain", "large", "chart")]
    groups = set(options.what).difference(paths) or {"plain", "large", "chart"}
    met = []
    if groups & {"large", "chart"}:
        project, result, is_met = large_stop()
        met += [is_met, "chart" not in groups or scrolling(project, result)]
    if "plain" in groups:
        projects = [(os.path.basename(path), sm.load(path)) for path in paths] or [
            ("150 components", synthetic_stop(150))
        ]
        met += beside_plain(projects, options.seconds)
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
