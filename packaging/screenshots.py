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
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QDialog, QPushButton, QWidget

from selmaint_gui.importing.dialog import ImportDialog
from selmaint_gui.records.fit_dialog import HistoryFitDialog
from selmaint_gui.shell.window import MainWindow
from selmaint_gui.studies import NewStudyDialog
from selmaint_gui.widgets import theme

SIZE = (1280, 720)
DIALOG_SIZE = (1180, 660)

_Dialog = TypeVar("_Dialog", bound=QDialog)


def follow_tutorial(window: MainWindow, folder: Path) -> None:
    def wait(done: Callable[[], bool] = lambda: not window.runner.busy) -> None:
        """Also waits out the pauses after which the views catch up with an edit."""
        while not done():
            pause(50)
        pause(600)

    def press(button: QPushButton) -> None:
        wait(button.isEnabled)
        button.click()
        wait()

    def opened(kind: type[_Dialog]) -> _Dialog:
        press(window.guide.step_bar.main_button)
        wait(lambda: any(dialog.isVisible() for dialog in window.findChildren(kind)))
        return next(dialog for dialog in window.findChildren(kind) if dialog.isVisible())

    def shoot(name: str, widget: QWidget) -> None:
        wait()
        path = folder / f"{name}.png"
        if not with_palette(widget.grab().toImage()).save(str(path), quality=0):
            raise SystemExit(f"{path} could not be written.")
        print(f"{path}: {path.stat().st_size // 1024} kB")

    press(window.welcome.try_button)
    register = opened(ImportDialog)
    for button in (register.more_button, register.more_button, register.import_button):
        press(button)

    orders = opened(ImportDialog)
    wait(orders.import_button.isEnabled)
    orders.resize(*DIALOG_SIZE)
    shoot("work-orders", orders)
    press(orders.import_button)

    fit = opened(HistoryFitDialog)
    wait(fit.review_button.isEnabled)
    fit.resize(*DIALOG_SIZE)
    shoot("fit", fit)
    press(fit.review_button)
    press(fit.apply_button)

    shoot("structure", window)
    press(opened(NewStudyDialog).answer_button)
    page = window.workspace.study_page
    wait(window.guide.step_bar.isHidden)
    wait(lambda: page.overview.drawn and "Confidence: …" not in page.headline.text())
    window.workspace.tree.setFocus()
    shoot("window", window)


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
            follow_tutorial(window, folder)
        finally:
            window.shut_down()


if __name__ == "__main__":
    main()
