"""Lifetime plans as sequences of actions, each done at the last moment (Levitin and Lisnianski's decoder).

A gene is component × width + option, where width is that of `Stages.options`.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import (
    Records,
    Score,
    Slice,
    allowance,
    is_record,
    records,
    score_sheet,
    share_done,
    temperature_at,
    tuned,
    tuning,
)
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import (
    Generator,
    after_action,
    below,
    cumulative_hazard,
    failure_chance,
    hazard_between,
    node_values,
    partner,
    system_loss,
    uniform,
)
from selmaint_engine.solvers.staged.scoring_kernel import Stages, all_genes

# A component since its last action: the stage and time of that action, and the age, multiplier and H(age) after it.
_WEAR = np.dtype([("stage", "i8"), ("since", "f8"), ("age", "f8"), ("multiplier", "f8"), ("reached", "f8")], align=True)

# A chain's string: its length, the share of the stages that it fails to reach, and the weight of that shortfall.
_STATUS = np.dtype([("length", "i8"), ("shortfall", "f8"), ("weight", "f8"), ("padding", "S104")])


class Mix(NamedTuple):
    """The chance of each change to a string. The rest inserts a random gene."""

    other_action: float = 0.1
    other_partner: float = 0.1
    other_gene: float = 0.1
    swap: float = 0.15
    trade: float = 0.05
    delete: float = 0.12
    move: float = 0.23


# These running totals turn one uniform draw into a choice.
_CHANGE = Mix(*accumulate(Mix()))


class Decoder(NamedTuple):
    """`times` are the stages' starts and the horizon. `placed` gets each gene's stage, or -1 if it was passed over."""

    genes: Ints
    times: Floats
    placed: Ints
    wear: Records
    failing: Floats
    values: Floats


def new_decoder(stages: Stages, room: int) -> Decoder:
    size = len(stages.ages)
    return Decoder(
        genes=all_genes(stages),
        times=np.append(0, np.cumsum(stages.lengths)),
        placed=np.zeros(room, dtype=np.int64),
        wear=records(size, _WEAR),
        failing=np.zeros((size, 1)),
        values=node_values(stages.flat, 1),
    )


@inlined
def hazard_until(stages: Stages, decoder: Decoder, c: int, time: float) -> float:
    """The hazard that a component runs up from its last action to `time`."""
    wear = decoder.wear[np.uint64(c)]
    reached = cumulative_hazard(stages.table, c, wear.age + (time - wear.since))
    return wear.multiplier * hazard_between(wear.reached, reached)


@inlined
def start_wear(stages: Stages, decoder: Decoder) -> None:
    """Puts every component back to time 0."""
    for c in range(len(stages.ages)):
        wear = decoder.wear[c]
        wear.stage = -1
        wear.since = 0.0
        wear.age = stages.ages[c]
        wear.multiplier = stages.multipliers[c]
        wear.reached = cumulative_hazard(stages.table, c, wear.age)


@inlined
def restart(stages: Stages, decoder: Decoder, c: int, stage: int, number: int) -> None:
    """Gives a component an option at the start of a stage, and counts its hazard from then."""
    wear = decoder.wear[c]
    option = stages.options[c, number]
    age = wear.age + (decoder.times[stage] - wear.since)
    wear.age, wear.multiplier = after_action(age, wear.multiplier, option.age_factor, option.hazard_factor)
    wear.stage = stage
    wear.since = decoder.times[stage]
    wear.reached = cumulative_hazard(stages.table, c, wear.age)


@inlined
def _repairs(stages: Stages, decoder: Decoder, c: int, end: int) -> float:
    """What a component's repairs cost from its last action to the start of stage `end`."""
    if stages.discounts[-1] == 1:
        return stages.failure_prices[c] * hazard_until(stages, decoder, c, decoder.times[end])
    failures = 0.0
    before = 0.0
    for t in range(max(decoder.wear[c].stage, 0), end):
        after = hazard_until(stages, decoder, c, decoder.times[t + 1])
        failures += stages.discounts[t] * (after - before)
        before = after
    return stages.failure_prices[c] * failures


