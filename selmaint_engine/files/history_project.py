"""Reading a project whose laws and ages are still to be fitted from its history."""

from collections.abc import Iterable

from selmaint_engine.model import Problem, Project
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, HISTORY
from selmaint_engine.model.history import pool_names

# A fit depends on these cells, and on every cell of the history and of the settings.
_FIELDS_USED = {COMPONENTS.name: ("name", "type", ""), ACTIONS.name: ("component", "name", "applies_to", "")}


def without_blanks_to_fit(project: Project, problems: Iterable[Problem]) -> list[Problem]:
    """The problems, less those about blank laws and age factors that a fit of the history can fill in."""
    if not project.history:
        return list(problems)
    pools = pool_names(project)
    recorded_pools = {pools.get(name) for name in {event.component for event in project.history}}
    recorded_events = {event.event.casefold() for event in project.history}

    def is_to_be_fitted(problem: Problem) -> bool:
        table = problem.place.table
        row = problem.place.row
        field = problem.place.field
        if row is not None and table == COMPONENTS.name and field in ("shape", "scale"):
            component = project.components[row]
            is_blank = getattr(component, field) is None and field not in dict(component.unparsed)
            return is_blank and pools[component.name] in recorded_pools
        if row is not None and table == ACTIONS.name and field == "age_factor":
            action = project.actions[row]
            is_blank = action.age_factor is None and field not in dict(action.unparsed)
            return is_blank and action.name.casefold() in recorded_events
        return False

    return [problem for problem in problems if not is_to_be_fitted(problem)]


def stops_a_fit(problem: Problem) -> bool:
    """Whether this is an error in what a fit reads. One that belongs to no row may mean that rows were not read."""
    place = problem.place
    if not problem.is_error:
        return False
    if place.table in _FIELDS_USED:
        return place.row is None or place.field in _FIELDS_USED[place.table]
    return place.table in (HISTORY.name, "Project")
