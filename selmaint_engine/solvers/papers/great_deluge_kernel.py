"""The extended great deluge over sequences of a campaign's actions. A gene is component × width + option."""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Score, is_record, score_sheet
from selmaint_engine.solvers.jit.decorators import helper, kernel
from selmaint_engine.solvers.jit.numerics_kernel import (
    Generator,
    below,
    cumulative_hazard,
    failure_chance,
    hazard_between,
    node_values,
    system_loss,
    uniform,
)
from selmaint_engine.solvers.staged.scoring_kernel import DURATION, PRICE, Stages, after_action, all_genes, copy_plan

# `Deluge.status`: the length K in use (0 before a first feasible sequence), Kmax, the level, and failed starts.
_USED, _LONGEST, _LEVEL, _FAILURES = range(4)
_AGE, _MULTIPLIER, _HAZARD = range(3)
_STARTS_BEFORE_LENGTHENING = 200


class Deluge(NamedTuple):
    order: Ints
    status: Floats
    plan: Ints
    best: Ints
    score: Score
    rng: Generator
    states: Floats
    failing: Floats
    values: Floats


def new_deluge(stages: Stages, longest: int, rng: Generator) -> Deluge:
    order, size = all_genes(stages), len(stages.ages)
    status, plan = np.array([0.0, min(longest, len(order)), 0, 0]), np.zeros_like(stages.fixed)
    scratch = np.zeros((size, 3)), np.zeros((size, 1)), node_values(stages.flat, 1)
    return Deluge(order, status, plan, plan.copy(), score_sheet(), rng, *scratch)


@helper
def _face_mission(stages: Stages, deluge: Deluge, c: int, t: int) -> None:
    age = deluge.states[c, _AGE]
    grown = hazard_between(
        cumulative_hazard(stages.table, c, age), cumulative_hazard(stages.table, c, age + stages.lengths[t])
    )
    deluge.states[c, _HAZARD] = deluge.states[c, _MULTIPLIER] * grown
    deluge.failing[c, 0] = failure_chance(deluge.states[c, _HAZARD])


@helper
def _decode(stages: Stages, deluge: Deluge, length: int) -> float:
    """The cost of the plan that cycling through the first `length` genes gives, or infinity if it is not feasible."""
    states, plan, size = deluge.states, deluge.plan, len(stages.ages)
    cost, position = 0.0, 0
    for c in range(size):
        states[c, _AGE], states[c, _MULTIPLIER] = stages.ages[c], 1
    for t in range(len(stages.lengths)):
        for c in range(size):
            plan[c, t] = 0
            _face_mission(stages, deluge, c, t)
        used, tried = 0.0, 0
        while system_loss(stages.flat, deluge.failing, deluge.values) > stages.limits[t]:
            while True:
                if tried == length or stages.breaks[t] == 0:
                    return math.inf
                c, option = divmod(deluge.order[position], stages.effects.shape[1])
                position, tried = (position + 1) % length, tried + 1
                if not plan[c, t] and used + stages.effects[c, option, DURATION] <= stages.breaks[t]:
                    break
            plan[c, t], used = option, used + stages.effects[c, option, DURATION]
            cost += stages.effects[c, option, PRICE]
            states[c, _AGE], states[c, _MULTIPLIER] = after_action(
                stages, c, option, states[c, _AGE], states[c, _MULTIPLIER]
            )
            _face_mission(stages, deluge, c, t)
        for c in range(size):
            cost += stages.repair_prices[c] * states[c, _HAZARD]
            states[c, _AGE] += stages.lengths[t]
    return cost


@helper
def _shortest_feasible(stages: Stages, deluge: Deluge) -> tuple[float, int]:
    """The cost and length of the shortest start of the sequence that is feasible. Long ones are tried in strides."""
    longest = int(deluge.status[_LONGEST])
    stride = 1 + longest // 20
    for length in range((longest - 1) % stride + 1, longest + 1, stride):
        cost = _decode(stages, deluge, length)
        if cost < math.inf:
            if is_record(deluge.score, cost, 0.0):
                copy_plan(deluge.plan, deluge.best)
            return cost, length
    return math.inf, 0


@kernel
def flood(stages: Stages, deluge: Deluge, step: float, evaluations: int) -> bool:
    """Evaluates some candidates. Returns whether the level has fallen to 0.9 of the best cost, which ends the run."""
    order, status, rng = deluge.order, deluge.status, deluge.rng
    for _ in range(evaluations):
        used, longest = int(status[_USED]), int(status[_LONGEST])
        if not used:
            for i in range(len(order)):
                j = i + below(rng, len(order) - i)
                order[i], order[j] = order[j], order[i]
            cost, length = _shortest_feasible(stages, deluge)
            deluge.score.cost, status[_LEVEL], status[_USED] = cost, cost, length
            status[_FAILURES] += 1
            if not length and status[_FAILURES] % _STARTS_BEFORE_LENGTHENING == 0:
                status[_LONGEST] = min(2 * longest, len(order))
            continue
        near = used < longest and (longest == len(order) or uniform(rng) >= 0.5)
        start, end = (used, longest) if near else (longest, len(order)) if longest < len(order) else (0, longest)
        i, j = below(rng, used), start + below(rng, end - start)
        order[i], order[j] = order[j], order[i]
        cost, length = _shortest_feasible(stages, deluge)
        if cost <= max(deluge.score.cost, status[_LEVEL]):
            deluge.score.cost, status[_USED] = cost, length
        else:
            order[i], order[j] = order[j], order[i]
        if length:
            status[_LEVEL] -= step
        if status[_LEVEL] <= 0.9 * deluge.score.best_cost:
            return True
    return False
