"""Finds one component's best schedule while all the others stay as they are, by dynamic programming.

A label is one way to reach a stage. It is dropped when another is no dearer and no more worn. The schedule is the best
there is, unless more labels remain than there is room for, in which case an even spread of them goes on.
"""

import math
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, records
from selmaint_engine.solvers.jit.decorators import helper, inlined, whole
from selmaint_engine.solvers.jit.numerics_kernel import (
    after_action,
    cumulative_hazard,
    failure_chance,
    hazard_between,
    loss_of,
    module_failure,
)
from selmaint_engine.solvers.staged.chain_kernel import Chain, excess, penalty
from selmaint_engine.solvers.staged.scoring_kernel import Stages
from selmaint_engine.studies.description import FREE
from selmaint_engine.studies.description.resources import UNLIMITED

# `reached` is H(age), and `hazard` is that run up since the last action. `draws` is what has been taken from stocks,
# which are the limits that span several stages. `served` is the last stage with a job that counts towards a quota.
# For most units there is only one stock and one job that is due, so neither figure says which.
LABEL = np.dtype(
    [
        ("age", "f8"),
        ("multiplier", "f8"),
        ("hazard", "f8"),
        ("reached", "f8"),
        ("cost", "f8"),
        ("draws", "f4"),
        ("served", "i2"),
        ("parent", "i2"),
        ("option", "i2"),
    ],
    align=True,
)

# The label of the stage before that a label came from, and the option that it took.
STEP = np.dtype([("parent", "i2"), ("option", "i2")], align=True)

# An option at one stage: what it adds to the energy, its stock with the amount taken, and whether it meets a quota.
TERMS = np.dtype([("price", "f8"), ("stock", "i8"), ("amount", "f8"), ("serves", "?")], align=True)

_index = np.uint64


class Planner(NamedTuple):
    """Working space. The caller sets `tolls`, which a job at each stage pays on top, and reads `schedule`.

    `intact` and `broken` are the module's chances of failing if the component works and if it does not.
    `terms` and `cursors` are by option, and `trail` by stage and label.
    """

    tolls: Floats
    schedule: Ints
    intact: Floats
    broken: Floats
    terms: Records
    cursors: Ints
    labels: Records
    branches: Records
    trail: Records


def new_planner(stages: Stages, most_labels: int) -> Planner:
    length = len(stages.lengths)
    width = stages.options.shape[1]
    return Planner(
        tolls=np.zeros(length),
        schedule=np.zeros(length, dtype=np.int64),
        intact=np.zeros(length),
        broken=np.zeros(length),
        terms=records(width, TERMS),
        cursors=np.zeros(width, dtype=np.int64),
        labels=records(most_labels, LABEL),
        branches=records(most_labels * width + 1, LABEL),
        trail=records((length, most_labels), STEP),
    )


@helper
def _module_failing(stages: Stages, chain: Chain, c: int, own_chance: float, result: Floats) -> None:
    """The chance at each stage that the module of component c fails, if c fails with `own_chance`."""
    for t in range(len(result)):
        result[t] = chain.failing[c, t]
        chain.failing[c, t] = own_chance
    values = chain.trial.values
    row = module_failure(stages.flat, stages.flat.module_of[c], chain.failing, whole(0), len(result), values)
    for t in range(len(result)):
        chain.failing[c, t] = result[t]
        result[t] = values[row, t]


@inlined
def _extra_penalty(gauge: Records, own: float, amount: float, softness: float) -> float:
    """What using an amount adds to a gauge's penalty, once the component's `own` use is taken out."""
    if not gauge.scale:
        return 0.0
    # A crew whose jobs do not fit counts as overloaded, whatever its hours.
    rest = (max(gauge.usage, gauge.capacity + gauge.misfit / gauge.scale) if gauge.misfit else gauge.usage) - own
    return penalty(gauge, rest + amount, softness) - penalty(gauge, rest, softness)


@helper
def _own_use(stages: Stages, chain: Chain, c: int, row: int) -> float:
    """What the present jobs of unit c take from a row of the resources."""
    resources = stages.limits.resources
    used = 0.0
    for t in range(resources.rows[row].first, resources.rows[row].last + 1):
        option = chain.draft.plan[c, t]
        for n in range(resources.kind.shape[2] if option else 0):
            if resources.row_of[resources.kind[c, option, n], t] == row:
                used += resources.amount[c, option, n]
    return used


