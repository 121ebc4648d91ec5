"""The rows of Crews and Parts. Renaming or removing one carries through to all that names it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from selmaint_engine.editing.references import references_to, respelt_rows, same_or, with_references
from selmaint_engine.editing.renaming import rename_rows
from selmaint_engine.model import InputError, Part, Project
from selmaint_engine.model.columns import CREWS, PARTS, PROTECTIONS, WORK, Column
from selmaint_engine.model.limits import MAX_ACTIONS, MAX_WORK_JOBS
from selmaint_engine.model.text import counted
from selmaint_gui.core.names import next_name
from selmaint_gui.tables.source import AnyRow, Source


class NamedSource(Source):
    """A table whose rows other tables name, in the columns that `Column.names` points out."""

    most = MAX_ACTIONS
    key = ("name",)

    def rows(self, project: Project) -> tuple[AnyRow, ...]:
        rows: tuple[AnyRow, ...] = getattr(project, self.table.held_in)
        return rows

    def with_rows(self, project: Project, rows: tuple[AnyRow, ...]) -> Project:
        changes: dict[str, Any] = {self.table.held_in: rows}
        return replace(project, **changes)

    def suggestions(self, project: Project, row: AnyRow, column: Column) -> Sequence[str]:
        """Offers the names that other tables use and this one lacks."""
        if column.field != "name":
            return ()
        unknown = references_to(project, self.table) - {other.name for other in self.rows(project)}
        return sorted(name for name in unknown if not name[0].isdigit())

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
        old_names = {row.name for row in before}
        new_names = Counter(changed.get(number, row).name for number, row in enumerate(before))
        left = {
            before[number].name: row.name for number, row in changed.items() if before[number].name not in new_names
        }
        used = references_to(project, self.table) if left else set()
        for old, new in left.items():
            if old in used and not new:
                raise InputError(f'"{old}" is in use, so it needs a name. To remove the {self.noun}, delete its row.')
            if old in used and new_names[new] > 1:
                raise InputError(f'The name "{new}" is taken. Choose another.')
        renames = {old: new for old, new in left.items() if old and new and new not in old_names}
        renamed = rename_rows(project, self.table, renames)
        # A changed row may itself name a renamed one, as a Work job does under After.
        rows = respelt_rows(self.table, changed.values(), self.table, lambda name: renames.get(name, name))
        return super().change(renamed, dict(zip(changed, rows, strict=True)))

    def remove(self, project: Project, numbers: Sequence[int]) -> Project:
        after = super().remove(project, numbers)
        gone = {row.name for row in self.rows(project)} - {row.name for row in self.rows(after)} - {""}
        return with_references(after, self.table, dict.fromkeys(gone, ""))

    def removal_note(self, before: Project, after: Project) -> str:
        counts = []
        for noun, field in (("action", "actions"), ("component", "components"), ("Work job", "work")):
            if count := len(set(getattr(after, field)) - set(getattr(before, field))):
                counts.append(counted(count, noun))
        return f"The {self.noun} was also cleared from {' and '.join(counts)}." if counts else ""


class CrewSource(NamedSource):
    table = CREWS
    noun = "crew"

    def is_rare(self, project: Project, column: Column) -> bool:
        return False

    def placeholder(self, project: Project, row: AnyRow, column: Column) -> str:
        return {"shift": "round the clock", "days": "every day"}.get(column.field, "")

    def remove(self, project: Project, numbers: Sequence[int]) -> Project:
        """A job that loses its crew no longer holds people."""
        after = super().remove(project, numbers)
        changes: dict[str, Any] = {}
        for field in ("actions", "work"):
            pairs = zip(getattr(project, field), rows := getattr(after, field), strict=True)
            changes[field] = same_or(
                rows, (new if new.crew == old.crew else replace(new, people=1) for old, new in pairs)
            )
        return replace(after, **changes)


class WorkSource(NamedSource):
    table = WORK
    noun = "Work job"
    most = MAX_WORK_JOBS

    def is_rare(self, project: Project, column: Column) -> bool:
        return column.rare and all(len(study.missions) < 2 for study in project.studies)

    def suggestions(self, project: Project, row: AnyRow, column: Column) -> Sequence[str]:
        if column.names == CREWS.name:
            return [crew.name for crew in project.crews]
        if column.names == WORK.name:
            return [job.name for job in project.work if job.name != row.name]
        return super().suggestions(project, row, column)


class PartSource(NamedSource):
    table = PARTS
    noun = "part"

    def placeholder(self, project: Project, row: Part, column: Column) -> str:
        return "no delivery" if column.field == "lead_time" else ""


class ProtectionSource(NamedSource):
    table = PROTECTIONS
    noun = "protection"

    def remove(self, project: Project, numbers: Sequence[int]) -> Project:
        """Its components stay a protection. Clearing their Protects would put them in series with production."""
        return Source.remove(self, project, numbers)

    def placeholder(self, project: Project, row: AnyRow, column: Column) -> str:
        return "no limit" if column.field == "pfd_limit" else ""
