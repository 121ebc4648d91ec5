"""Studies where each component gets one of a few options: the arrays that hold them, and the figures of a choice."""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import FlatStructure
from selmaint_engine.solvers.core.cooling_kernel import Records, Score, is_record, records, score_sheet
from selmaint_engine.solvers.crews.fitting_kernel import CrewJobs, crew_jobs, overrun
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import (
    Generator,
    Neighbours,
    failure_chance,
    loss_of,
    module_failure,
    node_values,
)

# An option draws its `cost` from the budget, its `load` from the resource `worker`, and one from the resource `part`.
# `held` is its locked start, as the crews' kernel has it.
OPTION = np.dtype(
    [
        ("cost", "f8"),
        ("duration", "f8"),
        ("load", "f8"),
        ("held", "f8"),
        ("people", "i8"),
        ("worker", "i8"),
        ("part", "i8"),
        ("jobs", "i8"),
    ]
)
# `people` is the size of a crew whose jobs need a schedule, and 0 for any other resource.
RESOURCE = np.dtype([("limit", "f8"), ("people", "i8")])

# The first resource has no limit. It stands where an option needs no worker or no part.
NOTHING = 0
# The second resource is money.
BUDGET = 1
# The third is the time for the jobs that are done one after another. The crews and the parts follow it.
IN_SEQUENCE = 2

# A move changes at most this many components.
MOST_CHANGES = 3

# `broken` counts the resources that are overdrawn. The padding keeps two threads' totals out of one cache line.
_TOTALS = np.dtype(
    [
        ("cost", "f8"),
        ("time", "f8"),
        ("loss", "f8"),
        ("loss_penalty", "f8"),
        ("jobs", "i8"),
        ("broken", "i8"),
        ("padding", "S96"),
    ]
)
# `overrun` is the share by which a crew's schedule misses the break, and `trial` is the same for a move under way.
_USE = np.dtype([("used", "f8"), ("penalty", "f8"), ("overrun", "f8"), ("trial", "f8")])
_CHANGE = np.dtype([("component", "i8"), ("former", "i8")])
# Spare records after a chain's small arrays keep them out of the cache lines of another thread's.
_PADDING = 8


class Goal(NamedTuple):
    """What is minimized: the loss, which is −ln(reliability), the work time, or else the cost."""

    by_loss: bool
    by_time: bool
    loss_limit: float
    stop_cost: float
    outage_cost: float


class Choices(NamedTuple):
    """Option o < counts[c] of component c is `options[c, o]`, and leaves it to fail with `failing[c, o]` by case.

    The system's reliability is its average over the cases, with `weights`. `crews` lists the resources whose jobs need
    a schedule within `break_length`.
    """

    flat: FlatStructure
    near: Neighbours
    counts: Ints
    options: Records
    failing: Floats
    weights: Floats
    resources: Records
    crews: Ints
    break_length: float
    goal: Goal


class Chain(NamedTuple):
    """A choice with its figures. `losses` is by module and case, with their sum in the last row.

    `changes` and `saved` hold what is needed to take a move back.
    """

    choice: Ints
    best: Ints
    score: Score
    rng: Generator
    totals: Records
    uses: Records
    failing: Floats
    losses: Floats
    values: Floats
    changes: Records
    saved: Floats
    crew_jobs: CrewJobs


def new_chain(choices: Choices, rng: Generator, penalty: float) -> Chain:
    size, _, cases = choices.failing.shape
    totals = records(1, _TOTALS)[0]
    totals.loss_penalty = penalty
    uses = records(len(choices.resources) + _PADDING, _USE)
    uses.penalty = penalty
    return Chain(
        choice=np.zeros(size, dtype=np.int64),
        best=np.zeros(size, dtype=np.int64),
        score=score_sheet(),
        rng=rng,
        totals=totals,
        uses=uses,
        failing=np.zeros((size, cases)),
        losses=np.zeros((len(choices.flat.root) + 1, cases)),
        values=node_values(choices.flat, cases),
        changes=records(MOST_CHANGES + _PADDING, _CHANGE),
        saved=np.zeros((MOST_CHANGES + 1, cases)),
        crew_jobs=crew_jobs(size),
    )


@inlined
def excess(used: float, limit: float) -> float:
    """The share by which a limit is passed."""
    return min((used - limit) / (limit or 1.0), 1e15) if used > limit else 0.0


@inlined
def _draw(choices: Choices, chain: Chain, resource: int, amount: float) -> float:
    """Uses more of a resource, or less. Returns the rise in its penalty."""
    use = chain.uses[resource]
    limit = choices.resources[resource].limit
    before = use.used
    use.used += amount
    if before <= limit and use.used <= limit:
        return 0.0
    chain.totals.broken += int(use.used > limit) - int(before > limit)
    return use.penalty * (excess(use.used, limit) - excess(before, limit))


