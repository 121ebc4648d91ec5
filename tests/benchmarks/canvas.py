"""Times the canvas, in the whole window, on a large plant: opening, panning and editing. Exits 1 if a target is missed.

python tests/benchmarks/canvas.py [WORKBOOK]

With no workbook it makes one of 1,000 components. It needs no display; set QT_QPA_PLATFORM to use a real one.
"""

import os
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication

from selmaint_engine import files
from selmaint_engine.model import Action, Component, Project
from selmaint_gui.outline import items
from selmaint_gui.shell.window import MainWindow
from selmaint_gui.widgets import theme


def generated_plant(size, per_stage):
    rng = random.Random(1)
    components = tuple(
        Component(
            f"U{n + 1}",
            subsystem=f"S{n // per_stage}",
            shape=rng.uniform(1.2, 3),
            scale=rng.uniform(500, 2000),
            age=rng.randrange(400),
        )
        for n in range(size)
    )
    jobs = (("Service", 0.7, 1.0), ("Overhaul", 0.3, 4.0), ("Replace", 0.0, 9.0))
    actions = tuple(Action(c.name, name, age_factor=f, cost=cost) for c in components for name, f, cost in jobs)
    return Project(time_unit="h", components=components, actions=actions)


class Bench:
    def __init__(self):
        self.window = MainWindow()
        self.window.resize(1280, 720)
        self.window.show()
        self.window.file.new()
        self.document, self.page = self.window.document, self.window.workspace.diagram_page
        self.canvas, self.editor = self.page.canvas, self.page.editor
        self.missed = False
        QApplication.processEvents()

    def seconds(self, step):
        """Wall and processor time from a step to the end of its painting."""
        wall, processor = time.perf_counter(), time.process_time()
        step()
        QApplication.processEvents()
        return time.perf_counter() - wall, time.process_time() - processor

    def report(self, name, steps, limit=None):
        walls, processors = zip(*map(self.seconds, steps), strict=True)
        median = statistics.median(walls)
        verdict = "" if limit is None else f"under {limit * 1000:,.0f} ms: {'yes' if median < limit else 'NO'}"
        self.missed |= limit is not None and median >= limit
        figures = (median, max(walls), statistics.median(processors))
        print(f"{name:<40}" + "".join(f"{figure * 1000:>10,.1f}" for figure in figures) + f"   {verdict}")

    def edits(self, label):
        editor, blocks = self.editor, self.document.project.structure.blocks
        chosen = blocks[:: len(blocks) // 7][:7]

        def on(block, command):
            return lambda: (editor.select([block]), command())

        for name, command in (("Add in series", editor.add_in_series), ("Add in parallel", editor.add_in_parallel)):
            self.report(f"{name}, {label}", [on(block, command) for block in chosen], 0.1)
        self.report(f"Delete, {label}", [on(block, editor.delete) for block in chosen], 0.1)
        self.report(f"Undo, {label}", [self.document.undo_stack.undo] * 21, 0.1)
        self.report(f"Rename, {label}", [lambda b=b: editor.rename(b, f"{b} new") for b in chosen], 0.1)

    def open(self, project):
        self.document.open(project)
        self.window.go_to(items.DIAGRAM)
        self.document.settled.emit()

    def run(self, path):
        print(f"{'Milliseconds':<40}{'median':>10}{'worst':>10}{'processor':>10}")
        document, canvas = self.document, self.canvas
        self.report("Open, lay out, check", [lambda: self.open(files.load(path))], 2)
        for zoom in (canvas.zoom, 0.3, 0.5, 1.0):
            canvas.centre_on(canvas.picture.bounds.center(), zoom)
            self.page.repaint()
            steps = [lambda n=n: canvas.pan(QPointF(24, 12) * (1 if n // 15 % 2 else -1)) for n in range(90)]
            self.report(f"Pan one frame at {zoom:.0%}", steps, 1 / 30)
        self.report("Zoom one step", [lambda: canvas.zoom_by(1 / 1.2)] * 12)
        canvas.fit()
        self.edits("automatic layout")
        blocks = document.project.structure.blocks
        self.report("Move", [lambda b=b: self.editor.move([b], (0, 8)) for b in blocks[:7]], 0.1)
        canvas.centre_on(canvas.picture.bounds.center(), 1)
        self.edits("placed by hand")
        self.report("Marks and figures, once edits pause", [document.settled.emit])
        chain = generated_plant(5000, 1)
        self.report("Lay out a chain of 5,000", [lambda: self.open(chain)], 3)
        return int(self.missed)


def main():
    application = QApplication([])
    theme.install("light")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(sys.argv[1] if len(sys.argv) > 1 else f"{folder}/plant.xlsx")
        if len(sys.argv) == 1:
            files.save(generated_plant(1000, 4), path)
        os.environ["SELMAINT_DATA"] = folder  # leaves the user's settings and autosaves alone
        bench = Bench()
        status = bench.run(path)
        bench.window.shut_down()
    application.quit()
    return status


if __name__ == "__main__":
    sys.exit(main())
