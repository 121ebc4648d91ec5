"""Gives a run the names that its components and actions got while it was being searched for."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from selmaint_engine.model import PlanRow, Project, Run, Study
from selmaint_engine.model.rows import EVERY_COMPONENT
from selmaint_gui.diagram.editing.edits import rename_components, with_plan_rows


def caught_up(run: Run, study: Study, versions: Sequence[Project]) -> Run:
    """The run was found for `study` in the first of `versions`, and each of the others is one edit later."""
    held = replace(versions[0], studies=(replace(study, plans=(), runs=(run,)),))
    for before, after in pairwise(versions):
        held = rename_components(held, _components_renamed(before, after))
        if names := _actions_renamed(before, after):
            held = with_plan_rows(held, partial(_with_action_renamed, names, after))
    return held.studies[0].runs[0]


def _components_renamed(before: Project, after: Project) -> dict[str, str]:
    if before.components is after.components or len(before.components) != len(after.components):
        return {}
    rows = zip(before.components, after.components, strict=True)
    pairs = (pair for old, new in rows for pair in ((old.name, new.name), (old.part_of, new.part_of)) if all(pair))
    return {old: new for old, new in pairs if not after.rows_of(old) and not before.rows_of(new)}


def _actions_renamed(before: Project, after: Project) -> dict[tuple[str, str], str]:
    if before.actions is after.actions or len(before.actions) != len(after.actions):
        return {}
    pairs = zip(before.actions, after.actions, strict=True)
    return {(a.component, a.name): b.name for a, b in pairs if a.component == b.component and a.name != b.name}


def _with_action_renamed(names: dict[tuple[str, str], str], project: Project, row: PlanRow) -> PlanRow:
    name = names.get((row.component, row.action)) or names.get((EVERY_COMPONENT, row.action))
    if name is None or not (rows := project.rows_of(row.component)):
        return row
    state = "failed" if any(project.components[number].failed for number in rows) else "working"
    still_there = any(project.actions[n].name == row.action for n in project.action_rows(row.component, state))
    return row if still_there else replace(row, action=name)
