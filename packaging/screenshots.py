#!/usr/bin/env python3
"""Makes every picture in docs/images, by taking the real window through the tutorial. It needs no display.

    python packaging/screenshots.py [--out FOLDER]

Run it in an environment that has SelMaint.
"""

import argparse
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QDialog, QPushButton, QWidget

from selmaint_engine.editing.questions.catalogue import INTERVALS, NEXT_YEARS, PERFORMANCE, QUESTIONS, Question
from selmaint_gui.approval.approve_dialog import ApproveDialog
from selmaint_gui.approval.close_out_dialog import CloseOutDialog
from selmaint_gui.importing.dialog import ImportDialog
from selmaint_gui.records.fit_dialog import HistoryFitDialog
from selmaint_gui.records.stop_dialog import StopDialog
from selmaint_gui.shell.window import MainWindow
from selmaint_gui.studies import NewStudyDialog
from selmaint_gui.widgets import theme

SIZE = (1280, 720)
DIALOG_SIZE = (1180, 660)

_Dialog = TypeVar("_Dialog", bound=QDialog)


class Reader:
    """Does what the tutorial says, and takes its pictures on the way."""

    def __init__(self, window: MainWindow, folder: Path) -> None:
        self._window = window
        self._folder = folder

    def follow_tutorial(self) -> None:
        self._import_and_fit()
        self._ask_the_questions()
        self._approve_and_close_out()

    def _import_and_fit(self) -> None:
        self._press(self._window.welcome.try_button)
        register = self._next_step(ImportDialog)
        for button in (register.more_button, register.more_button, register.import_button):
            self._press(button)

        orders = self._next_step(ImportDialog)
        self._wait(orders.import_button.isEnabled)
        orders.resize(*DIALOG_SIZE)
        self._shoot("work-orders", orders)
        self._press(orders.import_button)

        fit = self._next_step(HistoryFitDialog)
        self._wait(fit.review_button.isEnabled)
        fit.resize(*DIALOG_SIZE)
        self._shoot("fit", fit)
        self._press(fit.review_button)
        self._press(fit.apply_button)
        self._shoot("structure", self._window)

    def _ask_the_questions(self) -> None:
        window = self._window
        self._answer(self._next_step(NewStudyDialog), repairs="only at stops", required_reliability="85 %")
        window.workspace.study_page.open_view("Gantt chart")
        self._shoot("next-stop", window)

        dialog = self._ask(NEXT_YEARS)
        self._fill_in(dialog, repairs="while the plant runs")
        self._shoot("question", dialog)
        self._answer(dialog, downtime_cost="5000")
        self._shoot("window", window)
        for name, question in (("intervals", INTERVALS), ("forecast", PERFORMANCE)):
            self._answer(self._ask(question))
            self._shoot(name, window)

    def _approve_and_close_out(self) -> None:
        commands = self._window.commands.records
        commands.approve.trigger()
        approval = self._opened(ApproveDialog)
        approval.name.setText("Planner")
        self._press(approval.approve_button)
        self._wait(lambda: bool(self._window.document.project.approvals))

        commands.close_out.trigger()
        self._press(self._opened(CloseOutDialog).record_button)
        stop = self._opened(StopDialog)
        self._press(stop.all_button)
        jobs = stop.jobs.model()
        jobs.setData(jobs.index(1, 0), Qt.CheckState.Unchecked, Qt.ItemDataRole.CheckStateRole)
        jobs.setData(jobs.index(0, jobs.columnCount() - 1), "5000")
        self._press(stop.record_button)
        close_out = self._opened(CloseOutDialog)
        self._wait(lambda: close_out.findings is not None)
        close_out.resize(*DIALOG_SIZE)
        self._shoot("close-out", close_out)

    def _ask(self, question: Question) -> NewStudyDialog:
        self._window.commands.new_study.trigger()
        dialog = self._opened(NewStudyDialog)
        dialog.questions.setCurrentRow(QUESTIONS.index(question))
        return dialog

    def _fill_in(self, dialog: NewStudyDialog, **answers: str) -> None:
        for name, text in answers.items():
            editor = dialog.form.fields[name].editor
            if isinstance(editor, QComboBox):
                editor.setCurrentText(text)
                editor.activated.emit(editor.currentIndex())
            else:
                editor.selectAll()
                QTest.keyClicks(editor, text)

    def _answer(self, dialog: NewStudyDialog, **answers: str) -> None:
        self._fill_in(dialog, **answers)
        self._press(dialog.answer_button)
        page = self._window.workspace.study_page
        self._wait(lambda: not page.assessor.runner.busy)
        self._window.workspace.tree.setFocus()

    def _next_step(self, kind: type[_Dialog]) -> _Dialog:
        self._press(self._window.guide.step_bar.main_button)
        return self._opened(kind)

    def _opened(self, kind: type[_Dialog]) -> _Dialog:
        self._wait(lambda: any(dialog.isVisible() for dialog in self._window.findChildren(kind)))
        return next(dialog for dialog in self._window.findChildren(kind) if dialog.isVisible())

    def _press(self, button: QPushButton) -> None:
        self._wait(button.isEnabled)
        button.click()
        self._wait()

    def _wait(self, done: Callable[[], bool] = lambda: True) -> None:
        """Also waits for the worker, and out the pauses after which the views catch up with an edit."""
        while self._window.runner.busy or not done():
            pause(50)
        pause(600)

    def _shoot(self, name: str, widget: QWidget) -> None:
        self._wait()
        path = self._folder / f"{name}.png"
        if not with_palette(widget.grab().toImage()).save(str(path), quality=0):
            raise SystemExit(f"{path} could not be written.")
        print(f"{path}: {path.stat().st_size // 1024} kB")


def pause(milliseconds: int) -> None:
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def with_palette(image: QImage) -> QImage:
    """The image in 256 colours, at a third of the bytes. Qt's own reduction uses a fixed palette, which tints greys."""
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    colours, pixels, counts = np.unique(np.frombuffer(image.bits(), np.uint32), return_inverse=True, return_counts=True)
    rgb = ((colours[:, None] >> np.array([16, 8, 0])) & 255).astype(float)
    palette = []
    nearest = np.zeros(len(colours), np.uint8)
    errors = np.full(len(colours), 3 * 255.0**2)
    for index in range(256):
        # The next colour is the one that is served worst, allowing for how much of the picture it covers.
        palette.append(chosen := int(np.argmax(errors * counts)))
        distances = ((rgb - rgb[chosen]) ** 2).sum(axis=1)
        nearest[distances < errors] = index
        errors = np.minimum(errors, distances)
    data = nearest[pixels].tobytes()
    reduced = QImage(data, image.width(), image.height(), image.width(), QImage.Format.Format_Indexed8).copy()
    reduced.setColorTable([int(colour) for colour in colours[palette]])
    return reduced


def main() -> None:
    parser = argparse.ArgumentParser(description="Make the manual's screenshots.")
    parser.add_argument("--out", type=Path, default=Path(__file__).resolve().parents[1] / "docs" / "images")
    folder = parser.parse_args().out
    folder.mkdir(parents=True, exist_ok=True)
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as data:
        os.environ["SELMAINT_DATA"] = data  # so that no personal layout or recent file shows
        _application = QApplication([])
        theme.install("light")
        window = MainWindow()
        window.showNormal()
        window.resize(*SIZE)
        try:
            Reader(window, folder).follow_tutorial()
        finally:
            window.shut_down()


if __name__ == "__main__":
    main()
