"""The box that gives the figures under the pointer."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QLabel, QWidget

from selmaint_gui.widgets.theme import Colors

_RING = 14


class Readout(QLabel):
    """A widget over the plot, not an item in it, so that it neither redraws the data nor shows in saved pictures."""

    def __init__(self, plot: QWidget) -> None:
        super().__init__(plot)
        self._plot = plot
        self._ring = QLabel(plot)
        self._ring.setFixedSize(_RING, _RING)
        self.setTextFormat(Qt.TextFormat.PlainText)
        for widget in (self, self._ring):
            widget.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.dismiss()

    def restyle(self, colors: Colors) -> None:
        text, back, edge = (color.name() for color in (colors.text, colors.background, colors.muted))
        self.setStyleSheet(f"color: {text}; background: {back}; border: 1px solid {edge}; padding: 2px 4px")
        self._ring.setStyleSheet(f"background: transparent; border: 2px solid {text}; border-radius: {_RING // 2}px")

    def point_at(self, place: QPoint, text: str) -> None:
        self.setText(text)
        self.adjustSize()
        self._plot.setAccessibleDescription(text)
        x = place.x() + 12 if place.x() + 12 + self.width() <= self._plot.width() else place.x() - 12 - self.width()
        y = place.y() - 10 - self.height() if place.y() - 10 >= self.height() else place.y() + 12
        self.move(max(x, 0), max(min(y, self._plot.height() - self.height()), 0))
        self._ring.move(place - QPoint(_RING // 2, _RING // 2))
        self._ring.show()
        self.show()
        self.raise_()

    def dismiss(self) -> None:
        self.hide()
        self._ring.hide()
