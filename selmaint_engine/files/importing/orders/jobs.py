"""Making one job of the rows of each order, with its cost and its duration."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from selmaint_engine.files.formats.raw import quoted
from selmaint_engine.files.importing.orders.amounts import TOTAL
from selmaint_engine.files.importing.orders.cells import OrderCells
from selmaint_engine.files.importing.orders.kinds import Kind
from selmaint_engine.files.importing.orders.meanings import Meaning
from selmaint_engine.files.importing.orders.roles import (
    COST,
    COUNT,
    DURATION,
    FINISH,
    FINISH_CLOCK,
    NUMBER,
    OF_THE_LINE,
    OF_THE_ORDER,
)
from selmaint_engine.files.importing.orders.rows import OrderRows
from selmaint_engine.files.importing.outcome import Answer, Question
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.parsing.wording.words import plain_words
from selmaint_engine.model import InputError
from selmaint_engine.model.limits import MAX_EVENTS
from selmaint_engine.model.text import counted
from selmaint_engine.model.time_units import hours_in

LONE_CREDIT = "credit with no order"

# Rows that lie further apart than this belong to two orders with one number.
LONGEST_ORDER = timedelta(days=366)
# An order whose rows span more than this may be a standing order, for many jobs.
_LONG_ORDER = timedelta(days=90)
# This many orders do not each have one cost on all their rows by chance.
_FEWEST_REPEATS = 3


@dataclass(slots=True)
class Job:
    """What was done to one unit, or what befell it, at one moment. `rows` are the export's rows for it."""

    machine: str
    part: str
    meaning: Meaning
    moment: Any
    reference: str
    rows: list[int]
    cost: float | None = None
    duration: float | None = None