@inlined
def _first_shortfall(stages: Stages, decoder: Decoder, start: int) -> int:
    """The first stage from `start` whose check fails, or the number of stages.

    The loss only grows between actions, so this strides ahead to a stage that fails, and then interpolates back.
    """
    count = len(stages.lengths)
    ahead = 0 if stages.checks_at_start else 1
    good = start - 1
    good_loss = 0.0
    bad = count
    bad_loss = 0.0
    probe = start
    while bad - good > 1:
        for c in range(len(stages.ages)):
            decoder.failing[c, 0] = failure_chance(hazard_until(stages, decoder, c, decoder.times[probe + ahead]))
        loss = system_loss(stages.flat, decoder.failing, decoder.values)
        limit = stages.loss_limits[probe]
        if loss > limit:
            bad = probe
            bad_loss = loss
        else:
            good = probe
            good_loss = loss
        if bad == count:
            probe = min(good + 1 + count // 12 + (good - start), count - 1)
        elif bad - good > 1:
            share = min(max((limit - good_loss) / (bad_loss - good_loss), 0.1), 0.9)
            probe = min(good + 1 + int(share * (bad - good)), bad - 1)
    return bad


@helper
def decode(stages: Stages, decoder: Decoder, string: Ints, length: int) -> tuple[float, float, int]:
    """The cost, the share of the stages that the string fails to reach, and the number of genes read."""
    count = len(stages.lengths)
    start_wear(stages, decoder)
    cost = 0.0
    last_stop = -1
    stage = whole(0)
    read = 0
    changed = True
    while True:
        if changed:
            stage = _first_shortfall(stages, decoder, stage)
        if stage == count or read == length:
            break
        c, number = divmod(string[read], stages.options.shape[1])
        changed = decoder.wear[c].stage != stage
        decoder.placed[read] = stage if changed else -1
        read += 1
        if changed:
            cost += stages.options[c, number].price * stages.discounts[stage] + _repairs(stages, decoder, c, stage)
            cost += stages.stop_prices[stage] if stage != last_stop else 0.0
            last_stop = stage
            restart(stages, decoder, c, stage, number)
    for c in range(len(stages.ages)):
        cost += _repairs(stages, decoder, c, count)
    return cost, (count - stage) / count, read


@helper
def write_plan(stages: Stages, decoder: Decoder, string: Ints, read: int, plan: Ints) -> None:
    """Puts the string just decoded into a plan by component and stage."""
    for c in range(plan.shape[0]):
        for t in range(plan.shape[1]):
            plan[c, t] = 0
    for position in range(read):
        if decoder.placed[position] >= 0:
            c, option = divmod(string[position], stages.options.shape[1])
            plan[c, decoder.placed[position]] = option


class Chain(NamedTuple):
    """An annealing chain over strings. `status` is one record."""

    decoder: Decoder
    string: Ints
    trial: Ints
    status: Records
    best: Ints
    score: Score
    rng: Generator


def new_chain(stages: Stages, room: int, rng: Generator, weight: float) -> Chain:
    status = records(1, _STATUS)[0]
    status.shortfall = np.inf
    status.weight = weight
    return Chain(
        decoder=new_decoder(stages, room),
        string=np.zeros(room, dtype=np.int64),
        trial=np.zeros(room, dtype=np.int64),
        status=status,
        best=np.zeros_like(stages.fixed),
        score=score_sheet(),
        rng=rng,
    )


@inlined
def _trade(stages: Stages, chain: Chain, at: int, length: int) -> None:
    """The component of one gene and a partner trade all their jobs, or those from that gene on."""
    width = stages.options.shape[1]
    first = chain.trial[at] // width
    second = partner(stages.flat, stages.near, first, chain.rng, 1.0)
    for position in range(0 if uniform(chain.rng) < 0.4 else at, length):
        c, option = divmod(chain.trial[position], width)
        c = second if c == first else first if c == second else c
        if option < stages.counts[c]:
            chain.trial[position] = c * width + option


@inlined
def _mutate(stages: Stages, chain: Chain, length: int) -> int:
    """Changes the trial string in one way. Returns its new length."""
    trial = chain.trial
    rng = chain.rng
    width = stages.options.shape[1]
    at = below(rng, length)
    gene = chain.decoder.genes[below(rng, len(chain.decoder.genes))]
    draw = uniform(rng) if length else 1.0
    if draw < _CHANGE.other_partner:
        c = trial[at] // width
        c = c if draw < _CHANGE.other_action else partner(stages.flat, stages.near, c, rng, 1.0)
        trial[at] = c * width + 1 + below(rng, stages.counts[c] - 1) if stages.counts[c] > 1 else gene
        return length
    if draw < _CHANGE.other_gene:
        trial[at] = gene
        return length
    if draw < _CHANGE.swap:
        other = below(rng, length)
        trial[at], trial[other] = trial[other], trial[at]
        return length
    if draw < _CHANGE.trade:
        _trade(stages, chain, at, length)
        return length
    if draw < _CHANGE.move:
        gene = trial[at]
        length -= 1
        for position in range(at, length):
            trial[position] = trial[position + 1]
        if draw < _CHANGE.delete:
            return length
    if length == len(trial):
        return length
    at = below(rng, length + 1)
    for position in range(length, at, -1):
        trial[position] = trial[position - 1]
    trial[at] = gene
    return length + 1


@kernel
def anneal(stages: Stages, chain: Chain, part: Slice) -> None:
    status = chain.status
    score = chain.score
    period, rate = tuning(part, 50)
    for move in range(part.moves):
        share = share_done(part, move)
        if (score.moves + move) % period == 0:
            target = 0.6 - 0.25 * share
            status.weight = tuned(status.weight, status.shortfall > 0, rate, target, part.hot, 1e7 * part.hot)
        length = status.length
        for position in range(length):
            chain.trial[position] = chain.string[position]
        for _ in range(1 + int(3 * uniform(chain.rng) ** 2)):
            length = _mutate(stages, chain, length)
        cost, shortfall, read = decode(stages, chain.decoder, chain.trial, length)
        if is_record(score, cost, shortfall):
            write_plan(stages, chain.decoder, chain.trial, read, chain.best)
        rise = cost - score.cost + status.weight * (shortfall - status.shortfall)
        if rise <= allowance(chain.rng, temperature_at(part, share)):
            status.length = 0
            for position in range(read):
                if chain.decoder.placed[position] >= 0:
                    chain.string[status.length] = chain.trial[position]
                    status.length += 1
            score.cost = cost
            status.shortfall = shortfall
    score.moves += part.moves
