"""The rows of Crews and Parts. Renaming or removing one carries through to the actions that name it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from selmaint_engine.model import Action, Crew, InputError, Part, Project
from selmaint_engine.model.columns import CREWS, PARTS, Column
from selmaint_engine.model.limits import MAX_ACTIONS
from selmaint_engine.model.text import counted
from selmaint_gui.core.names import next_name
from selmaint_gui.diagram.editing import edits
from selmaint_gui.tables.source import AnyRow, Source


class _ResourceSource(Source):
    """The `noun` is also the field by which an action names a row."""

    most = MAX_ACTIONS
    key = ("name",)
    # An action takes these values when the row that it names is removed.
    cleared: ClassVar[dict[str, Any]]

    def _users(self, project: Project) -> Counter[str]:
        """How many actions name each row."""
        return Counter(name for action in project.actions if (name := getattr(action, self.noun)))

    def suggestions(self, project: Project, row: AnyRow, column: Column) -> Sequence[str]:
        """Offers the names that actions use and the table lacks."""
        known = {other.name for other in self.rows(project)}
        return [name for name in self._users(project) if name not in known] if column.field == "name" else ()

    def copies(self, project: Project, rows: Sequence[AnyRow]) -> list[AnyRow]:
        taken = {row.name for row in self.rows(project)}
        copies = []
        for row in rows:
            copies.append(replace(row, name=next_name(row.name, taken)))
            taken.add(copies[-1].name)
        return copies

    def change(self, project: Project, changed: Mapping[int, AnyRow]) -> Project:
        """A row is renamed when its name leaves the table for a new one."""
        before = self.rows(project)
        after = super().change(project, changed)
        old_names = {row.name for row in before}
        new_names = Counter(row.name for row in self.rows(after))
        users = self._users(project)
        renames = {}
        for number, row in changed.items():
            old = before[number].name
            if old in new_names:
                continue
            if users[old] and not row.name:
                raise InputError(f'Actions use "{old}", so it needs a name. To remove the {self.noun}, delete its row.')
            if users[old] and new_names[row.name] > 1:
                raise InputError(f'The name "{row.name}" is taken. Choose another.')
            if old and row.name not in old_names:
                renames[old] = row.name
        if not renames:
            return after
        after = self._with_actions(after, {old: {self.noun: new} for old, new in renames.items()})
        names_alone = all(row == replace(before[n], name=renames.get(before[n].name)) for n, row in changed.items())
        return edits.with_runs_kept_fresh(project, after) if names_alone else after

    def remove(self, project: Project, numbers: Sequence[int]) -> Project:
        after = super().remove(project, numbers)
        gone = {row.name for row in self.rows(project)} - {row.name for row in self.rows(after)} - {""}
        return self._with_actions(after, dict.fromkeys(gone, self.cleared))

    def removal_note(self, before: Project, after: Project) -> str:
        freed = self._users(before).total() - self._users(after).total()
        return f"The {self.noun} was also cleared from {counted(freed, 'action')}." if freed else ""

    def _with_actions(self, project: Project, changes: Mapping[str, Mapping[str, Any]]) -> Project:
        """Gives the actions that name each row of `changes` the values listed for it."""

        def changed(action: Action) -> Action:
            values = changes.get(getattr(action, self.noun))
            return replace(action, **values) if values else action

        return replace(project, actions=edits.same_or(project.actions, map(changed, project.actions)))


class CrewSource(_ResourceSource):
    table = CREWS
    noun = "crew"
    cleared: ClassVar = {"crew": "", "people": 1}

    def rows(self, project: Project) -> tuple[Crew, ...]:
        return project.crews

    def with_rows(self, project: Project, rows: tuple[Crew, ...]) -> Project:
        return replace(project, crews=rows)


class PartSource(_ResourceSource):
    table = PARTS
    noun = "part"
    cleared: ClassVar = {"part": ""}

    def rows(self, project: Project) -> tuple[Part, ...]:
        return project.parts

    def with_rows(self, project: Project, rows: tuple[Part, ...]) -> Project:
        return replace(project, parts=rows)

    def placeholder(self, project: Project, row: Part, column: Column) -> str:
        return "no delivery" if column.field == "lead_time" else ""
