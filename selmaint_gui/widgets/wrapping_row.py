"""A row of controls that takes two lines when one is too narrow."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QLayout, QSizePolicy, QWidget


class WrappingRow(QWidget):
    """`left` and `right` stand at the two ends. On a small screen, one long line would crush the side panes."""

    def __init__(self, left: QLayout, right: QLayout) -> None:
        super().__init__()
        self._halves = left, right
        self._box = QBoxLayout(QBoxLayout.Direction.LeftToRight, self)
        self._box.setContentsMargins(0, 0, 0, 0)
        self._box.addLayout(left)
        self._box.addStretch()
        self._box.addLayout(right)
        for half in self._halves:
            self._box.setAlignment(half, Qt.AlignmentFlag.AlignLeft)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(max(half.minimumSize().width() for half in self._halves))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.arrange()

    def arrange(self) -> None:
        """Call this after showing or hiding one of the controls."""
        self.setMinimumWidth(max(half.minimumSize().width() for half in self._halves))
        fits = sum(half.sizeHint().width() + self._box.spacing() for half in self._halves) <= self.width()
        self._box.setDirection(QBoxLayout.Direction.LeftToRight if fits else QBoxLayout.Direction.TopToBottom)
