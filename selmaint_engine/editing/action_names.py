"""What becomes of plans and records when an action is renamed or removed."""

from collections.abc import Mapping
from dataclasses import replace

from selmaint_engine.editing.approvals import with_action_renames_noted
from selmaint_engine.editing.references import with_plan_rows
from selmaint_engine.editing.renaming import with_runs_kept_fresh
from selmaint_engine.model import EVERY_COMPONENT, Action, Event, InputError, PlanRow, Project
from selmaint_engine.model.history import has_changed, marked_as_applied
from selmaint_engine.model.rows import FAILURE, INSTALLED, SEEN

_NOT_ACTIONS = (FAILURE, INSTALLED, SEEN)


def with_action_names_followed(project: Project, after: Project, changed: Mapping[int, Action]) -> Project:
    """`after` is the project with these rows of Actions changed. Its plans and records get any new names."""
    before = project.actions
    if any(not row.name and before[n].name and _is_used(project, before[n]) for n, row in changed.items()):
        raise InputError("Plans or records use this action, so it needs a name. To remove it, delete its row.")
    renamed = {n for n, row in changed.items() if row.name != before[n].name and before[n].name}
    if not renamed:
        return after

    def row_after(row: PlanRow) -> PlanRow:
        own = [n for n in project.action_rows(row.component) if before[n].name == row.action]
        still_open = any(after.actions[n].name == row.action for n in own)
        same = [n for n in own if n in renamed and after.actions[n].component == before[n].component]
        return replace(row, action=after.actions[same[0]].name) if same and not still_open else row

    names_before = {(action.component, action.name) for action in before}
    renamed = {n for n in renamed if (before[n].component, after.actions[n].name) not in names_before}
    after = with_action_renames_noted(with_plan_rows(after, row_after), row_after)
    after = with_records_renamed(project, after, {n: after.actions[n].name for n in renamed})
    names_alone = all(row == replace(before[n], name=row.name) and n in renamed for n, row in changed.items())
    if not (names_alone and _same_choices(project, after)):
        return after
    return _with_fit_kept_fresh(project, with_runs_kept_fresh(project, after))


def with_records_renamed(before: Project, after: Project, new_names: Mapping[int, str]) -> Project:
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


def _with_fit_kept_fresh(before: Project, after: Project) -> Project:
    """After a change of names alone, a fit that was up to date with the history still is."""
    if before.history is after.history or not before.applied_history or has_changed(before):
        return after
    return marked_as_applied(after, before.ages_date)


def _same_choices(before: Project, after: Project) -> bool:
    """A new name can make a component's own action hide a shared one, or stop hiding it."""
    return all(before.action_rows(name) == after.action_rows(name) for name in before.subjects)


def _is_used(project: Project, action: Action) -> bool:
    plans = (plan for study in project.studies for plan in (*study.plans, *(run.plan for run in study.runs)))
    components = {row.component for plan in plans for row in plan.rows if row.action == action.name}
    folded = action.name.casefold()
    components.update(record.component for record in project.history if record.event.casefold() == folded)
    return bool(components) if action.component == EVERY_COMPONENT else action.component in components
