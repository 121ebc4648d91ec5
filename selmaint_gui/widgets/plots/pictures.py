"""A plot as a PNG or SVG picture."""

from pathlib import Path

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QRectF, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgGenerator

from selmaint_engine.files.atomic import write_whole
from selmaint_engine.model import InputError
from selmaint_gui.widgets.basic import ask_save_path, show_error


def draw(plot: pg.PlotWidget, painter: QPainter, ratio: float = 1) -> None:
    """Draws the plot at its own size. In export mode, items draw shapes where they would copy cached pixels."""
    plot.resizeEvent(None)
    # An axis learns how wide its figures are by drawing them, and only then is the layout final.
    for _ in range(2):
        plot.plotItem.layout.activate()
        plot.viewport().grab()
    items = [item for item in plot.scene().items() if hasattr(item, "setExportMode")]
    for item in items:
        item.setExportMode(True, {"antialias": True, "painter": painter})
    plot.restyle(ratio)
    try:
        box = plot.viewport().rect()
        painter.fillRect(box, plot.backgroundBrush())
        plot.render(painter, QRectF(box), box, Qt.AspectRatioMode.IgnoreAspectRatio)
    finally:
        plot.restyle()
        for item in items:
            item.setExportMode(False)


def image(plot: pg.PlotWidget, scale: int = 2) -> QImage:
    result = QImage(plot.viewport().size() * scale, QImage.Format.Format_RGB32)
    result.setDevicePixelRatio(scale)
    with QPainter(result) as painter:
        draw(plot, painter, scale)
    result.setDevicePixelRatio(1)
    return result


def ask_and_save(plot: pg.PlotWidget, title: str, suffix: str) -> None:
    name = "".join(letter for letter in title if letter.isalnum() or letter in " -").strip() or "Plot"
    if path := ask_save_path(plot, "Save plot", f"{name}.{suffix}", f"{suffix.upper()} picture (*.{suffix})"):
        try:
            save(plot, path)
        except InputError as error:
            show_error(plot, "The plot was not saved", error)


def save(plot: pg.PlotWidget, path: Path) -> None:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".svg":
        # pyqtgraph's own SVG exporter raises on current PySide6.
        generator = QSvgGenerator()
        generator.setOutputDevice(buffer)
        generator.setResolution(plot.logicalDpiX())
        generator.setSize(plot.viewport().size())
        generator.setViewBox(plot.viewport().rect())
        generator.setTitle(plot.accessibleName())
        with QPainter(generator) as painter:
            draw(plot, painter)
    else:
        image(plot).save(buffer, "PNG")  # type: ignore[call-overload]
    write_whole(path, bytes(buffer.data().data()))
