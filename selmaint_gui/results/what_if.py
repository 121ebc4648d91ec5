"""The What-if tab: a plan's table, schedule and Gantt chart, all editable, and its locks."""

from dataclasses import replace

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QPushButton, QSplitter, QVBoxLayout, QWidget

from selmaint_engine.model import Plan, PlanRow, Project
from selmaint_gui.results.context import PlanContext
from selmaint_gui.results.gantt.panel import GanttPanel
from selmaint_gui.results.kinds import KindView, view_class
from selmaint_gui.results.schedule_editor import ScheduleEditor
from selmaint_gui.tables import PlanTable
from selmaint_gui.tables.study_sources import PlanSource
from selmaint_gui.widgets.basic import plain_label, row_of
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.views import ViewStack
from selmaint_gui.widgets.wrapping_row import WrappingRow


class _CopyOnEdit(PlanSource):
    """A run's rows. The first edit adds a plan to the study, named `copy`, and leaves the run as it was."""

    def __init__(self, study: str, plan: Plan, copy: str) -> None:
        super().__init__(study, copy)
        self._original = plan
        self.copy = copy

    def rows(self, project: Project) -> tuple[PlanRow, ...]:
        return (self._own(project) or self._original).rows

    def editable(self, project: Project) -> bool:
        return self._study(project) is not None

    def with_rows(self, project: Project, rows: tuple[PlanRow, ...]) -> Project:
        if self._own(project) or rows == self._original.rows:
            return super().with_rows(project, rows)
        study = project.study(self._name)
        return project.with_study(replace(study, plans=(*study.plans, Plan(self.copy, rows))))

    def was_edited(self, project: Project) -> bool:
        return self._own(project) is not None


def _button(text: str, tooltip: str) -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(tooltip)
    return button


