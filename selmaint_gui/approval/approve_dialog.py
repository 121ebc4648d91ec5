"""The dialog that freezes the plan on show as the approved one."""

from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QPushButton, QVBoxLayout, QWidget

from selmaint_engine.analysis.briefing.whole import brief
from selmaint_engine.analysis.close_out.approving import approved
from selmaint_engine.editing.approvals import approval_of
from selmaint_engine.model import InputError
from selmaint_engine.model.approval import Briefing
from selmaint_gui.core.paths import settings
from selmaint_gui.core.worker import Runner
from selmaint_gui.results.context import PlanContext
from selmaint_gui.widgets.basic import named, plain_label, row_of, size_within_screen
from selmaint_gui.widgets.task_controls import catching, say

_WHAT_IT_DOES = (
    "The jobs, their dates and the report's first page are kept as they are now. No later edit changes them."
)
_LAST_APPROVER = "approver"


class ApproveDialog(QDialog):
    """The context must have an evaluation. Once the dialog is accepted, the document has the approval."""

    def __init__(self, context: PlanContext, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Approve this plan")
        model, evaluation = context.model, context.evaluation
        assert model is not None and evaluation is not None
        self._document = context.document
        self._model = model
        self._evaluation = evaluation
        self._is_asked = False
        self.briefing: Briefing | None = None

        self.decision = plain_label("Working out the figures…", "heading", wrap=True)
        self.gain = plain_label(wrap=True)
        self.verdict = plain_label(wrap=True)
        self.guesses = plain_label(wrap=True)
        self.name = named(QLineEdit(str(settings().value(_LAST_APPROVER, ""))), "Approved by")
        self.note = named(QLineEdit(placeholderText="optional, such as the meeting or a condition"), "Note")
        self.message = plain_label(wrap=True)
        self.approve_button = QPushButton("&Approve", default=True)
        self._lay_out()
        earlier = approval_of(self._document.project, model.study.name)
        replaces = f" The approval of {earlier.date.date()} stays on record." if earlier else ""
        say(self.message, _WHAT_IT_DOES + replaces)

        self.approve_button.clicked.connect(self._approve)
        self._runner = Runner(self)
        self._runner.failed.connect(context.runner.failed)
        self.finished.connect(self._runner.shutdown)
        run, forecast, sensitivity = context.run, context.forecast, context.sensitivity
        job = catching(lambda *_: brief(model, evaluation, run, forecast=forecast, sensitivity=sensitivity))
        self._runner.start("Working out the plan's figures", job, self._show)

    def _lay_out(self) -> None:
        self.approve_button.setProperty("role", "primary")
        cancel = QPushButton("Cancel", autoDefault=False)
        cancel.clicked.connect(self.reject)
        form = QFormLayout()
        form.addRow("Approved &by", self.name)
        form.addRow("&Note", self.note)
        layout = QVBoxLayout(self)
        for label in (self.decision, self.gain, self.verdict, self.guesses):
            layout.addWidget(label)
        layout.addStretch()
        layout.addLayout(form)
        layout.addWidget(self.message)
        layout.addLayout(row_of(None, self.approve_button, cancel))
        size_within_screen(self, 640, 300)
        self.name.selectAll()
        self.name.setFocus()

    def _show(self, briefing: Briefing | InputError) -> None:
        if isinstance(briefing, InputError):
            self.decision.setText("This plan cannot be approved.")
            say(self.verdict, str(briefing), "bad")
            self.approve_button.setEnabled(False)
            return
        self.briefing = briefing
        self.decision.setText(briefing.decision[0])
        self.gain.setText(briefing.risk_avoided[0])
        say(self.verdict, " ".join(briefing.verdict[:3]), briefing.outlook)
        say(self.guesses, " ".join(briefing.guesses[:2]), "warning")
        if briefing.outlook == "bad":
            # Whoever pressed Approve before this was known has not seen it.
            self.approve_button.setText("&Approve all the same")
        elif self._is_asked:
            self._approve()

    def _approve(self) -> None:
        self._is_asked = True
        if self.briefing is None:
            return
        try:
            project = approved(
                self._document.project,
                self._model,
                self._evaluation,
                self.briefing,
                by=self.name.text(),
                note=self.note.text(),
            )
        except InputError as error:
            say(self.message, str(error), "bad")
            self.name.setFocus()
            return
        settings().setValue(_LAST_APPROVER, project.approvals[-1].by)
        self._document.edit("Approve the plan", project)
        self.accept()
