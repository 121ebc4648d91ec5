"""Keeps the names of a table's rows in view while the table is scrolled sideways."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QTableView, QWidget

from selmaint_gui.widgets import theme

_PADDING = 6


class PinnedColumn(QWidget):
    """A picture of the first `count` columns, over the table's left edge. A click on it scrolls back to them."""

    def __init__(self, table: QTableView, count: int) -> None:
        super().__init__(table)
        self._table = table
        self._columns = range(count)
        self.hide()
        table.horizontalScrollBar().valueChanged.connect(self.follow)
        table.verticalScrollBar().valueChanged.connect(self.follow)
        table.horizontalHeader().sectionResized.connect(self.follow)
        table.model().dataChanged.connect(self.follow)

    def follow(self) -> None:
        table = self._table
        cells = table.viewport().geometry()
        top = table.horizontalHeader().geometry().top()
        self.setGeometry(cells.left(), top, sum(map(table.columnWidth, self._columns)), cells.bottom() + 1 - top)
        self.setVisible(table.horizontalScrollBar().value() > 0 and 0 < 2 * self.width() < cells.width())
        self.raise_()
        self.update()

    def uncover(self, column: int) -> None:
        """Scrolls back until a column is clear of the picture."""
        bar = self._table.horizontalScrollBar()
        if not self.isHidden():
            bar.setValue(bar.value() - max(self.width() - self._table.columnViewportPosition(column), 0))

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), theme.colors().background)
        for column in self._columns:
            self._paint_column(painter, column)
            painter.translate(self._table.columnWidth(column), 0)

    def _paint_column(self, painter: QPainter, column: int) -> None:
        table = self._table
        model = table.model()
        colors = theme.colors()
        width = table.columnWidth(column)
        top = table.horizontalHeader().height()
        painter.setPen(colors.grid)
        painter.drawLine(width - 1, 0, width - 1, self.height())
        painter.setPen(colors.muted)
        heading = model.headerData(column, Qt.Orientation.Horizontal)
        painter.drawText(QRect(0, 0, width, top), Qt.AlignmentFlag.AlignCenter, heading)
        painter.setClipRect(0, top, width, self.height())
        painter.setPen(colors.text)
        room = width - 2 * _PADDING
        for row in range(max(table.rowAt(0), 0), model.rowCount()):
            cell = QRect(_PADDING, top + table.rowViewportPosition(row), room, table.rowHeight(row))
            if cell.top() > self.height():
                break
            name = self.fontMetrics().elidedText(model.index(row, column).data() or "", table.textElideMode(), room)
            painter.drawText(cell, Qt.AlignmentFlag.AlignVCenter, name)
        painter.setClipping(False)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._table.horizontalScrollBar().setValue(0)
