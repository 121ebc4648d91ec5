"""Plays trials, event by event."""

import math

import numpy as np

from selmaint_engine.analysis.simulation.play.chance_kernel import other_draw, repair_time, stream
from selmaint_engine.analysis.simulation.play.diagram_kernel import evaluate_gates, set_block, settle_blame
from selmaint_engine.analysis.simulation.play.lives_kernel import begin_life, depth_at, draw_law, grow_older, renew
from selmaint_engine.analysis.simulation.play.queue_kernel import at, first_leaf, schedule
from selmaint_engine.analysis.simulation.play.records import (
    AT_STOP,
    AWAITS_PART,
    AWAITS_PERSON,
    AWAITS_STOP,
    BLAME,
    CONSEQUENCES,
    COST,
    FAILS,
    FAILURES,
    FOLLOW_UPS,
    GETS_PART,
    GETS_PERSON,
    IN_REPAIR,
    IN_TASK,
    IS_FOUND,
    IS_LEFT_FAILED,
    IS_REPAIRED,
    IS_STRUCK,
    LOST_PRODUCTION,
    LOST_TIME,
    NONE,
    OUTAGE_COST,
    OUTAGES,
    OWN_DOWNTIME,
    PLANT,
    REPAIRS,
    RETURNS,
    TASKS,
    TIME_DOWN,
    UNNOTICED,
    WORKING,
    Network,
    Record,
    World,
)
from selmaint_engine.analysis.simulation.play.upkeep_kernel import (
    do_task,
    escapes_common_cause,
    fail_to_start,
    failing_time,
    set_step,
    share_duty,
    take_break,
    take_part,
)
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel, whole

# A task that is due at the very end of a period belongs to it, whatever the rounding.
_MARGIN = 1 + 1e-10


@inlined
def _next_phase(world: World, row: int, now: float) -> int:
    """Takes a component through all the steps that need no wait. Sets its next step, and returns its new phase."""
    component = at(world.components, row)
    step = component.step
    component.due = math.inf
    if step <= IS_STRUCK:
        if step == FAILS:
            component.age = component.failing_age
        renew(component, step == FAILS)
        world.sums[row, FAILURES] += 1
        world.ledger[0].outages += world.ledger[0].machines > 0
        if component.restarts != NONE:
            world.tasks[component.restarts].due = math.inf
            schedule(world.queue, len(world.components) + component.restarts, math.inf)
        step = component.step = IS_FOUND
        if component.system != PLANT:
            return UNNOTICED
    if step == IS_FOUND:
        world.ledger[0].repairs += component.repair_price
        if component.repair_law == AT_STOP:
            return AWAITS_STOP
        step = component.step = GETS_PART
        if component.part != NONE:
            part = world.parts[component.part]
            part.demands += 1
            taken = take_part(part, world.shelf, now)
            if taken > now:
                part.shortages += 1
                part.ran_out = 1
                component.due = taken
                return AWAITS_PART
    if step == GETS_PART:
        step = component.step = GETS_PERSON
        if component.crew != NONE:
            crew = world.crews[component.crew]
            if crew.free == 0:
                component.behind = NONE
                if crew.first_waiting == NONE:
                    crew.first_waiting = row
                else:
                    world.components[crew.last_waiting].behind = row
                crew.last_waiting = row
                return AWAITS_PERSON
            crew.free -= 1
    if step == GETS_PERSON:
        component.step = IS_REPAIRED
        component.due = now + repair_time(component)
        return IN_REPAIR
    if step == IS_LEFT_FAILED:
        return AWAITS_STOP
    if step == IS_REPAIRED and component.crew != NONE:
        crew = world.crews[component.crew]
        waiting = crew.first_waiting
        if waiting == NONE:
            crew.free += 1
        else:
            crew.first_waiting = world.components[waiting].behind
            world.components[waiting].due = now
            schedule(world.queue, waiting, now)
    if component.owed > 0:
        component.step = RETURNS
        component.due = now + component.owed
        component.owed = 0.0
        return IN_TASK
    if component.restarts != NONE and world.tasks[component.restarts].due == math.inf:
        task = world.tasks[component.restarts]
        task.due = now + task.interval
        schedule(world.queue, len(world.components) + component.restarts, task.due)
    component.step = FAILS
    return WORKING


