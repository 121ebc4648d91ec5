"""One thread's staged plan, with all that follows from it: its costs, its use of each limit, and their penalties."""

from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, Score, Slice, is_record, records, score_sheet, tuned
from selmaint_engine.solvers.crews.fitting_kernel import CrewJobs, crew_jobs, overrun
from selmaint_engine.solvers.jit.decorators import helper, inlined, whole
from selmaint_engine.solvers.jit.numerics_kernel import Generator, failure_chance, node_values
from selmaint_engine.solvers.staged.moves_kernel import MOST_TOUCHED, Draft, new_draft
from selmaint_engine.solvers.staged.scoring_kernel import GAUGE, Stages, copy_plan
from selmaint_engine.studies.description.resources import UNLIMITED

# A component at the start of a stage, before its work, with the hazard run up since its last action.
# Then come what the stage costs, and 1 if it ends past the life limit.
STATE = np.dtype([("age", "f8"), ("multiplier", "f8"), ("hazard", "f8"), ("cost", "f8"), ("overdue", "i8")], align=True)

# A component that a trial touches, and the first and the last stage that change.
SPAN = np.dtype([("component", "i8"), ("module", "i8"), ("first", "i8"), ("last", "i8")], align=True)

# A gauge as it was before a trial.
READING = np.dtype([("gauge", "i8"), ("usage", "f8"), ("misfit", "f8")], align=True)

# A plan that cannot be carried out is this much further from feasible than one that is merely unreliable.
_UNWORKABLE = 1e20
# A plan that only costs too much is this much nearer.
_OVER_BUDGET = 1e-9


class Trial(NamedTuple):
    """Working space for trying a change. `states`, `failing` and `losses` have a row for each of the `spans`.

    `failing` keeps the former chances. The first `read[0]` of the `readings` undo the changes to the gauges.
    """

    spans: Records
    states: Records
    failing: Floats
    losses: Floats
    total_loss: Floats
    readings: Records
    read: Ints
    values: Floats
    jobs: CrewJobs


class Chain(NamedTuple):
    """`states` and `failing` are by component and stage, and `losses` by module and stage.

    `checks` has the gauge of each stage's loss, `gauges` those of the resources, and `crowds` each stage's jobs.
    """

    draft: Draft
    best: Ints
    score: Score
    rng: Generator
    states: Records
    failing: Floats
    losses: Floats
    checks: Records
    gauges: Records
    crowds: Ints
    trial: Trial


def new_chain(stages: Stages, rng: Generator) -> Chain:
    """A chain that holds the locked jobs alone. It needs its weights, and a `refresh`."""
    size, length = stages.fixed.shape
    draft = new_draft(stages.fixed)
    states = records((size, length + 1), STATE)
    states.age[:, 0] = stages.ages
    states.multiplier[:, 0] = stages.multipliers
    checks = records(length, GAUGE)
    checks.capacity = np.where(np.isfinite(stages.loss_limits), stages.loss_limits, 0.0)
    checks.scale = 1 / stages.loss_limits
    trial = Trial(
        spans=records(MOST_TOUCHED, SPAN),
        states=records((MOST_TOUCHED, length + 1), STATE),
        failing=np.zeros((MOST_TOUCHED, length)),
        losses=np.zeros((MOST_TOUCHED, length)),
        total_loss=np.zeros(length),
        readings=records(2 * stages.limits.resources.kind.shape[2] * len(draft.log) + MOST_TOUCHED + 1, READING),
        read=np.zeros(16, dtype=np.int64),
        values=node_values(stages.flat, length),
        jobs=crew_jobs(size),
    )
    return Chain(
        draft=draft,
        best=draft.plan.copy(),
        score=score_sheet(),
        rng=rng,
        states=states,
        failing=np.zeros((size, length)),
        losses=np.zeros((len(stages.flat.root), length)),
        checks=checks,
        gauges=stages.limits.gauges.copy(),
        crowds=np.zeros(length, dtype=np.int64),
        trial=trial,
    )


@inlined
def excess(gauge: Records) -> float:
    """How far a limit is passed. It is negative while there is room."""
    return (gauge.usage - gauge.capacity) * gauge.scale


@inlined
def is_broken(gauge: Records) -> bool:
    return excess(gauge) > 0 or gauge.misfit > 0


@inlined
def penalty(gauge: Records, usage: float, softness: float) -> float:
    """The weight × max(0, excess) at some usage, with the corner rounded over ±softness.

    While the corner is round, small moves feel it from afar: a limit acts as a price, and each module can
    settle by itself.
    """
    over = (usage - gauge.capacity) * gauge.scale
    bend = min(max(over + softness, 0.0), 2 * softness)
    return gauge.weight * (bend * bend * (0.25 / softness) + max(over - softness, 0.0))


