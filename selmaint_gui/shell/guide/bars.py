"""The bar of steps above the pages, and the line below them that says what is missing."""

from collections.abc import Container, Sequence
from functools import partial
from itertools import zip_longest

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QButtonGroup, QFrame, QHBoxLayout, QMenu, QPushButton, QSizePolicy, QVBoxLayout

from selmaint_engine.editing.questions import QUESTIONS, Question
from selmaint_gui.shell.guide.gaps import Gap
from selmaint_gui.shell.guide.offers import Offer
from selmaint_gui.shell.guide.steps import QUESTION, STEPS, Advice
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import plain_label, row_of

_MOST_OFFERS = len(QUESTIONS)


def _button(text: str, role: str = "") -> QPushButton:
    """Outside a dialog, `autoDefault` only lets Enter press the button that has the focus."""
    button = QPushButton(text, autoDefault=True)
    button.setProperty("role", role)
    return button


class StepBar(QFrame):
    offer_taken = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "guide")
        self._offers: Sequence[Offer | Question] = ()
        self.steps = QButtonGroup(self)
        for number, step in enumerate(STEPS):
            button = _button(f"{number + 1}  {step.title}", "step")
            button.setCheckable(True)
            self.steps.addButton(button, number)
        self.advice = plain_label(wrap=True)
        self.main_button = _button("", "primary")
        self.offer_buttons = [self.main_button, *(_button("") for _ in range(_MOST_OFFERS - 1))]
        self.skip_button = _button("Skip")
        self.close_button = _button("Close the guide", "link")
        for index, button in enumerate(self.offer_buttons):
            button.clicked.connect(lambda _=False, index=index: self.offer_taken.emit(self._offers[index]))
        below = row_of(self.advice, *self.offer_buttons, self.skip_button)
        below.setStretch(0, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 4, 10, 6)
        layout.setSpacing(2)
        layout.addLayout(row_of(*self.steps.buttons(), None, self.close_button))
        layout.addLayout(below)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)

    def show_step(self, current: int, done: Container[int], advice: Advice) -> None:
        for number, button in enumerate(self.steps.buttons()):
            button.setIcon(theme.icon("check", "good") if number in done else QIcon())
            button.setAccessibleDescription("Done" if number in done else "")
        self.steps.button(current).setChecked(True)
        self.advice.setText(advice.text)
        self._offers = advice.offers
        for button, offer in zip_longest(self.offer_buttons, advice.offers):
            button.setText(offer.text if offer else "")
            button.setVisible(offer is not None)
        self.skip_button.setVisible(current < QUESTION)

    def set_busy(self, busy: bool) -> None:
        for button in self.offer_buttons:
            button.setEnabled(not busy)


class MissingBar(QFrame):
    """It has a button for each gap, and is hidden while there is none."""

    offer_taken = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "guide")
        self.gaps: Sequence[Gap] = ()
        self.buttons: list[QPushButton] = []
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(10, 1, 10, 1)
        self._row.addWidget(plain_label("Still missing", "heading"))
        self._row.addStretch()
        # A long row must not widen the window.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.hide()

    def show_gaps(self, gaps: Sequence[Gap]) -> None:
        self.setVisible(bool(gaps))
        if gaps == self.gaps:
            return
        self.gaps = gaps
        for button in self.buttons:
            button.hide()
            button.deleteLater()
        self.buttons = [self._button_for(gap) for gap in gaps]

    def _button_for(self, gap: Gap) -> QPushButton:
        """Even a single offer goes into a menu, so that the user reads what it does before it is done."""
        button = _button(f"{gap.text} ▾", "link")
        button.setAccessibleName(f"Still missing: {gap.text}")
        button.setCursor(Qt.CursorShape.PointingHandCursor)
        menu = QMenu(button)
        for offer in gap.offers:
            menu.addAction(offer.text, partial(self.offer_taken.emit, offer))
        button.clicked.connect(lambda: menu.popup(button.mapToGlobal(button.rect().bottomLeft())))
        self._row.insertWidget(self._row.count() - 1, button)
        return button