@inlined
def _add_to_curve(world: World, begin: float, end: float, share_down: float) -> None:
    left = begin * world.ledger[0].bins_a_time
    right = end * world.ledger[0].bins_a_time
    for place in range(int(left), min(int(right) + 1, len(world.curve))):
        world.curve[place] += share_down * (min(right, place + 1.0) - max(left, 1.0 * place))


@inlined
def _book_system(world: World, number: int, now: float) -> None:
    """Books the time for which a system has had its present flow."""
    system = world.systems[number]
    begin = system.since
    system.since = now
    if system.value >= 1:
        return
    system.down_time += now - begin
    system.all_down_time += now - begin
    system.lost_time += (now - begin) * (1 - system.value)
    if number == PLANT:
        _add_to_curve(world, begin, now, 1.0)


@inlined
def _time_down(world: World, now: float) -> float:
    """For how long the plant has been down in this trial."""
    plant = world.systems[PLANT]
    return plant.all_down_time + (now - plant.since if plant.value < 1 else 0.0)


@inlined
def _book_component(world: World, network: Network, row: int, now: float) -> None:
    """Books a component's time in its present phase, and its share of the time that the plant has lost meanwhile."""
    component = at(world.components, row)
    blame = 0.0
    if component.system == PLANT:
        for place in range(component.first_block, component.end_block):
            blame += settle_blame(network, at(network.gates, at(world.members, place)), _time_down(world, now))
    if component.phase != WORKING:
        machines = world.ledger[0].machines
        if machines > 0:
            # A fleet has no diagram. It loses all the time for which any of its machines is down.
            blame = now - component.phase_since
            fleet = world.systems[PLANT]
            fleet.lost_time += blame
            fleet.down_time += blame / machines
            _add_to_curve(world, component.phase_since, now, 1 / machines)
        world.sums[row, BLAME + component.phase] += blame
        world.sums[row, TIME_DOWN + component.phase] += now - component.phase_since
        world.ledger[0].own_downtime += component.down_price * (now - component.phase_since)
    component.phase_since = now


@inlined
def _play_event(world: World, network: Network, row: int, now: float) -> None:
    component = at(world.components, row)
    step = component.step
    grow_older(component, now)
    _book_component(world, network, row, now)
    worked = component.phase == WORKING
    component.phase = _next_phase(world, row, now)
    works = component.phase == WORKING
    if component.standby == NONE:
        component.pace = component.share if works else 0.0
    if works:
        component.due = failing_time(component, now)
    schedule(world.queue, row, component.due)
    if works == worked:
        return

    for place in range(component.first_block, component.end_block):
        value = set_block(network, at(network.gates, at(world.members, place)), works, _time_down(world, now))
        if value != NONE:
            system = world.systems[component.system]
            if system.value >= 1 and component.system == PLANT and step != RETURNS:
                world.ledger[0].outages += 1
            _book_system(world, component.system, now)
            system.value = value

    if component.standby != NONE:
        group = at(world.groups, component.standby)
        leader = at(world.components, component.leader)
        unit_worked = leader.parts_down == 0
        leader.parts_down += -1 if works else 1
        group.working += (leader.parts_down == 0) - unit_worked
        called = share_duty(world, group, now)
        if step <= IS_STRUCK and unit_worked and group.working >= group.needed:
            spare = world.components[called]
            if spare.start_failure > 0 and other_draw(spare) < spare.start_failure:
                fail_to_start(world, group, called, now)


