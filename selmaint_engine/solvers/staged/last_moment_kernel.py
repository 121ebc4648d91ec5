"""Lifetime plans as sequences of actions, each done at the last moment (Levitin and Lisnianski's decoder).

A gene is component × width + option, where width is that of `Stages.effects`.
"""

from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import (
    Score,
    Slice,
    allowance,
    is_record,
    score_sheet,
    share_done,
    temperature_at,
    tuned,
    tuning,
)
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import (
    Generator,
    below,
    cumulative_hazard,
    failure_chance,
    hazard_between,
    node_values,
    partner,
    system_loss,
    uniform,
)
from selmaint_engine.solvers.staged.scoring_kernel import PRICE, Stages, after_action, all_genes

# A component since its last action: the stage and time of that action, and the age, multiplier and H after it.
_STAGE, _SINCE, _AGE, _MULTIPLIER, _REACHED = range(5)


class Decoder(NamedTuple):
    """`times` are the stages' starts and the horizon. `placed` gets each gene's stage, or -1 if it was passed over."""

    genes: Ints
    times: Floats
    placed: Ints
    states: Floats
    failing: Floats
    values: Floats


def new_decoder(stages: Stages, room: int) -> Decoder:
    size = len(stages.ages)
    return Decoder(
        all_genes(stages),
        np.append(0, np.cumsum(stages.lengths)),
        np.zeros(room, dtype=np.int64),
        np.zeros((size, 5)),
        np.zeros((size, 1)),
        node_values(stages.flat, 1),
    )


@inlined
def _hazard(stages: Stages, states: Floats, c: int, time: float) -> float:
    row = np.uint64(c)
    reached = cumulative_hazard(stages.table, c, states[row, _AGE] + (time - states[row, _SINCE]))
    return states[row, _MULTIPLIER] * hazard_between(states[row, _REACHED], reached)