@helper
def misfit_of(stages: Stages, chain: Chain, number: int) -> float:
    """Gives starts to the jobs of the crew and break that a gauge stands for, and measures their overrun."""
    limits = stages.limits
    crew = limits.resources.rows[number].crew
    t = limits.resources.rows[number].first
    jobs = chain.trial.jobs
    count = whole(0)
    for member in range(limits.first_member[crew], limits.first_member[crew + 1]):
        c = limits.members[member]
        option = stages.options[c, chain.draft.plan[c, t]]
        if option.crew == crew and option.duration > 0:
            jobs.duration[count] = option.duration
            jobs.people[count] = option.people
            jobs.held[count] = limits.locked_starts[c, t]
            count += 1
    return overrun(jobs, count, limits.shifts[number].people, stages.breaks[t]) * chain.gauges[number].scale


@helper
def add_up(stages: Stages, chain: Chain) -> None:
    """Sums the cost and the usage afresh, so that rounding errors cannot build up."""
    resources = stages.limits.resources
    gauges = chain.gauges
    for number in range(len(gauges)):
        gauges[number].usage = 0.0
    for t in range(len(chain.checks)):
        chain.crowds[t] = 0
        chain.checks[t].usage = 0.0
    spending = 0.0
    for c in range(len(stages.ages)):
        for t in range(len(chain.checks)):
            spending += chain.states[c, t].cost
            gauges[stages.limits.of_age[c]].usage += chain.states[c, t].overdue
            option = chain.draft.plan[c, t]
            if option:
                chain.crowds[t] += 1
                for n in range(resources.kind.shape[2]):
                    gauges[resources.row_of[resources.kind[c, option, n], t]].usage += resources.amount[c, option, n]
    risk = 0.0
    for t in range(len(chain.checks)):
        for module in range(len(chain.losses)):
            chain.checks[t].usage += chain.losses[module, t]
        risk += stages.loss_prices[t] * failure_chance(chain.checks[t].usage)
        if chain.crowds[t]:
            spending += stages.stop_prices[t]
    gauges[stages.limits.of_budget].usage = spending
    chain.score.cost = spending + risk


@helper
def note_record(stages: Stages, chain: Chain) -> bool:
    """Keeps the chain's plan if it is its best so far. Returns whether it was."""
    most = chain.score.best_violation
    violation = 0.0
    for t in range(len(chain.checks)):
        violation += min(max(excess(chain.checks[t]), 0.0), 1e12)
        if violation > most:
            return False
    for number in range(UNLIMITED + 1, len(chain.gauges)):
        gauge = chain.gauges[number]
        gravity = _OVER_BUDGET if number == stages.limits.of_budget else _UNWORKABLE
        violation += gravity * (max(excess(gauge), 0.0) + gauge.misfit)
        if violation > most:
            return False
    if not is_record(chain.score, chain.score.cost, violation):
        return False
    copy_plan(chain.draft.plan, chain.best)
    return True


@helper
def tune(stages: Stages, chain: Chain, part: Slice, rate: float, share: float) -> None:
    """Raises the weight of each limit that is broken and lowers the others, within multiples of the first heat."""
    checks = chain.checks
    urgency = 1.0
    if chain.score.best_violation:
        # Until there is a feasible plan, the weights hurry towards one.
        urgency = (1 - share) ** 2
        rate *= 3
    low = 0.01 * part.hot
    # By the end, all the limits must often be met at once, however many they are.
    crowding = max(0.0, 1 - 20 / max(len(checks), len(chain.gauges) - 1))
    target = urgency * part.leniency * (0.15 - 0.11 * share) * (1 - share**4 * crowding)
    for number in range(UNLIMITED + 1, len(chain.gauges)):
        gauge = chain.gauges[number]
        least = max(low, gauge.least_weight)
        gauge.weight = tuned(gauge.weight, is_broken(gauge), rate, target, least, 1e12 * part.hot)
    if stages.restarts:
        for t in range(len(checks)):
            checks[t].weight = tuned(checks[t].weight, is_broken(checks[t]), rate, target, low, 1e7 * part.hot)
        return
    # A life's checks lie close together and its jobs slide between them, so they share one weight.
    broken = False
    for t in range(len(checks)):
        broken = broken or is_broken(checks[t])
    weight = tuned(checks[0].weight, broken, rate, urgency * (0.9 - 0.5 * share), low, 1e7 * part.hot)
    for t in range(len(checks)):
        checks[t].weight = weight
