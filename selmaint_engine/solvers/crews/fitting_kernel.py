"""A quick test, for use inside search kernels, of whether one crew's jobs fit a break.

It tries the same three list schedules that `studies.crew_schedule` tries first. So the evaluator finds starts for
whatever fits here. The reverse does not hold: an overrun here is no proof that the jobs do not fit.
"""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.jit.decorators import helper, inlined, whole
from selmaint_engine.studies.evaluation import TOLERANCE

# This stands in `CrewJobs.held` for a job that may start at any time.
FREE = -1.0


class CrewJobs(NamedTuple):
    """One crew's jobs in one break. The caller fills `duration`, `people` and `held`, which is a locked start or FREE.

    The rest is working space: `busy[n]` people are at work from `times[n]` to the next time.
    """

    duration: Floats
    people: Ints
    held: Floats
    order: Ints
    times: Floats
    busy: Ints


def crew_jobs(most: int) -> CrewJobs:
    """Room for `most` jobs. Each thread needs its own."""
    return CrewJobs(
        duration=np.zeros(most),
        people=np.zeros(most, dtype=np.int64),
        held=np.full(most, FREE),
        order=np.zeros(most, dtype=np.int64),
        times=np.zeros(2 * most + 2),
        busy=np.zeros(2 * most + 2, dtype=np.int64),
    )


@inlined
def _priority(jobs: CrewJobs, job: int, rule: int) -> tuple[float, float]:
    """The three rules put first the widest job, the longest job, and the one with the most person-hours."""
    duration = jobs.duration[job]
    people = float(jobs.people[job])
    if jobs.held[job] != FREE:
        return math.inf, 0.0
    if rule == 0:
        return people, duration
    return (duration, people) if rule == 1 else (duration * people, people)


@helper
def _sort(jobs: CrewJobs, count: int, rule: int) -> None:
    for job in range(count):
        first, second = _priority(jobs, job, rule)
        place = job
        while place > 0:
            other_first, other_second = _priority(jobs, jobs.order[place - 1], rule)
            if other_first > first or (other_first == first and other_second >= second):
                break
            jobs.order[place] = jobs.order[place - 1]
            place -= 1
        jobs.order[place] = job


@helper
def _split(jobs: CrewJobs, steps: int, time: float, slack: float) -> int:
    """Makes a step of the load begin at `time`. Returns the new number of steps."""
    place = steps
    while jobs.times[place - 1] > time + slack:
        place -= 1
    if time - jobs.times[place - 1] <= slack:
        return steps
    for step in range(steps, place - 1, -1):
        jobs.times[step] = jobs.times[step - 1]
        jobs.busy[step] = jobs.busy[step - 1]
    jobs.times[place] = time
    return steps + 1


@inlined
def _earliest(jobs: CrewJobs, steps: int, job: int, size: int, slack: float) -> float:
    start = 0.0
    for step in range(steps - 1):
        if jobs.times[step] >= start + jobs.duration[job] - slack:
            break
        if jobs.busy[step] + jobs.people[job] > size:
            start = jobs.times[step + 1]
    return start


@helper
def _overrun_in_order(jobs: CrewJobs, count: int, size: int, length: float) -> float:
    slack = TOLERANCE * length if length < math.inf else 0.0
    steps = whole(1)
    jobs.times[0] = 0.0
    jobs.busy[0] = 0
    for place in range(count):
        job = jobs.order[place]
        start = _earliest(jobs, steps, job, size, slack) if jobs.held[job] == FREE else jobs.held[job]
        end = start + jobs.duration[job]
        steps = _split(jobs, _split(jobs, steps, start, slack), end, slack)
        for step in range(steps):
            if start - slack <= jobs.times[step] < end - slack:
                jobs.busy[step] += jobs.people[job]
    excess = 0.0
    for step in range(steps - 1):
        begin = jobs.times[step]
        end = jobs.times[step + 1]
        excess += max(jobs.busy[step] - size, 0) * (end - begin)
        if end > length + slack:
            excess += jobs.busy[step] * (end - max(begin, length))
    return excess


@helper
def overrun(jobs: CrewJobs, count: int, size: int, length: float) -> float:
    """How far the first `count` jobs are from fitting `size` people and a break of `length`, or 0 if they fit.

    The measure is people × time: the work that falls after the break's end, and any overload among locked starts.
    """
    least = math.inf
    for rule in range(3):
        _sort(jobs, count, rule)
        least = min(least, _overrun_in_order(jobs, count, size, length))
        if least == 0:
            break
    return least
