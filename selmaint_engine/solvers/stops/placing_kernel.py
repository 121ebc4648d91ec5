"""Turns an order of jobs into a schedule, by giving each the first time at which it has its people.

This is the serial scheme of `studies.stop_logic.placing`, in whole numbers. It also runs with time mirrored, so that a
schedule can be shifted right and then left again, which closes gaps (Valls, Ballestín and Quintanilla's justification).
"""

from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, records
from selmaint_engine.solvers.jit.decorators import helper, inlined, whole

FORWARD = 0
BACKWARD = 1
# This stands for the start of a job that may start at any time, and for the end of all time.
FREE = -1
NEVER = 2**60
# A calendar is searched this many spans at a time, so each must end with as many that never close.
STRIDE = 8

# A job in one stage and direction. `span` is where its calendar begins in `Jobs.opens`.
TIMING = np.dtype([("duration", "i8"), ("held", "i8"), ("span", "i8")])
# A job while a schedule is made. It is `ready` at the point of that number, once it is `waiting` for no job.
_STATE = np.dtype([("start", "i8"), ("finish", "i8"), ("ready", "i8"), ("waiting", "i8"), ("is_passed", "i8")])
# From a point's `time` until that of the `next` point, the same people are free.
_POINT = np.dtype([("time", "i8"), ("next", "i8")])
_FIRST = 0
_LAST = 1


class Jobs(NamedTuple):
    """Every job that a stop can have. `timing` is by stage, direction and job.

    In a direction, job j is followed by `followers[first[direction, j] : first[direction, j + 1]]`.
    The crews' people are packed into the bits of a few words, so that one subtraction tries several crews: `people`
    has them all, `needs` is by job, and a crew is overdrawn when its bit of `guard` is lost.
    """

    timing: Records
    first: Ints
    followers: Ints
    needs: Ints
    people: Ints
    guard: int
    opens: Ints
    closes: Ints


class Board(NamedTuple):
    """The room in which one thread makes schedules. `free` is by point and word."""

    states: Records
    points: Records
    free: Ints
    listed: Ints
    released: Ints


def new_board(jobs: Jobs) -> Board:
    count = len(jobs.needs)
    points = 2 * count + 2
    free = np.zeros((points, len(jobs.people)), dtype=np.int64)
    listed = np.zeros(count, dtype=np.int64)
    return Board(records(count, _STATE), records(points, _POINT), free, listed, listed.copy())


@inlined
def _opening(jobs: Jobs, span: int, time: int) -> tuple[int, int]:
    """The first span, from this one on, that ends after a time, and when work can start in it."""
    while jobs.closes[span + STRIDE] <= time:
        span += STRIDE
    while jobs.closes[span] <= time:
        span += 1
    return span, max(time, jobs.opens[span])


@inlined
def _finish(jobs: Jobs, span: int, start: int, duration: int) -> int:
    while jobs.closes[span] - start < duration:
        duration -= jobs.closes[span] - start
        span += 1
        start = jobs.opens[span]
    return start + duration


@inlined
def _is_full(jobs: Jobs, board: Board, point: int, job: int) -> bool:
    kept = jobs.guard
    for word in range(len(jobs.people)):
        kept &= board.free[point, word] - jobs.needs[job, word]
    return kept != jobs.guard


@inlined
def _point_before(board: Board, point: int, time: int) -> int:
    """The last point, from this one on, that is not after a time."""
    while board.points[board.points[point].next].time <= time:
        point = board.points[point].next
    return point


@inlined
def _split(board: Board, point: int, time: int, unused: int) -> tuple[int, int]:
    """The point at a time, which is put after this one if need be, and the first number that no point has."""
    if board.points[point].time == time:
        return point, unused
    board.points[unused].time = time
    board.points[unused].next = board.points[point].next
    board.points[point].next = unused
    for word in range(board.free.shape[1]):
        board.free[unused, word] = board.free[point, word]
    return unused, unused + 1


