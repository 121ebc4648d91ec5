"""What the records since an approval say that durations, costs and laws should be."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from scipy import optimize

from selmaint_engine.analysis.close_out.actuals import JobOutcome
from selmaint_engine.analysis.close_out.failures import FailureCount
from selmaint_engine.analysis.close_out.records import RecordsSince
from selmaint_engine.analysis.close_out.whole import CloseOut
from selmaint_engine.analysis.tables.columns import rounded as estimate_text
from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.editing.next_study import with_running_caught_up
from selmaint_engine.fitting.history.changes import LAW, Change, apply_changes, changes_of, with_changes
from selmaint_engine.fitting.history.fit import HistoryFit, HistoryFitter
from selmaint_engine.fitting.history.results import FitChoice
from selmaint_engine.fitting.law import rounded
from selmaint_engine.model import Action, Component, InputError, Project, WorkJob
from selmaint_engine.model.history import has_changed, pool_names, with_ages_date
from selmaint_engine.model.history.applied import age_after, running_until
from selmaint_engine.model.history.meanings import components_of
from selmaint_engine.model.rows import FAILURE
from selmaint_engine.model.text import counted
from selmaint_engine.studies.guesses import is_guessed


@dataclass(frozen=True)
class UpdateParameters:
    # A mean that is within this share of the figure in use is not offered.
    least_offered: float = 0.005
    # A mean is proposed if it is off by more than this share, or if the figure in use is a guess.
    least_advised: float = 0.1
    # A repair's cost and time vary widely, so their means are proposed only from this many failures.
    fewest_repairs: int = 5
    # A law with no stated error weighs as much as this many failures, as if its rate were known to ±50 %.
    weight_of_a_law: float = 4.0
    # A law's scale is moved by at most this factor.
    furthest_scale: float = 100.0


PARAMETERS = UpdateParameters()


class Offer(NamedTuple):
    change: Change
    advised: bool


@dataclass(frozen=True)
class Updates:
    """`fit` is that of the whole history, if the laws came from one. `notes` say what could not be offered."""

    project: Project
    offers: tuple[Offer, ...]
    fit: HistoryFit | None = None
    notes: tuple[str, ...] = ()

    @property
    def advised(self) -> list[Change]:
        return [offer.change for offer in self.offers if offer.advised]

    def applied(self, changes: Sequence[Change] | None = None) -> Project:
        """The project with these changes, or with those that are advised."""
        changes = self.advised if changes is None else changes
        of_plant = [change for change in changes if change.components]
        project = apply_changes(self.fit, of_plant) if self.fit else with_changes(self.project, of_plant)
        before = self.project.ages_date
        ends = {stop.ends for approval in project.approvals for stop in approval.sequel.stops}
        if before and before in ends and project.ages_date and project.ages_date < before:
            # A fit dates the ages by Today, which is when the stop began. Nothing ages until its end.
            project = with_ages_date(project, before)
        for change in (change for change in changes if not change.components):
            work = (replace(j, **{change.field: change.new}) if j.name == change.action else j for j in project.work)
            project = replace(project, work=tuple(work))
        return with_running_caught_up(project)


def updates(
    project: Project, found: CloseOut, *, on_progress: OnProgress = quiet, should_stop: ShouldStop = never
) -> Updates:
    """Laws that were fitted to the history are fitted again. Any other has its scale moved towards the failures."""
    fit = None
    notes = []
    if project.history and has_changed(project):
        try:
            fit = _refit(project, on_progress, should_stop)
        except InputError as error:
            notes.append(f"The history could not be fitted again. {error.problems[0]}")
    offers = [*_of_jobs(project, found.jobs), *_of_repairs(project, RecordsSince(project, found.approval))]
    fitted = (
        {name for name, own in fit.types.items() if own.law and _has_errors(project, own.components)} if fit else set()
    )
    offers += (offer for count in found.failures[1:] if count.name not in fitted for offer in _of_law(project, count))
    for change in changes_of(fit) if fit else ():
        is_news = change.field in ("age", "hazard_multiplier") and _is_news(project, fit, change)
        if is_news or (change.field == LAW and change.type in fitted):
            remark = "Fitted again to the whole history." if change.field == LAW else change.remark
            offers.append(Offer(replace(change, remark=remark), change.standing == "sure"))
    return Updates(project, tuple(offers), fit, tuple(notes))


def _is_news(project: Project, fit: HistoryFit | None, change: Change) -> bool:
    """Whether the history's figure differs from the one that the component gets anyway, by the calendar."""
    component = project.components[project.component_rows[change.components[0]]]
    running = running_until(project, fit.today if fit else None)
    anyway = age_after(component, running) if change.field == "age" else component.hazard_multiplier
    return not math.isclose(change.new, anyway, rel_tol=1e-4)


