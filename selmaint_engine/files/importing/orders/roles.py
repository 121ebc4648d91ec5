"""The roles that a column of work orders can have, and which column has which."""

import re

from selmaint_engine.files.formats.raw import quoted
from selmaint_engine.files.importing.orders.kinds import Kind, kind_of
from selmaint_engine.files.importing.outcome import Answer, Question
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.source import Source
from selmaint_engine.files.parsing.choices import IGNORE
from selmaint_engine.files.parsing.headers import read_header
from selmaint_engine.files.parsing.sheet_columns import SheetColumn
from selmaint_engine.files.parsing.wording.words import split_header
from selmaint_engine.model import InputError
from selmaint_engine.model.columns import COMPONENTS
from selmaint_engine.model.problems import did_you_mean
from selmaint_engine.model.text import key
from selmaint_engine.model.time_units import hours_in

COMPONENT = "Component"
PART = "Part"
TYPE = "Type"
DATE = "Date"
CLOCK = "Time of day"
FINISH = "Finish date"
FINISH_CLOCK = "Finish time"
METER = "Meter reading"
ORDER_TYPE = "Order type"
STATUS = "Status"
NUMBER = "Order number"
PARENT = "Parent order"
IS_TASK = "Is task"
COST = "Cost"
CREDIT = "Credit"
CREDIT_FLAG = "Debit or credit"
CURRENCY = "Currency"
DURATION = "Duration"
DURATION_UNIT = "Duration unit"
COUNT = "Count"

# After Component, this gives a blank cell the name above it. After Order number, this makes 4711-1 a row of 4711.
FILLED_DOWN = "filled down"
WITHOUT_SUFFIX = "without its suffix"
# After Cost, these say in brackets what a cost that is repeated on an order's rows stands for.
OF_THE_LINE = "of the line"
OF_THE_ORDER = "of the order"

ROLES = {
    COMPONENT: "The equipment that the order is for. Several columns are joined.",
    PART: "The part or the failure mode. Each becomes a part of an assembly, with a law of its own.",
    TYPE: "Components of one type pool their records.",
    DATE: "When the failure happened, or the work was done. Of several columns, the first that is filled counts.",
    CLOCK: "The time of day, if it has a column of its own.",
    FINISH: "Where this is blank, the order is not finished, unless its status says so.",
    FINISH_CLOCK: "The time of day of the finish. With the start's, it gives the duration.",
    METER: "The running time on the meter, in the place of a date.",
    ORDER_TYPE: "What kind of order it is. Without it, all rows are one kind of event.",
    STATUS: "It tells cancelled and open orders from those that were done.",
    NUMBER: "An order's rows are one event, and the next export replaces it.",
    PARENT: "The order that a task belongs to.",
    IS_TASK: "It tells a task from an order of its own that has a parent.",
    COST: "What the work cost. Several columns are added.",
    CREDIT: "An amount that is taken off the cost.",
    CREDIT_FLAG: "C, CR, H or Credit marks a cost that is a credit.",
    CURRENCY: "The currency of each row's cost.",
    DURATION: "How long the repair or the job took.",
    DURATION_UNIT: "The unit of each row's duration.",
    COUNT: "How many events the row stands for.",
}
_ASIDES = {COST: (OF_THE_LINE, OF_THE_ORDER), COMPONENT: (FILLED_DOWN,), NUMBER: (WITHOUT_SUFFIX,)}
_SEVERAL = (COMPONENT, TYPE, DATE, ORDER_TYPE, STATUS, COST, IGNORE)
_BY_KEY = {key(role): role for role in (*ROLES, IGNORE)} | {"event": ORDER_TYPE, "reference": NUMBER}
_BY_KEY |= {"downtime": DURATION, "failurecode": PART, "failuremode": PART, "componenttype": TYPE}
_PART_OF = COMPONENTS.by_field["part_of"].header


def without_suffix(number: str) -> str:
    return re.sub(r"(?<=[0-9]{3})[-./_ ](?:[0-9]{1,4}|[A-Za-z])$", "", number)


