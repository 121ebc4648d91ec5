"""Checks of the Work sheet, of the links and crews that jobs name, of shifts, and of the time zone."""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from selmaint_engine.model.cell_checks import action_label, cell_problems, place
from selmaint_engine.model.columns import ACTIONS, CREWS, WORK, Table
from selmaint_engine.model.limits import MAX_WORK_JOBS
from selmaint_engine.model.problems import Place, Problem, did_you_mean
from selmaint_engine.model.project import Project
from selmaint_engine.model.rows import RUN_DOWN, START_UP, Action, WorkJob
from selmaint_engine.model.text import format_names
from selmaint_engine.model.time_units import calendar_fault
from selmaint_engine.model.work.notation import days_in, names_in, needs_in, needs_of, shared_week, shifts_in, week_of

# Suggestions are slow, and a long list of unknown names has one cause.
_MOST_SUGGESTIONS = 50
# A circle's message lists this many of its jobs.
_MOST_IN_A_CIRCLE = 30
# These stand for the ends of the run-down and of the work, among the numbers of the jobs.
_RUN_DOWN_ENDS = -1
_START_UP_BEGINS = -2


class _Listed(NamedTuple):
    """A job, and where it stands."""

    table: Table
    row: int
    label: str
    job: Action | WorkJob

    def problem(self, field: str, message: str) -> Problem:
        return Problem(place(self.table, self.row, field, self.label), message)


def work_problems(project: Project) -> list[Problem]:
    if len(project.work) > MAX_WORK_JOBS:
        message = f"There are {len(project.work):,} rows; the limit is {MAX_WORK_JOBS:,}. Join small jobs into one."
        return [Problem(Place(WORK.name), message)]
    jobs = [_Listed(WORK, row, job.name, job) for row, job in enumerate(project.work)]
    jobs += [_Listed(ACTIONS, row, action_label(job), job) for row, job in enumerate(project.actions) if job.has_logic]
    shift_problems = list(_shift_problems(project))
    return [
        *_zone_problems(project.time_zone),
        *shift_problems,
        *_row_problems(project),
        *_crew_problems(project, jobs, shifts_are_sound=not shift_problems),
        *_unknown_links(project, jobs),
        *_circles(project, jobs),
    ]


def _zone_problems(zone: str) -> Iterator[Problem]:
    try:
        if zone:
            ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        city = zone.strip().replace(" ", "_").casefold()
        zones = sorted(available_timezones())
        named = next((known for known in zones if known.casefold().endswith(f"/{city}")), None)
        remedy = did_you_mean(named or zone, zones) or "Enter an IANA name, such as Europe/Berlin, or clear it."
        yield Problem(
            Place("Project", field="time_zone", label="Project, Time zone"), f'"{zone}" is not known. {remedy}'
        )


def _shift_problems(project: Project) -> Iterator[Problem]:
    for row, crew in enumerate(project.crews):
        for field, read in (("shift", shifts_in), ("days", days_in)):
            try:
                read(getattr(crew, field))
            except ValueError as error:
                yield Problem(place(CREWS, row, field, crew.name), str(error))
        if (crew.shift or crew.days) and (fault := calendar_fault(project.time_unit, "A shift")):
            yield Problem(place(CREWS, row, "shift" if crew.shift else "days", crew.name), fault)


def _row_problems(project: Project) -> Iterator[Problem]:
    seen = set()
    breaks = max((len(study.missions) for study in project.studies), default=0)
    for row, job in enumerate(project.work):
        yield from cell_problems(WORK, job, row, job.name)
        if job.name and job.name in seen:
            yield Problem(place(WORK, row, "name", job.name), "An earlier row has this name. Rename one of them.")
        elif ";" in job.name:
            message = "A semicolon separates the names under After and Before. Rename the job without one."
            yield Problem(place(WORK, row, "name", job.name), message)
        seen.add(job.name)
        if job.when is not None and not job.must_do:
            message = "This counts only for a job that must be done. Set Must do to yes, or clear this."
            yield Problem(place(WORK, row, "when", job.name), message, "warning")
        elif job.when is not None and 0 < breaks < job.when:
            message = f"No study has a stop before period {job.when:,}, so none must do this job. Correct it."
            yield Problem(place(WORK, row, "when", job.name), message, "warning")


def unknown_crew(name: str, crews: Sequence[str]) -> str:
    """The message for a name under Crew or Also needs that no crew has."""
    several = names_in(name.replace(",", ";"))
    if len(several) > 1:
        remedy = "For a job with several crews, put one under Crew, and the others under Also needs, with semicolons."
    else:
        remedy = did_you_mean(name, crews) or "Add it to Crews, or correct the name."
    return f'No crew is named "{name}". {remedy}'


