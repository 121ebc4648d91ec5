"""Gives a run the names that its components, actions and the like got while it was being searched for."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from selmaint_engine.editing.references import with_plan_rows
from selmaint_engine.editing.renaming import rename_components, rename_rows
from selmaint_engine.model import PlanRow, Project, Run, Study
from selmaint_engine.model.columns import TABLES
from selmaint_engine.model.rows import EVERY_COMPONENT, Row


def caught_up(run: Run, study: Study, versions: Sequence[Project]) -> Run:
    """The run was found for `study` in the first of `versions`, and each of the others is one edit later."""
    held = replace(versions[0], studies=(replace(study, plans=(), runs=(run,)),))
    for before, after in pairwise(versions):
        held = rename_components(held, _renamed(before.components, after.components, "name"))
        held = rename_components(held, _renamed(before.components, after.components, "part_of"))
        for table in (table for table in TABLES.values() if table.since > 1 and table.key):
            held = rename_rows(
                held, table, _renamed(getattr(before, table.held_in), getattr(after, table.held_in), "name")
            )
        if names := _actions_renamed(before, after):
            held = with_plan_rows(held, partial(_with_action_renamed, names, after))
    return held.studies[0].runs[0]


def _renamed(before: Sequence[Row], after: Sequence[Row], field: str) -> dict[str, str]:
    """The names in this column that have left it for new ones."""
    if before is after or len(before) != len(after):
        return {}
    old, new = ([getattr(row, field) for row in rows] for rows in (before, after))
    gone, fresh = set(old) - set(new) - {""}, set(new) - set(old) - {""}
    return {was: now for was, now in zip(old, new, strict=True) if was in gone and now in fresh}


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
