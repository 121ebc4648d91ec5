"""Checks of the tasks and protections of an intervals study, whose plant and settings are sound."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from selmaint_engine.model import EVERY_COMPONENT, Place, Problem
from selmaint_engine.model.cell_checks import action_label, place
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, PROTECTIONS, STUDIES
from selmaint_engine.model.programme.usual_intervals import format_interval
from selmaint_engine.model.text import format_names
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.programme.equipment import Equipment
from selmaint_engine.studies.programme.protections import format_pfd, risk_price
from selmaint_engine.studies.programme.tasks import Role, Task, open_actions, why_left_out
from selmaint_engine.studies.programme.whole import Programme


def programme_problems(model: StudyInputs, programme: Programme) -> list[Problem]:
    """A row for all components is one place, however many tasks it gives."""
    problems = [*_left_out(model), *_task_problems(programme), *_standby_problems(programme)]
    if not any(problem.is_error for problem in problems):
        problems += [*_current_practice(programme), *_protection_problems(programme), *_free_failures(programme)]
    by_place: dict[Place, Problem] = {}
    for problem in problems:
        by_place.setdefault(problem.place, problem)
    return list(by_place.values())


def _cell(programme: Programme, task: Task, field: str) -> Place:
    return place(ACTIONS, task.action_row, field, action_label(task.action), programme.study.name)


def _left_out(model: StudyInputs) -> Iterator[Problem]:
    for subject, row in open_actions(model):
        action = model.project.actions[row]
        if not (reason := why_left_out(model, subject, action)):
            continue
        label = action_label(action)
        if action.hazard_factor != 1 and action.longest_interval:
            where = place(ACTIONS, row, "hazard_factor", label, model.study.name)
            yield Problem(where, f"{reason}, and yet it is compulsory. Enter 1, or clear its Longest interval.")
        elif action.hazard_factor == 1 and action.component != EVERY_COMPONENT:
            where = place(ACTIONS, row, "finds", label, model.study.name)
            yield Problem(where, f"{reason}. Choose the other kind of finding, or correct the component's Protects.")


def _task_problems(programme: Programme) -> Iterator[Problem]:
    unit = programme.project.time_unit
    for task in programme.tasks:
        if task.role is Role.INSPECTION and task.action.warning_time is None:
            yield Problem(
                _cell(programme, task, "warning_time"),
                "An inspection can only find a defect that shows before the failure. "
                "Enter the mean time for which it does (the P-F interval), or clear Finds.",
            )
        if task.role is Role.INSPECTION and not task.action.follow_up_cost:
            message = "A defect that is found counts as put right for nothing. Enter what that costs."
            yield Problem(_cell(programme, task, "follow_up_cost"), message, "warning")
        if task.action.finds and task.option.age_factor != 1:
            message = f"A task that finds {task.action.finds} changes no age, so this is ignored. Enter 1."
            yield Problem(_cell(programme, task, "age_factor"), message, "warning")
        if task.longest and programme.study.interval and not programme.listed(task):
            shortest = format_interval(min(programme.study.interval), unit)
            message = (
                f"It is compulsory every {format_interval(task.longest, unit)}, and the shortest interval that the "
                f'study "{programme.study.name}" offers is {shortest}. Add one to its Interval list.'
            )
            yield Problem(_cell(programme, task, "longest_interval"), message)
    for equipment in programme.equipment:
        for first, second in combinations([task for task in equipment.tasks if task.longest], 2):
            if first.excludes(second):
                yield Problem(
                    _cell(programme, second, "longest_interval"),
                    f"{first.name} of {first.subject} is compulsory too, and a component can have only one "
                    f"{first.role.value}. Clear one Longest interval, or give each task a part of its own.",
                )


def _standby_problems(programme: Programme) -> Iterator[Problem]:
    for equipment in programme.equipment:
        for row in equipment.rows if equipment.chain else ():
            if not programme.upkeep.repair_times[row]:
                where = place(
                    COMPONENTS, row, "repair_time", programme.project.components[row].name, programme.study.name
                )
                cause = f'A spare of "{equipment.name}" runs only while another unit is being repaired.'
                yield Problem(where, f"{cause} Enter how long a repair takes.")


def _current_practice(programme: Programme) -> Iterator[Problem]:
    unit = programme.project.time_unit
    for task in programme.tasks:
        stated = task.action.current_interval
        counted = programme.current.get(task)
        if stated is None or counted == stated:
            continue
        if task.role is Role.TEST:
            tested = f"every {format_interval(counted, unit)}" if counted else "never"
            message = (
                f"The units of a subsystem are tested together, so current practice counts {task.subject} as tested "
                f"{tested}. Give all the subsystem's tests one Current interval."
            )
        else:
            message = (
                f"A component can have only one {task.role.value}, so current practice leaves this one out, with its "
                "cost and its effect. To judge both, give each a part of its own, with Part of."
            )
        yield Problem(_cell(programme, task, "current_interval"), message, "warning")


def _protection_problems(programme: Programme) -> Iterator[Problem]:
    project = programme.project
    name_of_study = programme.study.name
    rows = {protection.name: row for row, protection in enumerate(project.protections)}
    for name, protection in programme.protections.items():
        subsystems = programme.subsystems_of(name)
        for subsystem in subsystems:
            tested = {row for task in subsystem.tasks if task.role is Role.TEST for row in task.rows}
            if untested := [row for row in subsystem.rows if row not in tested]:
                names = format_names([project.components[row].name for row in untested])
                horizon = format_interval(programme.upkeep.horizon, project.time_unit)
                effect = "counts as tested with the rest, at no cost" if tested else f"goes untested for {horizon}"
                where = place(COMPONENTS, untested[0], "protects", project.components[untested[0]].name, name_of_study)
                remedy = "Add an action whose Finds is hidden failures."
                yield Problem(where, f"With no proof test, {names} {effect}. {remedy}", "warning")
        tests = [task for subsystem in subsystems for task in subsystem.tasks if task.role is Role.TEST]
        if protection.pfd_limit is not None:
            if fault := _out_of_reach(programme, subsystems, protection.pfd_limit):
                yield Problem(place(PROTECTIONS, rows[name], "pfd_limit", name, name_of_study), fault)
        elif not risk_price(protection) and any(not (task.longest or task in programme.kept) for task in tests):
            first = subsystems[0].rows[0]
            yield Problem(
                place(COMPONENTS, first, "protects", project.components[first].name, name_of_study),
                f'Nothing keeps "{name}" tested, since it has no PFD limit and no risk. Enter them under Protections.',
                "warning",
            )


def _out_of_reach(programme: Programme, subsystems: list[Equipment], limit: float) -> str:
    """Why no test can bring a protection within its limit, or "". Where preventive tasks may, the solver decides."""
    if any(task.role is Role.PREVENTIVE for subsystem in subsystems for task in subsystem.tasks):
        return ""
    shortest = min(programme.study.interval, default=programme.shortest_test)
    pfds = []
    for subsystem in subsystems:
        tests = {task: shortest for task in subsystem.tasks if task.role is Role.TEST}
        figures = programme.upkeep.figures(programme.cases([(subsystem, tests)]))
        pfds.append(subsystem.effects(programme.upkeep, figures.at(np.arange(len(subsystem.rows))[:, None])).pfd[0])
    if sum(pfds) <= limit * (1 + TOLERANCE):
        return ""
    worst = subsystems[int(np.argmax(pfds))]
    assert worst.voting is not None
    remedies = "add redundancy, shorten its repairs, lower its common cause, or raise the limit."
    if not any(task.role is Role.TEST for task in worst.tasks):
        remedies = "it has no proof test, so add one under Actions."
    elif programme.study.interval:
        remedies = f"add a shorter interval to the study's list, {remedies}"
    every = format_interval(shortest, programme.project.time_unit)
    return (
        f"No test can bring it within this limit: tested every {every}, its PFD is still {format_pfd(sum(pfds))}. "
        f"Most of that is from {worst.voting.name}: {remedies}"
    )


def _free_failures(programme: Programme) -> Iterator[Problem]:
    study = programme.study
    if study.downtime_cost or study.outage_cost or study.required_availability:
        if not (study.outage_cost or programme.upkeep.repair_times.any()):
            row = next((row for row, own in enumerate(programme.project.studies) if own.name == study.name), 0)
            where = place(
                STUDIES,
                row,
                "downtime_cost" if study.downtime_cost else "required_availability",
                study.name,
                study.name,
            )
            yield Problem(where, "No component has a Repair time, so no failure costs any time. Enter them.", "warning")
        return
    components = programme.project.components
    judged = (task for task in programme.tasks if task.role in (Role.PREVENTIVE, Role.INSPECTION))
    rows = sorted({row for task in judged for row in task.rows if not programme.equipment_of[row].voting})
    if free := [row for row in rows if not (components[row].repair_cost or components[row].downtime_cost)]:
        yield Problem(
            place(COMPONENTS, free[0], "repair_cost", components[free[0]].name, study.name),
            f"A failure of {format_names([components[row].name for row in free])} costs nothing, so no task can pay. "
            "Enter what one costs.",
            "warning",
        )
