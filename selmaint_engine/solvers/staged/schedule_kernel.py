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
from selmaint_engine.solvers.staged.scoring_kernel import FREE, UNLIMITED, Stages, people_in_long_job

# `reached` is H(age), `hazard` is that run up since the last action, and `draws` counts the parts taken from stock.
LABEL = np.dtype(
    [
        ("age", "f8"),
        ("multiplier", "f8"),
        ("hazard", "f8"),
        ("reached", "f8"),
        ("cost", "f8"),
        ("draws", "i4"),
        ("parent", "i2"),
        ("option", "i2"),
    ],
    align=True,
)

# The label of the stage before that a label came from, and the option that it took.
STEP = np.dtype([("parent", "i2"), ("option", "i2")], align=True)

_index = np.uint64


class Planner(NamedTuple):
    """Working space. The caller sets `tolls`, which a job at each stage pays on top, and reads `schedule`.

    `intact` and `broken` are the module's chances of failing if the component works and if it does not.
    `prices` and `cursors` are by option, and `trail` by stage and label.
    """

    tolls: Floats
    schedule: Ints
    intact: Floats
    broken: Floats
    prices: Floats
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
        prices=np.zeros(width),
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


@inlined
def _price_options(stages: Stages, chain: Chain, planner: Planner, c: int, t: int, rates: tuple[float, float]) -> None:
    """What each option adds to the energy at stage t, parts aside. One that cannot be taken costs infinity."""
    thrift, softness = rates
    resources = stages.resources
    present = stages.options[c, chain.draft.plan[c, t]]
    fixed = stages.fixed[c, t]
    planner.prices[0] = math.inf if fixed > 0 else 0.0
    for number in range(1, stages.counts[c]):
        option = stages.options[c, number]
        if fixed != FREE or planner.tolls[t] == math.inf or option.duration > stages.breaks[t]:
            planner.prices[number] = 0.0 if number == fixed else math.inf
            continue
        crew = chain.gauges[resources.of_crew[t, option.crew]]
        own_load = present.duration * present.people if present.crew == option.crew else 0.0
        long_jobs = chain.gauges[resources.of_long_jobs[t, option.crew]]
        own_people = people_in_long_job(present, stages.breaks[t]) if present.crew == option.crew else 0.0
        planner.prices[number] = (
            thrift * (option.price * stages.discounts[t] + planner.tolls[t])
            + _extra_penalty(crew, own_load, option.duration * option.people, softness)
            + _extra_penalty(long_jobs, own_people, people_in_long_job(option, stages.breaks[t]), softness)
            + _extra_penalty(chain.gauges[resources.of_break_budget[t]], present.price, option.price, softness)
        )


@inlined
def _covers(one: Records, other: Records) -> bool:
    """Whether a label is as good as another in all but age."""
    return (
        one.cost <= other.cost
        and one.multiplier <= other.multiplier
        and one.hazard <= other.hazard
        and one.draws <= other.draws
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
def _own_draws(stages: Stages, chain: Chain, c: int) -> int:
    """The parts that a component takes from stock. They count as one kind, which for most components they are."""
    draws = 0
    for t in range(len(stages.lengths)):
        draws += stages.resources.of_part[t, stages.options[c, chain.draft.plan[c, t]].part] != UNLIMITED
    return draws


@helper
def best_schedule(stages: Stages, chain: Chain, planner: Planner, c: int, room: int, softness: float) -> None:
    """Fills the planner's schedule with the options of least energy for component c, keeping `room` labels a stage."""
    labels = planner.labels
    branches = planner.branches
    module = stages.flat.module_of[c]
    _module_failing(stages, chain, c, 0.0, planner.intact)
    _module_failing(stages, chain, c, 1.0, planner.broken)
    budget = chain.gauges[stages.resources.of_budget]
    thrift = 1 + budget.weight * budget.scale * (excess(budget) > 0)
    overdue_price = chain.gauges[stages.resources.of_life[c]].weight
    own_draws = _own_draws(stages, chain, c)
    start = labels[0]
    start.age = chain.states[c, 0].age
    start.multiplier = chain.states[c, 0].multiplier
    start.hazard = chain.states[c, 0].hazard
    start.reached = cumulative_hazard(stages.table, c, start.age)
    start.cost = 0.0
    start.draws = 0
    count = whole(1)

    for t in range(len(stages.lengths)):
        # Each option keeps the labels in order of age, so merging the options' lists gives the branches in that order.
        _price_options(stages, chain, planner, c, t, (thrift, softness))
        younger_is_better = stages.wears_out[c]
        while True:
            for number in range(stages.counts[c]):
                planner.cursors[number] = 0 if planner.prices[number] < math.inf else count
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
                    new.cost += planner.prices[_index(number)]
                    stock = stages.resources.of_part[t, option.part]
                    if stock != UNLIMITED:
                        new.cost += _extra_penalty(chain.gauges[stock], float(own_draws - new.draws), 1.0, softness)
                        new.draws += 1
                cost = new.cost
                branched = _admit(branches, branched, cheapest, younger_is_better)
                cheapest = min(cheapest, cost)
            if branched <= room or younger_is_better:
                break
            # Some labels must go, and even under a falling hazard the older and dearer ones are the least loss.
            younger_is_better = True

        check = chain.checks[t]
        other_losses = check.usage - chain.losses[module, t]
        repair_price = thrift * stages.repair_prices[c] * stages.discounts[t]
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
            label.cost += repair_price * grown + overdue_price * (label.age > stages.life_limits[c])
            if check.scale or stages.outage_costs[t]:
                failing = failure_chance(label.hazard if stages.checks_at_start else label.hazard + grown)
                loss = other_losses + loss_of(planner.intact[t] + failing * (planner.broken[t] - planner.intact[t]))
                label.cost += penalty(check, loss, softness)
                if stages.outage_costs[t]:
                    label.cost += stages.outage_costs[t] * failure_chance(loss)
                if not stages.restarts:
                    label.hazard += grown

    place = 0
    for other in range(count):
        if labels[other].cost < labels[place].cost:
            place = other
    for t in range(len(stages.lengths) - 1, -1, -1):
        planner.schedule[t] = planner.trail[t, place].option
        place = planner.trail[t, place].parent
