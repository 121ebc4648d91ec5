"""What applying a fit would change, old beside new, and the project with some of those changes made."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from selmaint_engine.fitting.history.recorded import Recorded
from selmaint_engine.fitting.history.results import FittedTypes, TypeFit
from selmaint_engine.fitting.law import rounded
from selmaint_engine.model import Action, Component, InputError, Place, Problem, Project
from selmaint_engine.model.columns import COMPONENTS
from selmaint_engine.model.history.applied import age_after, aged_to, marked_as_applied, running_until
from selmaint_engine.model.history.meanings import KEYWORDS
from selmaint_engine.model.limits import MAX_ACTIONS
from selmaint_engine.model.rows import EVERY_COMPONENT, FAILURE
from selmaint_engine.model.text import format_amount, format_names
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.studies.guesses import is_guessed

LAW = "law"

# Two ages disagree when one is this many times the other, and they are this many hours apart.
_DISPUTED_RATIO = 1.5
_DISPUTED_HOURS = 30 * 24
# A type's repairs are replacements if at least this share of its failures were followed by one at once.
_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Change:
    """A new value for a field of some components of one type, or of their `action`.

    `old` holds the distinct values that it replaces. For the field "law", the values are whole components. An offer
    is a recorded mean, which the user may or may not want. A dispute is an age far from the one that was entered.
    `remark` is what the user should know before choosing.
    """

    type: str
    components: tuple[str, ...]
    field: str
    old: tuple[Any, ...]
    new: Any
    action: str = ""
    standing: Literal["sure", "offer", "dispute"] = "sure"
    remark: str = ""


def changes_of(fit: FittedTypes) -> list[Change]:
    """Each type's law, age factors and recorded means, and then the components' ages."""
    project = fit.source
    changes = [change for fitted in fit.types.values() for change in _type_changes(project, fitted)]
    changes += [change for fitted in fit.types.values() for change in _age_changes(fit, fitted)]
    return changes


def is_advised(project: Project, change: Change) -> bool:
    """Whether to propose a change. A recorded mean is proposed only where it replaces nothing that the user entered."""
    if change.standing != "offer":
        return change.standing == "sure"
    if not change.action:
        blank = getattr(Component, change.field)
        components = _components(project, change.components)
        return all(getattr(row, change.field) == blank or is_guessed(row, change.field) for row in components)
    rows = (row for name in change.components for row in _rows_named(project, name, change.action))
    blank = getattr(Action, change.field)
    actions = (project.actions[row] for row in rows)
    return all(getattr(action, change.field) == blank or action.is_guessed(change.field) for action in actions)


def dispute_warnings(fit: FittedTypes) -> list[Problem]:
    changes = (change for fitted in fit.types.values() for change in _age_changes(fit, fitted))
    question = dispute_question(fit.source, [change for change in changes if change.standing == "dispute"])
    return [Problem(Place(COMPONENTS.name, field="age"), question, "warning")] if question else []


def dispute_question(project: Project, disputes: Sequence[Change]) -> str:
    if not disputes:
        return ""
    first = disputes[0]
    entered, replayed = (format_amount(round(age), project.time_unit) for age in (first.old[0], first.new))
    return (
        f"The history's ages are far from those entered for {format_names([c.components[0] for c in disputes])}: "
        f"{first.components[0]} has {entered}, and the calendar gives {replayed}. "
        "Keep the entered ages if a renewal is missing from the records, or if the laws stay in running hours. "
        "A law fitted to dates counts idle time too, and needs the history's ages."
    )


def _components(project: Project, names: Iterable[str]) -> list[Component]:
    return [project.components[project.component_rows[name]] for name in names]


def _type_changes(project: Project, fitted: TypeFit) -> Iterator[Change]:
    components = _components(project, fitted.components)
    if (law := fitted.law) and any(law.applied_to(component) != component for component in components):
        yield Change(fitted.name, fitted.components, LAW, tuple(components), law.applied_to(components[0]))
    for event, factor in fitted.age_factors.items():
        if event != FAILURE:
            yield from _action_change(project, fitted, event, "age_factor", factor)
    for event, recorded in fitted.recorded.items():
        remark = recorded.about_outliers(project.currency)
        if event != FAILURE:
            yield from _action_change(project, fitted, event, "cost", recorded.cost, remark)
            yield from _action_change(project, fitted, event, "duration", recorded.duration)
        else:
            yield from _repair_changes(fitted, components, recorded, remark)


def _repair_changes(fitted: TypeFit, components: list[Component], recorded: Recorded, remark: str) -> Iterator[Change]:
    """Repairs in service cannot be planned without a repair time, so a blank one is filled in unasked.

    So is an estimated age factor: the law that was fitted with it gives far too many failures without it.
    """
    are_replacements = recorded.renewals >= _NEARLY_ALL * recorded.count
    factor = 0.0 if are_replacements else fitted.age_factors.get(FAILURE)
    for field, mean in (
        ("repair_cost", recorded.cost),
        ("repair_time", recorded.duration),
        ("repair_age_factor", factor),
    ):
        old = tuple(dict.fromkeys(getattr(component, field) for component in components))
        if mean is not None and old != (new := rounded(mean, 10),):
            change = Change(fitted.name, fitted.components, field, old, new, standing="offer")
            if field == "repair_cost":
                yield replace(change, remark=remark)
            elif (field == "repair_time" and not any(old)) or (field == "repair_age_factor" and not are_replacements):
                yield replace(change, standing="sure")
            else:
                yield change


def _action_change(
    project: Project, fitted: TypeFit, name: str, field: str, value: float | None, remark: str = ""
) -> Iterator[Change]:
    if value is None:
        return
    rows = (row for component in fitted.components for row in _rows_named(project, component, name))
    old = tuple(dict.fromkeys(getattr(project.actions[row], field) for row in rows))
    if old != (new := rounded(value, 10),):
        change = Change(fitted.name, fitted.components, field, old, new, name, remark=remark)
        yield change if field == "age_factor" else replace(change, standing="offer")


def _age_changes(fit: FittedTypes, fitted: TypeFit) -> Iterator[Change]:
    project = fit.source
    running = running_until(project, fit.today)
    disputed = _disputed(fit, fitted)
    for component in _components(project, fitted.ages):
        for field, values in (("age", fitted.ages), ("hazard_multiplier", fitted.hazard_multipliers)):
            old = getattr(component, field)
            new = rounded(values[component.name], 8)
            unchanged = age_after(component, running) if field == "age" else old
            if unchanged != new or field in dict(component.unparsed):
                change = Change(fitted.name, (component.name,), field, (old,), new)
                yield replace(change, standing="dispute") if field == "age" and component.name in disputed else change


def _disputed(fit: FittedTypes, fitted: TypeFit) -> set[str]:
    """The components whose entered age, perhaps read from a meter, is far from the one that the calendar gives.

    Recorded work explains why the history's age is lower. New age factors explain a change from an earlier fit's.
    """
    project = fit.source
    replay = fitted.replay
    if replay.today is None or (project.applied_history and fitted.age_factors):
        return set()
    is_work = np.array([event not in ("", *KEYWORDS) for event in replay.events], dtype=bool)
    worked_on = {replay.components[index] for index in set(replay.component[is_work[replay.event]].tolist())}
    running = running_until(project, fit.today)
    least = _DISPUTED_HOURS / (hours_in(project.time_unit) or 1.0)
    disputed = set()
    for component in _components(project, fitted.ages.keys() - set(replay.retired)):
        low, high = sorted((entered := age_after(component, running), fitted.ages[component.name]))
        is_explained = high == entered and (component.name in worked_on or bool(project.applied_history))
        if component.age and high > _DISPUTED_RATIO * low and high - low > least and not is_explained:
            disputed.add(component.name)
    return disputed


def _rows_named(project: Project, component: str, action: str) -> list[int]:
    """The component's own rows of that name, or else those of its assembly."""
    assembly = project.components[project.component_rows[component]].part_of
    own, shared = (
        [row for row in project.action_rows(name) if project.actions[row].name == action] if name else []
        for name in (component, assembly)
    )
    return own or shared


