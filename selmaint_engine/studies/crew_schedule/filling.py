"""An exact search that fills a crew's time from the left, and gives up on a branch once too much of it is idle."""

import random
from bisect import bisect_right
from collections.abc import Sequence

from selmaint_engine.studies.crew_schedule.load import Workload
from selmaint_engine.studies.crew_schedule.ticks import common_ticks

# A task's people and its duration in ticks.
_Size = tuple[int, int]
_ANY_SIZE = (10**9, 0)
# One descent takes this many steps for each task. Many short descents find a tight fit far sooner than one long one.
_STEPS_A_TASK = 4
# A task that ends together with another, or with the break, is tried as if it were this many times as large.
_FLUSH_END = 3
# The sums that durations can make are tracked in a break of at most this many ticks.
_MOST_SUMS = 20_000


class Filling:
    """In a schedule that cannot be shifted left, each task starts as another ends. The search tries all of those.

    Its state is the time at which each person is next free. States that lead nowhere are remembered from one descent to
    the next, so that the descents add up to a proof. Durations with no common step are rounded down, which keeps that
    proof true, and starts that are found are checked with the real durations.
    """

    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        tasks = workload.tasks
        times = [time for task in tasks for time in (task.duration, task.start or 0.0)]
        ticks = common_ticks(times, workload.length)
        self._length = ticks.down(workload.deadline)
        self._sizes = {index: (tasks[index].people, ticks.down(tasks[index].duration)) for index in workload.free}
        spans = [
            (ticks.up(task.start), ticks.down(task.start + task.duration), task.people)
            for task in tasks
            if task.start is not None
        ]
        # These are the tasks whose starts are given: the start, the end and the people of each.
        self._held = sorted(span for span in spans if span[0] < span[1])
        # Rounding may free people a tick later than a task needs them, so it proves nothing beside given starts.
        self._can_prove = ticks.is_exact or not self._held
        self._dead_ends: set[object] = set()
        self._placed: list[tuple[_Size, int]] = []
        self._rng = random.Random(0)
        self._steps_left = 0

    def run(self, most_steps: int) -> tuple[bool | None, Sequence[float]]:
        """Whether the tasks fit, and their starts if they do. None means that the search gave up."""
        workload = self._workload
        waiting = tuple(sorted(size for size in self._sizes.values() if size[1]))
        work = sum(people * ticks for people, ticks in waiting)
        work += sum(people * (end - start) for start, end, people in self._held)
        descent = _STEPS_A_TASK * len(workload.tasks)
        for _ in range(1 + most_steps // descent):
            self._steps_left = descent
            found = self._fill((0,) * workload.size, waiting, 0, workload.size * self._length - work, _ANY_SIZE)
            if found:
                starts = self._starts()
                return (True, starts) if workload.end(starts) <= workload.deadline else (None, [])
            if found is False:
                return False if self._can_prove else None, []
        return None, []

    def _starts(self) -> list[float]:
        offered: dict[_Size, list[int]] = {}
        for size, start in self._placed:
            offered.setdefault(size, []).append(start)
        starts = {index: offered[size].pop() if size[1] else 0 for index, size in self._sizes.items()}
        return self._workload.in_order(sorted(starts, key=starts.__getitem__))

    def _fill(
        self, free: tuple[int, ...], waiting: tuple[_Size, ...], held: int, spare: int, largest: _Size
    ) -> bool | None:
        """`free` has each person's next free time, in order. `held` counts the given starts that have passed.

        `spare` is the idle time that is still allowed. Tasks that start together are placed from the largest down.
        """
        if not waiting and held == len(self._held):
            return True
        state = (free, waiting, held, largest)
        if state in self._dead_ends or self._is_hopeless(free, waiting, held, spare):
            return False
        self._steps_left -= 1
        if self._steps_left < 0:
            return None
        now = free[0]
        if held < len(self._held) and self._held[held][0] == now:
            _, end, people = self._held[held]
            return self._fill(_taken(free, people, end), waiting, held + 1, spare, _ANY_SIZE)
        idle = bisect_right(free, now)
        for size in self._candidates(free, waiting, idle, largest):
            place = waiting.index(size)
            rest = waiting[:place] + waiting[place + 1 :]
            after = _taken(free, size[0], now + size[1])
            found = self._fill(after, rest, held, spare, _ANY_SIZE if size[0] == idle else size)
            if found:
                self._placed.append((size, now))
            if found is not False:
                return found
        until = min([*free[idle : idle + 1], *(start for start, _, _ in self._held[held : held + 1])], default=None)
        # People are not left idle for a time in which they could do a whole task.
        if until is not None and not any(people <= idle and ticks <= until - now for people, ticks in waiting):
            found = self._fill(_taken(free, idle, until), waiting, held, spare - idle * (until - now), _ANY_SIZE)
            if found is not False:
                return found
        self._dead_ends.add(state)
        return False

    def _is_hopeless(self, free: tuple[int, ...], waiting: tuple[_Size, ...], held: int, spare: int) -> bool:
        length = self._length
        if spare < 0 or any(free[people - 1] + ticks > length for people, ticks in waiting):
            return True
        if any(free[people - 1] > start for start, _, people in self._held[held:]):
            return True
        if length > _MOST_SUMS:
            return False
        # Bit s says whether some of the tasks that are left last s in all. A person is idle for what none can fill.
        sums = 1
        within = (2 << length - free[0]) - 1
        for ticks in [ticks for _, ticks in waiting] + [end - start for start, end, _ in self._held[held:]]:
            sums |= sums << ticks & within
        rooms = [length - time for time in free]
        return sum(room + 1 - (sums & (2 << room) - 1).bit_length() for room in rooms) > spare

    def _candidates(self, free: tuple[int, ...], waiting: tuple[_Size, ...], idle: int, largest: _Size) -> list[_Size]:
        """The tasks that can start now. Wide and long ones tend to come first, so that small ones are left for gaps."""

        def appeal(size: _Size) -> float:
            people, ticks = size
            is_flush = free[0] + ticks in free or free[0] + ticks == self._length
            return people**2 * ticks**0.5 * self._rng.uniform(0.3, 1) * (_FLUSH_END if is_flush else 1)

        possible = [size for size in dict.fromkeys(waiting) if size[0] <= idle and size <= largest]
        return sorted(possible, key=appeal, reverse=True)


def _taken(free: tuple[int, ...], people: int, until: int) -> tuple[int, ...]:
    """The free times once the first `people` are busy until a time."""
    return tuple(sorted(free[people:] + (until,) * people))
