"""Deciding for each row of an export whether it is used, or why it is left out."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any

from selmaint_engine.files.formats.raw import CellError
from selmaint_engine.files.importing.equipment import EquipmentNames
from selmaint_engine.files.importing.orders.cells import OrderCells
from selmaint_engine.files.importing.orders.guesses import ACTUAL_DATES
from selmaint_engine.files.importing.orders.kinds import Kind
from selmaint_engine.files.importing.orders.meanings import OrderTypes
from selmaint_engine.files.importing.orders.roles import (
    COUNT,
    DATE,
    FINISH,
    IS_TASK,
    NUMBER,
    ORDER_TYPE,
    PARENT,
    PART,
    STATUS,
    WITHOUT_SUFFIX,
    without_suffix,
)
from selmaint_engine.files.importing.outcome import NO_EQUIPMENT, NOT_DATA, UNDECIDED, UNKNOWN_NAME, USED
from selmaint_engine.files.importing.statuses import DONE, NOT_DONE, Statuses, order_status, says_yes
from selmaint_engine.model import Project
from selmaint_engine.model.cell_checks import date_fault
from selmaint_engine.model.history import has_orders
from selmaint_engine.model.rows import FAILURE

NOT_FINISHED = "not finished"
NO_DATE = "no date"
BAD_DATE = "unreadable date"
FUTURE = "in the future"
IGNORED_TYPE = "order type ignored"
NO_EVENTS = "count of 0"
DUPLICATE = "duplicate"

# A row is compared with at most this many earlier rows of its order.
_MOST_COMPARED = 200
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[.,' ][0-9]{3})+")


def creates_unknown(project: Project, choice: str) -> bool:
    """Beside a register, an unknown name is most often equipment that the plan is not about."""
    is_listed = any(component.subsystem or component.scale or component.rate for component in project.components)
    has_register = is_listed or (bool(project.components) and not has_orders(project))
    return choice == "create" if choice else not has_register


class OrderRows:
    """Each row's `machines`, `parts`, `orders` and `moments`, after a task has taken what it lacks from its order.

    `reasons` has USED for each row, or why it is left out. `heads` gives the first row of each order, and
    `parents` are the orders that have tasks.
    """

    def __init__(self, project: Project, cells: OrderCells) -> None:
        self._project = project
        self._cells = cells
        self._recipe = cells.source.recipe
        roles = cells.roles
        self.spellings = EquipmentNames(cells.names, (*project.component_rows, *project.assemblies))
        self.machines = [self.spellings.names[name] for name in cells.names]
        parts = EquipmentNames(texts := cells.texts_of(PART)).names
        self.parts = [parts[text] for text in texts]
        self.moments = list(cells.moments)
        self._types = list(cells.order_types)
        self._status_texts = [cells.codes(index) for index in roles.of(STATUS)]
        self.finishes = self._finishes()
        self.orders = self._orders()
        self.types = OrderTypes(project, cells.source, roles.of(ORDER_TYPE), self._types)
        self.statuses = [
            Statuses(cells.source, index, texts, order_status, blank=DONE if count else "")
            for count, (index, texts) in enumerate(zip(roles.of(STATUS), self._status_texts, strict=True))
        ]
        self._doubt_stale_statuses()
        self._creates = creates_unknown(project, self._recipe.unknown)
        today = self._recipe.today or datetime.now()
        self._tomorrow = datetime.combine(today, time()) + timedelta(days=1)
        self._rough_dates = {index for index in roles.of(DATE)[1:] if roles.kinds[index] not in ACTUAL_DATES}
        self._counts = [cells.values[index] for index in roles.of(COUNT)]
        self.reasons = [self._reason(row) for row in range(len(self.machines))]
        self._leave_out_duplicates()

    def _finishes(self) -> list[Any] | None:
        """Each row's finish date, if the export has such a column."""
        roles = self._cells.roles
        is_finish = (Kind.FINISH, Kind.CLOSING_DATE)
        indexes = [*roles.of(FINISH), *(index for index in roles.of(DATE) if roles.kinds[index] in is_finish)]
        return list(self._cells.values[indexes[0]]) if indexes else None

    def _orders(self) -> list[str]:
        """Each row's order. A task has its parent's, and takes its type and all that it lacks from the parent's row."""
        cells = self._cells
        numbers = cells.texts_of(NUMBER)
        if any(cells.roles.asides.get(index) == WITHOUT_SUFFIX for index in cells.roles.of(NUMBER)):
            numbers = list(map(without_suffix, numbers))
        numbers = list(map(_unpadded, numbers))
        self.heads: dict[str, int] = {}
        for row, number in enumerate(numbers):
            self.heads.setdefault(number, row)
        self.heads.pop("", None)
        orders = list(numbers)
        flags = cells.texts_of(IS_TASK) if IS_TASK in cells.roles.indexes else None
        for row, parent in enumerate(cells.texts_of(PARENT)):
            if parent := parent and _unpadded(parent):
                has_same_machine = parent in self.heads and self.machines[row] in (
                    "",
                    self.machines[self.heads[parent]],
                )
                orders[row] = parent if (says_yes(flags[row]) if flags else has_same_machine) else numbers[row]
        self.parents = {order for order, number in zip(orders, numbers, strict=True) if order != number}
        inherited = [self.machines, self.parts, self.moments, self._types, self.finishes or [], *self._status_texts]
        for row, order in enumerate(orders):
            if (head := self.heads.get(order, row)) == row:
                continue
            is_task = order != numbers[row]
            for values in filter(None, inherited):
                if values[row] is None or values[row] == "":
                    values[row] = values[head]
            if is_task:
                self._types[row] = self._types[head]
            for texts in self._status_texts:
                if is_task and order_status(texts[head]) != DONE:
                    texts[row] = texts[head]
        return orders

    def _doubt_stale_statuses(self) -> None:
        """An order that has an actual finish was done, whatever its status says, unless the date is a planned one."""
        roles = self._cells.roles
        if self.finishes is None or any(roles.kinds[index] is Kind.FAILURE_END for index in roles.of(FINISH)):
            return
        finished = [row for row, finish in enumerate(self.finishes) if isinstance(finish, datetime)]
        for statuses in self.statuses:
            for text in {statuses.texts[row] for row in finished}:
                # SAP gives a date to an order that it closes as not completed.
                is_final = {"ncmp", "nabg", "not", "nicht"} & set(text.casefold().split())
                if statuses.verdicts[text] == NOT_DONE and not is_final:
                    statuses.doubt(text, "says not done, yet some such orders have a finish date")

    def _reason(self, row: int) -> str:
        moment = self.moments[row]
        machine = self.machines[row]
        verdicts = [statuses.verdicts[statuses.texts[row]] for statuses in self.statuses]
        if (not machine or moment is None) and self._is_a_note(row):
            return NOT_DATA
        for verdict in verdicts:
            if verdict not in (DONE, UNDECIDED):
                return verdict
        if not machine:
            return NO_EQUIPMENT
        meaning = self.types.meanings[self._types[row]]
        if meaning == ():
            return IGNORED_TYPE
        if self.finishes is not None and self.finishes[row] is None and self._needs_finish(row, meaning):
            return NOT_FINISHED
        if moment is None:
            return NO_DATE
        if isinstance(moment, CellError) or (date_fault(moment) if self._cells.is_dated else moment < 0):
            return BAD_DATE
        if self._cells.is_dated and moment >= self._tomorrow:
            return FUTURE
        if not self._creates and not self._is_known(row):
            return UNKNOWN_NAME
        if self._counts and self._counts[0][row] == 0:
            return NO_EVENTS
        return UNDECIDED if meaning is None or UNDECIDED in verdicts else USED

    def _is_a_note(self, row: int) -> bool:
        """Whether the row is a title, a footer or a sum: one that has neither a date nor an order, and little else."""
        source = self._cells.source
        filled = sum(raw is not None for raw in source.sheet.rows[source.data_lines[row]])
        if self.moments[row] is not None:
            return False
        return filled == 1 or not (self.machines[row] or self._types[row] or self.orders[row][:1].isalnum())

    def _needs_finish(self, row: int, meaning: tuple[str, ...] | None) -> bool:
        """A status says more than a blank finish, and a failure with a date of its own has happened.

        But only a status whose own words say done lets the date of the order's report stand for that of the work.
        """
        roles = self._cells.roles
        if self.statuses:
            is_plain = any(order_status(each.texts[row]) == DONE for each in self.statuses)
            return not is_plain and (self.moments[row] is None or self._cells.dated_by[row] in self._rough_dates)
        has_failed = roles.kinds[self._cells.dated_by[row]] is Kind.FAILURE_DATE and self.moments[row] is not None
        return not (has_failed and FAILURE in (meaning or (FAILURE,)))

    def _is_known(self, row: int) -> bool:
        names = (self.machines[row], f"{self.machines[row]} {self.parts[row]}")
        return any(name in self._project.component_rows or name in self._project.assemblies for name in names)

    def _leave_out_duplicates(self) -> None:
        """Two exports pasted together repeat whole rows. Without an order's number, such rows may be two failures."""
        source = self._cells.source
        earlier: dict[str, list[int]] = defaultdict(list)
        sizes = Counter(self.orders)
        for row in self.used():
            if (order := self.orders[row]) and sizes[order] > 1:
                cells = source.sheet.rows[source.data_lines[row]]
                if any(cells == source.sheet.rows[line] for line in earlier[order][-_MOST_COMPARED:]):
                    self.reasons[row] = DUPLICATE
                else:
                    earlier[order].append(source.data_lines[row])

    def is_past(self, moment: object) -> bool:
        return isinstance(moment, datetime) and moment < self._tomorrow and not date_fault(moment)

    def used(self) -> Iterator[int]:
        return (row for row, reason in enumerate(self.reasons) if reason == USED)

    def dated_roughly(self) -> list[int]:
        """The rows that were used with the date on which they were planned or reported, for want of an actual one."""
        return [row for row in self.used() if self._cells.dated_by[row] in self._rough_dates]


def _unpadded(number: str) -> str:
    """An order's number without the zeros that SAP puts before it, or the marks that a spreadsheet puts into it."""
    if number.isdecimal():
        return number.lstrip("0")
    return re.sub("[^0-9]", "", number) if _GROUPED.fullmatch(number) else number
