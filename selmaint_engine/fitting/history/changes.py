"""What applying a fit would change, old beside new, and the project with some of those changes made."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from selmaint_engine.fitting.history.fit import HistoryFit, TypeFit
from selmaint_engine.fitting.law import rounded
from selmaint_engine.model import Action, Component, InputError, Project
from selmaint_engine.model.history import marked_as_applied
from selmaint_engine.model.limits import MAX_ACTIONS
from selmaint_engine.model.rows import EVERY_COMPONENT, FAILURE

LAW = "law"


@dataclass(frozen=True)
class Change:
    """A new value for a field of some components of one type, or of their `action`.

    `old` holds the distinct values that it replaces. For the field "law", the values are whole components. An offer
    is a recorded median, which the user may or may not want.
    """

    type: str
    components: tuple[str, ...]
    field: str
    old: tuple[Any, ...]
    new: Any
    action: str = ""
    is_offer: bool = False


def changes_of(fit: HistoryFit) -> list[Change]:
    """Each type's law, age factors and recorded medians, and then the components' ages."""
    project = fit.source
    changes = [change for fitted in fit.types.values() for change in _type_changes(project, fitted)]
    changes += [change for fitted in fit.types.values() for change in _age_changes(project, fitted)]
    return changes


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
        if event != FAILURE:
            yield from _action_change(project, fitted, event, "cost", recorded.cost)
            yield from _action_change(project, fitted, event, "duration", recorded.duration)
        elif recorded.cost is not None:
            old = tuple(dict.fromkeys(component.repair_cost for component in components))
            if old != (new := rounded(recorded.cost, 10),):
                yield Change(fitted.name, fitted.components, "repair_cost", old, new, is_offer=True)


def _action_change(project: Project, fitted: TypeFit, name: str, field: str, value: float | None) -> Iterator[Change]:
    if value is None:
        return
    rows = (row for component in fitted.components for row in _rows_named(project, component, name))
    old = tuple(dict.fromkeys(getattr(project.actions[row], field) for row in rows))
    if old != (new := rounded(value, 10),):
        yield Change(fitted.name, fitted.components, field, old, new, name, is_offer=field != "age_factor")


def _age_changes(project: Project, fitted: TypeFit) -> Iterator[Change]:
    for component in _components(project, fitted.ages):
        for field, values in (("age", fitted.ages), ("hazard_multiplier", fitted.hazard_multipliers)):
            old = getattr(component, field)
            new = rounded(values[component.name], 8)
            if old != new or field in dict(component.unparsed):
                yield Change(fitted.name, (component.name,), field, (old,), new)


def _rows_named(project: Project, component: str, action: str) -> list[int]:
    return [row for row in project.action_rows(component) if project.actions[row].name == action]


def _with_values(row: Any, values: dict[str, Any]) -> Any:
    return replace(row, **values, unparsed=tuple(cell for cell in row.unparsed if cell[0] not in values))


def apply_changes(fit: HistoryFit, changes: Sequence[Change]) -> Project:
    """The fitted project with these changes, marked as up to date with its history."""
    project = fit.source
    components = list(project.components)
    for change in (change for change in changes if not change.action):
        law = fit.types[change.type].law
        for row in (project.component_rows[name] for name in change.components):
            if change.field == LAW and law is not None:
                components[row] = law.applied_to(components[row])
            else:
                components[row] = _with_values(components[row], {change.field: change.new})
    actions = _changed_actions(project, [change for change in changes if change.action])
    return marked_as_applied(replace(project, components=tuple(components), actions=actions), fit.today)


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
        is_same_for_all = users[row] == set(by_component) and all(other == first for other in others)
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
