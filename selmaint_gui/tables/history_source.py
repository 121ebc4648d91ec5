"""The rows of History."""

from collections.abc import Sequence
from dataclasses import replace

from selmaint_engine.model import Event, Project
from selmaint_engine.model.columns import HISTORY, Column
from selmaint_engine.model.limits import MAX_EVENTS
from selmaint_engine.model.rows import FAILURE, INSTALLED, RETIRED, SEEN
from selmaint_gui.tables.source import Source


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
            return list(project.subjects)
        if column.field == "event":
            actions = (project.actions[number].name for number in project.action_rows(row.component))
            return list(dict.fromkeys((FAILURE, INSTALLED, SEEN, RETIRED, *actions)))
        return ()
