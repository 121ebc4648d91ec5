"""Three ways through the choices of a selection: counting through them all, greedy sweeps, and annealing."""

import math

from selmaint_engine.solvers.core.cooling_kernel import Slice, allowance, share_done, temperature_at, tuned, tuning
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel, whole
from selmaint_engine.solvers.jit.numerics_kernel import below, partner, uniform
from selmaint_engine.solvers.selection.option_kernel import (
    MOST_CHANGES,
    Chain,
    Choices,
    add_up,
    choose,
    crew_overrun,
    excess,
    note_record,
    objective,
    update_loss,
    update_module,
    whole_cost,
)

# The penalties are tuned so that each limit is broken for this share of the time.
_BROKEN_SHARE = 0.4
# Each further change in a move is to a component of the same module with this chance.
_SAME_MODULE = 0.6


@inlined
def _begin_move(choices: Choices, chain: Chain) -> None:
    for case in range(len(choices.weights)):
        chain.saved[MOST_CHANGES, case] = chain.losses[-1, case]


@inlined
def _change(choices: Choices, chain: Chain, number: int, component: int, option: int) -> float:
    """Makes the change with this number in a move. Returns the rise in the resources' penalties."""
    chain.changes[number].component = component
    chain.changes[number].former = chain.choice[component]
    for case in range(len(choices.weights)):
        chain.saved[number, case] = chain.losses[choices.flat.module_of[component], case]
    return choose(choices, chain, component, option)


@inlined
def _take_back(choices: Choices, chain: Chain, count: int, loss: float) -> None:
    """Undoes a move of `count` changes, before which the loss was `loss`."""
    for number in range(count - 1, -1, -1):
        change = chain.changes[number]
        choose(choices, chain, change.component, change.former)
        for case in range(len(choices.weights)):
            chain.losses[choices.flat.module_of[change.component], case] = chain.saved[number, case]
    for case in range(len(choices.weights)):
        chain.losses[-1, case] = chain.saved[MOST_CHANGES, case]
    chain.totals.loss = loss


@kernel
def next_candidate(choices: Choices, chain: Chain, best_value: float, best_cost: float, most: int) -> tuple[int, bool]:
    """Counts through the choices until one is within the limits and beats the best objective, or ties and is cheaper.

    Returns how many it passed, at most `most`, and whether it stopped at such a choice. It schedules no crew.
    """
    for passed in range(1, most + 1):
        for component in range(len(chain.choice)):
            if choices.counts[component] > 1:
                choose(choices, chain, component, (chain.choice[component] + 1) % choices.counts[component])
                update_module(choices, chain, choices.flat.module_of[component])
                if chain.choice[component]:
                    break
        add_up(choices, chain)
        note_record(choices, chain)
        if chain.totals.broken == 0 and chain.totals.loss <= choices.goal.loss_limit:
            value = objective(choices, chain)
            if value < best_value * (1 - 1e-11):
                return passed, True
            if value <= best_value * (1 + 1e-11) and whole_cost(choices, chain) < best_cost:
                return passed, True
    return most, False


@kernel
def sweep(choices: Choices, chain: Chain, price: float) -> float:
    """Tries each option of each component, and takes those that pay when a unit gained is worth `price` in loss.

    While a resource is overdrawn, the gain is the relief to the resources, and the sweep ends once none is. After that
    it is the fall in a loss that is too high, and then in the objective. Returns the least price that was refused.
    """
    add_up(choices, chain)
    goal = choices.goal
    relieving = chain.totals.broken > 0
    least_refused = math.inf
    for component in range(len(chain.choice)):
        for option in range(choices.counts[component]):
            if option == chain.choice[component]:
                continue
            loss = chain.totals.loss
            value = objective(choices, chain)
            by_loss = goal.by_loss or loss > goal.loss_limit
            _begin_move(choices, chain)
            relief = -_change(choices, chain, whole(0), component, option)
            if relieving or not chain.totals.broken:
                update_module(choices, chain, choices.flat.module_of[component])
                update_loss(choices, chain)
                harm = chain.totals.loss - loss
                gain = relief if relieving else -harm if by_loss else value - objective(choices, chain)
                if relieving or (gain > 0 if by_loss else chain.totals.loss <= goal.loss_limit):
                    if harm < price * gain or (harm == 0 and gain > 0):
                        if relieving and not chain.totals.broken:
                            return least_refused
                        continue
                    if gain > 0:
                        least_refused = min(least_refused, harm / gain)
            _take_back(choices, chain, whole(1), loss)
    return least_refused