@inlined
def _book(jobs: Jobs, board: Board, job: int, point: int, start: int, finish: int, unused: int) -> tuple[int, int]:
    """Takes a job's people. `point` is the last that is not after its start. Returns as `_split` does at its finish."""
    board.states[job].start = start
    board.states[job].finish = finish
    point, unused = _split(board, point, start, unused)
    last, unused = _split(board, _point_before(board, point, finish), finish, unused)
    while point != last:
        for word in range(len(jobs.people)):
            board.free[point, word] -= jobs.needs[job, word]
        point = board.points[point].next
    return last, unused


@inlined
def _first_gap(jobs: Jobs, board: Board, job: int, span: int, duration: int) -> tuple[int, int, int]:
    """The first start at which a job has its people to its finish: the point before it, the start and the finish."""
    point = board.states[job].ready
    while True:
        span, start = _opening(jobs, span, board.points[point].time)
        finish = _finish(jobs, span, start, duration)
        first = point = _point_before(board, point, start)
        while board.points[point].time < finish and not _is_full(jobs, board, point, job):
            point = board.points[point].next
        if board.points[point].time >= finish:
            return first, start, finish
        while _is_full(jobs, board, point, job):
            point = board.points[point].next


@helper
def place(
    jobs: Jobs, board: Board, stage: int, order: Ints, count: int, direction: int, origin: int
) -> tuple[int, int]:
    """Schedules the first `count` jobs of `order` from the time `origin`, and lists them as they were placed.

    A job that is listed before a predecessor is placed straight after that.
    Returns the last finish, and the time by which predecessors overrun held starts.
    """
    states = board.states
    first = jobs.first[direction]
    timing = jobs.timing[stage, direction]
    board.points[_FIRST].time = origin
    board.points[_FIRST].next = _LAST
    board.points[_LAST].time = NEVER
    for word in range(len(jobs.people)):
        board.free[_FIRST, word] = jobs.people[word]
    unused = whole(2)
    for job in range(len(states)):
        states[job].waiting = 0
        states[job].is_passed = 0
        states[job].ready = _FIRST
    for position in range(count):
        job = order[position]
        board.listed[position] = job
        for link in range(first[job], first[job + 1]):
            states[jobs.followers[link]].waiting += 1
        if timing[job].held != FREE:
            start = timing[job].held
            span, begins = _opening(jobs, timing[job].span, start)
            finish = _finish(jobs, span, begins, timing[job].duration)
            _, unused = _book(jobs, board, job, _point_before(board, whole(_FIRST), start), start, finish, unused)
    placed = 0
    end = origin
    overrun = 0
    for position in range(count):
        job = board.listed[position]
        states[job].is_passed = 1
        board.released[0] = job
        pending = int(states[job].waiting == 0)
        while pending:
            pending -= 1
            job = board.released[pending]
            order[placed] = job
            placed += 1
            if timing[job].held != FREE:
                overrun += max(board.points[states[job].ready].time - states[job].start, 0)
                last = _point_before(board, whole(_FIRST), states[job].finish)
            else:
                point, start, finish = _first_gap(jobs, board, job, timing[job].span, timing[job].duration)
                last, unused = _book(jobs, board, job, point, start, finish, unused)
            finish = states[job].finish
            end = max(end, finish)
            for link in range(first[job], first[job + 1]):
                later = states[jobs.followers[link]]
                if finish > board.points[later.ready].time:
                    later.ready = last
                later.waiting -= 1
                if later.waiting == 0 and later.is_passed:
                    board.released[pending] = jobs.followers[link]
                    pending += 1
    return end, overrun


@helper
def turn_round(board: Board, order: Ints, count: int) -> None:
    """Puts the jobs that were just placed in the order for the other direction: the last to finish comes first."""
    for position in range(count // 2):
        order[position], order[count - 1 - position] = order[count - 1 - position], order[position]
    for position in range(1, count):
        job = order[position]
        finish = board.states[job].finish
        while position and board.states[order[position - 1]].finish < finish:
            order[position] = order[position - 1]
            position -= 1
        order[position] = job