@inlined
def _price_options(stages: Stages, chain: Chain, planner: Planner, c: int, t: int, rates: tuple[float, float]) -> None:
    """Fills in each option's terms at stage t. One that cannot be taken costs infinity."""
    thrift, softness = rates
    resources = stages.limits.resources
    fixed = stages.fixed[c, t]
    planner.terms[0].price = math.inf if fixed > 0 else 0.0
    for number in range(1, stages.counts[c]):
        option = stages.options[c, number]
        terms = planner.terms[number]
        terms.price = thrift * (option.price * stages.discounts[t] + planner.tolls[t])
        terms.stock = UNLIMITED
        terms.amount = 0.0
        terms.serves = False
        for n in range(resources.kind.shape[2]):
            row = resources.row_of[resources.kind[c, number, n], t]
            amount = resources.amount[c, number, n]
            if amount < 0:
                terms.serves = True
            elif resources.rows[row].first < resources.rows[row].last and terms.stock == UNLIMITED:
                terms.stock = row
                terms.amount = amount
            elif row != UNLIMITED:
                terms.price += _extra_penalty(chain.gauges[row], _own_use(stages, chain, c, row), amount, softness)
        if fixed != FREE or option.duration > stages.breaks[t]:
            terms.price = 0.0 if number == fixed else math.inf


@inlined
def _closing_quota(stages: Stages, chain: Chain, c: int, t: int, softness: float) -> tuple[int, float]:
    """The first stage of the unit's shortest quota that ends at stage t, or -1, and the penalty for missing it."""
    resources = stages.limits.resources
    first = whole(-1)
    price = 0.0
    for number in range(1, stages.counts[c]):
        for n in range(resources.kind.shape[2]):
            row = resources.row_of[resources.kind[c, number, n], t]
            amount = resources.amount[c, number, n]
            if amount < 0 and row != UNLIMITED and resources.rows[row].last == t and resources.rows[row].first > first:
                first = resources.rows[row].first
                price = -_extra_penalty(chain.gauges[row], _own_use(stages, chain, c, row), amount, softness)
    return first, price


@inlined
def _covers(one: Records, other: Records) -> bool:
    """Whether a label is as good as another in all but age."""
    return (
        one.cost <= other.cost
        and one.multiplier <= other.multiplier
        and one.hazard <= other.hazard
        and one.draws <= other.draws
        and one.served >= other.served
    )


@inlined
def _admit(branches: Records, count: int, cheapest: float, younger_is_better: bool) -> int:
    """Keeps the oldest branch, which lies just past the others, unless one of them covers it. Returns their number."""
    new = branches[_index(count)]
    if new.cost >= cheapest:
        for place in range(count - 1, -1, -1):
            other = branches[_index(place)]
            if not younger_is_better and other.age != new.age:
                break
            if _covers(other, new):
                return count
    place = count
    while place and branches[_index(place - 1)].age == new.age and _covers(new, branches[_index(place - 1)]):
        place -= 1
    if place < count:
        branches[_index(place)] = new
    return place + 1


@inlined
def _next_option(stages: Stages, planner: Planner, c: int, count: int) -> int:
    """The option whose next label it would make the youngest, or -1 once all are used up."""
    chosen = -1
    youngest = math.inf
    for number in range(_index(stages.counts[c])):
        if planner.cursors[number] < count:
            age = planner.labels[_index(planner.cursors[number])].age * stages.options[_index(c), number].age_factor
            if age < youngest:
                chosen = whole(number)
                youngest = age
    return chosen


@inlined
def _own_draws(stages: Stages, chain: Chain, c: int) -> float:
    """What the present jobs of unit c take from stocks."""
    resources = stages.limits.resources
    draws = 0.0
    for t in range(len(stages.lengths)):
        option = chain.draft.plan[c, t]
        for n in range(resources.kind.shape[2] if option else 0):
            row = resources.rows[resources.row_of[resources.kind[c, option, n], t]]
            if row.first < row.last and resources.amount[c, option, n] > 0:
                draws += resources.amount[c, option, n]
                break
    return draws


