#!/usr/bin/env python3
"""Makes every picture in docs/images, by taking the real window through the tutorial. It needs no display.

    python packaging/screenshots.py [--out FOLDER]

Run it in an environment that has SelMaint, on a quiet machine: the campaign is searched for ten seconds.
"""

import argparse
import os
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from selmaint_engine.model import PlanRow
from selmaint_gui.analysis.trade_off import TradeOffTab
from selmaint_gui.core.paths import resource
from selmaint_gui.outline import items
from selmaint_gui.outline.items import Item
from selmaint_gui.shell.window import MainWindow
from selmaint_gui.widgets import theme

SIZE = (1280, 720)


def follow_tutorial(window: MainWindow, folder: Path) -> None:
    def wait(done: Callable[[], bool] = lambda: not window.runner.busy) -> None:
        """Also waits out the pauses after which the views catch up with an edit."""
        while not done():
            pause(50)
        pause(600)

    def shoot(name: str) -> None:
        wait()
        path = folder / f"{name}.png"
        if not with_palette(window.grab().toImage()).save(str(path), quality=0):
            raise SystemExit(f"{path} could not be written.")
        print(f"{path}: {path.stat().st_size // 1024} kB")

    window.file.open(resource("examples", "cooling-water.selmaint"))
    wait(lambda: not window.waiter.busy)
    space = window.workspace
    page = window.workspace.study_page
    window.go_to(items.DIAGRAM)
    window.document.select(["Pump A"])
    shoot("diagram")

    window.go_to(Item("study", "Spring stop"))
    window.optimize()
    wait()
    trade_off = page.tabs.open("Trade-off")
    assert isinstance(trade_off, TradeOffTab)
    trade_off.low.setText("95")
    trade_off.high.setText("99")
    trade_off.button.click()
    shoot("trade-off")

    plan = page.context.plan
    assert plan is not None
    page.context.edit_plan("Add job", replace(plan, rows=(*plan.rows, PlanRow(1.0, "Pump A", "Overhaul", locked=True))))
    window.optimize()
    wait()
    page.tabs.open("What-if")
    shoot("what-if")

    window.go_to(Item("study", "Two-year campaign"))
    window.optimize()
    space.tree.setFocus()
    shoot("window")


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
