"""How long the window takes to show, to open a large workbook and to take an edit.

    python tests/benchmarks/editing.py [WORKBOOK] [--in-service]

With no workbook it makes a plant of 1,000 components: with --in-service, one with assemblies, standby units and
repair times, over six periods. An edit is timed until the window has repainted. The checks that follow a pause in
editing are timed apart. Exits with 1 if a target is missed.
"""

import argparse
import compileall
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from selmaint_engine.model import PlanRow
from selmaint_gui.core.document import Document
from selmaint_gui.outline import items
from selmaint_gui.shell import app

START_TARGET, OPEN_TARGET, EDIT_TARGET = 2.0, 2.0, 0.1
REPEATS = 9

SHOW = """
import os, time
from selmaint_gui.shell import app
application, window = app._start()
application.processEvents()
window.repaint()
print(time.process_time(), flush=True)
os._exit(0)
"""

WRITE = "import sys, editing; editing.write_plant(*sys.argv[1:])"


def write_plant(path, in_service=""):
    from service_plants import process_trains

    from selmaint_engine import files
    from selmaint_engine.model import Action, Component, Mission, Project, Study

    if in_service:
        files.save(process_trains(1000, 6), path)
        return
    chance = random.Random(1)
    components = tuple(
        Component(f"C{n}", "", f"S{n // 4}", shape=chance.uniform(1.2, 3), scale=chance.uniform(500, 3000), age=300.0)
        for n in range(1000)
    )
    actions = tuple(
        Action(component.name, name, age_factor=factor, cost=chance.uniform(5, 20) * (2 - factor), duration=1.0)
        for component in components
        for name, factor in (("Service", 0.7), ("Overhaul", 0.3), ("Replace", 0.0))
    )
    study = Study("Stop", "next-break", required_reliability=0.9, missions=(Mission(100.0),))
    files.save(Project("Plant", "h", "€", components, actions, studies=(study,)), path)


def timed(work):
    """Elapsed and processor seconds, until the events that follow have been handled."""
    began = time.perf_counter(), time.process_time()
    work()
    for document in (d for window in QApplication.topLevelWidgets() for d in window.findChildren(Document)):
        document._pause.stop()  # on a busy machine the pause could end before the repaint does
    for _ in range(3):
        QApplication.processEvents()
    return time.perf_counter() - began[0], time.process_time() - began[1]


def wait(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def until_drawn(page, so_far):
    """A large plant's figures and plots follow an edit one at a time. Adds their time to that of the edit."""
    began = time.perf_counter(), time.process_time()
    while page._redraw.isActive() or not page.overview.drawn:
        wait(1)
    QApplication.processEvents()
    return so_far[0] + time.perf_counter() - began[0], so_far[1] + time.process_time() - began[1]


def time_start():
    began = time.perf_counter()
    used = subprocess.run([sys.executable, "-c", SHOW], capture_output=True, text=True, check=True).stdout
    return time.perf_counter() - began, float(used)


def measure(path):
    """Yields (what, target, the times of each try)."""
    yield "Show the window", START_TARGET, [time_start() for _ in range(4)][1:]
    _application, window = app._start()
    window.showNormal()
    window.resize(1280, 720)
    wait(300)

    window.autosave.timer.setInterval(10**6)  # its thread would count as the edit's processor time

    def open_and_draw():
        window.file.open(path)
        while window.waiter.busy:
            wait(5)
        QApplication.processEvents()
        window.go_to(items.DIAGRAM)

    yield "Open and draw the diagram", OPEN_TARGET, [timed(open_and_draw)]
    space, document = window.workspace, window.document
    print(f"{len(document.project.components):,} components, {len(document.project.actions):,} actions")

    def enter(page, field, text):
        page.show_cell(len(page.model.rows) // 2, field)
        return lambda n: page.model.setData(page.view.currentIndex(), text.format(n + 1))

    def redesign(n):
        first, *others = document.project.components
        document.edit("Edit", replace(document.project, components=(replace(first, age=n + 1.0), *others)))

    def series(_):
        space.diagram_page.commands.series.trigger()

    study = document.project.studies[0].name

    def set_budget(n):
        space.properties.study_form.fields["budget"].entered.emit(f"{n + 1}e9")

    def add_job(n):
        context = space.study_page.context
        action = [action for action in document.project.actions if action.component != "*"][30 * n]
        row = PlanRow(1.0, action.component, action.name)
        context.edit_plan("Add job", replace(context.plan, rows=(*context.plan.rows, row)))

    pauses = []
    for what, item, make in (
        ("Change a study's setting", items.Item("study", study), lambda: set_budget),
        ("Add a job to a plan", items.Item("study", study), lambda: add_job),
        ("Edit an age", items.COMPONENTS, lambda: enter(space.components_page, "age", "{}")),
        ("Rename a component", items.COMPONENTS, lambda: enter(space.components_page, "name", "Renamed {}")),
        ("Duplicate a component", items.COMPONENTS, lambda: lambda _: space.components_page.view.duplicate_rows()),
        ("Undo", items.COMPONENTS, lambda: lambda _: document.undo_stack.undo()),
        ("Edit a cost", items.ACTIONS, lambda: enter(space.actions_page, "cost", "{}")),
        ("Edit an age, on the diagram", items.DIAGRAM, lambda: redesign),
        ("Add a block in series", items.DIAGRAM, lambda: series),
    ):
        window.go_to(item)
        edit, times, redraws = make(), [], []
        for n in range(REPEATS):
            wait(250)
            times.append(timed(lambda edit=edit, n=n: edit(n)))
            if item.study is not None:
                redraws.append(until_drawn(space.study_page, times[-1]))
            pauses.append(timed(document.settled.emit))
        assert item.study is None or space.study_page.context.evaluation is not None
        yield what, EDIT_TARGET, times
        if redraws:
            yield "  until all plots are new", None, redraws
    yield "Checks after a pause", None, pauses
    document.undo_stack.setClean()
    window.close()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("workbook", nargs="?", type=Path)
    parser.add_argument("--in-service", action="store_true")
    options = parser.parse_args()
    workbook = options.workbook
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    for package in ("selmaint_engine", "selmaint_gui"):  # An installed copy has its bytecode.
        compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)
    missed = False
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ["SELMAINT_DATA"] = folder
        if workbook is None:  # in another process, so that this one has imported nothing in advance
            workbook = Path(folder, "plant.xlsx")
            command = [sys.executable, "-c", WRITE, workbook, "yes" * options.in_service]
            subprocess.run(command, check=True, cwd=Path(__file__).parent)
        print(f"{'':30}{'median':>10}{'worst':>10}{'processor':>12}{'target':>10}")
        for what, target, times in measure(workbook):
            elapsed, used = zip(*times, strict=True)
            median, processor = statistics.median(elapsed), statistics.median(used)
            missed |= (late := target is not None and median > target)
            goal = f"{target * 1000:7.0f} ms{'  MISSED' * late}" if target else ""
            print(f"{what:30}{median * 1000:7.0f} ms{max(elapsed) * 1000:7.0f} ms{processor * 1000:9.0f} ms{goal}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
