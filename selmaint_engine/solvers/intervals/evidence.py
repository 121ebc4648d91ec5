"""Holds back the changes to current practice that the data cannot support."""

import math

from selmaint_engine.model.text import counted, format_amount, format_percent
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.programme.risk import Risk
from selmaint_engine.studies.programme.tasks import Intervals, Task, plan_of
from selmaint_engine.studies.programme.trials import Change, Trials, with_interval
from selmaint_engine.studies.programme.whole import Programme


def keep_to_the_evidence(search: Search, risk: Risk, locks: Intervals) -> str:
    """Puts a smaller change that is sure enough, or none, in the place of each doubtful one. Returns what it did.

    A change that a limit, a lock or the list of intervals calls for stays.
    """
    model = search.model
    assert isinstance(model, IntervalStudy) and search.best is not None
    programme = model.programme
    if not any(component.has_errors for component in model.project.components):
        return ""
    best = search.best
    state = model.state(best.plan)
    trials = Trials(programme, state, risk)
    changes = [Change(own, own.own(programme.current), own.own(state.intervals)) for own in programme.equipment]
    changes = [change for change in changes if change.before != change.after]
    was, becomes = trials.costs([(change.equipment, own) for change in changes for own in change[1:]]).reshape(-1, 2).T
    changes = [change for change, saves in zip(changes, becomes < was, strict=True) if saves]
    chances = trials.chances(changes)
    doubtful = [
        (chance, change)
        for chance, change in zip(chances, changes, strict=True)
        if chance is not None and chance < programme.sure_enough and _is_optional(change, locks)
    ]
    steps = [(change, _smaller(programme, change)) for _, change in sorted(doubtful, key=lambda pair: pair[0])]
    flat = [step for _, own in steps for step in own]
    sure = iter(zip(trials.chances(flat), trials.costs([(step.equipment, step.after) for step in flat]), strict=True))
    fallbacks = []
    for change, own in steps:
        judged = [(step, *next(sure)) for step in own]
        supported = [(cost, step.after) for step, chance, cost in judged if (chance or 0) >= programme.sure_enough]
        _, fallback = min(supported, key=lambda pair: pair[0], default=(0.0, change.before))
        fallbacks.append(Change(change.equipment, change.after, fallback))

    intervals, held_back = _within_limits(search, dict(state.intervals), fallbacks)
    if not held_back:
        return ""
    search.best = model.evaluate(plan_of(intervals, locked=locks))
    forgone = format_amount(max(search.best.cost - best.cost, 0.0), model.project.currency)
    return (
        f"Left out, as the data cannot support it: {counted(held_back, 'change')} worth {forgone} a year, with a "
        f"chance of a saving under the study's Confidence of {format_percent(programme.sure_enough)}."
    )


def _is_optional(change: Change, locks: Intervals) -> bool:
    tasks = change.equipment.tasks
    is_lawful = all(change.before.get(task, math.inf) <= task.longest for task in tasks if task.longest)
    return is_lawful and all(change.before.get(task) == locks[task] for task in tasks if task in locks)


def _smaller(programme: Programme, change: Change) -> list[Change]:
    """Changes that go part of the way: each task's by itself, and half of it."""
    steps = []
    for task in {**change.before, **change.after}:
        was, becomes = change.before.get(task), change.after.get(task)
        if was != becomes:
            together = programme.done_together(task, {**change.before, **change.after})
            targets = [becomes, *([_halfway(programme, task, was, becomes)] if was and becomes else [])]
            steps += [with_interval(change.before, together, every) for every in targets]
    distinct = [own for n, own in enumerate(steps) if own not in (change.before, change.after, *steps[:n])]
    is_lawful = (all(task in own for task in change.equipment.tasks if task.longest) for own in distinct)
    return [
        Change(change.equipment, change.before, own) for own, lawful in zip(distinct, is_lawful, strict=True) if lawful
    ]


def _halfway(programme: Programme, task: Task, was: float, becomes: float) -> float:
    middle = math.sqrt(was * becomes)
    return min(programme.listed(task) or [float(f"{middle:.2g}")], key=lambda every: abs(math.log(every / middle)))


def _within_limits(
    search: Search, intervals: dict[Task, float], fallbacks: list[Change]
) -> tuple[dict[Task, float], int]:
    """The intervals with as many of the fallbacks as keep the limits, and how many that is. Groups are halved."""
    if not fallbacks:
        return intervals, 0
    dropped = {task for change in fallbacks for task in change.before}
    trial = {task: every for task, every in intervals.items() if task not in dropped}
    trial |= {task: every for change in fallbacks for task, every in change.after.items()}
    if search.model.evaluate(plan_of(trial)).feasible:
        return trial, len(fallbacks)
    if len(fallbacks) == 1 or search.stopped():
        return intervals, 0
    intervals, first = _within_limits(search, intervals, fallbacks[: len(fallbacks) // 2])
    intervals, second = _within_limits(search, intervals, fallbacks[len(fallbacks) // 2 :])
    return intervals, first + second
