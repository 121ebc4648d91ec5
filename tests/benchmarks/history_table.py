"""How long the History table takes to show, edit, filter, sort and paste a long history.

    python tests/benchmarks/history_table.py [--records 100000]

Each step is timed until the window has repainted. The checks that follow an edit run in a thread, and the last
column is how long their marks take to appear.
"""

import argparse
import os
import random
import tempfile
import time
from datetime import datetime, timedelta
from itertools import pairwise

from editing import timed, wait
from PySide6.QtWidgets import QApplication

from selmaint_engine.model import Action, Component, Event, Project
from selmaint_engine.model.history import marked_as_applied
from selmaint_gui.outline import items
from selmaint_gui.shell import app

COMPONENTS = 500
FIRST_DAY = datetime(2010, 1, 1)


def plant(count):
    chance = random.Random(1)
    components = tuple(Component(f"C{n}", subsystem=f"S{n // 2}", shape=2.0, scale=9e3) for n in range(COMPONENTS))
    history = [Event(component.name, "installed", FIRST_DAY) for component in components]
    for number in range(count - COMPONENTS):
        date = FIRST_DAY + timedelta(hours=chance.randrange(1, 120_000))
        event = chance.choice(("failure", "Overhaul"))
        history.append(Event(chance.choice(components).name, event, date, cost=100.0, reference=f"WO-{number}"))
    actions = (Action("*", "Overhaul", age_factor=0.3, cost=100.0),)
    return marked_as_applied(Project("Plant", "h", "€", components, actions, history=tuple(history)), None)


def paste(view, *, cancel=False):
    """Prints the longest time for which the window did not answer, and how long the thread took to cancel."""
    ticks = [time.perf_counter()]
    view.paste()
    while view.waiter.busy:
        ticks.append(time.perf_counter())
        if cancel and view.waiter.bar.value() >= 500:
            view.waiter.dialog.reject()
            while view.waiter.busy:
                wait(5)
            print(f"  cancelled in {(time.perf_counter() - ticks[-1]) * 1000:.0f} ms")
            return
        wait(5)
    stall = max(later - earlier for earlier, later in pairwise([*ticks, time.perf_counter()]))
    print(f"  longest stall {stall * 1000:.0f} ms")


def steps(window):
    yield "Show the table", lambda: window.go_to(items.HISTORY)
    page = window.workspace.history_page
    page.show_cell(len(page.model.rows) // 2, "cost")
    yield "Edit a cell", lambda: page.model.setData(page.view.currentIndex(), "7")
    yield "Undo", window.document.undo_stack.undo
    yield "Filter, first letter", lambda: page.filter.setText("c")
    yield "Filter, further letters", lambda: page.filter.setText("c12 2015")
    page.filter.clear()
    yield "Sort by date", lambda: page.model.sort(1)
    page.model.sort(-1)
    yield "Select all", page.view.selectAll
    yield "Copy all", page.view.copy
    yield "Delete all", page.view.clear
    page.view.go_to(0, 0)
    yield "Paste half, and cancel", lambda: paste(page.view, cancel=True)
    yield "Paste all", lambda: paste(page.view)
    window.go_to(items.COMPONENTS)
    components = window.workspace.components_page.model
    yield "Rename a component", lambda: components.setData(components.index(0, 0), "Pump")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", type=int, default=100_000)
    project = plant(parser.parse_args().records)
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ["SELMAINT_DATA"] = folder
        _application, window = app._start()
        window.showNormal()
        window.resize(1280, 720)
        window.autosave.timer.setInterval(10**6)  # Its thread would count as the edit's processor time.
        window.file.adopt(project)
        wait(500)
        print(f"{'':26}{'elapsed':>10}{'processor':>12}{'checks after':>15}")
        for what, step in steps(window):
            elapsed, used = timed(step)
            began = time.perf_counter()
            window.document._settle()
            while not window.document.is_settled:
                wait(5)
            checks = time.perf_counter() - began
            print(f"{what:26}{elapsed * 1000:7.0f} ms{used * 1000:9.0f} ms{checks * 1000:12.0f} ms")
        assert [row.date for row in window.document.project.history] == [row.date for row in project.history]
        QApplication.clipboard().clear()
        window.document.undo_stack.setClean()
        window.close()


if __name__ == "__main__":
    main()
