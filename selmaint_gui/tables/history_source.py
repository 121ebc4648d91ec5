"""The rows of History, and what becomes of them when an action is renamed or removed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from selmaint_engine.model import Event, Project
from selmaint_engine.model.columns import HISTORY, Column
from selmaint_engine.model.history import has_changed, marked_as_applied
from selmaint_engine.model.limits import MAX_EVENTS
from selmaint_engine.model.rows import FAILURE, INSTALLED, SEEN
from selmaint_gui.tables.source import Source

_NOT_ACTIONS = (FAILURE, INSTALLED, SEEN)


def uses_meter(project: Project) -> bool:
    """Whether the history is kept in meter readings, as its first record shows."""
    return bool(project.history) and project.history[0].date is None and project.history[0].time is not None


class HistorySource(Source):
    table = HISTORY
    noun = "record"
    most = MAX_EVENTS

    def rows(self, project: Project) -> tuple[Event, ...]:
        return project.history

    def with_rows(self, project: Project, rows: tuple[Event, ...]) -> Project:
        return replace(project, history=rows)

    def is_rare(self, project: Project, column: Column) -> bool:
        return column.field == ("date" if uses_meter(project) else "time")

    def suggestions(self, project: Project, row: Event, column: Column) -> Sequence[str]:
        if column.field == "component":
            return list(project.component_rows)
        if column.field == "event":
            actions = (project.actions[number].name for number in project.action_rows(row.component))
            return list(dict.fromkeys((*_NOT_ACTIONS, *actions)))
        return ()


def with_fit_kept_fresh(before: Project, after: Project) -> Project:
    """After a change of names alone, a fit that was up to date with the history still is."""
    if before.history is after.history or not before.applied_history or has_changed(before):
        return after
    return marked_as_applied(after, before.ages_date)


def with_actions_followed(before: Project, after: Project, new_names: Mapping[int, str]) -> Project:
    """Gives each record the new name of its action, unless its component still has an action of the old name.

    `new_names` is keyed by the action's row in `before`.
    """
    if not new_names or not after.history:
        return after
    # Records name their actions in any case.
    renames: dict[tuple[str, str], str] = {}
    for component in before.subjects:
        still_open = {after.actions[number].name.casefold() for number in after.action_rows(component)}
        for number in before.action_rows(component):
            old = before.actions[number].name.casefold()
            if number in new_names and old not in still_open and old not in _NOT_ACTIONS:
                renames[component, old] = new_names[number]

    def followed(record: Event) -> Event:
        name = renames.get((record.component, record.event.casefold()))
        return replace(record, event=name) if name else record

    return replace(after, history=tuple(map(followed, after.history))) if renames else after