def _has_errors(project: Project, names: Sequence[str]) -> bool:
    return any(project.components[project.component_rows[name]].has_errors for name in names)


def _refit(project: Project, on_progress: OnProgress, should_stop: ShouldStop) -> HistoryFit:
    """Each type keeps its kind of law, and a shape that was fixed."""
    fitter = HistoryFitter(project)
    choices = {}
    for name, pool in fitter.pools.items():
        law = project.components[project.component_rows[pool.components[0]]]
        is_fixed = law.scale_error and not law.shape_error and law.distribution != "exponential"
        choices[name] = FitChoice(law.distribution, law.shape if is_fixed else None)
    return fitter.fit(choices, on_progress, should_stop)


def _offer(change: Change, *, is_guess: bool, is_sound: bool = True) -> Iterator[Offer]:
    """A figure that is `auto` or random is never replaced unasked."""
    numbers = [old for old in change.old if isinstance(old, int | float)]
    if len(numbers) < len(change.old):
        yield Offer(change, False)
    elif (off := max(abs(change.new - old) / max(old, 1e-300) for old in numbers)) > PARAMETERS.least_offered:
        yield Offer(change, is_guess or (is_sound and off > PARAMETERS.least_advised))


def _of_jobs(project: Project, jobs: Sequence[JobOutcome]) -> Iterator[Offer]:
    """Jobs on one type that were planned with the same figure are taken together.

    Their mean goes to every unit of the type that has that figure, whether or not it had a job.
    """
    pools = pool_names(project)
    for field, actuals_of in (("duration", _durations), ("cost", _costs)):
        groups: dict[tuple[str, str, object], list[JobOutcome]] = {}
        guessed = set()
        for job in (job for job in jobs if job.planned and job.actual):
            if action := _action(project, job.component, job.action):
                key = pools.get(job.component, job.component), job.action, getattr(action, field)
                groups.setdefault(key, []).append(job)
                guessed |= {key} if isinstance(action, Action) and action.is_guessed(field) else set()
        for (pool, name, old), own in groups.items():
            if values := actuals_of(own):
                has_labour = field == "cost" and any(job.planned and job.planned.labour for job in own)
                remark = f"Mean of {counted(len(values), 'job')}{', less labour' * has_labour}."
                users = _users(project, pools, own[0].component, name, field, old)
                change = Change(pool, users, field, (old,), rounded(statistics.fmean(values), 4), name, "offer", remark)
                yield from _offer(change, is_guess=(pool, name, old) in guessed)


def _action(project: Project, subject: str, name: str) -> Action | WorkJob | None:
    """With no subject, it is a Work job."""
    rows = project.action_rows(subject) if subject in project.subjects else []
    candidates: Sequence[Action | WorkJob] = [project.actions[row] for row in rows] if subject else project.work
    return next((action for action in candidates if action.name == name), None)


def _users(
    project: Project, pools: dict[str, str], subject: str, name: str, field: str, old: object
) -> tuple[str, ...]:
    """The components like this subject whose action has this figure. An assembly has its parts, and a Work job none."""
    if subject not in pools:
        return tuple(project.components[row].name for row in project.rows_of(subject))
    members = (member for member, pool in pools.items() if pool == pools[subject])
    return tuple(member for member in members if getattr(_action(project, member, name), field, None) == old)