@inlined
def choose(choices: Choices, chain: Chain, component: int, option: int) -> float:
    """Gives a component an option, and returns the rise in the resources' penalties. It leaves the losses alone."""
    old = choices.options[component, chain.choice[component]]
    new = choices.options[component, option]
    chain.choice[component] = option
    chain.totals.cost += new.cost - old.cost
    chain.totals.time += new.duration - old.duration
    chain.totals.jobs += new.jobs - old.jobs
    for case in range(len(choices.weights)):
        chain.failing[component, case] = choices.failing[component, option, case]
    rise = _draw(choices, chain, whole(BUDGET), new.cost - old.cost)
    rise += _draw(choices, chain, old.worker, -old.load) + _draw(choices, chain, new.worker, new.load)
    if old.part != new.part:
        rise += _draw(choices, chain, old.part, -1.0) + _draw(choices, chain, new.part, 1.0)
    return rise


@inlined
def update_module(choices: Choices, chain: Chain, module: int) -> None:
    row = module_failure(choices.flat, module, chain.failing, 0, len(choices.weights), chain.values)
    for case in range(len(choices.weights)):
        loss = loss_of(chain.values[row, case])
        chain.losses[-1, case] += loss - chain.losses[module, case]
        chain.losses[module, case] = loss


@inlined
def update_loss(choices: Choices, chain: Chain) -> None:
    """Averages over the cases, from the least loss up, so that hopeless plans can still be told apart."""
    least = math.inf
    for case in range(len(choices.weights)):
        least = min(least, chain.losses[-1, case])
    chain.totals.loss = max(least, 0.0)
    if len(choices.weights) > 1:
        failure = 0.0
        for case in range(len(choices.weights)):
            failure += choices.weights[case] * failure_chance(chain.losses[-1, case] - least)
        chain.totals.loss += loss_of(failure)


@helper
def add_up(choices: Choices, chain: Chain) -> None:
    """Sums the figures afresh, so that rounding errors cannot build up."""
    totals = chain.totals
    totals.cost = totals.time = 0.0
    totals.jobs = totals.broken = 0
    for resource in range(len(choices.resources)):
        chain.uses[resource].used = 0.0
    for component in range(len(chain.choice)):
        option = choices.options[component, chain.choice[component]]
        totals.cost += option.cost
        totals.time += option.duration
        totals.jobs += option.jobs
        chain.uses[option.worker].used += option.load
        chain.uses[option.part].used += 1
    chain.uses[BUDGET].used = totals.cost
    for resource in range(len(choices.resources)):
        totals.broken += chain.uses[resource].used > choices.resources[resource].limit
    for case in range(len(choices.weights)):
        chain.losses[-1, case] = 0
        for module in range(len(choices.flat.root)):
            chain.losses[-1, case] += chain.losses[module, case]
    update_loss(choices, chain)


@helper
def crew_overrun(choices: Choices, chain: Chain, crew: int) -> float:
    """The share of a crew's person-hours that a quick schedule of its jobs leaves outside the break."""
    jobs = chain.crew_jobs
    count = whole(0)
    for component in range(len(chain.choice)):
        option = choices.options[component, chain.choice[component]]
        if option.worker == crew:
            jobs.duration[count] = option.duration
            jobs.people[count] = option.people
            jobs.held[count] = option.held
            count += 1
    people = choices.resources[crew].people
    return overrun(jobs, count, people, choices.break_length) / (people * choices.break_length)


@inlined
def whole_cost(choices: Choices, chain: Chain) -> float:
    goal = choices.goal
    cost = chain.totals.cost + (goal.stop_cost if chain.totals.jobs else 0.0)
    return cost + goal.outage_cost * failure_chance(chain.totals.loss) if goal.outage_cost else cost


@inlined
def objective(choices: Choices, chain: Chain) -> float:
    if choices.goal.by_loss:
        return chain.totals.loss
    return chain.totals.time if choices.goal.by_time else whole_cost(choices, chain)


@inlined
def note_record(choices: Choices, chain: Chain) -> None:
    """Keeps the choice if it is the best so far: feasible, or else at least within the resources."""
    broken = chain.totals.broken
    for crew in choices.crews:
        broken += chain.uses[crew].trial > 0
    violation = excess(chain.totals.loss, choices.goal.loss_limit) + 1e20 * broken
    if is_record(chain.score, objective(choices, chain), violation):
        for component in range(len(chain.choice)):
            chain.best[component] = chain.choice[component]


@kernel
def refresh(choices: Choices, chain: Chain) -> None:
    """Recomputes all that follows from the chain's choice."""
    for component in range(len(chain.choice)):
        for case in range(len(choices.weights)):
            chain.failing[component, case] = choices.failing[component, chain.choice[component], case]
    for module in range(len(choices.flat.root)):
        update_module(choices, chain, module)
    add_up(choices, chain)
    for crew in choices.crews:
        chain.uses[crew].overrun = chain.uses[crew].trial = crew_overrun(choices, chain, crew)
    note_record(choices, chain)
    chain.score.cost = objective(choices, chain)
