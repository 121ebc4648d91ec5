"""The rows of Components and Actions. Renaming either carries through to whatever refers to it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

from selmaint_engine.editing.action_names import with_action_names_followed, with_records_renamed
from selmaint_engine.editing.renaming import name_fault
from selmaint_engine.files.parsing.cells import CellError, with_value
from selmaint_engine.model import EVERY_COMPONENT, Action, Component, InputError, Project
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, Column
from selmaint_engine.model.limits import MAX_ACTIONS, MAX_COMPONENTS
from selmaint_engine.model.rows import PLACEHOLDERS, SEEN
from selmaint_engine.model.text import counted
from selmaint_engine.studies.guesses import is_guessed
from selmaint_gui.core import tolerances
from selmaint_gui.core.names import names_for_copies, numbered
from selmaint_gui.diagram.editing import edits
from selmaint_gui.tables.source import Source

_NAME = COMPONENTS.by_field["name"]
# These columns of Components come last, in this order, so that they push no main figure off the screen.
_DETAILS = ("scale_error", "hazard_multiplier", "shape_error", "error_correlation", "description")
# These stand beside the column that they belong with, and not where the file has them.
_BESIDE = {"name": ("part_of",), "needed": ("standby",), "repair_cost": ("repair_time", "downtime_cost")}
_MOVED = {"guesses", *_DETAILS, *chain.from_iterable(_BESIDE.values())}
_MAIN = [field for first in COMPONENTS.by_field if first not in _MOVED for field in (first, *_BESIDE.get(first, ()))]
_COMPONENT_COLUMNS = tuple(tolerances.COLUMNS.get(field) or COMPONENTS.by_field[field] for field in (*_MAIN, *_DETAILS))
# A cell shows whether it is a placeholder, so the window needs no column for that.
_ACTION_COLUMNS = tuple(column for column in ACTIONS.columns if column.field not in PLACEHOLDERS.values())
_PLACEHOLDER = "SelMaint made this figure up. Enter the real one, or press Confirm figures if it is right."


class ComponentSource(Source):
    table = COMPONENTS
    noun = "component"
    most = MAX_COMPONENTS
    key = ("name",)

    def rows(self, project: Project) -> tuple[Component, ...]:
        return project.components

    def with_rows(self, project: Project, rows: tuple[Component, ...]) -> Project:
        return replace(project, components=rows)

    def columns(self, project: Project) -> tuple[Column, ...]:
        return _COMPONENT_COLUMNS

    def unit_names(self, project: Project) -> Sequence[str]:
        return [c.part_of or c.name for c in project.components] if project.assemblies else ()

    def is_rare(self, project: Project, column: Column) -> bool:
        if column.field == "capacity":
            return not any(study.demand for study in project.studies)
        if column.field == "scale_error":
            return not any(study.confidence for study in project.studies)
        return not project.history if column.field == "type" else column.rare

    def is_foldable(self, project: Project, column: Column) -> bool:
        """What is in use stays, but for its details. The Settings pane shows whatever the table has no room for."""
        used = self.used_fields(project)
        if column.field in used:
            return column.field in _DETAILS
        return column.rare or (column.field in ("state", "distribution") and "repair_time" in used)

    def remark(self, project: Project, row: Component, column: Column) -> str:
        return "(guess)" if self.caution(row, column) else super().remark(project, row, column)

    def caution(self, row: Component, column: Column) -> str:
        return "SelMaint guessed this figure. Enter the real one." if is_guessed(row, column.field) else ""

    def suggestions(self, project: Project, row: Component, column: Column) -> Sequence[str]:
        if column.field == "repair_crew":
            return [crew.name for crew in project.crews]
        if column.field == "repair_part":
            return [part.name for part in project.parts]
        if column.field not in ("subsystem", "type", "part_of"):
            return ()
        return list(filter(None, dict.fromkeys(getattr(component, column.field) for component in project.components)))

    def copies(self, project: Project, rows: Sequence[Component]) -> list[Component]:
        """Copies of all an assembly's parts make a new assembly. Copies of only some are further parts of the old."""
        counts = Counter(row.part_of for row in rows)
        wholes = {name for name, unit in project.assemblies.items() if counts[name] == len(unit.rows)}
        originals = [row if row.part_of in wholes else replace(row, part_of="") for row in rows]
        names = names_for_copies(originals, {*project.subjects, *project.structure.nodes})
        homes = {whole: names[whole] for whole in wholes}
        return [replace(row, name=names[row.name], part_of=homes.get(row.part_of, row.part_of)) for row in rows]

    def change(self, project: Project, changed: Mapping[int, Component]) -> Project:
        """A row is renamed when its name leaves the table for a new one. Names that only change rows keep their own."""
        before = project.components
        changed = dict(changed)
        counts = Counter(changed.get(n, row).name for n, row in enumerate(before))
        renames = {}
        for n, row in changed.items():
            old = before[n].name
            new = row.name
            if old == new or not old or counts[old]:
                continue
            if not new:
                raise InputError(f'"{old}" needs a name. To remove the component, delete its row.')
            if counts[new] > 1 or (new not in project.component_rows and name_fault(project, new)):
                # The old name stays underneath, so that its actions and blocks are not lost to a slip.
                changed[n] = with_value(COMPONENTS, row, _NAME, CellError(), new)
                changed[n] = replace(changed[n], name=old)
                counts[new] -= 1
            elif new not in project.component_rows:
                renames[old] = new
        project = edits.rename_components(project, renames)
        changed = _with_standby_shared(project, changed)
        return edits.after_components_added(project, super().change(project, changed))

    def insert(self, project: Project, at: int, new: Sequence[Component]) -> Project:
        taken = {*project.component_rows, *project.structure.nodes, *(row.name for row in new)}
        named = []
        for n, row in enumerate(new, len(project.components) + 1):
            named.append(row if row.name else replace(row, name=numbered("C", taken, n)))
            taken.add(named[-1].name)
        return edits.after_components_added(project, super().insert(project, at, named))

    def remove(self, project: Project, numbers: Sequence[int]) -> Project:
        """Removes a component's blocks, actions and records too, unless another row has the same name."""
        kept = super().remove(project, numbers).component_rows
        names = {n: project.components[n].name for n in numbers}
        project = super().remove(project, [n for n, name in names.items() if name in kept])
        return edits.remove_components(project, [name for name in names.values() if name not in kept])

    def removal_note(self, before: Project, after: Project) -> str:
        lost = len(before.history) - len(after.history)
        return f"This also deleted {counted(lost, 'record')} from the history." if lost else ""