@helper
def _begin_trial(world: World, network: Network, trial: int) -> None:
    ledger = world.ledger[0]
    key = stream(ledger.seed, trial)
    components = world.components
    for row in range(len(components)):
        component = components[row]
        component.life_stream = stream(key, 3 * row + 1)
        component.repair_stream = stream(key, 3 * row + 2)
        component.other_stream = stream(key, 3 * row + 3)
        if ledger.draws_laws and component.law_group != NONE:
            draw_law(component, stream(key, 0))
        component.age = component.first_age
        component.multiplier = component.first_multiplier
        component.pace = component.first_pace
        component.aged_at = 0.0
        component.owed = 0.0
        component.parts_down = 0
        component.phase = WORKING
        begin_life(component, component.first_depth, 0.0)
        due = failing_time(component, 0.0) if component.first_step == FAILS else 0.0
        set_step(components, world.queue, row, whole(component.first_step), due)
    for number in range(len(world.tasks)):
        world.tasks[number].due = world.tasks[number].first_due
        schedule(world.queue, len(components) + number, world.tasks[number].due)
    for gate in network.gates:
        gate.value = gate.nominal
        gate.total = gate.full
        gate.live = gate.children
        gate.blame = 0.0
        gate.blame_seen = 0.0
    for joint in network.joints:
        joint.fed = joint.inputs
        joint.is_live = 1
    for system in world.systems:
        system.value = network.gates[system.root].nominal
        system.since = 0.0
        system.all_down_time = 0.0
    for group in world.groups:
        group.working = group.units
    for crew in world.crews:
        crew.free = crew.people
        crew.first_waiting = NONE
    for part in world.parts:
        part.place = part.first
        part.ran_out = 0
    for place in range(len(world.shelf)):
        world.shelf[place] = 0.0


@helper
def _end_period(world: World, network: Network, period: Record, figures: np.ndarray) -> None:
    """Moves what the period has cost and lost into the trial's row of figures."""
    ledger = world.ledger[0]
    for row in range(len(world.components)):
        if world.components[row].phase != WORKING:
            _book_component(world, network, row, period.end)
    consequences = 0.0
    for number in range(len(world.systems)):
        _book_system(world, number, period.end)
        if number != PLANT:
            figures[world.systems[number].column] += world.systems[number].down_time
            consequences += world.systems[number].price * world.systems[number].down_time
    plant = world.systems[PLANT]
    for column, amount in (
        (REPAIRS, ledger.repairs),
        (OWN_DOWNTIME, ledger.own_downtime),
        (TASKS, ledger.tasks),
        (FOLLOW_UPS, ledger.follow_ups),
        (CONSEQUENCES, consequences),
        (OUTAGE_COST, ledger.outage_price * ledger.outages),
        (LOST_PRODUCTION, plant.price * plant.lost_time),
    ):
        figures[column] += period.worth * amount
        figures[COST] += period.worth * amount
        figures[period.year_column] += amount
    figures[OUTAGES] += ledger.outages
    figures[LOST_TIME] += plant.lost_time
    figures[period.year_column + 1] += plant.lost_time
    figures[period.mission_column] += plant.down_time
    if ledger.outages > 0 or plant.down_time > 0:
        figures[period.mission_column + 1] = 1.0
    ledger.repairs = ledger.own_downtime = ledger.tasks = ledger.follow_ups = ledger.outages = 0.0
    for system in world.systems:
        system.down_time = system.lost_time = 0.0


@kernel
def play(world: World, network: Network, first_trial: int, figures: np.ndarray) -> int:
    """Plays a trial for each row of `figures`. Returns how many it finished before one had too many events."""
    ledger = world.ledger[0]
    components = world.components
    evaluate_gates(network)
    for gate in network.gates:
        gate.nominal = gate.value
        gate.full = gate.total
        gate.children = gate.live
    for component in components:
        component.first_depth = depth_at(component, component.first_age)

    for trial in range(len(figures)):
        _begin_trial(world, network, first_trial + trial)
        ledger.events = 0.0
        now = 0.0
        for period in world.periods:
            if period.has_break:
                take_break(world, period, now)
            while True:
                leaf = first_leaf(world.queue)
                is_task = leaf >= len(components)
                due = world.tasks[leaf - len(components)].due if is_task else at(components, leaf).due
                if due > period.end * _MARGIN:
                    break
                now = min(max(now, due), period.end)
                ledger.events += 1
                if ledger.events > ledger.most_events:
                    ledger.stopped_at = now
                    return trial
                if is_task:
                    do_task(world, leaf - len(components), now)
                    continue
                component = at(components, leaf)
                may_be_common = component.common_cause != NONE and component.step == FAILS
                if not (may_be_common and escapes_common_cause(world, leaf, now)):
                    _play_event(world, network, leaf, now)
            now = period.end
            _end_period(world, network, period, figures[trial])
        for part in world.parts:
            part.trials_short += part.ran_out
        ledger.all_events += ledger.events
    return len(figures)