class WhatIfTab(QWidget):
    optimize_requested = Signal()

    def __init__(self, context: PlanContext) -> None:
        super().__init__()
        self._context = context
        self._source: _CopyOnEdit | None = None
        self._shown: tuple[object, ...] = ()
        self._view: KindView | None = None
        self._assessment: object = None
        self._empty_text = ""
        self.table = PlanTable(context.document)
        self.gantt = GanttPanel(editable=True)
        self.schedule = ScheduleEditor(complete=True)
        self.reliability = Plot("Reliability")
        self.hint = plain_label(role="muted", wrap=True)
        self.practice = _button("Enter today's practice", "Start an empty plan, to type or paste into")
        self.lock = _button("Lock selected", "Optimize keeps locked rows as they are, with any start that they have")
        self.unlock = _button("Unlock all", "Let Optimize change every row")
        self.rest = _button("Optimize the rest", "Keep the locked rows, and choose all other work afresh")

        self._plots = plots = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        plots.addWidget(self.schedule)
        plots.addWidget(self.reliability)
        plots.setSizes([600, 330])
        self._sides = sides = QSplitter(childrenCollapsible=False)
        sides.addWidget(plots)
        sides.addWidget(self.table)
        self._share_width(wide_table=False)
        jobs = QWidget()
        column = QVBoxLayout(jobs)
        column.setContentsMargins(0, 0, 0, 2)
        column.addWidget(sides, 1)
        column.addWidget(self.hint)
        self.sheets = ViewStack()
        self.views = self.sheets.views
        self.sheets.add("Jobs", lambda: jobs)
        self.sheets.add("Gantt chart", lambda: self.gantt)
        self.views.offer({"Gantt chart": False})
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 2)
        layout.addWidget(WrappingRow(row_of(self.practice), row_of(self.lock, self.unlock, self.rest)))
        layout.addWidget(self.sheets, 1)

        self.practice.clicked.connect(lambda: context.add_plan(Plan("Today's practice"), "Add plan"))
        self.lock.clicked.connect(self._lock_selected)
        self.unlock.clicked.connect(self._unlock_all)
        self.rest.clicked.connect(self.optimize_requested)
        self.schedule.edited.connect(context.edit_plan)
        self.gantt.edited.connect(context.edit_plan)
        self.gantt.canvas.selection_changed.connect(self._enable)
        self.views.switched.connect(self._draw_sheet)
        self.table.view.selectionModel().selectionChanged.connect(self._enable)
        context.runner.busy_changed.connect(self._enable)
        self.table.model.refreshed.connect(self._notice_copy)

    def draw(self, view: KindView | None, empty_text: str) -> None:
        context = self._context
        if self._follow_copy() or context.study is None or context.plan is None:
            return
        name = context.study.name
        plan = context.plan
        shown = (name, plan.name) if context.editable else (name, plan, context.copy_name())
        if shown != self._shown:
            self._shown = shown
            self._source = None if context.editable else _CopyOnEdit(name, plan, context.copy_name())
            self.table.model.set_source(self._source or PlanSource(name, plan.name))
        copied = " Your first change makes a copy; the run stays as it is." if context.run else ""
        self.hint.setText(view_class(context.study.kind).hint + copied)
        is_programme = context.study.kind == "intervals"
        self._plots.setVisible(not is_programme)
        self.practice.setVisible(not is_programme)
        view = None if is_programme else view
        self._view = view
        self._empty_text = empty_text
        self.table.show_figures(view.model if view else None, view.evaluation if view else None)
        self.views.offer({"Gantt chart": view is not None and view.is_scheduled})
        if view is not None:
            has_dates = view.model.timeline.first_date is not None
            if (wide_table := view.is_scheduled or has_dates) != self._wide_table:
                self._share_width(wide_table=wide_table)
        self._draw_sheet()

    def _share_width(self, *, wide_table: bool) -> None:
        """The table needs more room once it shows dates, crews and starts."""
        self._wide_table = wide_table
        self._sides.setSizes([345, 655] if wide_table else [465, 535])

    def _draw_sheet(self) -> None:
        view = self._view
        self._enable()
        if self.sheets.current is self.gantt:
            self.gantt.draw(view, self._empty_text)
            return
        for plot in (self.schedule, self.reliability):
            plot.set_empty_text(self._empty_text if view is None else "")
        assessment = view.assessment if view else None
        if view is not self.schedule.shown or assessment is not self._assessment:
            self._assessment = assessment
            self.reliability.clear_series()
            if view is not None:
                view.draw_reliability(self.reliability)
        if view is not self.schedule.shown:
            self.schedule.draw(view)

    def _notice_copy(self) -> None:
        # The table is in the middle of its edit, and must finish it before it is pointed at the copy.
        QTimer.singleShot(0, self, self._follow_copy)

    def _follow_copy(self) -> bool:
        """Shows the copy that an edit in the table has just made, if there is one."""
        context = self._context
        source = self._source
        if source is None or context.study is None or self._shown[:2] != (context.study.name, context.plan):
            return False
        if not source.was_edited(context.document.project):
            return False
        # The same source serves the copy, so the table keeps its cursor and its selection.
        self._source = None
        self._shown = (context.study.name, source.copy)
        context.go_to(context.study.name, source.copy)
        return True

    def _enable(self) -> None:
        rows = self._context.plan.rows if self._context.plan else ()
        locks = any(row.locked for row in rows)
        self.lock.setEnabled(bool(self._selected_rows()))
        self.unlock.setEnabled(locks)
        self.rest.setEnabled(locks and not self._context.runner.busy)

    def _selected_rows(self) -> list[int]:
        if self.sheets.current is not self.gantt:
            return self.table.view.selected_numbers()
        return [] if self.gantt.canvas.selected is None else [self.gantt.canvas.selected]

    def _lock_selected(self) -> None:
        plan = self._context.plan
        selected = set(self._selected_rows())
        if plan is None or not selected:
            return
        if self.sheets.current is self.gantt:
            plan = self.gantt.with_lock(True) or plan
        rows = (replace(row, locked=True) if number in selected else row for number, row in enumerate(plan.rows))
        self._context.edit_plan("Lock jobs", replace(plan, rows=tuple(rows)))

    def _unlock_all(self) -> None:
        if (plan := self._context.plan) is not None:
            rows = tuple(replace(row, locked=False) for row in plan.rows)
            self._context.edit_plan("Unlock jobs", replace(plan, rows=rows))
