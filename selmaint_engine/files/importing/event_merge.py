"""Adding an export's events to a history that may already hold some of them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import time, timedelta

from selmaint_engine.model import Event

# An order whose date has changed by more than this is taken to be another order with the same number.
_FURTHEST_MOVE = timedelta(days=366)

# An order is known by its component and its number.
Order = tuple[str, str]


@dataclass(frozen=True)
class Merged:
    """The history with the new events, and how many events were added, known already, corrected and removed."""

    history: tuple[Event, ...]
    added: int = 0
    known: int = 0
    updated: int = 0
    removed: int = 0


def merge_events(history: Sequence[Event], events: Sequence[Event], withdrawn: Collection[Order] = ()) -> Merged:
    """Each old event stands for at most one new one, so two failures on one day stay two, and do not become four.

    `withdrawn` are the orders that the export shows as cancelled. Their old events are removed.
    """
    matcher = _Matcher(history, events)
    matcher.match(lambda e: (e.component, e.event.casefold(), _when(e), e.reference))
    matcher.match(lambda e: (e.component, e.event.casefold(), _day(e)), _is_same_record)
    matcher.match(lambda e: (e.component, e.event.casefold(), e.reference) if e.reference else None, matcher.has_moved)
    merged: list[Event | None] = list(history)
    updated = 0
    for old, new in matcher.pairs.items():
        merged[old] = _corrected(history[old], events[new])
        updated += merged[old] != history[old]
    # An order that the export now reads as another kind of event leaves its old events without a partner.
    superseded = {(e.component, e.reference, _day(e)) for e in events if e.reference} if matcher.old else set()
    kinds = {event.event.casefold() for event in events}
    for old in matcher.old:
        event = history[old]
        reread = (event.component, event.reference, _day(event)) in superseded and event.event.casefold() in kinds
        if reread or (event.component, event.reference) in withdrawn:
            merged[old] = None
    kept = [event for event in merged if event is not None]
    return Merged(
        history=(*kept, *(events[new] for new in matcher.new)),
        added=len(matcher.new),
        known=len(matcher.pairs) - updated,
        updated=updated,
        removed=len(history) - len(kept),
    )


class _Matcher:
    """`pairs` gives the new event for each old one that has a partner. `old` and `new` hold those still without."""

    def __init__(self, history: Sequence[Event], events: Sequence[Event]) -> None:
        self._history = history
        self._events = events
        self.pairs: dict[int, int] = {}
        self.old = list(range(len(history)))
        self.new = list(range(len(events)))
        self._days: dict[tuple[bool, str, str], set[Hashable]] = defaultdict(set)

    def match(
        self, identity: Callable[[Event], Hashable], agree: Callable[[Event, Event], bool] = lambda old, new: True
    ) -> None:
        if not self.old or not self.new:
            return
        waiting: dict[Hashable, list[int]] = defaultdict(list)
        for index in reversed(self.old):
            waiting[identity(self._history[index])].append(index)
        waiting.pop(None, None)
        unmatched = []
        for new in self.new:
            event = self._events[new]
            candidates = waiting.get(identity(event), [])
            if (found := self._partner(candidates, event, agree)) is None:
                unmatched.append(new)
            else:
                self.pairs[candidates.pop(found)] = new
        self.new = unmatched
        self.old = [index for index in self.old if index not in self.pairs]

    def _partner(self, candidates: list[int], event: Event, agree: Callable[[Event, Event], bool]) -> int | None:
        """The place among the next few candidates of the one that agrees, and by choice has the same cost too."""
        places = range(len(candidates) - 1, max(len(candidates) - 50, 0) - 1, -1)
        first = None
        for place in places:
            if agree(old := self._history[candidates[place]], event):
                if old.cost == event.cost:
                    return place
                first = place if first is None else first
        return first

    def has_moved(self, old: Event, new: Event) -> bool:
        """Whether one order has had its date corrected. A standing order, with work on several days, has not."""
        if not self._days:
            for is_new, events in ((False, self._history), (True, self._events)):
                for event in events:
                    self._days[is_new, event.component, event.reference].add(_day(event))
        if any(len(self._days[is_new, old.component, old.reference]) > 1 for is_new in (False, True)):
            return False
        return old.date is None or new.date is None or abs(new.date - old.date) <= _FURTHEST_MOVE


def _when(event: Event) -> Hashable:
    if event.date is None and event.time is None:
        return event.unparsed
    return event.date or event.time


def _day(event: Event) -> Hashable:
    return event.date.date() if event.date else _when(event)


def _is_same_record(old: Event, new: Event) -> bool:
    """One source may lack the order's number or the time of day, as a job ticked off after a stop does."""
    if old.reference and new.reference:
        return old.reference == new.reference
    return old.date == new.date or any(event.date and event.date.time() == time() for event in (old, new))


def _corrected(old: Event, new: Event) -> Event:
    """The new record, with what only the old one knew."""
    if old == new:
        return old
    keeps_time = old.date and new.date and new.date.time() == time() and old.date.date() == new.date.date()
    return replace(
        new,
        event=old.event,
        date=old.date if keeps_time else new.date,
        cost=old.cost if new.cost is None else new.cost,
        duration=old.duration if new.duration is None else new.duration,
        reference=new.reference or old.reference,
    )
