"""The extended great deluge over sequences of a campaign's actions."""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, Score, is_record, records, score_sheet
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel
from selmaint_engine.solvers.jit.numerics_kernel import (
    Generator,
    below,
    failure_chance,
    node_values,
    system_loss,
    uniform,
)
from selmaint_engine.solvers.papers.sequence_kernel import (
    Course,
    empty_plan,
    hazard_until,
    new_wear,
    restart,
    start_wear,
    write_plan,
)


class Settings(NamedTuple):
    """What the method's parameters leave open."""

    # Kmax doubles after this many random sequences with no feasible start.
    starts_before_lengthening: int = 200
    # At most about this many lengths of a sequence are tried.
    lengths_tried: int = 20
    # The run ends when the level has fallen to this share of the best cost.
    last_level: float = 0.9


SETTINGS = Settings()

# `length` is the paper's K, and 0 before a first feasible sequence. `longest` is its Kmax. `starts` counts the random
# sequences tried, and `jobs` the jobs of the plan last decoded.
_STATUS = np.dtype([("length", "i8"), ("longest", "i8"), ("level", "f8"), ("starts", "i8"), ("jobs", "i8")])


class Deluge(NamedTuple):
    """`order` is the sequence of genes. `job_genes` and `job_stages` list the jobs of the plan last decoded."""

    order: Ints
    status: Records
    job_genes: Ints
    job_stages: Ints
    best: Ints
    score: Score
    rng: Generator
    wear: Records
    hazards: Floats
    failing: Floats
    values: Floats


def new_deluge(course: Course, longest: int, rng: Generator) -> Deluge:
    status = records(1, _STATUS)[0]
    status.longest = min(longest, len(course.genes))
    best = empty_plan(course)
    return Deluge(
        order=np.arange(len(course.genes)),
        status=status,
        job_genes=np.zeros(best.size + 1, dtype=np.int64),
        job_stages=np.zeros(best.size + 1, dtype=np.int64),
        best=best,
        score=score_sheet(),
        rng=rng,
        wear=new_wear(course),
        hazards=np.zeros(len(course.ages)),
        failing=np.zeros((len(course.ages), 1)),
        values=node_values(course.flat, 1),
    )


@helper
def _face_mission(course: Course, deluge: Deluge, c: int, end: float) -> None:
    deluge.hazards[c] = hazard_until(course, deluge.wear, c, end)
    deluge.failing[c, 0] = failure_chance(deluge.hazards[c])


@helper
def _decode(course: Course, deluge: Deluge, length: int) -> float:
    """The cost of the plan that cycling through the first `length` genes gives, or infinity if it is not feasible."""
    wear = deluge.wear
    start_wear(course, wear)
    deluge.status.jobs = 0
    cost = 0.0
    position = 0
    for number in range(len(course.stages)):
        stage = course.stages[number]
        for c in range(len(wear)):
            restart(course, wear, c, stage.start, 1.0, 1.0)
            _face_mission(course, deluge, c, stage.end)
        spent = 0.0
        time_used = 0.0
        tried = 0
        while system_loss(course.flat, deluge.failing, deluge.values) > stage.limit:
            while True:
                if tried == length or stage.break_length == 0:
                    return math.inf
                deluge.job_genes[deluge.status.jobs] = deluge.order[position]
                gene = course.genes[deluge.order[position]]
                position = (position + 1) % length
                tried += 1
                if wear[gene.component].served_in != number and time_used + gene.duration <= stage.break_length:
                    break
            deluge.job_stages[deluge.status.jobs] = number
            deluge.status.jobs += 1
            wear[gene.component].served_in = number
            time_used += gene.duration
            spent += gene.price
            restart(course, wear, gene.component, stage.start, gene.age_factor, gene.hazard_factor)
            _face_mission(course, deluge, gene.component, stage.end)
        if tried:
            spent += stage.stop_price
        for c in range(len(wear)):
            spent += course.failure_prices[c] * deluge.hazards[c]
        cost += stage.discount * spent
    return cost


@helper
def _shortest_feasible(course: Course, deluge: Deluge) -> tuple[float, int]:
    """The cost and length of the shortest start of the sequence that is feasible. Long ones are tried in strides."""
    longest = deluge.status.longest
    stride = 1 + longest // SETTINGS.lengths_tried
    for length in range((longest - 1) % stride + 1, longest + 1, stride):
        cost = _decode(course, deluge, length)
        if cost < math.inf:
            if is_record(deluge.score, cost, 0.0):
                write_plan(course, deluge.job_genes, deluge.job_stages, deluge.status.jobs, deluge.best)
            return cost, length
    return math.inf, 0


@inlined
def _swap(order: Ints, first: int, second: int) -> None:
    order[first], order[second] = order[second], order[first]


@inlined
def _start_afresh(course: Course, deluge: Deluge) -> None:
    status = deluge.status
    size = len(deluge.order)
    for place in range(size):
        _swap(deluge.order, place, place + below(deluge.rng, size - place))
    cost, length = _shortest_feasible(course, deluge)
    deluge.score.cost = cost
    status.level = cost
    status.length = length
    status.starts += 1
    if not length and status.starts % SETTINGS.starts_before_lengthening == 0:
        status.longest = min(2 * status.longest, size)


@inlined
def _place_to_swap(deluge: Deluge) -> tuple[int, int]:
    """The range from which a gene enters the sequence: the unused rest of its Kmax places, or else beyond them."""
    length = deluge.status.length
    longest = deluge.status.longest
    size = len(deluge.order)
    if length < longest and (longest == size or uniform(deluge.rng) >= 0.5):
        return length, longest
    return (longest, size) if longest < size else (0, longest)


@kernel
def flood(course: Course, deluge: Deluge, step: float, evaluations: int) -> bool:
    """Evaluates some candidates. Returns whether the level has fallen far enough to end the run."""
    status = deluge.status
    for _ in range(evaluations):
        if not status.length:
            _start_afresh(course, deluge)
            continue
        start, end = _place_to_swap(deluge)
        leaving = below(deluge.rng, status.length)
        entering = start + below(deluge.rng, end - start)
        _swap(deluge.order, leaving, entering)
        cost, length = _shortest_feasible(course, deluge)
        if cost <= max(deluge.score.cost, status.level):
            deluge.score.cost = cost
            status.length = length
        else:
            _swap(deluge.order, leaving, entering)
        if length:
            status.level -= step
        if status.level <= SETTINGS.last_level * deluge.score.best_cost:
            return True
    return False
