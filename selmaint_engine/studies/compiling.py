"""Compiles a study into the description that solvers read."""

from collections.abc import Sequence

import numpy as np

from selmaint_engine.model import Component, PlanRow
from selmaint_engine.reliability import durations
from selmaint_engine.reliability.laws import Lifetimes
from selmaint_engine.reliability.structure import WORKS, Module, Structure, in_series
from selmaint_engine.studies.description import Cases, Description, Item, Schedule, Stages, Units, items_of
from selmaint_engine.studies.evaluator import StudyModel
from selmaint_engine.studies.kinds.missions import MissionStudy
from selmaint_engine.studies.kinds.next_break import NextBreak

_NEVER_FAILS = Component(distribution="exponential", scale=1e100)


def features_of(model: StudyModel) -> dict[str, str]:
    """By rule in use, what a solver must take into account. A rule that writes nothing stands for itself."""
    needs = {name: rule.feature if rule.write else name for name, rule in model.rules.items()}
    return {name: feature for name, feature in needs.items() if feature}


def describe(model: StudyModel, locked_rows: Sequence[PlanRow] = ()) -> Description:
    """The plant gives the items and the modules, the kind of study gives the stages, and the rules write the rest."""
    items = items_of(model)
    tasks = sum(not item.parts for item in items)
    stages = _stages(model, locked_rows)
    description = Description(
        items=items,
        units=_units(model, tasks),
        structure=_structure(model, items),
        stages=stages,
        schedule=Schedule(np.full(len(stages), np.inf)),
        objective=model.study.objective,
    )
    for rule in model.rules.values():
        if rule.write:
            rule.write(model, description)
    if model.dates is not None:
        description.locks = list(description.placed(locked_rows))
    return description


def _units(model: StudyModel, tasks: int) -> Units:
    size = len(model.names) + tasks
    components = model.project.components
    return Units(
        lifetimes=Lifetimes([*components, *[_NEVER_FAILS] * tasks]) if tasks else model.lifetimes,
        ages=np.append(model.ages, np.zeros(tasks)),
        multipliers=np.append(model.multipliers, np.ones(tasks)),
        failed=np.append(model.failed, np.zeros(tasks, bool)) if isinstance(model, NextBreak) else np.zeros(size, bool),
        age_limits=np.full(size, np.inf),
        failure_prices=np.zeros(size),
        down_prices=np.zeros(size),
    )


def _structure(model: StudyModel, items: Sequence[Item]) -> Structure:
    """Each item lies in one module. So the modules of an assembly's parts are joined, and a task gets its own."""
    whole = model.structure
    if len(items) == whole.size:
        return whole
    groups = np.arange(len(whole.modules))
    for item in items[whole.size :]:
        if item.parts:
            spanned = groups[whole.flat.module_of[list(item.parts)]]
            groups[np.isin(groups, spanned)] = spanned.min()
    joined = [in_series([whole.modules[n] for n in np.flatnonzero(groups == group)]) for group in np.unique(groups)]
    tasks = [Module((unit,), (), WORKS) for unit, item in enumerate(items) if not item.parts]
    return Structure(whole.size + len(tasks), (*joined, *tasks))


def _stages(model: StudyModel, locked_rows: Sequence[PlanRow]) -> Stages:
    dates = model.dates
    if dates is None:
        return Stages(np.zeros(1), np.array([model.horizon], dtype=float), np.array([model.horizon], dtype=float))
    if isinstance(model, MissionStudy):
        cases = None
        if isinstance(model, NextBreak):
            longest = durations.longest(model.mission.duration or model.horizon)
            cases = Cases(model.mission_lengths[0], longest, model.averaged)
        return Stages(dates, np.array(model.lengths, dtype=float), dates, restarts=True, cases=cases)
    lengths = np.diff(dates, append=dates[-1])
    if model.published:
        return Stages(dates, lengths, dates, checks_at_start=True)
    # The last check comes before the work at the horizon, so only a lock calls for a stage there.
    count = len(dates) - all(model.timeline.snap(row.when or 0.0) < dates[-1] for row in locked_rows)
    return Stages(dates[:count], lengths[:count].copy(), np.append(dates[1:], dates[-1])[:count])
