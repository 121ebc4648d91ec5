"""Starts a study from the question that it answers."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from selmaint_engine.editing.questions import OTHER_QUESTIONS, QUESTIONS, Inquiry, Posed, Question, fault_of, pose
from selmaint_engine.model import Project
from selmaint_gui.studies.needs_form import NeedsForm
from selmaint_gui.studies.sketch import HEIGHT, WIDTH, sketch
from selmaint_gui.widgets.basic import named, plain_label, size_within_screen
from selmaint_gui.widgets.task_controls import say

_ALL = (*QUESTIONS, *OTHER_QUESTIONS)
_LIST_WIDTH = 330
_PICTURE_WIDTH = 88
_GUESSES = "Type over the guesses that you know better. Those that you leave are named in the result and the report."
_USUAL_VALUES = "This kind comes from a research paper. It starts from usual values, which you change under Settings."


class NewStudyDialog(QDialog):
    """It changes nothing: once it is accepted, `posed` gives the project with the study."""

    def __init__(self, project: Project, parent: QWidget | None = None, question: Question = QUESTIONS[0]) -> None:
        super().__init__(parent)
        self.setWindowTitle("New study")
        self._inquiry = Inquiry(project)
        self.questions = named(QListWidget(), "The question to answer")
        self.questions.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.questions.setFixedWidth(_LIST_WIDTH)
        self.other_button = QPushButton("&Other kinds of study, from the papers", autoDefault=False)
        self.other_button.setProperty("role", "link")
        self._title = plain_label(role="heading", scale=1.2, wrap=True)
        self.form = NeedsForm(project)
        self.remark = plain_label(wrap=True)
        self.message = plain_label(wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.answer_button = buttons.addButton("Answer", QDialogButtonBox.ButtonRole.AcceptRole)
        self.answer_button.setProperty("role", "primary")

        left = QVBoxLayout()
        left.addWidget(self.questions, 1)
        left.addWidget(self.other_button)
        right = QVBoxLayout()
        right.setSpacing(10)
        for widget in (self._title, self.form, self.remark):
            right.addWidget(widget)
        right.addStretch()
        right.addWidget(self.message)
        right.addWidget(buttons)
        layout = QHBoxLayout(self)
        layout.setSpacing(18)
        layout.addLayout(left)
        layout.addLayout(right, 1)
        # Only a button that is already in the dialog stays its default when the focus moves.
        self.answer_button.setDefault(True)
        size_within_screen(self, 1080, 600)

        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.other_button.clicked.connect(self._offer_other_kinds)
        self.questions.currentRowChanged.connect(self._refresh)
        self.form.changed.connect(self._refresh)
        self._list(QUESTIONS)
        self.questions.setCurrentRow(QUESTIONS.index(question))

    @property
    def question(self) -> Question:
        return _ALL[self.questions.currentRow()]

    def posed(self) -> Posed:
        return pose(self._inquiry, self.question, self.form.answers())

    def _list(self, questions: tuple[Question, ...]) -> None:
        height = 5 * self.fontMetrics().lineSpacing() + 8
        for question in questions:
            item = QListWidgetItem(self.questions)
            item.setData(Qt.ItemDataRole.AccessibleTextRole, f"{question.text} {question.summary}")
            item.setToolTip(question.summary if question in OTHER_QUESTIONS else "")
            item.setSizeHint(QSize(_LIST_WIDTH - 30, height))
            self.questions.setItemWidget(item, _card(question))

    def _offer_other_kinds(self) -> None:
        self.other_button.hide()
        self._list(OTHER_QUESTIONS)
        self.questions.setCurrentRow(len(QUESTIONS))
        self.questions.setFocus()

    def _refresh(self) -> None:
        question = self.question
        is_other = question in OTHER_QUESTIONS
        self._title.setText(question.text)
        needs = self._inquiry.needs(question, self.form.answers())
        self.form.show_needs(needs, after=self.other_button)
        answers = self.form.answers()
        remark = f"{question.summary} {_USUAL_VALUES}" if is_other else self._inquiry.remark(question, answers)
        say(self.remark, remark)
        fault = self.form.fault() or fault_of(self._inquiry, question, answers)
        has_guesses = any(need.is_guess and answers.get(need.name) is None for need in needs)
        say(self.message, fault or _GUESSES * has_guesses, "bad" if fault else "muted")
        self.answer_button.setText("Create the study" if is_other else "Answer")
        self.answer_button.setEnabled(not fault)


def _card(question: Question) -> QWidget:
    card = QWidget()
    picture = QLabel()
    card.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
    picture.setPixmap(sketch(question.kind or "forecast"))
    picture.setScaledContents(True)
    picture.setFixedSize(_PICTURE_WIDTH, _PICTURE_WIDTH * HEIGHT // WIDTH)
    heading, text = (question.text, question.summary) if question in QUESTIONS else (question.title, question.text)
    summary = plain_label(text, "muted", wrap=True)
    summary.setAlignment(Qt.AlignmentFlag.AlignTop)
    layout = QGridLayout(card)
    layout.setContentsMargins(8, 3, 8, 3)
    layout.setHorizontalSpacing(12)
    layout.setVerticalSpacing(2)
    layout.addWidget(picture, 0, 0, 2, 1)
    layout.addWidget(plain_label(heading, "heading", wrap=True), 0, 1, Qt.AlignmentFlag.AlignBottom)
    layout.addWidget(summary, 1, 1)
    layout.setColumnStretch(1, 1)
    return card