@helper
def best_schedule(stages: Stages, chain: Chain, planner: Planner, c: int, room: int, softness: float) -> None:
    """Fills the planner's schedule with the options of least energy for component c, keeping `room` labels a stage."""
    labels = planner.labels
    branches = planner.branches
    module = stages.flat.module_of[c]
    _module_failing(stages, chain, c, 0.0, planner.intact)
    _module_failing(stages, chain, c, 1.0, planner.broken)
    budget = chain.gauges[stages.limits.of_budget]
    thrift = 1 + budget.weight * budget.scale * (excess(budget) > 0)
    overdue_price = chain.gauges[stages.limits.of_age[c]].weight
    own_draws = _own_draws(stages, chain, c)
    start = labels[0]
    start.age = chain.states[c, 0].age
    start.multiplier = chain.states[c, 0].multiplier
    start.hazard = chain.states[c, 0].hazard
    start.reached = cumulative_hazard(stages.table, c, start.age)
    start.cost = 0.0
    start.draws = 0
    start.served = -1
    count = whole(1)

    for t in range(len(stages.lengths)):
        # Each option keeps the labels in order of age, so merging the options' lists gives the branches in that order.
        _price_options(stages, chain, planner, c, t, (thrift, softness))
        due_from, lapse_price = _closing_quota(stages, chain, c, t, softness)
        younger_is_better = stages.wears_out[c]
        while True:
            for number in range(stages.counts[c]):
                planner.cursors[number] = 0 if planner.terms[number].price < math.inf else count
            branched = whole(0)
            cheapest = math.inf
            while True:
                number = _next_option(stages, planner, c, count)
                if number < 0:
                    break
                option = stages.options[_index(c), _index(number)]
                parent = planner.cursors[_index(number)]
                planner.cursors[_index(number)] += 1
                branches[_index(branched)] = labels[_index(parent)]
                new = branches[_index(branched)]
                new.parent = parent
                new.option = number
                if number:
                    new.age, new.multiplier = after_action(
                        new.age, new.multiplier, option.age_factor, option.hazard_factor
                    )
                    new.hazard = 0.0
                    terms = planner.terms[_index(number)]
                    new.cost += terms.price
                    new.cost += _extra_penalty(chain.gauges[terms.stock], own_draws - new.draws, terms.amount, softness)
                    new.draws += terms.amount
                    new.served = t if terms.serves else new.served
                if new.served < due_from:
                    new.cost += lapse_price
                cost = new.cost
                branched = _admit(branches, branched, cheapest, younger_is_better)
                cheapest = min(cheapest, cost)
            if branched <= room or younger_is_better:
                break
            # Some labels must go, and even under a falling hazard the older and dearer ones are the least loss.
            younger_is_better = True

        check = chain.checks[t]
        other_losses = check.usage - chain.losses[module, t]
        repair_price = thrift * stages.failure_prices[c] * stages.discounts[t]
        count = min(branched, room)
        for place in range(count):
            source = place if branched <= room else place * (branched - 1) // (room - 1)
            labels[_index(place)] = branches[_index(source)]
            label = labels[_index(place)]
            planner.trail[t, _index(place)].parent = label.parent
            planner.trail[t, _index(place)].option = label.option
            before = cumulative_hazard(stages.table, c, label.age) if label.option else label.reached
            label.age += stages.lengths[t]
            label.reached = cumulative_hazard(stages.table, c, label.age)
            grown = label.multiplier * hazard_between(before, label.reached)
            label.cost += repair_price * grown + overdue_price * (label.age > stages.age_limits[c])
            if check.scale or stages.loss_prices[t]:
                failing = failure_chance(label.hazard if stages.checks_at_start else label.hazard + grown)
                loss = other_losses + loss_of(planner.intact[t] + failing * (planner.broken[t] - planner.intact[t]))
                label.cost += penalty(check, loss, softness)
                if stages.loss_prices[t]:
                    label.cost += stages.loss_prices[t] * failure_chance(loss)
                if not stages.restarts:
                    label.hazard += grown

    place = 0
    for other in range(count):
        if labels[other].cost < labels[place].cost:
            place = other
    for t in range(len(stages.lengths) - 1, -1, -1):
        planner.schedule[t] = planner.trail[t, place].option
        place = planner.trail[t, place].parent
