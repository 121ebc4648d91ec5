"""An approved plan beside what happened, and the steps that follow: record, update, plan again."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QMessageBox, QPushButton, QTabWidget, QVBoxLayout, QWidget

from selmaint_engine.analysis.close_out import tables
from selmaint_engine.analysis.close_out.replanning import Replanning, replanning
from selmaint_engine.analysis.close_out.updates import Updates, updates
from selmaint_engine.analysis.close_out.whole import CloseOut, close_out
from selmaint_engine.analysis.tables.columns import AnalysisTable
from selmaint_engine.editing.approvals import AsApproved, is_superseded, open_study_of, without_approval
from selmaint_engine.model import InputError
from selmaint_engine.model.approval import Approval
from selmaint_gui.approval.update_dialog import UpdateDialog
from selmaint_gui.core.worker import Report, Runner
from selmaint_gui.report.exports import write_approval
from selmaint_gui.results.context import PlanContext
from selmaint_gui.widgets.basic import (
    Choice,
    ask_save_path,
    message_box,
    plain_label,
    row_of,
    set_role,
    size_within_screen,
)
from selmaint_gui.widgets.result_table import ResultTable, fields_of
from selmaint_gui.widgets.task_controls import catching, say

JOBS, FAILURES, CHANGED_JOBS, CHANGED_INPUTS = "Planned and actual", "Failures since", "What changed", "Changed inputs"
_FILE_KINDS = "PDF document (*.pdf);;Excel workbook (*.xlsx)"


class Findings(NamedTuple):
    """`changes` are those of the plan on show, if that is of the study which carries the approval on."""

    close_out: CloseOut
    updates: Updates
    changes: Replanning | None


class _Sheet(QWidget):
    def __init__(self, title: str) -> None:
        super().__init__()
        self.summary = plain_label(wrap=True)
        self.summary.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.table = ResultTable(title)
        # A cell has one line, so the whole of a reason stands under the table.
        self.detail = plain_label(wrap=True)
        self.table.chosen.connect(lambda row: say(self.detail, getattr(row, "why", ""), ""))
        layout = QVBoxLayout(self)
        layout.addWidget(self.summary)
        layout.addWidget(self.table, 1)
        layout.addWidget(self.detail)

    def present(self, table: AnalysisTable) -> None:
        say(self.summary, " ".join(table.notes), "")
        say(self.detail, "")
        self.table.fill(fields_of(table.columns) if table.rows else (), table.rows)
        if table.rows:
            self.table.selectRow(0)


class CloseOutDialog(QDialog):
    """It follows the document and the plan on show. Its owner records the stop and runs the search."""

    study_wanted = Signal(str)
    record_requested = Signal()
    search_requested = Signal()

    def __init__(self, context: PlanContext, approval: Approval, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Close out the approved plan")
        self._context = context
        self._document = context.document
        self._runner = Runner(self)
        self._is_due = False
        self._wanted_sheet = ""
        self.findings: Findings | None = None

        self.choice = Choice("Approved plan", 40)
        self.choice.addItems([f"{own.title}, {own.date.date()}" for own in self._document.project.approvals])
        self.choice.setCurrentIndex(self._document.project.approvals.index(approval))
        self.signature = plain_label(wrap=True)
        self.tabs = QTabWidget()
        self.tabs.tabBar().setAccessibleName("Views of the approved plan")
        self.sheets = {title: _Sheet(title) for title in (JOBS, FAILURES, CHANGED_JOBS, CHANGED_INPUTS)}
        self.message = plain_label(wrap=True)
        self.record_button = self._button("&Record the stop…", self.record_requested.emit)
        self.update_button = self._button("&Update the figures…", self._update)
        self.plan_button = self._button("&Plan again", self._plan_again)
        self.show_button = self._button("&Show the plan", self._show_plan)
        self.export_button = self._button("&Export…", self._export)
        self.delete_button = self._button("&Delete…", self._ask_to_delete)
        self._lay_out()

        self.choice.activated.connect(self.choose)
        self._runner.failed.connect(context.runner.failed)
        self.finished.connect(self._let_go)
        self._document.changed.connect(self._refresh)
        context.changed.connect(self._refresh)
        context.runner.busy_changed.connect(self._follow_search)

    def _button(self, text: str, run: Callable[[], object]) -> QPushButton:
        button = QPushButton(text, autoDefault=False)
        button.clicked.connect(lambda: run())
        return button

    def _lay_out(self) -> None:
        for title, sheet in self.sheets.items():
            self.tabs.addTab(sheet, title)
        layout = QVBoxLayout(self)
        layout.addLayout(row_of(self.choice, None, self.show_button, self.export_button, self.delete_button))
        layout.addWidget(self.signature)
        layout.addWidget(self.tabs, 1)
        layout.addWidget(self.message)
        steps = (self.record_button, self.update_button, self.plan_button)
        layout.addLayout(row_of(*steps, None, self._button("Close", self.reject)))
        size_within_screen(self, 1120, 620)

    def _let_go(self) -> None:
        self._document.changed.disconnect(self._refresh)
        self._context.changed.disconnect(self._refresh)
        self._runner.shutdown()

    @property
    def approval(self) -> Approval:
        return self._document.project.approvals[self.choice.currentIndex()]

    @property
    def _open_study(self) -> str | None:
        study = open_study_of(self._document.project, self.approval)
        return study.name if study else None

    def choose(self) -> None:
        """Turns to the chosen approval, and asks for its study to be shown."""
        if (study := self._open_study) and (self._context.study is None or self._context.study.name != study):
            self.study_wanted.emit(study)
        self._refresh()

    def open_sheet(self, title: str) -> None:
        """As soon as it has been worked out."""
        self._wanted_sheet = title

    def _refresh(self) -> None:
        project = self._document.project
        if len(project.approvals) != self.choice.count():
            self.reject()
            return
        self.findings = None
        self._enable()
        if self._runner.busy:
            self._is_due = True
            return
        approval = self.approval
        context = self._context
        is_its_study = context.study is not None and context.study.name == self._open_study
        model, plan = (context.model, context.plan) if is_its_study and context.evaluation else (None, None)
        later = " A later approval has taken its place." * is_superseded(project, approval)
        self.signature.setText(f"{approval.signature} {approval.briefing.decision[0]} {approval.note}".strip() + later)

        def job(report: Report, should_stop: Callable[[], bool]) -> Findings:
            found = close_out(project, approval)
            changes = replanning(project, approval, model, plan, should_stop) if model and plan else None
            return Findings(found, updates(project, found, should_stop=should_stop), changes)

        self._runner.start("Setting the plan against the records", catching(job), self._show)

    def _show(self, findings: Findings | InputError) -> None:
        if self._is_due:
            self._is_due = False
            self._refresh()
            return
        if isinstance(findings, InputError):
            say(self.message, str(findings), "bad")
            return
        self.findings = findings
        found, _, changes = findings
        shown = {JOBS: tables.jobs_table(found), FAILURES: tables.failures_table(found)}
        if changes and (changes.jobs or changes.inputs or self._wanted_sheet):
            shown[CHANGED_JOBS] = tables.changes_table(changes)
        if changes and changes.inputs:
            shown[CHANGED_INPUTS] = tables.inputs_table(changes)
        for index, (title, sheet) in enumerate(self.sheets.items()):
            self.tabs.setTabVisible(index, title in shown)
            if title in shown:
                sheet.present(shown[title])
        if self._wanted_sheet in shown and not self._context.runner.busy:
            self.tabs.setCurrentWidget(self.sheets[self._wanted_sheet])
            self._wanted_sheet = ""
        self._enable()

    def _follow_search(self, busy: bool) -> None:
        self._enable()

    def _enable(self) -> None:
        """The step that comes next is the primary button, and the message says why."""
        findings = self.findings
        is_searching = self._context.runner.busy
        is_open = self._open_study is not None
        is_ready = findings is not None and not is_searching
        is_programme = self.approval.kind == "intervals"
        must_record = is_open and findings is not None and findings.close_out.has_unrecorded_stop
        has_work_left = findings is not None and (must_record or findings.close_out.has_work_left)
        self.record_button.setText("&Record tasks…" if is_programme else "&Record the stop…")
        self.record_button.setEnabled(is_ready and is_open and has_work_left)
        self.update_button.setEnabled(is_ready and findings is not None and bool(findings.updates.offers))
        self.plan_button.setText("Sto&p" if is_searching else "&Plan again")
        self.plan_button.setEnabled(is_searching or (is_ready and is_open and not must_record))
        self.show_button.setEnabled(is_ready and is_open and has_work_left)
        self.export_button.setEnabled(is_ready)
        self.delete_button.setEnabled(not is_searching)
        if findings is None or is_searching:
            step, advice = None, "Searching…" if is_searching else "Setting the plan against the records…"
        elif must_record:
            step, advice = self.record_button, "The work orders show this stop. Record it, so that the study moves on."
        elif findings.changes and findings.changes.jobs and self._context.run and not self._context.stale:
            step, advice = None, "To follow the later plan, close this and approve it. This approval stays on record."
        elif not findings.close_out.has_begun:
            step, advice = self.record_button, "Once work is done, import the next work orders, or record it here."
        elif findings.updates.advised:
            step, advice = self.update_button, "The records call for new figures. Update them, and then plan again."
        else:
            step, advice = self.plan_button, "" if is_open else "Its study is gone, so it cannot be planned again."
        for button in (self.record_button, self.update_button, self.plan_button):
            set_role(button, "primary" if button is step else "")
        say(self.message, advice)

    def _update(self) -> None:
        if self.findings is not None:
            dialog = UpdateDialog(self._document, self.findings.updates, self)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.open()

    def _plan_again(self) -> None:
        if self._context.runner.busy:
            self._context.runner.stop()
        else:
            self.open_sheet(CHANGED_JOBS)
            self.search_requested.emit()

    def _show_plan(self) -> None:
        if study := self._context.study:
            approved = AsApproved(self.approval).plan_in(study.name)
            plans = (*(run.plan for run in study.runs), *study.plans)
            self._context.open_plan(next((plan for plan in plans if plan.rows == approved.rows), approved))
            self.accept()

    def _export(self) -> None:
        approval = self.approval
        if path := ask_save_path(self, "Export the approved plan", f"{approval.study} approved.pdf", _FILE_KINDS):
            changes = self.findings.changes if self.findings else None
            changes = changes if changes and (changes.jobs or changes.inputs) else None
            write = partial(write_approval, self._document.project, approval, path, changes)
            self._runner.finish()
            self._runner.start(f"Writing {path.name}", lambda *_: write(), lambda _: self._note_export(path))

    def _note_export(self, path: Path) -> None:
        say(self.message, f"Exported {path}")
        if self._is_due:
            self._is_due = False
            self._refresh()

    def _ask_to_delete(self) -> None:
        approval = self.approval
        text = f'Delete the approval of "{approval.title}"? Its jobs and figures go with it. The history stays.'
        box = message_box(self, QMessageBox.Icon.Question, "Delete the approval", text)
        box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No)
        box.setDefaultButton(QMessageBox.StandardButton.No)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        document = self._document
        box.accepted.connect(lambda: document.edit("Delete the approval", without_approval(document.project, approval)))
        box.open()
