"""The commands that fit the history, approve a plan and close it out. Each shows only while it has work to do."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QDialog, QMenu

from selmaint_engine.editing.approvals import approval_of
from selmaint_engine.model import InputError
from selmaint_gui.outline.items import Item
from selmaint_gui.shell.frame import Frame
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import commit_typing, make_action, show_error

if TYPE_CHECKING:
    from selmaint_gui.approval.approve_dialog import ApproveDialog
    from selmaint_gui.approval.bar import ApprovalBar
    from selmaint_gui.approval.close_out_dialog import CloseOutDialog
    from selmaint_gui.records.fit_dialog import HistoryFitDialog
    from selmaint_gui.records.stop_dialog import StopDialog
    from selmaint_gui.shell.workspace import Workspace
    from selmaint_gui.tables import HistoryTable


class RecordCommands(QObject):
    def __init__(self, menu: QMenu, window: Frame) -> None:
        super().__init__(window)
        self._window = window
        self.fit = make_action(self, "Fit the &history…", self.fit_history, icon=theme.icon("history"))
        self.fit.setIconText("Fit…")
        self.fit.setToolTip("Fit laws and today's ages to these records")
        self.record = make_action(self, "R&ecord a stop…", self.record_stop, icon=theme.icon("check"))
        self.approve = make_action(self, "Appro&ve this plan…", self.approve_plan, icon=theme.icon("lock"))
        self.close_out = make_action(self, "&Close out the approved plan…", self.show_close_out)
        self.bar: ApprovalBar | None = None
        for action in (self.approve, self.record, self.close_out):
            action.setVisible(False)
        menu.addActions([self.fit, self.approve, self.record, self.close_out])
        menu.aboutToShow.connect(self._offer_recording)
        window.document.changed.connect(self._enable)
        window.runner.busy_changed.connect(self._enable)
        self._enable()

    def follow(self, workspace: "Workspace") -> None:
        workspace.history_page_built.connect(self._add_to)
        workspace.moved.connect(self._offer_recording)

    def _add_to(self, page: "HistoryTable") -> None:
        from selmaint_gui.records.changed_bar import ChangedBar

        page.add_command(self.fit)
        page.body.insertWidget(1, bar := ChangedBar(self._window.document, self.fit))
        bar.refresh()

    def _enable(self) -> None:
        self.fit.setVisible(bool(self._window.document.project.history))
        self.close_out.setVisible(bool(self._window.document.project.approvals))
        for action in (self.fit, self.approve, self.record, self.close_out):
            action.setEnabled(not self._window.runner.busy)

    def fit_history(self) -> "HistoryFitDialog":
        """Opens the dialog and returns it. It emits `accepted` once the fit is applied, and is deleted when closed."""
        from selmaint_gui.records.fit_dialog import HistoryFitDialog

        commit_typing()
        dialog = HistoryFitDialog(self._window.document, self._window.runner, self._window)
        _open(dialog)
        return dialog

    def _offer_recording(self) -> None:
        window = self._window
        shows_study = window.has_project and window.workspace.item.study is not None
        context = window.workspace.study_page.context if shows_study else None
        study = context.study if context else None
        is_open = study is not None and study.recorded is None
        approval = approval_of(window.document.project, study.name) if study else None
        has_stops = (
            study is not None and study.kind != "intervals" and bool(context and context.plan and context.plan.rows)
        )
        self.approve.setVisible(is_open)
        self.record.setVisible(is_open and (has_stops or approval is not None))
        self.record.setText("R&ecord tasks…" if study and study.kind == "intervals" else "R&ecord a stop…")
        if approval is not None and self.bar is None:
            self._add_bar()
        if self.bar is not None:
            self.bar.refresh()

    def _add_bar(self) -> None:
        from selmaint_gui.approval.bar import ApprovalBar

        page = self._window.workspace.study_page
        self.bar = bar = ApprovalBar(page.context)
        bar.button.clicked.connect(lambda: self.show_close_out(at_changes=bar.differs))
        page.add_notice(bar)

    def approve_plan(self) -> "ApproveDialog | None":
        """Opens the dialog for the plan on show, and returns it. It emits `accepted` once the plan is approved."""
        from selmaint_gui.approval.approve_dialog import ApproveDialog

        commit_typing()
        context = self._window.workspace.study_page.context
        if context.evaluation is None:
            show_error(self._window, "There is no plan to approve", InputError(context.problems or "Choose a study."))
            return None
        dialog = ApproveDialog(context, self._window)
        dialog.accepted.connect(self._offer_recording)
        dialog.accepted.connect(lambda: self._window.status.note("Approved. File → Export writes the signed report."))
        _open(dialog)
        return dialog

    def show_close_out(self, *, at_changes: bool = False) -> "CloseOutDialog":
        """Opens the dialog at the approval of the study on show, or else at the project's last."""
        from selmaint_gui.approval.close_out_dialog import CHANGED_JOBS, CloseOutDialog

        window = self._window
        project = window.document.project
        approval = approval_of(project, window.workspace.item.study or "") or project.approvals[-1]
        page = window.workspace.study_page
        dialog = CloseOutDialog(page.context, approval, window)
        dialog.study_wanted.connect(lambda name: window.workspace.show_item(Item("study", name)))
        dialog.record_requested.connect(dialog.accept)
        dialog.record_requested.connect(lambda: self.record_stop(of_approved=True))
        dialog.search_requested.connect(self._plan_again)
        if at_changes:
            dialog.open_sheet(CHANGED_JOBS)
        _open(dialog)
        dialog.choose()
        return dialog

    def _plan_again(self) -> None:
        """The search starts from the plan on show, so that no job moves unless that is better."""
        from selmaint_engine.editing.next_study import with_running_caught_up

        document = self._window.document
        document.edit("Move the study on to today", with_running_caught_up(document.project))
        page = self._window.workspace.study_page
        context = page.context
        self._window.workspace.show_a_study()
        page.optimize(from_shown_plan=bool(context.evaluation and context.plan and context.plan.rows))

    def record_stop(self, *, of_approved: bool = False) -> "StopDialog | None":
        """Opens the dialog for the plan on show, or for the study's approved plan, and returns it."""
        from selmaint_engine.analysis.close_out.form import form_for
        from selmaint_gui.records.stop_dialog import StopDialog

        commit_typing()
        context = self._window.workspace.study_page.context
        document = self._window.document
        try:
            if context.model is None:
                raise InputError(context.problems or "Choose a study.")
            form = form_for(document.project, context.model.study.name, None if of_approved else context.plan)
        except InputError as error:
            show_error(self._window, "Nothing can be recorded from this plan", error)
            return None
        dialog = StopDialog(document, form, self._window)
        dialog.accepted.connect(lambda: self._go_on(dialog, is_approved=form.is_approved))
        _open(dialog)
        return dialog

    def _go_on(self, dialog: "StopDialog", *, is_approved: bool) -> None:
        from selmaint_engine.editing.next_study import OLD_PLAN

        if dialog.outcome is None:
            return
        study = dialog.outcome.next_study
        rest = next((plan.name for plan in study.plans if plan.name == OLD_PLAN), None)
        if study.kind != "intervals":
            self._window.status.note("The stop is in the history, and the ages have moved on.")
            self._window.go_to(Item("study", study.name, rest))
        if is_approved:
            self.show_close_out()
        elif dialog.plan_again.isChecked():
            self._window.workspace.study_page.optimize(from_shown_plan=rest is not None)


def _open(dialog: QDialog) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()
