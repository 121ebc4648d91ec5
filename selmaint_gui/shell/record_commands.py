"""The commands that fit the history and record a stop. Each is on show only while it has something to work on."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QMenu

from selmaint_engine.model import InputError
from selmaint_gui.outline.items import Item
from selmaint_gui.shell.frame import Frame
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import commit_typing, make_action, show_error

if TYPE_CHECKING:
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
        self.record.setVisible(False)
        menu.addActions([self.fit, self.record])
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
        for action in (self.fit, self.record):
            action.setEnabled(not self._window.runner.busy)

    def fit_history(self) -> "HistoryFitDialog":
        """Opens the dialog and returns it. It emits `accepted` once the fit is applied, and is deleted when closed."""
        from selmaint_gui.records.fit_dialog import HistoryFitDialog

        commit_typing()
        dialog = HistoryFitDialog(self._window.document, self._window.runner, self._window)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()
        return dialog

    def _offer_recording(self) -> None:
        window = self._window
        shows_study = window.has_project and window.workspace.item.study is not None
        context = window.workspace.study_page.context if shows_study else None
        study = context.study if context else None
        has_stops = study is not None and study.recorded is None and study.kind != "intervals"
        self.record.setVisible(bool(has_stops and context and context.plan and context.plan.rows))

    def record_stop(self) -> "StopDialog | None":
        """Opens the dialog for the plan on show, and returns it."""
        from selmaint_engine.editing.stop import StopRecorder
        from selmaint_gui.records.stop_dialog import StopDialog

        commit_typing()
        context = self._window.workspace.study_page.context
        if context.model is None or context.evaluation is None or not context.evaluation.work:
            reason = InputError(context.problems or "The plan has no job. Choose the plan that was followed.")
            show_error(self._window, "No stop can be recorded from this plan", reason)
            return None
        document = self._window.document
        recorder = StopRecorder(document.project, context.model.study.name, context.evaluation)
        dialog = StopDialog(document, recorder, self._window)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: self._go_on(dialog))
        dialog.open()
        return dialog

    def _go_on(self, dialog: "StopDialog") -> None:
        if dialog.outcome is None:
            return
        study = dialog.outcome.next_study
        self._window.status.note("The stop is in the history, and the ages have moved on.")
        self._window.go_to(Item("study", study.name, study.plans[0].name if study.plans else None))
        if dialog.plan_again.isChecked():
            self._window.workspace.study_page.optimize(from_shown_plan=bool(study.plans))
