"""Tries a change to a staged plan, recomputing only the stages and modules that it touches."""

import math

import numpy as np

from selmaint_engine.solvers.core.cooling_kernel import Records
from selmaint_engine.solvers.jit.decorators import inlined, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import (
    after_action,
    cumulative_hazard,
    failure_chance,
    hazard_between,
    loss_of,
    module_failure,
)
from selmaint_engine.solvers.staged.chain_kernel import Chain, add_up, misfit_of, note_record, penalty
from selmaint_engine.solvers.staged.moves_kernel import take_back
from selmaint_engine.solvers.staged.scoring_kernel import Stages
from selmaint_engine.studies.description.resources import UNLIMITED

# Indexes in the hot loops are unsigned, which spares numba's test for negative ones.
_index = np.uint64


@inlined
def _retrace(stages: Stages, chain: Chain, slot: int) -> tuple[float, int]:
    """Ages a touched component until it is back on its former track. Returns the changes in cost and overdue stages."""
    span = chain.trial.spans[slot]
    c = span.component
    row = _index(c)
    changed_until = span.last
    age = chain.states[row, span.first].age
    multiplier = chain.states[row, span.first].multiplier
    hazard = chain.states[row, span.first].hazard
    reached = cumulative_hazard(stages.table, c, age)
    dearer = 0.0
    more_overdue = 0
    for t in range(_index(span.first), _index(len(stages.lengths))):
        cost = 0.0
        if chain.draft.plan[row, t]:
            option = stages.options[row, _index(chain.draft.plan[row, t])]
            age, multiplier = after_action(age, multiplier, option.age_factor, option.hazard_factor)
            hazard = 0.0
            reached = cumulative_hazard(stages.table, c, age)
            cost = option.price
        age += stages.lengths[t]
        start = reached
        reached = cumulative_hazard(stages.table, c, age)
        grown = multiplier * hazard_between(start, reached)
        chain.trial.failing[_index(slot), t] = chain.failing[row, t]
        chain.failing[row, t] = failure_chance(hazard if stages.checks_at_start else hazard + grown)
        hazard = 0.0 if stages.restarts else hazard + grown

        state = chain.trial.states[_index(slot), t]
        state.cost = (cost + stages.failure_prices[row] * grown) * stages.discounts[t]
        state.overdue = age > stages.age_limits[row]
        dearer += state.cost - chain.states[row, t].cost
        more_overdue += state.overdue - chain.states[row, t].overdue
        following = chain.trial.states[_index(slot), t + _index(1)]
        following.age = age
        following.multiplier = multiplier
        following.hazard = hazard
        span.last = t
        former = chain.states[row, t + _index(1)]
        same_wear = age == former.age and multiplier == former.multiplier and hazard == former.hazard
        if same_wear and np.int64(t) >= changed_until:
            break
    return dearer, more_overdue


@inlined
def _keep_states(chain: Chain, slot: int) -> None:
    span = chain.trial.spans[slot]
    states = chain.states[span.component]
    tried = chain.trial.states[slot]
    for t in range(span.first, span.last + 1):
        states[t].cost = tried[t].cost
        states[t].overdue = tried[t].overdue
        states[t + 1].age = tried[t + 1].age
        states[t + 1].multiplier = tried[t + 1].multiplier
        states[t + 1].hazard = tried[t + 1].hazard


@kernel
def refresh(stages: Stages, chain: Chain) -> None:
    """Recomputes all that follows from the chain's plan, and from its states at the first stage."""
    length = len(stages.lengths)
    slot = whole(0)
    span = chain.trial.spans[slot]
    for c in range(len(stages.ages)):
        span.component = c
        span.first = 0
        span.last = length - 1
        _retrace(stages, chain, slot)
        _keep_states(chain, slot)
    for module in range(len(chain.losses)):
        row = module_failure(stages.flat, module, chain.failing, whole(0), length, chain.trial.values)
        for t in range(length):
            chain.losses[module, t] = loss_of(chain.trial.values[row, t])
    add_up(stages, chain)
    for number in range(len(chain.gauges)):
        is_easy = chain.gauges[number].usage <= stages.limits.shifts[number].easy_load
        chain.gauges[number].misfit = 0.0 if is_easy else misfit_of(stages, chain, number)
    note_record(stages, chain)


@inlined
def _touch(stages: Stages, chain: Chain) -> int:
    """Fills the trial's spans from the log of the draft. Returns the number of components touched."""
    spans = chain.trial.spans
    touched = whole(0)
    for entry in range(_index(chain.draft.size[0])):
        change = chain.draft.log[entry]
        slot = 0
        while slot < touched and spans[slot].component != change.component:
            slot += 1
        span = spans[slot]
        if slot == touched:
            span.component = change.component
            span.module = stages.flat.module_of[change.component]
            span.first = change.stage
            span.last = change.stage
            touched += 1
        span.first = min(span.first, change.stage)
        span.last = max(span.last, change.stage)
    return touched


@inlined
def _module_span(spans: Records, touched: int, slot: int) -> tuple[int, int]:
    """The stages that change in a slot's module, or none if an earlier slot has that module."""
    start = spans[slot].first
    end = spans[slot].last + 1
    for other in range(touched):
        if spans[other].module == spans[slot].module:
            if other < slot:
                return 0, 0
            start = min(start, spans[other].first)
            end = max(end, spans[other].last + 1)
    return start, end


