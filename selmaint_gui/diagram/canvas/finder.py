"""Finds nodes by name as one types."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QToolButton

from selmaint_gui.diagram.canvas.widget import Canvas
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import set_role


class Finder(QLineEdit):
    """Enter goes to the next match, and Escape back to the canvas. Parts and descriptions are searched after names."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(placeholderText="Find")
        self._canvas = canvas
        self._step = 0
        self.setAccessibleName("Find a block by name")
        self.setMaximumWidth(150)
        self.addAction(theme.icon("search", "muted"), QLineEdit.ActionPosition.LeadingPosition)
        for button in self.findChildren(QToolButton):
            button.setAccessibleName("Find")
        self.textEdited.connect(lambda: self._go(0))
        self.returnPressed.connect(lambda: self._go(self._step + 1))

    def begin(self) -> None:
        self.setFocus()
        self.selectAll()

    def _matches(self, wanted: str) -> list[str]:
        ranks = {}
        for node in self._canvas.picture.diagram.outputs | self._canvas.picture.frames:
            name = node.casefold()
            details = (f"{c.name}\n{c.description}".casefold() for c in self._canvas.look.components(node))
            tests = (name == wanted, name.startswith(wanted), wanted in name)
            if any(tests) or any(wanted in text for text in details):
                ranks[node] = -sum(tests)
        return sorted(ranks, key=ranks.__getitem__)

    def _go(self, step: int) -> None:
        wanted = self.text().strip().casefold()
        matches = self._matches(wanted) if wanted else []
        set_role(self, "bad" if wanted and not matches else "")
        if matches:
            self._step = step % len(matches)
            self._canvas.go_to(matches[self._step])
            self._canvas.hinted.emit(f"Match {self._step + 1:,} of {len(matches):,}. Enter goes to the next.", False)
        else:
            self._canvas.hinted.emit(wanted and f'No name contains "{self.text().strip()}".', bool(wanted))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._canvas.setFocus()
        else:
            super().keyPressEvent(event)