class Roles:
    """Which columns have which role, with the questions and the notes that came up in deciding it.

    Any other column of Components may be a role too. `asides` holds what stood in brackets after a column's role.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.kinds = [kind_of(column) for column in source.columns]
        self.indexes: dict[str, list[int]] = {}
        self.asides: dict[int, str] = {}
        self.questions: list[Question] = []
        self.notes: list[tuple[int, str]] = []
        # The columns that are accounted for though they have no role, such as the costs that make up a total.
        self.settled: set[int] = set()
        for text, index in source.chosen():
            self._choose(text, index)
        # Machines of one type get each other's parts, unless the user has spelt out the components' names.
        self.shares_parts = _PART_OF not in self.indexes
        if wholes := self.indexes.pop(_PART_OF, None):
            parts = [index for index in self.of(COMPONENT) if index not in wholes]
            self.indexes |= {COMPONENT: wholes} | ({PART: parts[-1:]} if parts else {})
        self.chosen = set(self.indexes)

    def _choose(self, text: str, index: int) -> None:
        name, asides = split_header(text)
        role = _BY_KEY.get(key(name))
        if role is None and (column := read_header(COMPONENTS, name).column):
            role = COMPONENT if column.field == "name" else column.header
        if role is None:
            remedy = did_you_mean(name, ROLES) or f"The roles are: {', '.join(ROLES)}, {IGNORE}."
            raise InputError(f"{quoted(text)} is no role of a column of work orders. {remedy}")
        if index >= len(self.kinds):
            raise InputError(f"Only the first {len(self.kinds)} columns can be read. Delete some that are not needed.")
        if asides:
            if not (hours_in(asides[0]) if role == DURATION else asides[0] in _ASIDES.get(role, ())):
                known = ", ".join(f'"{owner} ({aside})"' for owner, own in _ASIDES.items() for aside in own)
                raise InputError(
                    f'{quoted(text)} is not known. Brackets stand only in {known} and "{DURATION} (unit)".'
                )
            self.asides[index] = asides[0]
        earlier = [other for other in self.of(role) if other != index and role in _SEVERAL]
        self.indexes[role] = [*earlier, index]

    def of(self, role: str) -> list[int]:
        return self.indexes.get(role, [])

    def first(self, role: str) -> SheetColumn | None:
        return self.source.columns[self.indexes[role][0]] if role in self.indexes else None

    def give(self, role: str, *columns: SheetColumn) -> None:
        for column in columns:
            self.indexes.setdefault(role, []).append(column.index)

    def free(self, *kinds: Kind) -> list[SheetColumn]:
        """The columns that are not accounted for yet: all, or those of these kinds, the likeliest first."""
        taken = self.settled.union(*self.indexes.values())
        columns = [column for column in self.source.columns if column.index not in taken]
        if not kinds:
            return columns
        return [column for kind in kinds for column in columns if self.kinds[column.index] is kind]

    def ask(self, column: SheetColumn, cause: str, *roles: str) -> None:
        self.put(column, self.source.about_column(column, cause, [self._answer(column, role) for role in roles]))

    def _answer(self, column: SheetColumn, role: str) -> Answer:
        """A further cost, status or order type joins those that are read. Any other role moves to this column."""
        joins = role in (COST, STATUS, ORDER_TYPE)
        others = (f"{role if joins else IGNORE}={self.source.names[index]}" for index in self.of(role))
        label = f"Add it to {role}" if joins and role in self.indexes else f"Read it as {role}"
        return Answer(label, Recipe(columns=(*others, f"{role}={column.name}")))

    def put(self, column: SheetColumn, question: Question) -> None:
        self.questions.append(question)
        self.settled.add(column.index)

    def spelt_out(self) -> list[tuple[str, int]]:
        """Each role, as a recipe gives it, with its column."""
        return [
            (f"{role} ({self.asides[index]})" if index in self.asides and role in (*_ASIDES, DURATION) else role, index)
            for role, indexes in self.indexes.items()
            for index in indexes
            if role != IGNORE
        ]

    def by_column(self) -> dict[int, str]:
        """Each column's first role."""
        return {index: role for role, indexes in reversed(self.indexes.items()) for index in indexes if role != IGNORE}
