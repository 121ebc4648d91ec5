"""What is done to a component from outside: standby duty, common causes, spares, breaks and recurring tasks.

None of it changes a component's phase. It sets the component's next step for the present moment instead, and the
loop of events takes it from there.
"""

import math

import numpy as np

from selmaint_engine.analysis.simulation.play.chance_kernel import other_draw
from selmaint_engine.analysis.simulation.play.lives_kernel import (
    begin_life,
    depth_at,
    follow_up,
    grow_older,
    hazard_rate,
    maintain,
)
from selmaint_engine.analysis.simulation.play.queue_kernel import at, schedule
from selmaint_engine.analysis.simulation.play.records import (
    AWAITS_PART,
    FAILS,
    FINDS_DEFECTS,
    FINDS_HIDDEN,
    IS_FOUND,
    IS_STRUCK,
    NONE,
    RETURNS,
    UNNOTICED,
    WORKING,
    Record,
    Records,
    World,
)
from selmaint_engine.solvers.jit.decorators import helper, inlined, whole


@inlined
def failing_time(component: Record, now: float) -> float:
    """When a working component will fail, if its age is up to date."""
    if component.pace == 0:
        return math.inf
    return now + max(component.failing_age - component.age, 0.0) / component.pace


@helper
def set_step(components: Records, queue: np.ndarray, row: int, step: int, time: float) -> None:
    components[row].step = step
    components[row].due = time
    schedule(queue, row, time)


@inlined
def share_duty(world: World, group: Record, now: float) -> int:
    """Sets the pace at which each unit of a standby group ages. Returns the leader of the last unit to be called."""
    components = world.components
    in_turn = min(group.needed / max(group.working, 1), 1.0)
    duty = 0.0
    running = 0
    called = NONE
    for place in range(group.first, group.end):
        row = at(world.members, place)
        component = at(components, row)
        if component.leader == row:
            duty = 0.0
            if component.parts_down == 0 and (group.rotates or running < group.needed):
                duty = in_turn if group.rotates else 1.0
                running += 1
                called = row
        if component.pace != duty * component.share:
            grow_older(component, now)
            component.pace = duty * component.share
            if component.step == FAILS:
                component.due = failing_time(component, now)
                schedule(world.queue, row, component.due)
    return called


@helper
def fail_to_start(world: World, group: Record, leader: int, now: float) -> None:
    """Strikes one part of a unit, chosen by the parts' hazard rates. If they are all 0, they have equal chances."""
    chosen = NONE
    total = 0.0
    for place in range(group.first, group.end):
        row = world.members[place]
        component = world.components[row]
        if component.leader == leader and component.step == FAILS:
            grow_older(component, now)
            rate = max(hazard_rate(component), 1e-300)
            total += rate
            if other_draw(component) * total <= rate:
                chosen = row
    if chosen != NONE:
        set_step(world.components, world.queue, chosen, whole(IS_STRUCK), now)


@helper
def escapes_common_cause(world: World, row: int, now: float) -> bool:
    """Decides whether a unit's failure is its own, is that of all its group, or does not happen.

    A common cause comes at its share of the units' mean rate, not of their sum. So of n working units' failures that
    are drawn as common, one in n strikes them all, and the others are dropped.
    """
    failing = world.components[row]
    group = world.groups[failing.common_cause]
    draw = other_draw(failing)
    if draw >= group.common_share:
        return False
    working = 0
    for place in range(group.first, group.end):
        working += world.components[world.members[place]].step == FAILS
    if draw * working >= group.common_share:
        failing.age = failing.failing_age
        failing.aged_at = now
        begin_life(failing, depth_at(failing, failing.age), 0.0)
        set_step(world.components, world.queue, row, whole(FAILS), failing_time(failing, now))
        return True
    for place in range(group.first, group.end):
        other = whole(world.members[place])
        if other != row and world.components[other].step == FAILS:
            set_step(world.components, world.queue, other, whole(IS_STRUCK), now)
    return False


@inlined
def take_part(part: Record, shelf: np.ndarray, now: float) -> float:
    """Claims the next unit of a part. Returns when it is taken, which is also when another is ordered."""
    if part.first == part.end or shelf[part.place] == math.inf:
        return math.inf
    taken = max(shelf[part.place], now)
    shelf[part.place] = taken + part.lead_time
    part.place = part.place + 1 if part.place + 1 < part.end else part.first
    return taken


@helper
def take_break(world: World, period: Record, now: float) -> None:
    """Completes all open repairs, and does the break's jobs."""
    components = world.components
    for crew in world.crews:
        crew.free = crew.people
        crew.first_waiting = NONE
    for row in range(len(components)):
        component = components[row]
        if component.phase == AWAITS_PART and component.due < math.inf:
            # The claims that are still waiting are the latest ones, and they are given up.
            part = world.parts[component.part]
            part.place = (part.place if part.place > part.first else part.end) - 1
            world.shelf[part.place] -= part.lead_time
        if component.phase != WORKING:
            set_step(components, world.queue, row, whole(RETURNS), now)
    for number in range(period.first_job, period.end_job):
        job = world.jobs[number]
        component = components[job.component]
        grow_older(component, now)
        maintain(component, job.age_factor, job.hazard_factor)
        if component.step == FAILS:
            set_step(components, world.queue, whole(job.component), whole(FAILS), failing_time(component, now))
        if job.part != NONE:
            part = world.parts[job.part]
            if part.first < part.end and world.shelf[part.place] <= now:
                take_part(part, world.shelf, now)


@helper
def do_task(world: World, number: int, now: float) -> None:
    """Does a recurring task. A component that is being repaired takes the task's time after its repair."""
    ledger = world.ledger[0]
    components = world.components
    task = world.tasks[number]
    ledger.tasks += task.price
    task.due += task.interval
    schedule(world.queue, len(components) + number, task.due)
    for place in range(task.first, task.end):
        row = whole(world.members[place])
        component = components[row]
        grow_older(component, now)
        component.owed += task.duration if row == task.bearer else 0.0
        is_sound = component.step == FAILS or component.step == RETURNS
        if task.finds == FINDS_DEFECTS and is_sound:
            while component.failing_age - component.age < component.warning * component.share:
                follow_up(component)
                ledger.follow_ups += task.follow_up_price
                ledger.events += 1
                component.owed += task.follow_up_time
                if component.restarts != NONE:
                    world.tasks[component.restarts].due = math.inf
                    schedule(world.queue, len(components) + component.restarts, math.inf)
                if component.repair_age_factor < 1 or ledger.events > ledger.most_events:
                    break
        if task.age_factor != 1:
            maintain(component, task.age_factor, 1.0)
        if component.phase == UNNOTICED and task.finds == FINDS_HIDDEN:
            set_step(components, world.queue, row, whole(IS_FOUND), now)
        elif component.step == FAILS:
            set_step(components, world.queue, row, whole(RETURNS), now)
