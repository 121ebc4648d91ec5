"""The first page: ways to start, recent files and the examples."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction, QIcon, QKeyEvent, QShowEvent
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from selmaint_gui.core.paths import resource
from selmaint_gui.storage.recent import examples, recent_files
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import menu_text, plain_label, plain_tooltip

_SIDE_WIDTH = 250


class _Button(QPushButton):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.click()
        else:
            super().keyPressEvent(event)


class _Card(_Button):
    """A button with a title and a wrapped summary."""

    def __init__(self, title: str, summary: str) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setAccessibleName(title)
        self.setAccessibleDescription(summary)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(14, 10, 14, 10)
        self._layout.setSpacing(3)
        self._layout.addWidget(plain_label(title, "heading", wrap=True))
        self._layout.addWidget(plain_label(summary, "muted", wrap=True))
        self._layout.addStretch()
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)

    def sizeHint(self) -> QSize:
        return QSize(320, self._layout.heightForWidth(320))

    def minimumSizeHint(self) -> QSize:
        return self._layout.minimumSize()


class WelcomePage(QScrollArea):
    chosen = Signal(object)  # a path
    walk_wanted = Signal(bool)  # whether on the example's files

    def __init__(self, starts: Sequence[QAction], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName("Welcome")
        self.start_buttons = [self._link(action.iconText(), action.icon()) for action in starts]
        self.records_button = _Button("Start from my records")
        self.records_button.setProperty("role", "primary")
        self.records_button.setToolTip("From an asset register and work orders to a schedule, step by step")
        self.records_button.setFixedSize(_SIDE_WIDTH, 38)
        self.records_button.clicked.connect(lambda: self.walk_wanted.emit(False))
        self.try_button = self._link("Try that on example records", theme.icon("play"))
        self.try_button.clicked.connect(lambda: self.walk_wanted.emit(True))
        self.recent_buttons: list[QPushButton] = []
        self.cards: list[QPushButton] = []

        side = QVBoxLayout()
        side.setSpacing(2)
        side.addWidget(plain_label("Start", "heading", scale=1.15))
        side.addSpacing(4)
        side.addWidget(self.records_button)
        side.addWidget(self.try_button)
        side.addSpacing(8)
        for button, action in zip(self.start_buttons, starts, strict=True):
            button.clicked.connect(action.trigger)
            side.addWidget(button)
        side.addSpacing(16)
        side.addWidget(plain_label("Recent", "heading", scale=1.15))
        side.addSpacing(4)
        self._none_yet = plain_label("Files that you open appear here.", "muted")
        side.addWidget(self._none_yet)
        self._recent = QVBoxLayout()
        side.addLayout(self._recent)
        side.addStretch()

        columns = QHBoxLayout()
        columns.setSpacing(36)
        columns.addLayout(side)
        columns.addLayout(self._examples(), 1)
        content = QWidget(maximumWidth=1120)
        layout = QVBoxLayout(content)
        layout.setContentsMargins(24, 20, 24, 12)
        layout.setSpacing(20)
        layout.addLayout(_masthead())
        layout.addLayout(columns, 1)
        self.setWidget(content)
        self.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self.setFocusProxy(self.records_button)

    def _link(self, text: str, icon: QIcon | None = None) -> QPushButton:
        button = _Button(icon or QIcon(), menu_text(text if icon is None else f" {text}"))
        button.setProperty("role", "link")
        button.setCursor(Qt.CursorShape.PointingHandCursor)
        button.setFixedWidth(_SIDE_WIDTH)
        return button

    def _examples(self) -> QVBoxLayout:
        grid = QGridLayout()
        grid.setSpacing(10)
        for n, example in enumerate(examples()):
            self.cards.append(card := _Card(example.title, example.summary))
            card.clicked.connect(lambda _=False, path=example.path: self.chosen.emit(path))
            grid.addWidget(card, n // 2, n % 2)
        layout = QVBoxLayout()
        layout.setSpacing(2)
        layout.addWidget(plain_label("Examples: open one and press Optimize", "heading", scale=1.15))
        layout.addSpacing(4)
        layout.addLayout(grid)
        layout.addStretch()
        return layout

    def showEvent(self, event: QShowEvent) -> None:
        self.list_recent()
        super().showEvent(event)

    def list_recent(self) -> None:
        for button in self.recent_buttons:
            button.hide()
            button.deleteLater()
        self.recent_buttons = [self._recent_button(path) for path in recent_files()]
        self._none_yet.setVisible(not self.recent_buttons)
        order = [self.records_button, self.try_button, *self.start_buttons, *self.recent_buttons, *self.cards]
        for first, second in pairwise(order):
            self.setTabOrder(first, second)

    def _recent_button(self, path: Path) -> QPushButton:
        button = self._link(self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, _SIDE_WIDTH - 24))
        button.setToolTip(plain_tooltip(str(path)))
        button.clicked.connect(lambda: self.chosen.emit(path))
        self._recent.addWidget(button)
        return button


def _masthead() -> QHBoxLayout:
    logo = QLabel()
    logo.setPixmap(QIcon(str(resource("icons", "selmaint.svg"))).pixmap(52))
    words = QVBoxLayout()
    words.setSpacing(0)
    words.addWidget(plain_label("SelMaint", "heading", scale=1.9))
    words.addWidget(plain_label("Which maintenance to do, and when, to stay reliable at least cost.", "muted"))
    layout = QHBoxLayout()
    layout.setSpacing(14)
    layout.addWidget(logo)
    layout.addLayout(words, 1)
    return layout
