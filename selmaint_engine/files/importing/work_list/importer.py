"""Importing a work list into a project's Work sheet, with the crews that it names."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.project_xml import TaskSheet
from selmaint_engine.files.importing.outcome import NOT_DATA, UNDECIDED, USED, Account, Cell, Imported, Question
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.source import Source
from selmaint_engine.files.importing.work_list import roles
from selmaint_engine.files.importing.work_list.reader import WORK_LIST, WorkList
from selmaint_engine.model import Crew, Place, Problem, Project, WorkJob
from selmaint_engine.model.columns import WORK
from selmaint_engine.model.rows import RUN_DOWN, START_UP
from selmaint_engine.model.text import counted, format_names
from selmaint_engine.model.work.checks import work_problems
from selmaint_engine.model.work.notation import names_in, needs_of

# A merge changes only the fields that the list has columns for.
_FIELDS = {
    roles.DURATION: ("duration", "unparsed"),
    roles.CREW: ("crew", "people", "also_needs"),
    **{column.header: (column.field,) for column in WORK.columns[3:]},
}

_PHASE_WORDS = {
    RUN_DOWN: re.compile(r"\b(?:shut|run|cool) ?-?down|\bpurg|\bdepressur|\babfahren|\bmise à l.arrêt", re.IGNORECASE),
    START_UP: re.compile(r"\bstart ?-?up|\brestart|\brecommission|anfahren|démarrage", re.IGNORECASE),
}


def holds_work_list(sheet: Sheet) -> bool:
    """Whether a sheet has jobs with durations and links. Actions have those too, but name a component."""
    source = Source(replace(sheet, rows=sheet.rows[:100]), Recipe(), roles.role_headed)
    found = roles.roles_of(source).keys()
    is_of_actions = any(name.casefold() in ("component", "age factor") for name in source.names)
    return roles.DURATION in found and not is_of_actions and not found.isdisjoint((roles.AFTER, roles.BEFORE))


def import_work_list(project: Project, sheet: Sheet, recipe: Recipe) -> Imported:
    source = Source(sheet, recipe, roles.role_headed)
    columns = roles.roles_of(source)
    by_column = source.roles_by_name({index: role for role, index in columns.items()})
    so_far = Imported(
        project=project,
        recipe=source.with_choices(WORK_LIST, columns.items()),
        account=Account(source.rows_by_reason([UNDECIDED] * len(source.data_lines)), by_column),
        sheet=source.sheet,
        header_row=source.header_row,
    )
    if missing := [role for role in (roles.JOB, roles.DURATION) if role not in columns]:
        remedies = {role: f'Choose its column, or add --column "{role}=its header".' for role in missing}
        return replace(
            so_far, questions=[Question(sheet.name, f"No column is read as {r}.", (), remedies[r]) for r in missing]
        )
    before = replace(project, time_unit=project.time_unit or "hours", work=() if recipe.replace else project.work)
    offered = sheet.crews if isinstance(sheet, TaskSheet) else ()
    listed = WorkList(before, source, columns, (crew.name for crew in (*offered, *project.crews)))
    jobs, notes = _with_must_do(before, list(listed.jobs.values()), is_given=roles.MUST_DO in columns)
    if roles.PHASE not in columns and not before.work:
        jobs = _with_phases(jobs, list(listed.waits.values()), notes)
    notes += _about_twins(before, jobs)
    fields = {field for role in columns for field in _FIELDS.get(role, ())}
    work = {job.name: job for job in before.work}
    for job in jobs:
        work[job.name] = replace(work.get(job.name, job), **{field: getattr(job, field) for field in fields})
    after = _with_crews(replace(before, work=tuple((work | listed.waits).values())), offered, notes)
    marks = dict(_faults(after, source, columns, {job.name: row for row, job in listed.jobs.items()}))
    warnings = [
        Problem(Place(WORK.name, label=sheet.name), n, "warning") for n in (*sheet.notes, *listed.notes, *notes)
    ]
    added = len({job.name for job in jobs} - {job.name for job in before.work})
    changes = f"{counted(added, 'Work job')} added"
    if updated := len(jobs) - added:
        changes += f" and {updated:,} updated"
    if new_crews := len(after.crews) - len(before.crews):
        changes += f", with {counted(new_crews, 'crew')}"
    reasons = [USED if row in listed.jobs else NOT_DATA for row in range(len(source.data_lines))]
    return replace(
        so_far,
        project=after,
        account=Account(source.rows_by_reason(reasons), by_column),
        changes=f"{changes}.",
        is_new=after != project and bool(jobs),
        questions=list(listed.questions.values()),
        problems=[*marks.values(), *warnings],
        doubts=warnings,
        marks=marks,
    )


def _with_must_do(project: Project, jobs: list[WorkJob], *, is_given: bool) -> tuple[list[WorkJob], list[str]]:
    """A list that does not say is one of jobs that must be done, but for those that wait for an action or a phase."""
    named = {name for action in project.actions for name in names_in(f"{action.after};{action.before}")}
    known = named | {job.name for job in project.work}
    forced = set() if is_given else {job.name for job in jobs if not job.phase and job.name not in known}
    note = f"{counted(len(forced), 'job')} must now be done at every stop. Clear Must do for any that need not be."
    return [replace(job, must_do=True) if job.name in forced else job for job in jobs], [note] * bool(forced)


def _with_phases(jobs: list[WorkJob], waits: list[WorkJob], notes: list[str]) -> list[WorkJob]:
    """Gives its phase to a shutdown that all the list's jobs follow, and to a start-up that follows them all.

    That changes nothing among these jobs, but keeps a plan's actions between the two.
    """
    links = {(earlier, job.name) for job in (*jobs, *waits) for earlier in names_in(job.after)}
    links |= {(job.name, later) for job in (*jobs, *waits) for later in names_in(job.before)}
    phases: dict[str, str] = {}
    for phase, pairs in ((RUN_DOWN, links), (START_UP, {(later, earlier) for earlier, later in links})):
        left = {job.name for job in (*jobs, *waits)} - phases.keys()
        while len(left) > 1:
            outermost = left - {second for first, second in pairs if first in left}
            if len(outermost) != 1 or not _PHASE_WORDS[phase].search(name := outermost.pop()):
                break
            if any(wait.name == name for wait in waits):
                break
            phases[name] = phase
            left.remove(name)
    if phases:
        named = format_names([f"{name} ({phase})" for name, phase in phases.items()])
        notes.append(f"These got a Phase, so that a plan's actions come after run-down and before start-up: {named}.")
    return [replace(job, phase=phases[job.name]) if job.name in phases else job for job in jobs]


def _about_twins(project: Project, jobs: list[WorkJob]) -> list[str]:
    actions = {action.name.casefold() for action in project.actions}
    twins = [job.name for job in jobs if job.name.casefold() in actions]
    return [
        f"These are actions too, so a plan may do them twice: {format_names(twins)}. Only an action changes an age. "
        "If they are the same work, give the action the job's links under After and Before, and delete the job."
    ] * bool(twins)


def _with_crews(project: Project, offered: Sequence[Crew], notes: list[str]) -> Project:
    """Adds the crews that the jobs name. A list does not say how large they are, so that is left to be entered."""
    known = {crew.name for crew in project.crews}
    described = {crew.name: crew for crew in offered}
    named = dict.fromkeys(need.crew for job in project.work for need in needs_of(job, known | described.keys()))
    new = [described.get(name, Crew(name)) for name in named if name not in known]
    if blank := [crew.name for crew in new if crew.people is None]:
        notes.append(f"These crews were added. Enter their People, and any shifts, under Crews: {format_names(blank)}.")
    if kept := [crew.name for crew in project.crews if described.get(crew.name, crew) != crew]:
        notes.append(f"These crews keep the project's figures, which differ from the file's: {format_names(kept)}.")
    return replace(project, crews=(*project.crews, *new))


def _faults(
    project: Project, source: Source, columns: dict[str, int], rows: dict[str, int]
) -> Iterator[tuple[Cell, Problem]]:
    """The project's own problems with the jobs that were read, each at its cell of the sheet."""
    for problem in work_problems(project):
        place = problem.place
        if place.table != WORK.name:
            continue
        if place.row is None:
            yield (source.header_row, columns[roles.JOB]), problem
        elif (row := rows.get(project.work[place.row].name)) is not None:
            role = WORK.by_field[place.field].header
            index = columns.get(
                role, columns.get(roles.CREW if role in (roles.PEOPLE, roles.ALSO_NEEDS) else "", columns[roles.JOB])
            )
            label = f"{source.sheet.label(source.data_lines[row], index)}, {project.work[place.row].name}"
            yield (source.data_lines[row], index), replace(problem, place=replace(place, label=label))
