"""A heuristic for tight breaks: it strings tasks that need the same people into chains that just fill the break."""

import math
import random
from collections.abc import Sequence

from selmaint_engine.studies.crew_schedule.load import Workload

# Durations are counted in a power of ten that splits the break into at least this many parts.
_FEWEST_PARTS = 1000


def chained_starts(workload: Workload, rng: random.Random | None = None) -> list[float] | None:
    """Starts that fit the break, or None if this attempt finds none.

    The widest and longest tasks go first, so that narrow and short ones are left to fill the gaps. With `rng` that
    order is disturbed, to give another attempt.
    """
    tasks = workload.tasks
    unit = 10.0 ** math.floor(math.log10(workload.length / _FEWEST_PARTS))

    def priority(index: int) -> tuple[float, float]:
        return -tasks[index].people, -tasks[index].duration * (rng.uniform(0.6, 1.0) if rng else 1.0)

    waiting = sorted(workload.free, key=priority)
    load = workload.held.copy()
    starts = list(workload.given_starts)
    while waiting:
        first = waiting.pop(0)
        clock = load.earliest(tasks[first], workload.size)
        room = math.floor((workload.deadline - clock - tasks[first].duration) / unit)
        if room < 0:
            return None
        alike = [index for index in waiting if tasks[index].people == tasks[first].people]
        sizes = [math.ceil(tasks[index].duration / unit * (1 - 1e-12)) for index in alike]
        for index in (first, *(alike[place] for place in _fullest_subset(sizes, room))):
            start = load.earliest(tasks[index], workload.size, clock)
            if start + tasks[index].duration <= workload.deadline:
                starts[index] = start
                load.add(start, tasks[index])
                clock = start + tasks[index].duration
                if index != first:
                    waiting.remove(index)
    return workload.shifted_left(starts)


def _fullest_subset(sizes: Sequence[int], room: int) -> list[int]:
    """The places of the sizes with the greatest sum within `room`. Of equal sums it takes the earliest sizes."""
    # Bit s of sums[n] says whether some of the first n sizes add up to s.
    sums = [1]
    within = (1 << room + 1) - 1
    for size in sizes:
        sums.append((sums[-1] | sums[-1] << size) & within if size <= room else sums[-1])
    total = sums[-1].bit_length() - 1
    chosen = []
    for place in reversed(range(len(sizes))):
        if not sums[place] >> total & 1:
            chosen.append(place)
            total -= sizes[place]
    return chosen[::-1]
