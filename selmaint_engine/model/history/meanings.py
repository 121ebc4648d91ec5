"""What a record's event stands for, which components pool their records, and when observation ends."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import cache

from selmaint_engine.model.project import Project
from selmaint_engine.model.rows import FAILURE, INSTALLED, RETIRED, SEEN, Action, Event

KEYWORDS = (INSTALLED, FAILURE, SEEN, RETIRED)


def today_of(project: Project) -> datetime:
    """The project's Today, or else the computer's date."""
    return project.today or datetime.combine(date.today(), time())


def end_of_today(project: Project) -> datetime:
    """The last moment that is not in the future. A Today with no time of day stands for that whole day."""
    today = today_of(project)
    return today + timedelta(days=1, microseconds=-1) if today.time() == time() else today


def has_orders(project: Project) -> bool:
    """A register's install dates alone are no work orders."""
    return any(event.event.casefold() != INSTALLED for event in project.history)


def pool_names(project: Project) -> dict[str, str]:
    """For each component, the name under which its records are pooled: its type, or else its own name."""
    types = {component.type for component in project.components}
    return {
        component.name: component.type or (f"{component.name} (no type)" if component.name in types else component.name)
        for component in project.components
    }


def components_of(project: Project, event: Event) -> Sequence[str]:
    """The components that a record is about. One on a whole assembly is about each of its parts."""
    if event.component not in project.assemblies or event.component in project.component_rows:
        return (event.component,)
    return [project.components[row].name for row in project.rows_of(event.component)]


class EventMeanings:
    """Finds the keyword or the action that an event names, in any letter case."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self.of = cache(self._find)

    def _find(self, component: str, event: str, state: str = "working") -> str | Action | None:
        """Where one name has a row for a working component and another for a failed one, `state` decides.

        Before format 3, "retired" could only be an action. So an action of that name keeps its meaning.
        """
        folded = event.casefold()
        if folded in KEYWORDS and folded != RETIRED:
            return folded
        actions = self.actions_of(component)
        named = [action for action in actions if action.name == event]
        named = named or [action for action in actions if action.name.casefold() == folded]
        fitting = [action for action in named if action.applies_to in ("any", state)]
        return next(iter(fitting or named), RETIRED if folded == RETIRED else None)

    def actions_of(self, component: str) -> list[Action]:
        return [self._project.actions[row] for row in self._project.action_rows(component)]


def retirements(project: Project) -> dict[str, Event]:
    """The record of each component that was retired, and not installed or replaced again."""
    meanings = EventMeanings(project)
    candidates = (event for event in project.history if event.event.casefold() == RETIRED)
    names = {name for event in candidates for name in components_of(project, event)}
    records = (e for e in project.history if not names.isdisjoint(components_of(project, e))) if names else ()
    last: dict[str, Event] = {}
    for event in sorted(records, key=lambda event: _place_in_time(event, meanings)):
        meaning = meanings.of(event.component, event.event)
        for name in components_of(project, event):
            if meaning == RETIRED:
                last.setdefault(name, event)
            elif renews(meaning):
                last.pop(name, None)
    return last


def _place_in_time(event: Event, meanings: EventMeanings) -> tuple[datetime, float, int]:
    """At one instant a retirement follows all else, but for the installation of the next unit."""
    rank = {RETIRED: 1, INSTALLED: 2}.get(str(meanings.of(event.component, event.event)), 0)
    return event.date or datetime.min, event.time or 0.0, rank


def renews(meaning: str | Action | None) -> bool:
    """Whether the event leaves the component new, so that its age is known from then on."""
    return meaning.is_replacement if isinstance(meaning, Action) else meaning == INSTALLED
