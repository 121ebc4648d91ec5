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

# `crew` is the resource that holds the hours of the option's crew, and `held` its locked start, as the crews' kernel
# has it. `jobs` is 0 for doing nothing, and otherwise 1.
OPTION = np.dtype(
    [("cost", "f8"), ("duration", "f8"), ("held", "f8"), ("people", "i8"), ("crew", "i8"), ("jobs", "i8")]
)
# An excess is counted in `unit`s. `people` is the size of a crew whose jobs need a schedule, and otherwise 0.
RESOURCE = np.dtype([("limit", "f8"), ("unit", "f8"), ("people", "i8")])

# The first resource has no limit.
NOTHING = 0
# The second resource is money, on which each option draws its cost.
BUDGET = 1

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
    stop_price: float
    loss_price: float


class Choices(NamedTuple):
    """Option o < counts[c] of component c is `options[c, o]`, and leaves it to fail with `failing[c, o]` by case.

    It takes `amounts[c, o]` of the resources `drawn[c, o]`. The system's reliability is its average over the cases,
    with `weights`. `crews` lists the resources whose jobs need a schedule within `break_length`.
    """

    flat: FlatStructure
    near: Neighbours
    counts: Ints
    options: Records
    drawn: Ints
    amounts: Floats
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
def excess(used: float, limit: float, unit: float) -> float:
    """By how many units a limit is passed."""
    return min((used - limit) / unit, 1e15) if used > limit else 0.0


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
    unit = choices.resources[resource].unit
    return use.penalty * (excess(use.used, limit, unit) - excess(before, limit, unit))


@inlined
def choose(choices: Choices, chain: Chain, component: int, option: int) -> float:
    """Gives a component an option, and returns the rise in the resources' penalties. It leaves the losses alone."""
    former = chain.choice[component]
    old = choices.options[component, former]
    new = choices.options[component, option]
    chain.choice[component] = option
    chain.totals.cost += new.cost - old.cost
    chain.totals.time += new.duration - old.duration
    chain.totals.jobs += new.jobs - old.jobs
    for case in range(len(choices.weights)):
        chain.failing[component, case] = choices.failing[component, option, case]
    rise = _draw(choices, chain, whole(BUDGET), new.cost - old.cost)
    for n in range(choices.drawn.shape[2]):
        rise += _draw(choices, chain, choices.drawn[component, former, n], -choices.amounts[component, former, n])
        rise += _draw(choices, chain, choices.drawn[component, option, n], choices.amounts[component, option, n])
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
        number = chain.choice[component]
        option = choices.options[component, number]
        totals.cost += option.cost
        totals.time += option.duration
        totals.jobs += option.jobs
        for n in range(choices.drawn.shape[2]):
            chain.uses[choices.drawn[component, number, n]].used += choices.amounts[component, number, n]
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
        if option.crew == crew:
            jobs.duration[count] = option.duration
            jobs.people[count] = option.people
            jobs.held[count] = option.held
            count += 1
    people = choices.resources[crew].people
    return overrun(jobs, count, people, choices.break_length) / (people * choices.break_length)


@inlined
def whole_cost(choices: Choices, chain: Chain) -> float:
    goal = choices.goal
    cost = chain.totals.cost + (goal.stop_price if chain.totals.jobs else 0.0)
    return cost + goal.loss_price * failure_chance(chain.totals.loss) if goal.loss_price else cost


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
    violation = excess(chain.totals.loss, choices.goal.loss_limit, choices.goal.loss_limit) + 1e20 * broken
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