@inlined
def _first_shortfall(stages: Stages, decoder: Decoder, start: int) -> int:
    """The first stage from `start` whose check fails, or the number of stages. Loss only grows between actions."""
    count, ahead = len(stages.lengths), 0 if stages.checks_at_start else 1
    good, bad, good_loss, bad_loss = start - 1, count, 0.0, 0.0
    probe = start
    while bad - good > 1:
        for c in range(len(stages.ages)):
            decoder.failing[c, 0] = failure_chance(_hazard(stages, decoder.states, c, decoder.times[probe + ahead]))
        loss, limit = system_loss(stages.flat, decoder.failing, decoder.values), stages.limits[probe]
        if loss > limit:
            bad, bad_loss = probe, loss
        else:
            good, good_loss = probe, loss
        if bad == count:
            probe = min(good + 1 + count // 12 + (good - start), count - 1)
        elif bad - good > 1:
            share = min(max((limit - good_loss) / (bad_loss - good_loss), 0.1), 0.9)
            probe = min(good + 1 + int(share * (bad - good)), bad - 1)
    return bad


@helper
def decode(stages: Stages, decoder: Decoder, string: Ints, length: int) -> tuple[float, float, int]:
    """The cost, the share of the stages that the string fails to reach, and the number of genes read."""
    states, count, width = decoder.states, len(stages.lengths), stages.effects.shape[1]
    for c in range(len(stages.ages)):
        states[c, _STAGE], states[c, _SINCE], states[c, _AGE], states[c, _MULTIPLIER] = -1, 0, stages.ages[c], 1
        states[c, _REACHED] = cumulative_hazard(stages.table, c, stages.ages[c])
    cost, stage, read, changed = 0.0, whole(0), 0, True
    while True:
        if changed:
            stage = _first_shortfall(stages, decoder, stage)
        if stage == count or read == length:
            break
        c, option = divmod(string[read], width)
        changed = states[c, _STAGE] != stage
        decoder.placed[read] = stage if changed else -1
        read += 1
        if changed:
            time = decoder.times[stage]
            cost += stages.effects[c, option, PRICE] + stages.repair_prices[c] * _hazard(stages, states, c, time)
            age = states[c, _AGE] + (time - states[c, _SINCE])
            age, states[c, _MULTIPLIER] = after_action(stages, c, option, age, states[c, _MULTIPLIER])
            states[c, _STAGE], states[c, _SINCE], states[c, _AGE] = stage, time, age
            states[c, _REACHED] = cumulative_hazard(stages.table, c, age)
    for c in range(len(stages.ages)):
        cost += stages.repair_prices[c] * _hazard(stages, states, c, decoder.times[count])
    return cost, (count - stage) / count, read


@helper
def write_plan(stages: Stages, decoder: Decoder, string: Ints, read: int, plan: Ints) -> None:
    """Puts the string just decoded into a plan by component and stage."""
    for c in range(plan.shape[0]):
        for t in range(plan.shape[1]):
            plan[c, t] = 0
    for position in range(read):
        if decoder.placed[position] >= 0:
            c, option = divmod(string[position], stages.effects.shape[1])
            plan[c, decoder.placed[position]] = option


class Chain(NamedTuple):
    """An annealing chain. `status` holds the string's length, its shortfall and the weight of that."""

    decoder: Decoder
    string: Ints
    trial: Ints
    status: Floats
    best: Ints
    score: Score
    rng: Generator


_LENGTH, _SHORTFALL, _WEIGHT = range(3)


def new_chain(stages: Stages, room: int, rng: Generator, weight: float) -> Chain:
    string, status = np.zeros(room, dtype=np.int64), np.array([0.0, np.inf, weight, *[0.0] * 13])
    best = np.zeros_like(stages.fixed)
    return Chain(new_decoder(stages, room), string, string.copy(), status, best, score_sheet(), rng)


@inlined
def _mutate(stages: Stages, chain: Chain, length: int) -> int:
    """Changes the trial string in one way. Returns its new length."""
    trial, rng, genes, width = chain.trial, chain.rng, chain.decoder.genes, stages.effects.shape[1]
    kind, at = uniform(rng), below(rng, length)
    gene = genes[below(rng, len(genes))]
    if length and kind < 0.3:
        if kind < 0.2:
            c = trial[at] // width
            c = c if kind < 0.1 else partner(stages.flat, stages.near, c, rng, 1.0)
            gene = c * width + 1 + below(rng, stages.counts[c] - 1) if stages.counts[c] > 1 else gene
        trial[at] = gene
        return length
    if length and kind < 0.45:
        other = below(rng, length)
        trial[at], trial[other] = trial[other], trial[at]
        return length
    if length and kind < 0.5:  # Two components trade all their jobs from here on.
        first = trial[at] // width
        second = partner(stages.flat, stages.near, first, rng, 1.0)
        for position in range(0 if kind < 0.47 else at, length):
            c, option = divmod(trial[position], width)
            c = second if c == first else first if c == second else c
            if option < stages.counts[c]:
                trial[position] = c * width + option
        return length
    if length and kind < 0.85:
        gene, length = trial[at], length - 1
        for position in range(at, length):
            trial[position] = trial[position + 1]
        if kind < 0.62:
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
    status, score = chain.status, chain.score
    period, rate = tuning(part, 50)
    for move in range(part.moves):
        share = share_done(part, move)
        if (score.moves + move) % period == 0:
            short = status[_SHORTFALL] > 0
            status[_WEIGHT] = tuned(status[_WEIGHT], short, rate, 0.6 - 0.25 * share, part.hot, 1e7 * part.hot)
        length = int(status[_LENGTH])
        for position in range(length):
            chain.trial[position] = chain.string[position]
        for _ in range(1 + int(3 * uniform(chain.rng) ** 2)):
            length = _mutate(stages, chain, length)
        cost, shortfall, read = decode(stages, chain.decoder, chain.trial, length)
        if is_record(score, cost, shortfall):
            write_plan(stages, chain.decoder, chain.trial, read, chain.best)
        rise = cost - score.cost + status[_WEIGHT] * (shortfall - status[_SHORTFALL])
        if rise <= allowance(chain.rng, temperature_at(part, share)):
            length = 0
            for position in range(read):
                if chain.decoder.placed[position] >= 0:
                    chain.string[length] = chain.trial[position]
                    length += 1
            score.cost, status[_SHORTFALL], status[_LENGTH] = cost, shortfall, length
    score.moves += part.moves
