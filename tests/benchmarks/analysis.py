"""The analyses on 1,000 components. Run `python tests/benchmarks/analysis.py`.

For each kind of study, or for those named as arguments, it prints the CPU seconds of Compare, Why, What matters most
and 10,000 trials of Verify. Then come the longest stall of the event loop while the tabs do the same and show each of
their views, the most CPU time that the window's thread spent in one turn, and how long a simulation takes to stop.
A stall far above that CPU time is a wait for the GIL or for a core. The exit status is 1 if a simulation disagrees with
the evaluator or a target is missed.
"""

import os
import random
import sys
import time
from dataclasses import replace
from functools import partial
from itertools import pairwise

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from selmaint_engine.analysis.compare import compare
from selmaint_engine.analysis.explain import explain
from selmaint_engine.analysis.sensitivity import sensitivity
from selmaint_engine.analysis.simulation import simulate
from selmaint_engine.model import Action, Component, Plan, Project
from selmaint_engine.studies import KINDS, compile_study, new_study
from selmaint_gui.analysis import TABS
from selmaint_gui.core import collector
from selmaint_gui.core.document import Document
from selmaint_gui.core.worker import Runner
from selmaint_gui.results.context import PlanContext
from selmaint_gui.widgets import theme

STALL_MS = 100
STOP_MS = 1000
COMPONENTS = 1_000
TRIALS = 10_000


def large_project(kind):
    """Groups of four against a demand for two, with a plan that has half of all possible replacements."""
    rng = random.Random(1)
    components = tuple(
        Component(
            f"C{n}",
            subsystem=f"S{n // 4}",
            shape=rng.uniform(1.5, 3),
            scale=rng.uniform(250, 500),
            capacity=rng.uniform(40, 60),
            age=rng.uniform(0, 50),
            repair_cost=5.0,
        )
        for n in range(COMPONENTS)
    )
    plant = Project("Large", "h", "€", components, (Action("*", "Replace", age_factor=0.0, cost=20.0),))
    study = replace(new_study(plant, kind, kind), demand=80.0)
    model = compile_study(plant, study)
    rows = [row for row in model.replace_everything().rows if rng.random() < 0.5]
    if model.dates is None:
        rows = [replace(row, when=row.when * rng.uniform(0.5, 1.5), every=row.every and row.every * 4) for row in rows]
    return plant.with_study(replace(study, plans=(Plan("Half", tuple(rows)),)))


def timed(job):
    began = time.process_time()
    value = job()
    return value, time.process_time() - began


def longest_stall(runner, action):
    """The longest turn of the event loop in milliseconds, by the clock and by this thread's CPU time.

    It watches from the action until the worker is idle and the result is drawn.
    """
    ticks = [time.perf_counter()]
    cpu_ticks = [time.thread_time()]
    loop = QEventLoop()
    timer = QTimer(interval=2)
    idle = []

    def tick():
        ticks.append(time.perf_counter())
        cpu_ticks.append(time.thread_time())
        idle.append(not runner.busy)
        if len(idle) > 10 and all(idle[-10:]):
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    action()
    loop.exec()
    return [1000 * max(after - before for before, after in pairwise(times)) for times in (ticks, cpu_ticks)]


def in_the_window(project, kept):
    """`kept` holds on to the tabs, as the window does. Qt crashes if one is collected while it is signalled."""
    runner = Runner()
    context = PlanContext(Document(project), runner)
    context.show(project.studies[0].name)
    assert context.evaluation is not None  # The page's headline has it before any tab opens.
    tabs = {title: tab(context) for title, tab in TABS.items()}
    kept += tabs.values()
    for tab in tabs.values():
        tab.resize(780, 440)
    stalls = [longest_stall(runner, tabs[title].show) for title in ("Compare", "Why", "Verify")]
    why = tabs["Why"].views
    stalls += [longest_stall(runner, lambda title=title: why.open(title)) for title in why.offered]
    tabs["Verify"].views.open("Check formulas")
    verify = tabs["Verify"].check
    verify.samples.setValue(TRIALS)
    stalls.append(longest_stall(runner, verify.button.click))
    verify.samples.setValue(10**9)
    pressed = []
    QTimer.singleShot(3000, lambda: (pressed.append(time.perf_counter()), verify.button.click()))
    longest_stall(runner, verify.button.click)
    stop = 1000 * (time.perf_counter() - pressed[0])
    for tab in tabs.values():
        tab.close()
    return max(clock for clock, _ in stalls), max(cpu for _, cpu in stalls), stop


def main():
    application = QApplication([])
    theme.install("light")
    collector.freeze_libraries()  # The window does this when its first project opens.
    missed = False
    kept = []
    print("kind         jobs checks  compare s  why s  matters s  verify s  stall ms     CPU ms  stop ms")
    for kind in sys.argv[1:] or KINDS:
        project = large_project(kind)
        model = compile_study(project)
        plan = project.studies[0].plans[0]
        _, comparing = timed(partial(compare, model, [plan]))
        why, explaining = timed(partial(explain, model, plan))
        _, ranking = timed(partial(sensitivity, model, plan))
        found, simulating = timed(partial(simulate, model, plan, samples=TRIALS))
        stall, cpu, stop = in_the_window(project, kept)
        print(
            f"{kind:10} {len(why.evaluation.work):6} {len(why.evaluation.checks):6} {comparing:10.2f} "
            f"{explaining:6.2f} {ranking:10.2f} {simulating:9.2f} {stall:9.0f} {cpu:10.0f} {stop:8.0f}",
            "" if found.agrees else "DISAGREES",
            flush=True,
        )
        missed = missed or not found.agrees or stall > STALL_MS or stop > STOP_MS
    application.quit()
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
