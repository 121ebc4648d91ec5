"""The extended great deluge over sequences of a campaign's actions."""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, Score, is_record, records, score_sheet
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import Generator, below, failure_chance, system_loss, uniform
from selmaint_engine.solvers.staged.last_moment_kernel import Decoder, hazard_until, new_decoder, restart, start_wear
from selmaint_engine.solvers.staged.scoring_kernel import Stages, copy_plan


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
# sequences tried.
_STATUS = np.dtype([("length", "i8"), ("longest", "i8"), ("level", "f8"), ("starts", "i8")])


class Deluge(NamedTuple):
    """`order` is the sequence of genes, and `plan` the plan last decoded."""

    order: Ints
    status: Records
    decoder: Decoder
    hazards: Floats
    plan: Ints
    best: Ints
    score: Score
    rng: Generator


def new_deluge(stages: Stages, longest: int, rng: Generator) -> Deluge:
    decoder = new_decoder(stages, 0)
    status = records(1, _STATUS)[0]
    status.longest = min(longest, len(decoder.genes))
    return Deluge(
        order=decoder.genes.copy(),
        status=status,
        decoder=decoder,
        hazards=np.zeros(len(stages.ages)),
        plan=np.zeros_like(stages.fixed),
        best=np.zeros_like(stages.fixed),
        score=score_sheet(),
        rng=rng,
    )


@helper
def _give(stages: Stages, deluge: Deluge, c: int, t: int, option: int) -> None:
    """Gives a component an option before mission t, and works out its chance of failing in that mission."""
    decoder = deluge.decoder
    deluge.plan[c, t] = option
    restart(stages, decoder, c, t, option)
    deluge.hazards[c] = hazard_until(stages, decoder, c, decoder.times[t + 1])
    decoder.failing[c, 0] = failure_chance(deluge.hazards[c])


@helper
def _decode(stages: Stages, deluge: Deluge, length: int) -> float:
    """The cost of the plan that cycling through the first `length` genes gives, or infinity if it is not feasible."""
    decoder = deluge.decoder
    start_wear(stages, decoder)
    cost = 0.0
    position = 0
    for t in range(len(stages.lengths)):
        for c in range(len(stages.ages)):
            _give(stages, deluge, c, t, whole(0))
        spent = 0.0
        time_used = 0.0
        tried = 0
        while system_loss(stages.flat, decoder.failing, decoder.values) > stages.loss_limits[t]:
            while True:
                if tried == length or stages.breaks[t] == 0:
                    return math.inf
                c, number = divmod(deluge.order[position], stages.options.shape[1])
                option = stages.options[c, number]
                position = (position + 1) % length
                tried += 1
                if not deluge.plan[c, t] and time_used + option.duration <= stages.breaks[t]:
                    break
            time_used += option.duration
            spent += option.price
            _give(stages, deluge, c, t, number)
        for c in range(len(stages.ages)):
            spent += stages.failure_prices[c] * deluge.hazards[c]
        cost += stages.discounts[t] * spent + (stages.stop_prices[t] if tried else 0.0)
    return cost


@helper
def _shortest_feasible(stages: Stages, deluge: Deluge) -> tuple[float, int]:
    """The cost and length of the shortest start of the sequence that is feasible. Long ones are tried in strides."""
    longest = deluge.status.longest
    stride = 1 + longest // SETTINGS.lengths_tried
    for length in range((longest - 1) % stride + 1, longest + 1, stride):
        cost = _decode(stages, deluge, length)
        if cost < math.inf:
            if is_record(deluge.score, cost, 0.0):
                copy_plan(deluge.plan, deluge.best)
            return cost, length
    return math.inf, 0


@inlined
def _swap(order: Ints, first: int, second: int) -> None:
    order[first], order[second] = order[second], order[first]


@inlined
def _start_afresh(stages: Stages, deluge: Deluge) -> None:
    status = deluge.status
    size = len(deluge.order)
    for place in range(size):
        _swap(deluge.order, place, place + below(deluge.rng, size - place))
    cost, length = _shortest_feasible(stages, deluge)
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
def flood(stages: Stages, deluge: Deluge, step: float, evaluations: int) -> bool:
    """Evaluates some candidates. Returns whether the level has fallen far enough to end the run."""
    status = deluge.status
    for _ in range(evaluations):
        if not status.length:
            _start_afresh(stages, deluge)
            continue
        start, end = _place_to_swap(deluge)
        leaving = below(deluge.rng, status.length)
        entering = start + below(deluge.rng, end - start)
        _swap(deluge.order, leaving, entering)
        cost, length = _shortest_feasible(stages, deluge)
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