def _with_standby_shared(project: Project, changed: Mapping[int, Component]) -> dict[int, Component]:
    """Standby is a setting of the subsystem, so a change in one row goes to the others that state it."""
    before = project.components
    modes = {
        project.units[before[n].part_of or before[n].name].subsystem: row.standby
        for n, row in changed.items()
        if row.standby != before[n].standby and row.subsystem == before[n].subsystem
    }
    groups = [group for group in project.standby_groups if group.name and group.name in modes] if modes else []
    stated = ((n, group.name) for group in groups for n in group.rows if before[n].standby != "no")
    return {n: replace(before[n], standby=modes[name]) for n, name in stated} | dict(changed)


class ActionSource(Source):
    table = ACTIONS
    noun = "action"
    most = MAX_ACTIONS
    key = ("component", "name")

    def rows(self, project: Project) -> tuple[Action, ...]:
        return project.actions

    def with_rows(self, project: Project, rows: tuple[Action, ...]) -> Project:
        return replace(project, actions=rows)

    def columns(self, project: Project) -> tuple[Column, ...]:
        return _ACTION_COLUMNS

    def unit_names(self, project: Project) -> Sequence[str]:
        if not project.assemblies:
            return ()
        return [project.subjects.get(action.component, action.component) for action in project.actions]

    def is_rare(self, project: Project, column: Column) -> bool:
        return not project.parts if column.field == "part" else column.rare

    def is_foldable(self, project: Project, column: Column) -> bool:
        return column.rare and column.field not in self.used_fields(project)

    def remark(self, project: Project, row: Action, column: Column) -> str:
        return "(placeholder)" if self.caution(row, column) else super().remark(project, row, column)

    def caution(self, row: Action, column: Column) -> str:
        return _PLACEHOLDER if row.is_guessed(column.field) else ""

    def suggestions(self, project: Project, row: Action, column: Column) -> Sequence[str]:
        if column.field == "crew":
            return [crew.name for crew in project.crews]
        if column.field == "part":
            return [part.name for part in project.parts]
        if column.field == "component":
            return [EVERY_COMPONENT, *project.subjects]
        if column.field == "name":
            return list(dict.fromkeys(action.name for action in project.actions if action.name))
        return ()

    def change(self, project: Project, changed: Mapping[int, Action]) -> Project:
        # Once a made-up figure has been changed, entering it again makes it the user's own.
        changed = {n: row.confirmed(f for f in PLACEHOLDERS if not row.is_guessed(f)) for n, row in changed.items()}
        return with_action_names_followed(project, super().change(project, changed), changed)

    def remove(self, project: Project, numbers: Sequence[int]) -> Project:
        """A record of a removed action keeps its date and reference, and says only that the component was seen."""
        return with_records_renamed(project, super().remove(project, numbers), dict.fromkeys(numbers, SEEN))

    def removal_note(self, before: Project, after: Project) -> str:
        changed = sum(old is not new for old, new in zip(before.history, after.history, strict=True))
        if not changed:
            return ""
        return f'In {counted(changed, "record")} of the history, the action became "seen", which renews nothing.'

    def confirm_figures(self, project: Project, numbers: Sequence[int]) -> Project:
        """Takes the placeholders of these rows for real ones."""
        return self.change(project, {n: project.actions[n].confirmed(PLACEHOLDERS) for n in numbers})
