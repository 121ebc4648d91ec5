"""Lays a report out on pages. Text is drawn as it is, and never passes through markup."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QBuffer, QLocale, QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPageSize, QPainter, QPdfWriter, QPen

from selmaint_engine.files.atomic import write_whole
from selmaint_gui.report.blocks import (
    Block,
    Figures,
    Gantt,
    Heading,
    OnePage,
    Paragraph,
    Picture,
    Report,
    Signature,
    Table,
)
from selmaint_gui.results.gantt import Chart, draw_gantt, gantt_height
from selmaint_gui.widgets.theme import LIGHT

# Lengths are in units of 1/288 inch, which is four to the point.
_DPI = 288
_MARGIN = 190
_PAD = 9
_GAP = 26
_TEXT_SIZE = 9.0
_GANTT_TEXT_SIZE = 7.0
_ROOM_TO_SIGN = 90
# What must fit one page is made smaller in steps of this factor.
_SHRINK = 0.96
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.TextFlag.TextWordWrap
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.TextFlag.TextWordWrap


def write_pdf(report: Report, path: Path) -> None:
    # QPdfWriter does not say when a write fails, so it writes to memory.
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    letter = QLocale.system().territory() in (QLocale.Country.UnitedStates, QLocale.Country.Canada)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.Letter if letter else QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(_DPI)
    writer.setTitle(report.title)
    writer.setCreator("SelMaint")
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        pages = _Pages(writer, painter, report.title)
        for block, following in zip(report.blocks, [*report.blocks[1:], None], strict=True):
            pages.add(block, following)
    write_whole(path, bytes(buffer.data().data()))


class _Pages:
    def __init__(self, writer: QPdfWriter, painter: QPainter, title: str) -> None:
        self._writer = writer
        self._painter = painter
        self._title = title
        self._width = float(writer.width() - 2 * _MARGIN)
        self._bottom = float(writer.height() - _MARGIN)
        self._y = float(_MARGIN)
        self._number = 1
        self._is_measuring = False
        self._footer()

    def add(self, block: Block, following: Block | None) -> None:
        match block:
            case Heading(text, size):
                self._y += 1.5 * _GAP * (self._y > _MARGIN)
                self._room(130 + (self._picture_box(following).height() if isinstance(following, Picture) else 260))
                self._row([text], [1], size=size, bold=True)
            case Paragraph(text, role, bold):
                self._row([text], [1], role=role or "text", bold=bold)
            case Signature(labels):
                self._signature(labels)
            case OnePage(blocks):
                self._one_page(blocks)
            case Figures(figures):
                sizes = [max(len(label), 1.6 * len(value)) + 4 for label, value in figures]
                widths = [size / max(sum(sizes), 70) for size in sizes]
                self._y += _GAP
                self._row([value for _, value in figures], widths, size=14 if len(figures) < 5 else 11, bold=True)
                self._y -= 2 * _PAD
                self._row([label for label, _ in figures], widths, role="muted")
                self._y += _GAP
            case Picture(image):
                box = self._picture_box(block)
                self._room(box.height() + _GAP)
                self._painter.drawImage(box.translated(_MARGIN, self._y + _GAP), image)
                self._y += box.height() + _GAP
            case Gantt(chart):
                self._gantt(chart)
            case Table():
                self._table(block)

    def _one_page(self, blocks: Sequence[Block]) -> None:
        """The blocks are laid out on a wider page of no end, which is then scaled down."""
        self._room(math.inf)
        width, bottom = self._width, self._bottom

        def lay_out(scale: float) -> float:
            self._width, self._bottom, self._y = width / scale, math.inf, _MARGIN
            for block in blocks:
                self.add(block, None)
            return (self._y - _MARGIN) * scale

        scale = 1.0
        self._is_measuring = True
        while lay_out(scale) > bottom - _MARGIN:
            scale *= _SHRINK
        self._is_measuring = False
        self._painter.save()
        self._painter.translate(_MARGIN * (1 - scale), _MARGIN * (1 - scale))
        self._painter.scale(scale, scale)
        lay_out(scale)
        self._painter.restore()
        self._width, self._bottom, self._y = width, bottom, bottom

    def _signature(self, labels: Sequence[str]) -> None:
        self._y += _ROOM_TO_SIGN
        third = self._width / 3
        self._painter.setPen(QPen(LIGHT.muted, 2))
        for place in () if self._is_measuring else range(len(labels)):
            left = _MARGIN + _PAD + place * third
            self._painter.drawLine(QPointF(left, self._y), QPointF(left + third - 2 * _GAP, self._y))
        self._row(labels, [1 / 3] * len(labels), role="muted")

    def _gantt(self, chart: Chart) -> None:
        """A chart that is taller than a page is split by lane. A lane that is still too tall is squeezed."""
        self._use(_GANTT_TEXT_SIZE, False, "text")
        metrics = QFontMetricsF(self._painter.font(), self._writer)
        title = f"{chart.title}, by crew"
        title_height = self._height([title], [1], bold=True)
        tallest = self._bottom - _MARGIN - title_height - _GAP
        fits_a_page = gantt_height(chart, metrics, roomy=True) <= tallest
        for part in [chart] if fits_a_page else [replace(chart, lanes=(lane,)) for lane in chart.lanes]:
            height = min(gantt_height(part, metrics, roomy=True), tallest)
            self._room(title_height + height)
            self._row([title], [1], bold=True)
            self._use(_GANTT_TEXT_SIZE, False, "text")
            self._painter.save()
            draw_gantt(self._painter, QRectF(_MARGIN + _PAD, self._y, self._width - 2 * _PAD, height), part)
            self._painter.restore()
            self._y += height + _GAP

    def _picture_box(self, picture: Picture) -> QRectF:
        image = picture.image
        scale = min(self._width / image.width(), (self._bottom - _MARGIN - 200) / image.height())
        return QRectF((self._width - scale * image.width()) / 2, 0, scale * image.width(), scale * image.height())

    def _table(self, table: Table) -> None:
        def head(caption: str) -> None:
            if table.caption:
                self._row([caption], [1], bold=True)
            self._row(table.header, table.widths, role="muted", ruled=True)

        self._y += _GAP / 2
        self._room(260)
        head(table.caption)
        for cells in table.rows:
            if self._room(self._height(cells, table.widths)):
                head(f"{table.caption} (continued)")
            self._row(cells, table.widths, ruled=True)
        self._y += _GAP / 2

    def _use(self, size: float, bold: bool, role: str) -> None:
        font = QFont()
        font.setPointSizeF(size)
        font.setBold(bold)
        self._painter.setFont(font)
        self._painter.setPen(getattr(LIGHT, role))

    def _flags(self, text: str, width: float) -> int:
        """A word wider than its column is broken, not lost."""
        room = abs(width) * self._width - 2 * _PAD
        metrics = QFontMetricsF(self._painter.font(), self._writer)
        flags = _LEFT if width > 0 else _RIGHT
        if metrics.horizontalAdvance(max(text.split(), key=len, default="")) > room:
            return flags & ~Qt.TextFlag.TextWordWrap | Qt.TextFlag.TextWrapAnywhere
        return flags

    def _height(
        self, cells: Sequence[str], widths: Sequence[float], size: float = _TEXT_SIZE, bold: bool = False
    ) -> float:
        self._use(size, bold, "text")
        boxes = (
            self._painter.boundingRect(
                QRectF(0, 0, abs(width) * self._width - 2 * _PAD, 0), self._flags(text, width), text
            )
            for text, width in zip(cells, widths, strict=True)
        )
        return max(box.height() for box in boxes) + 2 * _PAD

    def _row(
        self,
        cells: Sequence[str],
        widths: Sequence[float],
        *,
        size: float = _TEXT_SIZE,
        bold: bool = False,
        role: str = "text",
        ruled: bool = False,
    ) -> None:
        cells = [text.replace(" %", "\N{NO-BREAK SPACE}%") for text in cells]
        self._room(height := self._height(cells, widths, size, bold))
        if self._is_measuring:
            self._y += height
            return
        self._use(size, bold, role)
        x = float(_MARGIN)
        for text, width in zip(cells, widths, strict=True):
            box = QRectF(x + _PAD, self._y + _PAD, abs(width) * self._width - 2 * _PAD, height)
            self._painter.drawText(box, self._flags(text, width), text)
            x += abs(width) * self._width
        self._y += height
        if ruled:
            self._painter.setPen(QPen(LIGHT.grid, 2))
            self._painter.drawLine(QPointF(_MARGIN, self._y), QPointF(x, self._y))

    def _room(self, height: float) -> bool:
        """Starts a new page unless this one has that much left, and says whether it did."""
        if self._y + height <= self._bottom or self._y == _MARGIN:
            return False
        self._writer.newPage()
        self._y = _MARGIN
        self._number += 1
        self._footer()
        return True

    def _footer(self) -> None:
        self._use(7.5, False, "muted")
        box = QRectF(_MARGIN + _PAD, self._bottom + 50, self._width - 2 * _PAD, 50)
        metrics = QFontMetricsF(self._painter.font(), self._writer)
        self._painter.drawText(
            box, _LEFT, metrics.elidedText(self._title, Qt.TextElideMode.ElideRight, 0.8 * self._width)
        )
        self._painter.drawText(box, _RIGHT, f"Page {self._number}")