@inlined
def _use(chain: Chain, number: int, amount: float, softness: float) -> float:
    """Adds to the usage of a gauge, in a way that can be undone. Returns the rise in its penalty."""
    if number == UNLIMITED:
        return 0.0
    gauge = chain.gauges[_index(number)]
    reading = chain.trial.readings[_index(chain.trial.read[0])]
    chain.trial.read[0] += 1
    reading.gauge = number
    reading.usage = gauge.usage
    reading.misfit = gauge.misfit
    gauge.usage += amount
    # The misfit is taken to be gone until `_fit_crews` has measured it again.
    gauge.misfit = 0.0
    relief = penalty(gauge, reading.usage, softness) + gauge.weight * reading.misfit
    return penalty(gauge, gauge.usage, softness) - relief


@inlined
def _book_jobs(stages: Stages, chain: Chain, softness: float) -> tuple[float, float]:
    """Books the drafted jobs on the resources and the stops. Returns the rises in stop prices and in energy."""
    resources = stages.limits.resources
    dearer = 0.0
    rise = 0.0
    for entry in range(_index(chain.draft.size[0])):
        change = chain.draft.log[entry]
        c = _index(change.component)
        t = _index(change.stage)
        for option, sign in ((_index(change.former), -1.0), (_index(change.option), 1.0)):
            for n in range(_index(resources.kind.shape[2] if option else 0)):
                row = resources.row_of[_index(resources.kind[c, option, n]), t]
                rise += _use(chain, row, sign * resources.amount[c, option, n], softness)
        before = chain.crowds[t]
        chain.crowds[t] += (change.option > 0) - (change.former > 0)
        dearer += stages.stop_prices[t] * (min(chain.crowds[t], 1) - min(before, 1))
    return dearer, dearer + rise


@inlined
def _weigh_losses(
    stages: Stages, chain: Chain, touched: int, first: int, last: int, softness: float
) -> tuple[float, float]:
    """Works out the loss from stage `first` to `last`. Returns the rises in the price of losses and in penalties."""
    trial = chain.trial
    for t in range(_index(first), _index(last + 1)):
        trial.total_loss[t] = chain.checks[t].usage
    for slot in range(touched):
        start, end = _module_span(trial.spans, touched, slot)
        module = trial.spans[slot].module
        if end:
            row = _index(module_failure(stages.flat, module, chain.failing, start, end, trial.values))
            for t in range(_index(start), _index(end)):
                loss = loss_of(trial.values[row, t])
                trial.losses[_index(slot), t] = loss
                trial.total_loss[t] += loss - chain.losses[_index(module), t]
    dearer = 0.0
    rise = 0.0
    for t in range(_index(first), _index(last + 1)):
        check = chain.checks[t]
        rise += penalty(check, trial.total_loss[t], softness) - penalty(check, check.usage, softness)
        if stages.loss_prices[t]:
            dearer += stages.loss_prices[t] * (failure_chance(trial.total_loss[t]) - failure_chance(check.usage))
    return dearer, rise


@inlined
def _fit_crews(stages: Stages, chain: Chain, allowed: float) -> float:
    """Schedules each crew whose jobs have changed, until their penalties pass `allowed`. Returns the penalties."""
    readings = chain.trial.readings
    rise = 0.0
    for entry in range(chain.trial.read[0]):
        number = readings[entry].gauge
        gauge = chain.gauges[number]
        if gauge.usage <= stages.limits.shifts[number].easy_load or rise > allowed:
            continue
        is_first_reading = True
        for earlier in range(entry):
            is_first_reading = is_first_reading and readings[earlier].gauge != number
        if is_first_reading:
            gauge.misfit = misfit_of(stages, chain, number)
            rise += gauge.weight * gauge.misfit
    return rise


@inlined
def _undo(chain: Chain, touched: int) -> None:
    trial = chain.trial
    for slot in range(_index(touched)):
        span = trial.spans[slot]
        for t in range(_index(span.first), _index(span.last + 1)):
            chain.failing[_index(span.component), t] = trial.failing[slot, t]
    for entry in range(trial.read[0] - 1, -1, -1):
        reading = trial.readings[_index(entry)]
        gauge = chain.gauges[_index(reading.gauge)]
        gauge.usage = reading.usage
        gauge.misfit = reading.misfit
    for entry in range(_index(chain.draft.size[0])):
        change = chain.draft.log[entry]
        chain.crowds[_index(change.stage)] -= (change.option > 0) - (change.former > 0)
    take_back(chain.draft)


@inlined
def decide(stages: Stages, chain: Chain, allowed: float, softness: float) -> float:
    """Keeps the drafted change if it raises the energy by no more than `allowed`, or else takes it back.

    The energy is the cost plus the penalties. Returns its rise, or infinity if the change was taken back.
    """
    trial = chain.trial
    trial.read[0] = 0
    touched = _touch(stages, chain)
    spending, rise = _book_jobs(stages, chain, softness)
    first = len(stages.lengths)
    last = whole(0)
    for slot in range(touched):
        dearer, more_overdue = _retrace(stages, chain, slot)
        span = trial.spans[slot]
        spending += dearer
        rise += dearer
        if more_overdue:
            rise += _use(chain, stages.limits.of_age[span.component], float(more_overdue), softness)
        first = min(first, span.first)
        last = max(last, span.last)
    risk, penalties = _weigh_losses(stages, chain, touched, first, last, softness)
    rise += risk + penalties + _use(chain, stages.limits.of_budget, spending, softness)
    if rise <= allowed:
        # Scheduling is slow and can only add to the rise, so it waits until all else allows the change.
        rise += _fit_crews(stages, chain, allowed - rise)
    if not rise <= allowed:
        _undo(chain, touched)
        return math.inf

    for slot in range(touched):
        _keep_states(chain, slot)
        start, end = _module_span(trial.spans, touched, slot)
        for t in range(start, end):
            chain.losses[trial.spans[slot].module, t] = trial.losses[slot, t]
    for t in range(first, last + 1):
        chain.checks[t].usage = trial.total_loss[t]
    chain.score.cost += spending + risk
    return rise
