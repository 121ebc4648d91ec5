"""Adding an export's events to a history that may already hold some of them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import time, timedelta

from selmaint_engine.files.importing.orders.jobs import LONGEST_ORDER
from selmaint_engine.model import Event, Project
from selmaint_engine.model.rows import RECORDED

# A job that was recorded after a stop and its work order are dated at most this far apart, or on a meter this far.
_FURTHEST_FROM_STOP = timedelta(days=30)
_FURTHEST_ON_METER = 0.05
# An event is compared with at most this many others that are like it.
_MOST_CANDIDATES = 50


@dataclass(frozen=True)
class Merged:
    """The history with the new events, and how many events were added, known already, corrected and removed."""

    history: tuple[Event, ...]
    added: int = 0
    known: int = 0
    updated: int = 0
    removed: int = 0


def merge_events(project: Project, events: Sequence[Event], orders: Mapping[str, Sequence[Event]]) -> Merged:
    """Each old event stands for at most one new one, so two failures on one day stay two, and do not become four.

    `orders` has the machine, date and cost of each row of the orders that the export has the last word on, done or
    not. What the history held of those is replaced; where a row names an event, only the events of that name are.
    """
    history = project.history
    studies = {study.name for study in project.studies}

    def is_recorded(event: Event) -> bool:
        # Format 2 gave such a job its study's name, and on a meter its date after that.
        reference = event.reference
        return reference.startswith(RECORDED) or reference in studies or reference.rpartition(", ")[0] in studies

    replaced = _replaced(project, orders)
    matcher = _Matcher(history, events)
    matcher.match(lambda e: (e.component, e.event.casefold(), _when(e), e.reference))
    matcher.match(lambda e: (e.component, e.event.casefold(), _day(e)), _is_same_record)
    matcher.match(lambda e: (e.component, e.event.casefold(), e.reference), among=replaced)
    matcher.match(lambda e: e.reference, among=replaced)
    matcher.match_nearest([old for old in matcher.old if is_recorded(history[old])])
    merged: list[Event | None] = list(history)
    updated = 0
    priced = {event.reference for event in events if event.cost is not None} - {""} if history else set()
    for old, new in matcher.pairs.items():
        merged[old] = _corrected(history[old], events[new], is_priced=events[new].reference in priced)
        updated += merged[old] != history[old]
    for old in replaced.intersection(matcher.old):
        merged[old] = None
    kept = [event for event in merged if event is not None]
    return Merged(
        history=(*kept, *(events[new] for new in matcher.new)),
        added=len(matcher.new),
        known=len(matcher.pairs) - updated,
        updated=updated,
        removed=len(history) - len(kept),
    )


def _replaced(project: Project, orders: Mapping[str, Sequence[Event]]) -> set[int]:
    """The old events of these orders.

    Another system, or another site, may use the same numbers. So an old event that shares nothing else with the order
    is taken for it only if the export covers its equipment, and if most of the shared numbers do agree.
    """
    wholes = {component.name: component.part_of for component in project.components}
    covered = {row.component for rows in orders.values() for row in rows}
    agreeing: set[int] = set()
    others: set[int] = set()
    shared: dict[str, list[int]] = defaultdict(list)
    for index, event in enumerate(project.history):
        reference = event.reference.lstrip("0") if event.reference.isdecimal() else event.reference
        if any(_may_be(event, row) for row in orders.get(reference, ())):
            shared[reference].append(index)
    for reference, indexes in shared.items():
        rows = orders[reference]
        events = {index: project.history[index] for index in indexes}
        # An order for several machines may be in this export with only some of them.
        is_for_one = len({wholes.get(event.component) or event.component for event in events.values()}) == 1
        for index, event in events.items():
            names = {event.component, wholes.get(event.component)}
            is_alike = any(_day(event) == _day(row) or (event.cost and event.cost == row.cost) for row in rows)
            is_covered = not names.isdisjoint(covered)
            if any(row.component in names for row in rows) or (is_alike and (is_for_one or is_covered)):
                agreeing.add(index)
            elif is_covered:
                others.add(index)
    return agreeing | others if len(agreeing) >= len(others) else agreeing


def _may_be(event: Event, row: Event) -> bool:
    is_far = event.date and row.date and abs(event.date - row.date) > LONGEST_ORDER
    return not is_far and row.event.casefold() in ("", event.event.casefold())


class _Matcher:
    """`pairs` gives the new event for each old one that has a partner. `old` and `new` hold those still without."""

    def __init__(self, history: Sequence[Event], events: Sequence[Event]) -> None:
        self._history = history
        self._events = events
        self.pairs: dict[int, int] = {}
        self.old = list(range(len(history)))
        self.new = list(range(len(events)))

    def match(
        self,
        identity: Callable[[Event], Hashable],
        agree: Callable[[Event, Event], bool] = lambda old, new: True,
        among: set[int] | None = None,
    ) -> None:
        waiting: dict[Hashable, list[int]] = defaultdict(list)
        for index in reversed(self.old if self.new else ()):
            if among is None or index in among:
                waiting[identity(self._history[index])].append(index)
        for new in self.new if waiting else ():
            event = self._events[new]
            candidates = waiting.get(identity(event), [])
            if (found := self._partner(candidates, event, agree)) is not None:
                self.pairs[candidates.pop(found)] = new
        self._drop_paired()

    def match_nearest(self, recorded: Sequence[int]) -> None:
        """Pairs each of these old events with the nearest new one of its component and action, if that is near."""
        alike: dict[tuple[str, str], list[int]] = defaultdict(list)
        for new in self.new if recorded else ():
            alike[self._events[new].component, self._events[new].event.casefold()].append(new)
        near = []
        for old in recorded:
            event = self._history[old]
            candidates = alike[event.component, event.event.casefold()]
            distances = ((_distance(event, self._events[new]), new) for new in candidates)
            near += [(distance, old, new) for distance, new in distances if distance <= 1]
        taken = set()
        for _, old, new in sorted(near):
            if old not in self.pairs and new not in taken:
                self.pairs[old] = new
                taken.add(new)
        self._drop_paired()

    def _drop_paired(self) -> None:
        taken = set(self.pairs.values())
        self.new = [index for index in self.new if index not in taken]
        self.old = [index for index in self.old if index not in self.pairs]

    def _partner(self, candidates: list[int], event: Event, agree: Callable[[Event, Event], bool]) -> int | None:
        """The place among the next few candidates of the one that agrees, and by choice has the same cost too."""
        first = None
        for place in range(len(candidates) - 1, max(len(candidates) - _MOST_CANDIDATES, 0) - 1, -1):
            if agree(old := self._history[candidates[place]], event):
                if old.cost == event.cost:
                    return place
                first = place if first is None else first
        return first


def _distance(recorded: Event, order: Event) -> float:
    """How far apart the two are, where 1 is the furthest that a recorded job and its order can be."""
    if recorded.date and order.date:
        return abs(recorded.date - order.date) / _FURTHEST_FROM_STOP
    if recorded.time and order.time is not None:
        return abs(recorded.time - order.time) / (_FURTHEST_ON_METER * recorded.time)
    return float("inf")


def _when(event: Event) -> Hashable:
    if event.date is None and event.time is None:
        return event.unparsed
    return event.date or event.time


def _day(event: Event) -> Hashable:
    return event.date.date() if event.date else _when(event)


def _is_same_record(old: Event, new: Event) -> bool:
    """One source may lack the order's number or the time of day, as a job typed into the history does."""
    if old.reference and new.reference:
        return old.reference.lstrip("0") == new.reference.lstrip("0")
    return old.date == new.date or any(event.date and event.date.time() == time() for event in (old, new))


def _corrected(old: Event, new: Event, *, is_priced: bool) -> Event:
    """The new record, with what only the old one knew. `is_priced` says that some new event has the order's cost."""
    if old == new:
        return old
    keeps_time = old.date and new.date and new.date.time() == time() and old.date.date() == new.date.date()
    return replace(
        new,
        event=old.event if old.event.casefold() == new.event.casefold() else new.event,
        date=old.date if keeps_time else new.date,
        cost=old.cost if new.cost is None and not is_priced else new.cost,
        duration=old.duration if new.duration is None else new.duration,
        reference=new.reference or old.reference,
    )
