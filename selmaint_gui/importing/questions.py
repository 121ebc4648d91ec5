"""The questions that must be answered before a sheet can be imported, each with a button for each answer."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QFrame, QPushButton, QScrollArea, QVBoxLayout, QWidget

from selmaint_engine.files.importing.outcome import Question
from selmaint_gui.widgets.basic import menu_text, plain_label, row_of

_TALLEST = 170
_MOST_SHOWN = 20
_LONGEST_LABEL = 32


class QuestionList(QScrollArea):
    answered = Signal(object)  # a Recipe with the answer

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName("Questions")
        self.questions: list[Question] = []
        self.buttons: list[QPushButton] = []
        self.hide()

    def sizeHint(self) -> QSize:
        body = self.widget()
        return QSize(400, min(body.heightForWidth(max(self.width(), 600)), _TALLEST) if body else 0)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def show_questions(self, questions: Sequence[Question]) -> None:
        if list(questions) == self.questions:
            return
        self.questions = list(questions)
        self.buttons = []
        layout = QVBoxLayout(body := QWidget())
        layout.setContentsMargins(0, 2, 0, 2)
        for question in questions[:_MOST_SHOWN]:
            hint = "" if question.answers else " Choose on the left."
            layout.addWidget(plain_label(question.text + hint, "warning", wrap=True))
            buttons = []
            for answer in question.answers:
                buttons.append(button := QPushButton(menu_text(answer.label[:_LONGEST_LABEL]), autoDefault=False))
                button.clicked.connect(lambda *_, change=answer.change: self.answered.emit(change))
            layout.addLayout(row_of(*buttons, None))
            self.buttons += buttons
        layout.addStretch()
        self.setWidget(body)
        self.setVisible(bool(questions))
        self.updateGeometry()