def _with_values(row: Any, values: dict[str, Any]) -> Any:
    return replace(row, **values, unparsed=tuple(cell for cell in row.unparsed if cell[0] not in values))


def apply_changes(fit: FittedTypes, changes: Sequence[Change]) -> Project:
    """The fitted project with these changes, marked as up to date with its history.

    All ages then stand for the fit's date, so those that no change sets grow by the time since their own.
    """
    project = aged_to(fit.source, fit.today) if fit.today else fit.source
    components = list(project.components)
    for change in (change for change in changes if change.field == LAW):
        if law := fit.types[change.type].law:
            for row in (project.component_rows[name] for name in change.components):
                components[row] = law.applied_to(components[row])
    project = replace(project, components=tuple(components))
    return marked_as_applied(with_changes(project, [change for change in changes if change.field != LAW]), fit.today)


def with_changes(project: Project, changes: Sequence[Change]) -> Project:
    """The project with new values for some fields of its components and actions."""
    components = list(project.components)
    for change in (change for change in changes if not change.action):
        for row in (project.component_rows[name] for name in change.components):
            components[row] = _with_values(components[row], {change.field: change.new})
    actions = _changed_actions(project, [change for change in changes if change.action])
    return replace(project, components=tuple(components), actions=actions)


def _changed_actions(project: Project, changes: Sequence[Change]) -> tuple[Action, ...]:
    """An action for all components is changed in place if they all get the same values. Otherwise each gets a row."""
    if not changes:
        return project.actions
    values: dict[int, dict[str, dict[str, Any]]] = {}
    for change in changes:
        for component in change.components:
            for row in _rows_named(project, component, change.action):
                values.setdefault(row, {}).setdefault(component, {})[change.field] = change.new
    users: dict[int, set[str]] = {}
    for name in project.component_rows:
        for row in project.action_rows(name):
            users.setdefault(row, set()).add(name)
    actions = list(project.actions)
    for row, by_component in values.items():
        action = project.actions[row]
        first, *others = by_component.values()
        is_same_for_all = users.get(row) == set(by_component) and all(other == first for other in others)
        if action.component != EVERY_COMPONENT or is_same_for_all:
            actions[row] = _with_values(action, first)
        else:
            actions += [_with_values(action, {"component": name, **own}) for name, own in by_component.items()]
            if action.age_factor is None and users[row] == set(by_component):
                # No component uses the shared row any more, but left blank it would be an error.
                actions[row] = _with_values(action, {"age_factor": first.get("age_factor")})
    if len(actions) > MAX_ACTIONS:
        raise InputError(
            f"This would make {len(actions):,} actions; the limit is {MAX_ACTIONS:,}. Apply fewer changes."
        )
    return tuple(actions)
