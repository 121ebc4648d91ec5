"""Turning the rows of a work-order export into events, with a message for each that gives none."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from typing import Any, Literal

from selmaint_engine.files.formats.raw import CellError, raw_text
from selmaint_engine.files.formats.sheet import OnProgress
from selmaint_engine.files.importing.event_merge import Order
from selmaint_engine.files.importing.order_reading import Orders
from selmaint_engine.files.importing.order_values import Meaning, is_only_planned
from selmaint_engine.files.workbook.assembly import Names
from selmaint_engine.model import Component, Event, InputError, Place, Problem, Project
from selmaint_engine.model.cell_checks import date_fault
from selmaint_engine.model.columns import HISTORY
from selmaint_engine.model.limits import MAX_COMPONENTS
from selmaint_engine.model.rows import INSTALLED
from selmaint_engine.model.text import counted, format_date, format_names

# So many cells are listed for one cause, and the rest are counted.
_MOST_LISTED = 20
_ROWS_BETWEEN_REPORTS = 5_000
# These two causes of a message are errors.
_RAGGED = "ragged"
_BAD_MOMENT = "bad date"

# Excel, SQL Server and Unix count time from these days.
_NO_DATES = (datetime(1899, 12, 30), datetime(1900, 1, 1), datetime(1970, 1, 1))


@dataclass(frozen=True)
class OrderChoices:
    """`meanings` is by order type, and `left_out` holds statuses. Unknown equipment is created, or else skipped.

    `one_a_day` counts a component's like events of one day as one. `records_begin` and `today` are the project's new
    settings as typed, or None to take them from the dates. `now` is the clock, for telling the future.
    """

    meanings: dict[str, Meaning]
    left_out: Collection[str] = ()
    create_unknown: bool = True
    one_a_day: bool = False
    records_begin: str | None = None
    today: str | None = None
    now: datetime | None = None


class OrderRows:
    """Turns each row into its events, and keeps account of the rows that give none."""

    def __init__(self, project: Project, orders: Orders, choices: OrderChoices) -> None:
        self.project = project
        self.orders = orders
        self.choices = choices
        self.withdrawn: set[Order] = set()
        self.cells: dict[Problem, tuple[int, int]] = {}
        self.left_out = 0
        self.joined = 0
        self.span: list[Any] = []
        self._field = "date" if orders.dated else "time"
        self._kept: set[int] = set()
        self._types: dict[str, str] = {}
        self._unknown: Counter[str] = Counter()
        self._findings: dict[str, list[tuple[int, str, str]]] = defaultdict(list)
        self._names = self._known_names()

    def _known_names(self) -> dict[str, str]:
        """The project's name for each in the file. SAP pads numbers with zeros, and spreadsheets strip them."""
        known = Names(self.project.component_rows)
        unpadded = Counter(name.lstrip("0") for name in known.names)
        numbers = {name.lstrip("0"): name for name in known.names if name.isdigit() and unpadded[name.lstrip("0")] == 1}
        spellings: dict[str, str] = {}
        names = {}
        for name in dict.fromkeys(self.orders.components):
            found = known.find(name)
            if found not in known:
                found = numbers.get(name.lstrip("0"), "") if name else ""
            names[name] = found or spellings.setdefault(name.casefold(), name)
        return names

    def events(self, report: OnProgress) -> list[Event]:
        orders = self.orders
        references = orders.reading.values.get("reference") or [None] * len(orders.kinds)
        end_of_today = datetime.combine(self.choices.now or datetime.now(), time()) + timedelta(days=1)
        events: list[Event] = []
        rows_of_events: list[int] = []
        for row, moment in enumerate(orders.moments):
            if not row % _ROWS_BETWEEN_REPORTS:
                report(row / len(orders.moments))
            name = self._names[orders.components[row]]
            reference = references[row] if isinstance(references[row], str) else ""
            if orders.statuses[row] in self.choices.left_out:
                self.left_out += 1
                if reference and not is_only_planned(orders.statuses[row]):
                    self.withdrawn.add((name, reference))
            elif self._gives_events(row, name, moment, end_of_today):
                self._kept.add(row)
                self._types[name] = self._types.get(name) or orders.types[row]
                made = self._events_of(row, name, reference)
                events += made
                rows_of_events += [row] * len(made)
            else:
                self.left_out += 1
        # One line of an order may be cancelled while another was done.
        self.withdrawn -= {(event.component, event.reference) for event in events} if self.withdrawn else set()
        self._note_early(events, rows_of_events)
        return self._one_a_day(events, rows_of_events)

    def _gives_events(self, row: int, name: str, moment: Any, end_of_today: datetime) -> bool:
        """Whether the row gives events. If it might have been meant to, the reason why not is noted."""
        meaning = self.choices.meanings.get(self.orders.kinds[row])
        is_sound = moment is not None and not isinstance(moment, CellError)
        is_future = is_sound and self.orders.dated and moment >= end_of_today
        fault = date_fault(moment) if is_sound and self.orders.dated else ""
        if is_sound and moment in _NO_DATES:
            fault = f"{format_date(moment)} is what programs write for a missing date."
        if is_sound and name and not is_future and not fault:
            self.span = [min(self.span[0], moment), max(self.span[1], moment)] if self.span else [moment, moment]
        if meaning == () or (meaning is None and name and moment is not None) or not (name or is_sound):
            return False
        if not name:
            self._find(
                row, "component", "no component", "The component is blank or unreadable, so the row is left out."
            )
        elif moment is None:
            self._find(row, self._field, "no date", "This cell is empty, so the row is left out.")
        elif is_future:
            self._find(row, "date", "future", f"{format_date(moment)} is in the future, so the row is left out.")
        elif fault:
            self._find(row, "date", "year", f"{fault} The row is left out.")
        elif name not in self.project.component_rows and not self.choices.create_unknown:
            self._unknown[name] += 1
        else:
            return True
        return False

    def _find(self, row: int, field: str, cause: str, message: str) -> None:
        self._findings[cause].append((row, field, message))

    def _events_of(self, row: int, name: str, reference: str) -> list[Event]:
        """The order's cost and duration go to its last event, since a replacement is what the money was spent on."""
        *first, last = self.choices.meanings[self.orders.kinds[row]]
        moment = self.orders.moments[row]
        given: dict[str, Any] = {"component": name, "reference": reference}
        if isinstance(moment, CellError):
            given["unparsed"] = ((self._field, raw_text(self.orders.reading.raws[self._field][row])),)
        else:
            given[self._field] = moment
        cost = _sum(self._amount(row, "cost"), self._amount(row, "cost_2"))
        work = Event(event=last, cost=cost, duration=self._amount(row, "duration"), **given)
        return [*(Event(event=event, **given) for event in first), work]

    def _amount(self, row: int, field: str) -> float | None:
        values = self.orders.reading.values.get(field)
        if values is None or values[row] is None:
            return None
        if isinstance(value := values[row], CellError):
            self._find(row, field, f"bad {field}", f"{value} The order is imported without it.")
        elif value < 0:
            self._find(row, field, f"negative {field}", "This is below 0, so the order is imported without it.")
        else:
            return float(value)
        return None

    def _note_early(self, events: list[Event], rows: list[int]) -> None:
        installed: dict[str, datetime] = {}
        for event in (*self.project.history, *events):
            if event.event == INSTALLED and event.date:
                installed[event.component] = min(event.date, installed.get(event.component, event.date))
        early = {
            row: e
            for row, e in zip(rows, events, strict=True)
            if e.date and e.date < installed.get(e.component, e.date)
        }
        for row, event in early.items():
            message = f"This is before {event.component} was installed, on {format_date(installed[event.component])}."
            self._find(row, "date", "early", f"{message} Check both dates.")

    def _one_a_day(self, events: list[Event], rows: list[int]) -> list[Event]:
        """The lines of one order on one day are one event. On request, so are all of a component's orders of a day."""
        if "reference" not in self.orders.layout.columns and not self.choices.one_a_day:
            return events
        sheet = self.orders.reading.sheet
        lines = self.orders.reading.lines
        found: dict[Any, Event] = {}
        first_rows: dict[Any, int] = {}
        seen: set[Any] = set()
        for index, (event, row) in enumerate(zip(events, rows, strict=True)):
            day = event.date.date() if event.date else event.time
            order = "" if self.choices.one_a_day else event.reference or index
            identity = index if day is None else (event.component, event.event, day, order)
            if (first := found.setdefault(identity, event)) is event:
                first_rows[identity] = row
                continue
            self.joined += 1
            # Two exports pasted together repeat whole rows, whose costs must not be added.
            seen.add((event.event, *sheet.rows[lines[first_rows[identity]]]))
            cells = (event.event, *sheet.rows[lines[row]])
            if not event.reference or cells not in seen:
                seen.add(cells)
                cost = _sum(first.cost, event.cost)
                duration = _sum(first.duration, event.duration)
                found[identity] = replace(first, cost=cost, duration=duration)
        return list(found.values())

    def components(self) -> tuple[Component, ...]:
        """The project's, with a type for each that had none, and then the new ones."""
        known = self.project.components
        spellings = {component.type.casefold(): component.type for component in known}
        types = {name: spellings.setdefault(kind.casefold(), kind) for name, kind in self._types.items()}
        new = [Component(name, type=kind) for name, kind in types.items() if name not in self.project.component_rows]
        if len(known) + len(new) > MAX_COMPONENTS:
            raise InputError(
                f"The orders name {len(new):,} new components; a project holds {MAX_COMPONENTS:,}. "
                "Check the column for Component, or skip unknown equipment."
            )
        typed = (replace(c, type=types[c.name]) if not c.type and types.get(c.name) else c for c in known)
        return (*typed, *new)

    def problems(self) -> Iterator[Problem]:
        reading = self.orders.reading
        for problem in reading.problems:
            row = problem.place.row
            field = problem.place.field
            if row is None:
                yield problem
            elif not field:
                # A row with too many or too few cells may have its values under the wrong headers.
                self._find(row, "", _RAGGED if problem.is_error and row in self._kept else "short", problem.message)
            elif row in self._kept and not (problem.is_error and field in ("cost", "cost_2", "duration")):
                self._find(
                    row, field, _BAD_MOMENT if problem.is_error and field == self._field else "doubt", problem.message
                )
        for cause, found in self._findings.items():
            yield from self._listed(cause, [each for each in found if each[1] not in reading.silenced])
        if self._unknown:
            names = [f"{name} ({count:,})" for name, count in self._unknown.most_common()]
            nearest = Names(self.project.component_rows).suggest(self._unknown.most_common(1)[0][0])
            message = f"The project lacks this equipment, so its orders are left out: {format_names(names)}. {nearest}"
            yield Problem(Place(label=reading.sheet.name), message.strip(), "warning")

    def _listed(self, cause: str, found: list[tuple[int, str, str]]) -> Iterator[Problem]:
        """A bad date is imported as typed and stays an error. A ragged row would not, so it stops the import."""
        reading = self.orders.reading
        severity: Literal["error", "warning"] = "error" if cause in (_RAGGED, _BAD_MOMENT) else "warning"
        for count, (row, field, message) in enumerate(found[:_MOST_LISTED], 1):
            if count == _MOST_LISTED < len(found):
                message += f" The same goes for {counted(len(found) - count, 'later row')}."
            place = Place(HISTORY.name, row if field else None, label=reading.label(row, field))
            yield (problem := Problem(place, message, severity))
            self.cells[problem] = (reading.lines[row], reading.indexes.get(field, 0))


def _sum(first: float | None, second: float | None) -> float | None:
    return None if first is None and second is None else (first or 0.0) + (second or 0.0)
