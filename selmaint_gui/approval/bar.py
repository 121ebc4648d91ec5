"""The line on a study's page that says how the plan on show stands to the approved one."""

from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton

from selmaint_engine.analysis.close_out.approving import is_approved_plan, standing
from selmaint_engine.editing.approvals import approval_of
from selmaint_gui.results.context import PlanContext
from selmaint_gui.widgets.basic import plain_label


class ApprovalBar(QFrame):
    """It is hidden unless the study has an approval. `differs` says that another plan is on show."""

    def __init__(self, context: PlanContext) -> None:
        super().__init__()
        self._context = context
        self.differs = False
        self.setProperty("role", "notice")
        self.label = plain_label(wrap=True)
        self.button = QPushButton()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(12, 3, 6, 3)
        layout.addWidget(self.label, 1)
        layout.addWidget(self.button)
        context.changed.connect(self._refresh_if_shown)
        context.document.changed.connect(self._refresh_if_shown)

    def _refresh_if_shown(self) -> None:
        """The fingerprint of a large plant takes a while, which edits on other pages must not wait for."""
        if (page := self.parentWidget()) is not None and page.isVisible():
            self.refresh()

    def refresh(self) -> None:
        project = self._context.document.project
        study, plan = self._context.study, self._context.plan
        approval = approval_of(project, study.name) if study else None
        self.setVisible(approval is not None)
        if approval and study and plan:
            self.differs = study.recorded is None and not is_approved_plan(approval, study.name, plan)
            self.label.setText(standing(project, study, plan))
            self.button.setText("What changed…" if self.differs else "Close out…")
