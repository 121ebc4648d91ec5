"""What one more person, crane or shift would save, found by scheduling the same jobs again with it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from selmaint_engine.model import Component, Crew, InputError, Plan, PlanRow, Project, Study, WorkJob
from selmaint_engine.model.text import format_amount
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.model.work.notation import ALL_WEEK, week_of
from selmaint_engine.solvers import solve
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.evaluation import TOLERANCE

SECONDS_A_TRIAL = 1.5
_IN_TURN = Crew("The actions with no crew", 1)


class Saving(NamedTuple):
    """`length` is that of all stops after a change, and `cost` what the hours saved are worth, if they have a price."""

    change: str
    length: float
    time: float
    cost: float | None


@dataclass(frozen=True)
class Savings:
    """`length` is the shortest that was found with today's crews, which the savings are measured from."""

    planned: float
    length: float
    rows: tuple[Saving, ...]
    is_complete: bool

    def note(self, time_unit: str) -> str:
        sentences = ["The same jobs were scheduled again in short searches. The price of the change is not deducted."]
        if self.length < self.planned * (1 - TOLERANCE):
            sentences.append(
                f"Savings count from {format_amount(self.length, time_unit)}, which today's crews can reach."
            )
        if not self.is_complete:
            sentences.append("It was stopped before every change was tried.")
        return " ".join(sentences)


def _changes(project: Project, evaluation: Evaluation) -> Iterator[tuple[str, Crew]]:
    at_work = {crew.crew for use in evaluation.breaks for crew in use.crews}
    for crew in (crew for crew in project.crews if crew.name in at_work):
        people = (crew.people or 0) + 1
        yield f"{crew.name}: one more, {people:,} in all", replace(crew, people=people)
        if week_of(replace(crew, shift="")) != week_of(crew):
            yield f"{crew.name}: a night shift, round the clock", replace(crew, shift="")
        if week_of(replace(crew, shift="")) != ALL_WEEK:
            yield f"{crew.name}: every day of the week", replace(crew, days="")


def _only_the_schedule(model: StudyModel, evaluation: Evaluation) -> tuple[Project, Plan]:
    """A project in which the plan's actions are Work jobs that must be done and only time costs, and its schedule."""
    project = model.project
    work = [replace(job, cost=0.0) for job in project.work]
    rows = []
    for job in evaluation.all_work:
        name = f"Action {job.row + 1} of the plan" if job.component else job.action
        if job.component:
            action = next(action for action in model.actions_on(job.component) if action.name == job.action)
            fixed = WorkJob(name, job.duration, job.crew or _IN_TURN.name, job.people, must_do=True, when=int(job.when))
            work.append(replace(fixed, also_needs=action.also_needs, after=action.after, before=action.before))
        is_locked = job.row >= 0 and evaluation.plan.rows[job.row].locked
        rows.append(PlanRow(job.when, "", name, locked=is_locked, start=job.start))
    missions = tuple(replace(m, required_reliability=None, stop_cost=None, budget=None) for m in model.study.missions)
    study = Study("Stop", model.kind.name, missions=missions, start_date=model.study.start_date, hourly_stop_cost=1.0)
    plant = Project(
        time_unit=project.time_unit if hours_in(project.time_unit) else "h",
        time_zone=project.time_zone,
        components=(Component("Plant", subsystem="Plant", distribution="exponential", scale=1e9),),
        crews=(*(replace(crew, hourly_rate=0.0) for crew in project.crews), _IN_TURN),
        work=tuple(work),
        studies=(study,),
    )
    return plant, Plan("", tuple(rows))


def savings(
    model: StudyModel,
    evaluation: Evaluation,
    *,
    seconds: float = SECONDS_A_TRIAL,
    iterations: int | None = None,
    on_progress: Callable[[float, str], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Savings:
    """The largest saving comes first. Each trial gets `seconds`, or else `iterations`."""
    if not evaluation.all_work or not all(use.fits and all(c.fits for c in use.crews) for use in evaluation.breaks):
        raise InputError("The plan has no schedule that fits. Optimize, or correct its starts, and try again.")
    plant, planned = _only_the_schedule(model, evaluation)
    changes = list(_changes(model.project, evaluation))

    def shortest(project: Project, start: Plan, done: int, message: str) -> Evaluation:
        if on_progress:
            on_progress(done / (len(changes) + 2), message)
        limit = None if iterations else seconds * (1 if done else 2)
        return solve(
            project, start_from=start, time_limit=limit, iterations=iterations, should_stop=should_stop
        ).evaluation

    today = shortest(plant, planned, 0, "Scheduling with today's crews")
    price = (model.study.hourly_stop_cost or 0.0) * (hours_in(model.project.time_unit) or 0.0)
    rows = []
    for done, (change, crew) in enumerate(changes, 2):
        crews = tuple(replace(crew, hourly_rate=0.0) if other.name == crew.name else other for other in plant.crews)
        changed = shortest(replace(plant, crews=crews), today.plan, done, change)
        if should_stop and should_stop():
            break
        saved = [(old.mission, old.used - new.used) for old, new in zip(today.breaks, changed.breaks, strict=True)]
        worth = sum(price * time * model.discount(mission) for mission, time in saved)
        rows.append(
            Saving(change, changed.stop_length, today.stop_length - changed.stop_length, worth if price else None)
        )
    rows.sort(key=lambda saving: -saving.time)
    return Savings(evaluation.stop_length, today.stop_length, tuple(rows), len(rows) == len(changes))