class Jobs:
    def __init__(self, cells: OrderCells, rows: OrderRows) -> None:
        self._cells = cells
        self._rows = rows
        self.questions: list[Question] = []
        self.notes: list[tuple[int, str]] = []
        self.jobs = self._grouped()
        by_order: dict[str, list[Job]] = defaultdict(list)
        for job in (job for job in self.jobs if job.reference):
            by_order[job.reference].append(job)
        self._long_orders = [own for own in by_order.values() if len(own) > 1 or len(own[0].rows) > 1]
        for index in cells.roles.of(COST):
            self._add_amounts("cost", index, is_repeated=self._is_cost_repeated(index))
        for index in (index for index in cells.roles.of(DURATION) if index in cells.values):
            lists = self._amounts_of_long_orders(index)
            self._add_amounts("duration", index, is_repeated=bool(lists) and all(len(set(own)) == 1 for own in lists))
        if DURATION not in cells.roles.indexes:
            self._time_by_dates()
        self._set_off_credits()
        if cells.source.recipe.one_a_day:
            self._join_by_day()
        self._repeat_by_count()

    def _grouped(self) -> list[Job]:
        """An order is dated by its own row if it has tasks, and else by its first."""
        rows = self._rows
        jobs: list[Job] = []
        open_jobs: dict[tuple[object, ...], Job] = {}
        long_orders = set()
        used = sorted(rows.used(), key=lambda row: rows.heads.get(rows.orders[row]) != row)
        for row in used:
            meaning = rows.types.meanings[rows.types.texts[row]] or ()
            job = Job(rows.machines[row], rows.parts[row], meaning, rows.moments[row], rows.orders[row], [row])
            identity = (job.reference, job.machine, job.part, meaning)
            first = open_jobs.setdefault(identity, job) if job.reference else job
            apart = abs(job.moment - first.moment) if self._cells.is_dated else timedelta()
            if first is job or (apart > LONGEST_ORDER and not self._is_credit(row)):
                open_jobs[identity] = job
                jobs.append(job)
                continue
            first.rows.append(row)
            if job.reference not in rows.parents:
                first.moment = min(first.moment, job.moment)
            if apart > _LONG_ORDER and not self._is_credit(row):
                long_orders.add(job.reference)
        if long_orders:
            message = (
                f"The rows of {counted(len(long_orders), 'order')}, such as {min(long_orders)}, span over "
                f"{_LONG_ORDER.days} days, and each order is one event. If they are standing orders for many jobs, "
                "leave this column out."
            )
            self.notes.append((self._cells.roles.of(NUMBER)[0], message))
        return sorted(jobs, key=lambda job: job.rows[0])

    def _is_credit(self, row: int) -> bool:
        return sum(self._amount(index, row) or 0.0 for index in self._cells.roles.of(COST)) < 0

    def _amount(self, index: int, row: int) -> float | None:
        value = self._cells.values[index][row]
        return value if isinstance(value, float) else None

    def _amounts_of_long_orders(self, index: int) -> list[list[float]]:
        """The amounts above 0 of each order that has several."""
        rows = ([row for job in jobs for row in job.rows] for jobs in self._long_orders)
        lists = ([amount for row in own if (amount := self._amount(index, row) or 0.0) > 0] for own in rows)
        return [amounts for amounts in lists if len(amounts) > 1]

    def _is_cost_repeated(self, index: int) -> bool:
        """Whether the column gives an order's total on each of its rows, and not each row's own cost."""
        roles = self._cells.roles
        if index in roles.asides:
            return roles.asides[index] == OF_THE_ORDER
        lists = self._amounts_of_long_orders(index)
        repeated = sum(len(set(amounts)) == 1 for amounts in lists)
        # An order's own row may hold the sum of its tasks.
        summed = sum(len(set(own)) == 1 or math.isclose(own[0], sum(own[1:]), abs_tol=0.011) for own in lists)
        if not summed or 2 * summed <= len(lists):
            return False
        name = self._cells.source.names[index]
        is_plain = roles.kinds[index] is not Kind.PART_OF_COST and "line" not in plain_words(name)
        if summed == len(lists) and (TOTAL.search(plain_words(name)) or (is_plain and summed >= _FEWEST_REPEATS)):
            self.notes.append((index, f"This is each order's total, so it counts once in {counted(summed, 'order')}."))
            return True
        finding = "the same amount on all their rows" if repeated == summed else "one row with the sum of the others"
        text = (
            f"Under {quoted(name)}, {summed:,} of the {counted(len(lists), 'order')} with several rows have {finding}. "
            "Is that the order's total?"
        )
        answers = (
            Answer(label, self._with_aside(index, aside))
            for label, aside in (("Count it once", OF_THE_ORDER), ("Add the rows", OF_THE_LINE))
        )
        self.questions.append(Question(self._cells.source.place(index), text, tuple(answers)))
        return False

    def _with_aside(self, index: int, aside: str) -> Recipe:
        """The answer for this column and for the other costs, which are of one kind with it."""
        roles = self._cells.roles
        asides = {other: roles.asides.get(other, aside) for other in roles.of(COST)} | {index: aside}
        return Recipe(columns=tuple(f"{COST} ({own})={roles.source.names[other]}" for other, own in asides.items()))

    def _add_amounts(self, field: str, index: int, *, is_repeated: bool) -> None:
        """A total counts once. An order's units share its cost, and each was down for all of its duration."""
        sharers = Counter(
            job.reference for jobs in self._long_orders for job in jobs if is_repeated and field == "cost"
        )
        for job in self.jobs:
            amounts = [amount for row in job.rows if (amount := self._amount(index, row)) is not None]
            if field == "duration":
                amounts = [amount for amount in amounts if amount >= 0]
            if not amounts:
                continue
            if is_repeated:
                whole = max(*amounts, 0.0) + sum({amount for amount in amounts if amount < 0})
                amounts = [whole / sharers.get(job.reference, 1)]
            setattr(job, field, _added(getattr(job, field), math.fsum(amounts)))

    def _time_by_dates(self) -> None:
        """With no column of durations, a start and a finish that both have their times of day give one."""
        cells = self._cells
        hours = hours_in(cells.units.names["time"])
        if not cells.ends or not hours:
            return
        timed = 0
        for job in self.jobs:
            start = cells.dates[job.rows[0]]
            if (end := cells.ends[job.rows[0]]) and end > start:
                job.duration = round((end - start).total_seconds() / 3600 / hours, 9)
                timed += 1
        if timed:
            message = f"For {counted(timed, 'order')}, the duration is the time from the start to this finish."
            self.notes.append(((cells.roles.of(FINISH) or cells.roles.of(FINISH_CLOCK))[0], message))

    def _set_off_credits(self) -> None:
        """A credit is no event. It lowers the cost of its unit's nearest orders, and first of those before it."""
        credits = [job for job in self.jobs if job.cost is not None and job.cost < 0]
        if not credits:
            return
        paid: dict[str, list[Job]] = defaultdict(list)
        for job in (job for job in self.jobs if job.cost and job.cost > 0):
            paid[job.machine].append(job)
        for credit in credits:
            left = -(credit.cost or 0.0)
            others = _nearest_first(credit, paid[credit.machine])
            if sum(job.cost or 0.0 for job in others) < left:
                for row in credit.rows:
                    self._rows.reasons[row] = LONE_CREDIT
                continue
            for job in others:
                taken = min(job.cost or 0.0, left)
                job.cost = _added(job.cost, -taken)
                if (left := left - taken) <= 0:
                    break
        self.jobs = [job for job in self.jobs if job.cost is None or job.cost >= 0]
        if count := sum(self._rows.reasons[credit.rows[0]] != LONE_CREDIT for credit in credits):
            message = f"No event is made of {counted(count, 'credit')}. Each is set against its unit's nearest order."
            self.notes.append((self._cells.roles.of(COST)[0], message))

    def _join_by_day(self) -> None:
        found: dict[tuple[object, ...], Job] = {}
        for job in self.jobs:
            day = job.moment.date() if self._cells.is_dated else job.moment
            if (first := found.setdefault((job.machine, job.part, job.meaning, day), job)) is not job:
                first.rows += job.rows
                first.cost = _added(first.cost, job.cost)
                first.duration = _added(first.duration, job.duration)
        self.jobs = list(found.values())

    def _repeat_by_count(self) -> None:
        for index in self._cells.roles.of(COUNT):
            values = self._cells.values[index]
            counts = [max([1, *(values[r] for r in job.rows if isinstance(values[r], int))]) for job in self.jobs]
            if sum(counts) > MAX_EVENTS:
                name = quoted(self._cells.source.names[index])
                raise InputError(f"{name} counts over {MAX_EVENTS:,} events, which is the limit. Check its role.")
            self.jobs = [_share(job, count) for job, count in zip(self.jobs, counts, strict=True) for _ in range(count)]


def _share(job: Job, count: int) -> Job:
    return replace(job, cost=job.cost and job.cost / count, duration=job.duration and job.duration / count)


def _nearest_first(credit: Job, jobs: Sequence[Job]) -> list[Job]:
    return sorted(jobs, key=lambda job: (job.moment > credit.moment, abs(job.moment - credit.moment)))


def _added(first: float | None, second: float | None) -> float | None:
    """The sum, without the binary dust that would make a cost of 0.1 + 0.2 differ from one of 0.3."""
    if first is None and second is None:
        return None
    return round((first or 0.0) + (second or 0.0), 9) + 0.0