@inlined
def _energy(choices: Choices, chain: Chain) -> float:
    """The objective plus the penalty on the loss. Losses span many decades, so they count by their logarithms."""
    energy = math.log(chain.totals.loss + 1e-18) if choices.goal.by_loss else objective(choices, chain)
    too_weak = excess(chain.totals.loss, choices.goal.loss_limit, choices.goal.loss_limit)
    return energy + chain.totals.loss_penalty * math.log1p(too_weak) if too_weak else energy


@helper
def _tune(choices: Choices, chain: Chain, part: Slice, rate: float) -> None:
    add_up(choices, chain)
    totals = chain.totals
    too_weak = totals.loss > choices.goal.loss_limit
    totals.loss_penalty = tuned(totals.loss_penalty, too_weak, rate, _BROKEN_SHARE, part.cold, part.hot * 1e9)
    # Many limits are seldom all kept at once unless each is broken less often.
    limited = 0
    for resource in range(len(choices.resources)):
        limited += choices.resources[resource].limit < math.inf
    share = _BROKEN_SHARE / max(1.0, limited / 2)
    for resource in range(len(choices.resources)):
        use = chain.uses[resource]
        broken = use.used > choices.resources[resource].limit or use.overrun > 0
        use.penalty = tuned(use.penalty, broken, rate, share, part.cold, part.hot * 1e14)


@helper
def _is_changed(choices: Choices, chain: Chain, count: int, crew: int) -> bool:
    for number in range(count):
        change = chain.changes[number]
        if choices.options[change.component, change.former].crew == crew:
            return True
        if choices.options[change.component, chain.choice[change.component]].crew == crew:
            return True
    return False


@helper
def _passes_crews(choices: Choices, chain: Chain, count: int, room: float) -> bool:
    """Whether the crews' penalties rise by at most `room` with the move. Schedules are dear, so it stops once not."""
    for crew in choices.crews:
        use = chain.uses[crew]
        use.trial = use.overrun
        if _is_changed(choices, chain, count, crew):
            room += use.penalty * use.overrun
    for crew in choices.crews:
        if room >= 0 and _is_changed(choices, chain, count, crew):
            use = chain.uses[crew]
            use.trial = crew_overrun(choices, chain, crew)
            room -= use.penalty * use.trial
    if room >= 0:
        for crew in choices.crews:
            chain.uses[crew].overrun = chain.uses[crew].trial
    return room >= 0


@kernel
def anneal(choices: Choices, chain: Chain, part: Slice) -> None:
    period, rate = tuning(part, 100 + len(chain.choice))
    rng = chain.rng
    module_of = choices.flat.module_of
    for move in range(part.moves):
        if (chain.score.moves + move) % period == 0:
            _tune(choices, chain, part, rate)
        room = _energy(choices, chain) + allowance(rng, temperature_at(part, share_done(part, move)))
        loss = chain.totals.loss
        count = 1 + int(MOST_CHANGES * uniform(rng) ** 1.5)
        component = below(rng, len(chain.choice))
        _begin_move(choices, chain)
        for number in range(count):
            options = choices.counts[component]
            near = (chain.choice[component] + (1 if uniform(rng) < 0.5 else options - 1)) % options
            room -= _change(choices, chain, number, component, near if uniform(rng) < 0.5 else below(rng, options))
            component = partner(choices.flat, choices.near, component, rng, _SAME_MODULE)
        for number in range(count):
            module = module_of[chain.changes[number].component]
            if number == 0 or module != module_of[chain.changes[number - 1].component]:
                update_module(choices, chain, module)
        update_loss(choices, chain)
        room -= _energy(choices, chain)
        accepted = _passes_crews(choices, chain, count, room) if len(choices.crews) else room >= 0
        if accepted or not len(choices.crews):
            note_record(choices, chain)
        if not accepted:
            _take_back(choices, chain, count, loss)
    chain.score.moves += part.moves
    chain.score.cost = objective(choices, chain)
