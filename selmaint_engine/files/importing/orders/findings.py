"""The warnings and errors of an import of work orders, each at its cell."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from selmaint_engine.files.formats.raw import CellError
from selmaint_engine.files.importing.orders.cells import OrderCells
from selmaint_engine.files.importing.orders.jobs import LONE_CREDIT, Job
from selmaint_engine.files.importing.orders.roles import COMPONENT, COST, COUNT, CREDIT, DURATION, METER, NUMBER
from selmaint_engine.files.importing.orders.rows import BAD_DATE, FUTURE, NO_DATE, OrderRows
from selmaint_engine.files.importing.outcome import NO_EQUIPMENT, NOT_DATA, UNKNOWN_NAME, USED, Cell
from selmaint_engine.files.workbook.assembly import Names
from selmaint_engine.model import Place, Problem, Project
from selmaint_engine.model.cell_checks import date_fault
from selmaint_engine.model.columns import HISTORY
from selmaint_engine.model.rows import INSTALLED
from selmaint_engine.model.text import counted, format_date, format_names

Severity = Literal["error", "warning"]

# So many cells are marked for one cause. The first has the message, and the account lists all.
_MOST_MARKED = 200
# If more than this share of a column's cells cannot be read, the column is at fault, and the import stops.
_MOST_UNREADABLE = 0.2


class Findings:
    def __init__(self, project: Project, cells: OrderCells, rows: OrderRows) -> None:
        self._project = project
        self._cells = cells
        self._rows = rows
        self._source = cells.source
        self.problems: list[Problem] = []
        self.marks: dict[Cell, Problem] = {}
        self._of_reading()
        self._of_rows_left_out()
        self._of_amounts()
        self._of_names()

    def at_header(self, index: int, message: str) -> None:
        label = f"{self._source.place(index)}, {self._source.names[index]}"
        self.problems.append(problem := Problem(Place(HISTORY.name, label=label), message, "warning"))
        self.marks[max(self._source.header_row, 0), index] = problem

    def _at_cells(self, cells: Sequence[tuple[int, int]], message: str, severity: Severity = "warning") -> None:
        """`cells` holds a row of the data and a column for each cell with one cause."""
        if not cells:
            return
        source = self._source
        row, index = cells[0]
        more = f" The same goes for {counted(len(cells) - 1, 'later row')}." * (len(cells) > 1)
        label = f"{source.sheet.label(source.data_lines[row], index)}, {source.names[index]}"
        self.problems.append(problem := Problem(Place(HISTORY.name, label=label), message + more, severity))
        self.marks |= {(source.data_lines[row], index): problem for row, index in cells[:_MOST_MARKED]}

    def _of_reading(self) -> None:
        """A row with too many cells has its values under the wrong headers, and so stops the import."""
        reading = self._cells.reading
        doubts: dict[tuple[str, Severity], list[Problem]] = {}
        for problem in reading.problems:
            if problem.place.row is None:
                # Durations are in hours by default, so their conversion is no news.
                if "was converted from hours" not in problem.message:
                    self.problems.append(problem)
                    self.marks |= {reading.cells[problem]: problem} if problem in reading.cells else {}
            elif not (problem.is_error and problem.place.field) and self._matters(problem):
                doubts.setdefault((problem.place.field, problem.severity), []).append(problem)
        for (_, severity), alike in doubts.items():
            cells = [(problem.place.row or 0, reading.cells[problem][1]) for problem in alike]
            self._at_cells(cells, alike[0].message, severity)

    def _matters(self, problem: Problem) -> bool:
        reason = self._rows.reasons[problem.place.row or 0]
        return reason != NOT_DATA if problem.is_error else reason == USED

    def _of_rows_left_out(self) -> None:
        roles = self._cells.roles
        by_reason: dict[str, list[int]] = {}
        for row, reason in enumerate(self._rows.reasons):
            by_reason.setdefault(reason, []).append(row)

        def moments(reason: str) -> list[tuple[int, int]]:
            return [(row, (roles.of(METER) or [self._cells.dated_by[row]])[0]) for row in by_reason.get(reason, ())]

        nameless = [(row, roles.of(COMPONENT)[-1]) for row in by_reason.get(NO_EQUIPMENT, ())]
        self._at_cells(nameless, "This names no equipment, so the row is left out.")
        self._at_cells(moments(NO_DATE), "This is blank, or stands for a missing date, so the row is left out.")
        if future := moments(FUTURE):
            when = format_date(self._rows.moments[future[0][0]])
            self._at_cells(future, f"{when} is in the future, so the row is left out.")
        if bad := moments(BAD_DATE):
            moment = self._rows.moments[bad[0][0]]
            fault = date_fault(moment) if isinstance(moment, datetime) else "This is below 0."
            fault = str(moment) if isinstance(moment, CellError) else fault
            self._unreadable(bad, fault, "The row is left out.", len(by_reason.get(USED, ())) + len(bad))
        credits = [(row, roles.of(COST)[0]) for row in by_reason.get(LONE_CREDIT, ())]
        self._at_cells(credits, "This credit is more than the unit's orders in the file cost, so it is left out.")
        rough = [(row, self._cells.dated_by[row]) for row in self._rows.dated_roughly()]
        self._at_cells(rough, "The order was done but has no actual date, so this one stands for it.")

    def _unreadable(self, cells: Sequence[tuple[int, int]], fault: str, outcome: str, among: int) -> None:
        if len(cells) > max(1, _MOST_UNREADABLE * among) or len(cells) == among:
            self._at_cells(cells, fault, "error")
        else:
            self._at_cells(cells, f"{fault} {outcome}")

    def _of_amounts(self) -> None:
        cells = self._cells
        used = list(self._rows.used())
        for index in (index for role in (COST, CREDIT, DURATION, COUNT) for index in cells.roles.of(role)):
            if index not in cells.values or cells.reading.mapping.fields[index] in cells.reading.silenced:
                continue
            values = cells.values[index]
            if bad := [(row, index) for row in used if isinstance(values[row], CellError)]:
                filled = sum(values[row] is not None for row in used)
                self._unreadable(bad, str(values[bad[0][0]]), "The order is imported without it.", filled)
            if index not in (*cells.roles.of(COST), *cells.roles.of(CREDIT)):
                negative = [(row, index) for row in used if isinstance(values[row], int | float) and values[row] < 0]
                self._at_cells(negative, "This is below 0, so the order is imported without it.")

    def _of_names(self) -> None:
        rows = self._rows
        index = self._cells.roles.of(COMPONENT)[-1]
        if rows.spellings.merged:
            self.at_header(
                index, f"Names that differ only in marks were read as one: {format_names(rows.spellings.merged)}."
            )
        project = self._project
        known = {*project.component_rows, *project.assemblies}
        for reason, outcome in ((UNKNOWN_NAME, "so its orders are left out"), (USED, "so it is created")):
            pairs = zip(rows.machines, rows.reasons, strict=True)
            unknown = Counter(name for name, own in pairs if own == reason and name not in known)
            if unknown and known and (reason != USED or not rows.parts[0]):
                names = [f"{name} ({count:,})" for name, count in unknown.most_common()]
                nearest = Names(known).suggest(unknown.most_common(1)[0][0])
                self.at_header(
                    index, f"The project lacks this equipment, {outcome}: {format_names(names)}. {nearest}".strip()
                )

    def check_jobs(self, jobs: Sequence[Job]) -> None:
        """Points out jobs from before their unit's installation, and rows that may have been exported twice."""
        installed: dict[str, datetime] = {}
        starts = [(event.component, event.date) for event in self._project.history if event.event == INSTALLED]
        for name, date in (*starts, *((job.machine, job.moment) for job in jobs if INSTALLED in job.meaning)):
            if isinstance(date, datetime):
                installed[name] = min(date, installed.get(name, date))
        dated = jobs if self._cells.is_dated and installed else ()
        if early := [job for job in dated if job.moment < installed.get(job.machine, job.moment)]:
            name = early[0].machine
            message = f"This is before {name} was installed, on {format_date(installed[name])}. Check both dates."
            self._at_cells([(job.rows[0], self._cells.dated_by[job.rows[0]]) for job in early], message)
        if NUMBER not in self._cells.roles.indexes and not self._source.recipe.one_a_day:
            alike = Counter((job.machine, job.part, job.meaning, job.moment) for job in jobs)
            if COUNT not in self._cells.roles.indexes and (repeats := alike.total() - len(alike)):
                message = (
                    f"With no order numbers, {counted(repeats, 'row')} with the unit, type and date of an earlier "
                    "one each count as an event. If a day's orders are one breakdown, count them as one."
                )
                self.problems.append(Problem(Place(HISTORY.name, label=self._source.sheet.name), message, "warning"))
