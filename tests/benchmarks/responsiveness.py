"""How responsive the window is. Run `python tests/benchmarks/responsiveness.py [FILE ...]`.

Each case runs in a new process: the bundled campaign with an empty kernel cache and then with a full one, a generated
campaign of 200 components, and any files given. While the search runs and its plots move, a table is repainted twenty
times a second, and a 2 ms timer records the longest time that the event loop did not turn, from Optimize until the
result is drawn. Without a display it uses Qt's offscreen platform. The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

STALL_MS, STOP_MS, START_MS, FIRST_PLAN_S = 100, 1000, 2000, 3
LARGE = "200 components"
COLD = "First run, empty cache"


def large_campaign():
    from selmaint_engine.model import Action, Component, Mission, Project, Study

    draw = random.Random(1).uniform
    components = tuple(
        Component(f"C{n}", subsystem=f"S{n // 4}", shape=draw(1.5, 3), scale=draw(250, 500), repair_cost=draw(2, 8))
        for n in range(200)
    )
    actions = tuple(
        Action(component.name, name, age_factor=factor, cost=price * draw(0.7, 1.3), duration=price / 10)
        for component in components
        for name, factor, price in (("Replace", 0, 20), ("Overhaul", 0.4, 9), ("Service", 0.7, 4))
    )
    study = Study("Campaign", "missions", required_reliability=0.98, missions=(Mission(60, 200),) * 40)
    return Project("Large", "h", "€", components, actions, studies=(study,))


def open_window():
    from PySide6.QtWidgets import QApplication

    from selmaint_gui.shell.window import MainWindow
    from selmaint_gui.widgets import theme

    application = QApplication([])
    theme.install("light")
    window = MainWindow()
    window.resize(1280, 720)
    window.show()
    while not window.windowHandle().isExposed():
        application.processEvents()
    window.repaint()
    return application, window


def measure_search(case, seconds):
    application, window = open_window()

    from PySide6.QtCore import QEventLoop, Qt, QTimer

    from selmaint_engine import files
    from selmaint_gui.studies.search_settings import search_settings
    from selmaint_gui.tables import ActionsTable

    def turn_for(milliseconds):
        loop = QEventLoop()
        QTimer.singleShot(milliseconds, loop.quit)
        loop.exec()

    project = large_campaign() if case == LARGE else files.load(case)
    window.file.adopt(project)
    table = ActionsTable(window.document)
    table.resize(800, 600)
    table.show()
    search_settings(window.document, project.studies[0].kind).time_limit = 10 * seconds
    turn_for(1000)

    ticks, marks = [], {}
    pulse, repaint = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer), QTimer(interval=50)
    pulse.timeout.connect(lambda: ticks.append(time.perf_counter()))
    repaint.timeout.connect(table.view.viewport().update)

    def on_status(message, _):
        if "best" in message and "searching" not in marks:
            marks["searching"] = time.perf_counter()
            QTimer.singleShot(round(1000 * seconds), stop)

    def stop():
        if window.runner.busy:
            marks["stop"] = time.perf_counter()
            window.commands.stop.trigger()

    def on_busy(busy):
        if not busy:
            marks["ended"] = time.perf_counter()
            QTimer.singleShot(700, lambda: application.exit())

    window.runner.status.connect(on_status)
    window.runner.busy_changed.connect(on_busy)
    pulse.start()
    repaint.start()
    QTimer.singleShot(20, window.commands.optimize.trigger)
    application.exec()
    window.shut_down()
    gaps = sorted(later - earlier for earlier, later in pairwise(ticks))
    return {
        "stall": 1000 * gaps[-1],
        "typical": 1000 * gaps[int(0.99 * len(gaps))],
        "stop": 1000 * (marks["ended"] - marks["stop"]) if "stop" in marks else None,
        "ready": marks["searching"] - ticks[0],
        "jobs": len(window.workspace.study_page.context.evaluation.work),
    }


def in_new_process(*arguments, **variables):
    """The child's one line of output, and the seconds until it came."""
    began = time.perf_counter()
    command = [sys.executable, __file__, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | variables) as child:
        line, seconds = child.stdout.readline(), time.perf_counter() - began
    if child.returncode:
        sys.exit(f"The measurement failed with status {child.returncode}.")
    return line, seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, help="further projects, whose first study is measured")
    parser.add_argument("--seconds", type=float, default=8, help="how long to search before pressing Stop")
    parser.add_argument("--search", help=argparse.SUPPRESS)
    parser.add_argument("--start", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.start:
        _, window = open_window()
        print("shown", flush=True)
        window.close()
        return 0
    if options.search:
        print(json.dumps(measure_search(options.search, options.seconds)), flush=True)
        return 0

    from selmaint_engine.solvers.core.background import compile_everything

    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    example = Path(__file__).resolve().parents[2] / "resources" / "examples" / "multi-mission.selmaint"
    cases = [(COLD, example), ("Later run", example), (LARGE, LARGE)]
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SELMAINT_DATA"] = f"{folder}/data"
        os.environ.pop("SELMAINT_WAIT_FOR_COMPILER", None)
        compile_everything()
        start = 1000 * sorted(in_new_process("--start")[1] for _ in range(5))[2]
        met = start <= START_MS
        print(f"Warm start to a painted window, median of 5: {start:.0f} ms (target {START_MS})\n")
        print(f"| Case | Jobs | Longest stall (target {STALL_MS} ms) | 99 % of turns within ", end="")
        print(f"| Stop (target {STOP_MS} ms) | First plan after (target {FIRST_PLAN_S} s) |\n" + "| --- " * 6 + "|")
        for name, case in (*cases, *((path.stem, path) for path in options.files)):
            cache = {"SELMAINT_CACHE": f"{folder}/cache"} if name == COLD else {}
            row = json.loads(in_new_process("--search", case, "--seconds", options.seconds, **cache)[0])
            met &= row["stall"] <= STALL_MS and (row["stop"] or 0) <= STOP_MS and row["ready"] <= FIRST_PLAN_S
            stop = "ended by itself" if row["stop"] is None else f"{row['stop']:.0f} ms"
            stalls = f"{row['stall']:.0f} ms | {row['typical']:.0f} ms"
            print(f"| {name} | {row['jobs']:,} | {stalls} | {stop} | {row['ready']:.1f} s |", flush=True)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
