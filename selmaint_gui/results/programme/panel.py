"""The sheets of a programme's result."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from selmaint_engine.analysis.programme.review import Review
from selmaint_engine.analysis.tables import programme as tables
from selmaint_engine.analysis.tables.columns import AnalysisTable, ResultColumn
from selmaint_gui.results.kinds.intervals import ProgrammeView
from selmaint_gui.results.programme.plots import draw_pfd
from selmaint_gui.results.programme.tasks_sheet import TasksSheet
from selmaint_gui.results.wording import MOST_VIOLATIONS
from selmaint_gui.widgets.basic import plain_label
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.result_table import ResultTable, fields_of
from selmaint_gui.widgets.task_controls import say, split
from selmaint_gui.widgets.views import ViewStack

TableOf = Callable[[ProgrammeView, Review], AnalysisTable]

_TABLES: dict[str, TableOf] = {
    "Hours by crew": lambda view, review: tables.crews_table(review),
    "Costs": lambda view, review: tables.costs_table(review),
    "Dated tasks": lambda view, review: tables.dated_table(view.model, view.evaluation),
    "Missed limits": lambda view, review: AnalysisTable(
        [ResultColumn("Missed limit", str)], view.evaluation.violations
    ),
}


class TableSheet(QWidget):
    """Ctrl+C copies the table."""

    def __init__(self, name: str, table_of: TableOf, plot: Plot | None = None) -> None:
        super().__init__()
        self._table_of = table_of
        self.view: ProgrammeView | None = None
        self.table = ResultTable(name)
        self.note = plain_label(wrap=True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 4, 0, 2)
        layout.addWidget(split(self.table, plot, (25, 75), vertical=True) if plot else self.table, 1)
        layout.addWidget(self.note)

    def draw(self, view: ProgrammeView | None, empty_text: str) -> None:
        if view is None or view.review is None:
            self.table.fill()
            say(self.note, empty_text)
        elif view is not self.view:
            self.view = view
            table = self._table_of(view, view.review)
            self.table.fill(fields_of(table.columns), table.rows)
            say(self.note, " ".join(table.notes))
        self.view = view


class ProtectionsSheet(TableSheet):
    def __init__(self) -> None:
        plot = Plot("PFD over time")
        super().__init__("Protections", lambda view, review: tables.protections_table(review), plot)
        self.plot = plot
        self.table.chosen.connect(self._show)

    def draw(self, view: ProgrammeView | None, empty_text: str) -> None:
        super().draw(view, empty_text)
        if view is None:
            self.plot.clear_series()
        elif self.table.current is None:
            self.table.selectRow(0)

    def _show(self, name: str) -> None:
        if self.view is not None and self.view.review is not None:
            draw_pfd(self.plot, self.view.review, name)


class ProgrammePanel(ViewStack):
    edited = Signal(str, object)  # the name of the undo step, and the changed plan

    def __init__(self) -> None:
        super().__init__()
        self._view: ProgrammeView | None = None
        self._empty_text = ""
        self.tasks = TasksSheet()
        self.tasks.edited.connect(self.edited)
        self.add("Tasks", lambda: self.tasks)
        self.add("Protections", ProtectionsSheet)
        for title, table_of in _TABLES.items():
            self.add(title, partial(TableSheet, title, table_of))
        self.views.switched.connect(self._draw_sheet)

    def draw(self, view: ProgrammeView | None, empty_text: str) -> None:
        """Until a view has its review, the sheets say `empty_text`."""
        self._view = view if view is not None and view.review is not None else None
        self._empty_text = empty_text
        if view is not None:
            programme = view.model.programme
            self.views.offer(
                {
                    "Protections": bool(programme.protections),
                    "Hours by crew": any(task.option.duration for task in programme.tasks),
                    "Missed limits": len(view.evaluation.violations) > MOST_VIOLATIONS,
                }
            )
        self._draw_sheet()

    def _draw_sheet(self) -> None:
        if isinstance(sheet := self.current, TasksSheet | TableSheet):
            sheet.draw(self._view, self._empty_text)