def _crew_problems(project: Project, jobs: Sequence[_Listed], *, shifts_are_sound: bool) -> Iterator[Problem]:
    """An action's own crew is checked with the action."""
    crews = {crew.name: crew for crew in project.crews}
    unknown: dict[str, str] = {}
    for listed in jobs:
        job = listed.job
        own = [("crew", job.crew)] if job.crew and isinstance(job, WorkJob) else []
        further = needs_in(job.also_needs, crews)
        for field, name in (*own, *(("also_needs", need.crew) for need in further)):
            if name not in crews:
                if name not in unknown:
                    unknown[name] = unknown_crew(name, list(crews))
                yield listed.problem(field, unknown[name])
        if any(need.people == 0 for need in further):
            yield listed.problem("also_needs", "A job cannot need 0 people of a crew. Correct or delete that entry.")
        needs = [need for need in needs_of(job, crews) if need.crew in crews]
        for name, people in needs:
            is_further = any(need.crew == name for need in further)
            if (size := crews[name].people) and people > size and (is_further or own):
                yield listed.problem("also_needs" if is_further else "people", too_large(people, name, size))
        if shifts_are_sound and not shared_week(week_of(crews[need.crew]) for need in needs):
            with_shifts = [crews[name] for name, _ in needs if crews[name].shift or crews[name].days]
            hours = [f"{crew.name} ({' '.join(filter(None, [crew.days, crew.shift]))})" for crew in with_shifts]
            message = f"Its crews are never all at work together: {', '.join(hours)}. Change a Shift or its Days."
            yield listed.problem("also_needs", message)


def too_large(people: int, crew: str, size: int) -> str:
    return (
        f'The job needs {people:,} people, but the crew "{crew}" has {size:,}. '
        "Lower this, or enlarge the crew under Crews."
    )


def _unknown_links(project: Project, jobs: Sequence[_Listed]) -> Iterator[Problem]:
    known = {job.name for job in project.work}
    actions = {action.name for action in project.actions}
    remedies: dict[str, str] = {}
    for listed in jobs:
        for field in ("after", "before"):
            for name in names_in(getattr(listed.job, field)):
                if name in known:
                    continue
                if "," in name and known.issuperset(names_in(name.replace(",", ";"))):
                    remedies[name] = "Put semicolons between the names, not commas."
                elif name in actions:
                    remedies[name] = "Only Work jobs can be named here. Enter this link in the action's own row."
                elif name not in remedies and len(remedies) < _MOST_SUGGESTIONS:
                    remedies[name] = did_you_mean(name, known)
                remedy = remedies.get(name) or "Add it to Work, or correct the name."
                yield listed.problem(field, f'No Work job is named "{name}". {remedy}')


def _circles(project: Project, jobs: Sequence[_Listed]) -> Iterator[Problem]:
    numbers = {job.name: number for number, job in enumerate(project.work)}
    order: TopologicalSorter[int] = TopologicalSorter({_START_UP_BEGINS: [_RUN_DOWN_ENDS]})
    for number, (_, _, _, job) in enumerate(jobs):
        phase = job.phase if isinstance(job, WorkJob) else ""
        order.add(number, *(numbers[name] for name in names_in(job.after) if name in numbers))
        for name in names_in(job.before):
            if name in numbers:
                order.add(numbers[name], number)
        if phase != RUN_DOWN:
            order.add(number, _START_UP_BEGINS if phase == START_UP else _RUN_DOWN_ENDS)
        if phase != START_UP:
            order.add(_RUN_DOWN_ENDS if phase == RUN_DOWN else _START_UP_BEGINS, number)
    try:
        order.prepare()
    except CycleError as error:
        yield _circle([number for number in error.args[1][:-1] if number >= 0], error.args[1], jobs)


def _circle(members: list[int], whole: Sequence[int], jobs: Sequence[_Listed]) -> Problem:
    """The problem is placed at a link of the circle that the user wrote. `whole` includes the ends of the phases."""
    names = [f'"{jobs[number].label}"' for number in members]
    listing = (
        format_names(names, _MOST_IN_A_CIRCLE) if len(names) > _MOST_IN_A_CIRCLE else " → ".join(names + names[:1])
    )
    by_phase = " Run-down jobs come before all others, and start-up jobs after." if min(whole) < 0 else ""
    message = f"These jobs wait for each other in a circle: {listing}.{by_phase} Remove one of the links."
    first, second = next((jobs[a], jobs[b]) for a, b in pairwise(whole) if min(a, b) >= 0)
    if first.table is WORK and first.label in names_in(second.job.after):
        return second.problem("after", message)
    return first.problem("before", message)
