"""The limits on the work in a break: its length, and the people of each crew."""

import math
from collections.abc import Iterator, Sequence

from selmaint_engine.model import Action, RandomDuration, WorkJob
from selmaint_engine.model.text import format_amount, format_names, format_percent, format_reliability
from selmaint_engine.reliability import durations
from selmaint_engine.studies.crew_schedule import Task, schedule_crew
from selmaint_engine.studies.description import NO_CREW, features
from selmaint_engine.studies.evaluation import TOLERANCE, BreakUse, CrewUse, Doubt, Evaluation
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.rules.break_time import write_break_lengths, write_crews
from selmaint_engine.studies.rules.rule import WITH_MISSIONS, Limit, always


def crew_sizes(model: StudyInputs) -> dict[str, int]:
    return {NO_CREW: 1} | {crew.name: crew.people or 0 for crew in model.project.crews}


def names_crews(model: StudyInputs) -> bool:
    project = model.project
    jobs: list[Action | WorkJob] = [*project.actions, *project.work]
    return bool(project.crews) and any(job.crew or job.also_needs for job in jobs)


def lay_out_breaks(model: StudyInputs, jobs: Sequence[Job]) -> tuple[tuple[BreakUse, ...], list[float]]:
    """How each break is used, and each job's start. A start that the plan gives is kept."""
    by_mission: list[list[Job]] = [[] for _ in model.study.missions]
    for job in jobs:
        by_mission[int(job.when) - 1].append(job)
    scheduled = not model.has_random_work and (names_crews(model) or any(job.start is not None for job in jobs))
    uses = []
    starts: list[float] = []
    for number, (mission, own) in enumerate(zip(model.study.missions, by_mission, strict=True), start=1):
        available = None if mission.break_before is None else durations.mean(mission.break_before)
        if scheduled:
            crews, own_starts = _schedule(model, own, math.inf if available is None else available)
            uses.append(BreakUse(number, max((crew.end for crew in crews), default=0.0), available, crews))
            starts += own_starts
            continue
        uses.append(BreakUse(number, math.fsum(job.option.duration for job in own), available))
        clock = 0.0
        for job in own:
            starts.append(clock)
            clock += job.option.duration
    return tuple(uses), starts


def _schedule(model: StudyInputs, jobs: Sequence[Job], length: float) -> tuple[tuple[CrewUse, ...], list[float]]:
    """The crews do not wait for each other, so each is scheduled on its own."""
    starts = [0.0] * len(jobs)
    uses = []
    for crew, size in crew_sizes(model).items():
        if own := [index for index, job in enumerate(jobs) if job.option.crew == crew]:
            tasks = tuple(Task(jobs[n].option.duration, jobs[n].option.people, jobs[n].start) for n in own)
            schedule = schedule_crew(tasks, size, length)
            for index, start in zip(own, schedule.starts, strict=True):
                starts[index] = start
            load = math.fsum(task.duration * task.people for task in tasks)
            uses.append(CrewUse(crew, size, load, schedule.end, schedule.peak, schedule.peak_at, schedule.fits))
    return tuple(uses), starts


def _overruns(model: StudyInputs, evaluation: Evaluation, jobs: Sequence[Job]) -> Iterator[str]:
    worked = {job.when for job in jobs}
    unit = model.project.time_unit
    for use in evaluation.breaks:
        if use.available == 0:
            if use.mission in worked:
                yield f"There is no stop {model.describe_break(use.mission)}, so no work can be done then."
        elif use.crews:
            for crew in use.crews:
                if crew.crew == NO_CREW and not crew.fits:
                    yield _misfit(model, evaluation, use, crew)
        elif _is_left_to_chance(model, jobs):
            level = model.study.service_level
            if level is not None and (evaluation.completion or 0.0) < level - TOLERANCE:
                yield (
                    f"The work ends within the stop with a chance of {format_reliability(evaluation.completion or 0)}"
                    f", below the service level of {format_percent(level)}."
                )
        elif use.available is not None and use.used > use.available * (1 + TOLERANCE):
            yield (
                f"The work {model.describe_break(use.mission)} takes {format_amount(use.used, unit)}, "
                f"but the stop has {format_amount(use.available, unit)}."
            )


def _is_left_to_chance(model: StudyInputs, jobs: Sequence[Job]) -> bool:
    if not model.has_random_work:
        return False
    times = [job.option.random_duration or job.option.duration for job in jobs]
    random_work = durations.WorkTime.of(times, model.study.work_time_scale).parts
    return bool(random_work) or isinstance(model.study.missions[0].break_before, RandomDuration)


def _overloads(model: StudyInputs, evaluation: Evaluation, jobs: Sequence[Job]) -> Iterator[str]:
    for use in evaluation.breaks:
        for crew in use.crews:
            if crew.crew != NO_CREW and not crew.fits and use.available != 0:
                yield _misfit(model, evaluation, use, crew)


def _at_the_peak(evaluation: Evaluation, use: BreakUse, crew: CrewUse) -> str:
    """The names of the jobs that hold a crew when most of its people are at work."""
    instant = crew.peak_at + TOLERANCE * crew.end
    going_on = (
        job
        for job in evaluation.all_work
        if job.when == use.mission and (job.start or 0.0) <= instant < (job.finish or 0.0)
    )
    own = (job for job in going_on if crew.crew in dict(job.needs) or (job.component and job.crew == crew.crew))
    return format_names([f'"{job.title}"' for job in own], 4)


def _misfit(model: StudyInputs, evaluation: Evaluation, use: BreakUse, crew: CrewUse) -> str:
    unit = model.project.time_unit
    place = model.describe_break(use.mission)
    if crew.peak > crew.people:
        instant = f"{format_amount(crew.peak_at, unit)} into the stop {place}: {_at_the_peak(evaluation, use, crew)}"
        if crew.crew == NO_CREW:
            return f"Jobs with no crew are done one after another, but {crew.peak:,} overlap at {instant}."
        return f'The crew "{crew.crew}" has {crew.people:,}, but its jobs hold {crew.peak:,} people at {instant}.'
    work = "The work with no crew" if crew.crew == NO_CREW else f'The work of the crew "{crew.crew}"'
    lengths = f"{format_amount(crew.end, unit)}, and the stop has {format_amount(use.available or 0.0, unit)}"
    if crew.fits is None:
        return Doubt(f"{work} {place} may not fit: the best schedule found takes {lengths}.")
    return f"{work} {place} does not fit: as scheduled it takes {lengths}."


BREAK = Limit(
    name="break",
    title="Stop lengths",
    kinds=WITH_MISSIONS,
    in_use=always,
    noted_when_left_out=False,
    faults=_overruns,
    remedy="lengthen that stop",
    write=write_break_lengths,
)
CREWS = Limit(
    name="crews",
    title="Crew sizes",
    kinds=WITH_MISSIONS,
    in_use=lambda model: names_crews(model) and not model.has_random_work,
    faults=_overloads,
    remedy="add people to that crew",
    write=write_crews,
    feature=features.CREWS,
)