def _durations(jobs: Sequence[JobOutcome]) -> list[float]:
    return [job.actual.duration for job in jobs if job.actual and job.actual.duration]


def _costs(jobs: Sequence[JobOutcome]) -> list[float]:
    """An actual cost includes the labour, which an action's own cost leaves to the crews' rates.

    A system writes 0 for a cost that is not booked yet, and a cost below that of the labour cannot include it.
    """
    costs = []
    for planned, actual in ((job.planned, job.actual) for job in jobs):
        if planned and actual and actual.cost:
            wage = planned.labour / planned.duration if planned.duration else 0.0
            costs.append(actual.cost - wage * (actual.duration or planned.duration))
    return [cost for cost in costs if cost >= 0]


def _of_repairs(project: Project, since: RecordsSince) -> Iterator[Offer]:
    pools = pool_names(project)
    failures = [event for event, _ in since.records if event.event.casefold() == FAILURE]
    for field, figure in (("repair_time", "duration"), ("repair_cost", "cost")):
        by_pool: dict[str, list[float]] = {}
        for event in (event for event in failures if getattr(event, figure)):
            for name in pools.keys() & components_of(project, event)[:1]:
                by_pool.setdefault(pools[name], []).append(getattr(event, figure))
        for pool, values in by_pool.items():
            members = [component for component in project.components if pools[component.name] == pool]
            old = tuple(dict.fromkeys(getattr(component, field) for component in members))
            names = tuple(component.name for component in members)
            remark = f"Mean of {counted(len(values), 'failure')}."
            change = Change(pool, names, field, old, rounded(statistics.fmean(values), 4), "", "offer", remark)
            is_guess = all(is_guessed(component, field) or not getattr(component, field) for component in members)
            yield from _offer(change, is_guess=is_guess, is_sound=len(values) >= PARAMETERS.fewest_repairs)


def _of_law(project: Project, count: FailureCount) -> Iterator[Offer]:
    """The scale at which (w + observed) / (w + expected) times as many failures are expected, where the law weighs w.

    That is the mean of the rate after these failures, under a gamma prior. It starts from the approved law, so the
    same failures are never counted twice.
    """
    if not count.expected:
        return
    weight = _weight(count.members[0].law)
    wanted = count.expected * (weight + count.observed) / (weight + count.expected)

    def excess(factor: float) -> float:
        return sum(member.expected(factor) for member in count.members) - wanted

    ends = 1 / PARAMETERS.furthest_scale, PARAMETERS.furthest_scale
    if excess(ends[0]) * excess(ends[1]) >= 0:
        return
    factor = optimize.brentq(excess, *ends, rtol=1e-6)
    groups: dict[tuple[str, float, float], list[str]] = {}
    for member in count.members:
        law, now = member.law, project.components[project.component_rows[member.name]]
        field = "scale" if law.scale else "rate"
        if getattr(now, field) and (now.distribution, now.shape) == (law.distribution, law.shape):
            new = law.scale * factor if law.scale else (law.rate or 0.0) / factor
            groups.setdefault((field, getattr(now, field), rounded(new, 4)), []).append(member.name)
    remark = f"{counted(count.observed, 'failure')} against {estimate_text(count.expected)} expected: {count.verdict}."
    for (field, old, new), names in groups.items():
        if abs(new / old - 1) > PARAMETERS.least_offered:
            change = Change(count.name, tuple(names), field, (old,), new, "", "offer", remark)
            yield Offer(change, count.verdict != "within chance")


def _weight(law: Component) -> float:
    """The error of the rate's logarithm is about the shape times that of the scale's."""
    return 1 / (law.scale_error * (law.shape or 1.0)) ** 2 if law.scale_error else PARAMETERS.weight_of_a_law
