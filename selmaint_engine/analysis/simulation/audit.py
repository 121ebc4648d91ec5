"""Replays a plan against the limits on ages, parts, crews and each break's money, none of which depends on chance."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from selmaint_engine.analysis.simulation.accounts import Accounts
from selmaint_engine.analysis.simulation.calendar import Calendar
from selmaint_engine.analysis.simulation.estimates import LimitCheck
from selmaint_engine.analysis.simulation.histories import Work, spells_of
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.options import Job, Option
from selmaint_engine.studies.rules import Limit

# An amount may pass its limit by this share of it, for the sake of rounding.
_SLACK = 1e-9
# These limits have figures of their own in a simulation, or are plain sums of such figures.
_SHOWN_AS_FIGURES = ("reliability", "confidence", "budget", "break", "availability")
# The logic of a stop is not replayed, so in a plant that has any these limits are not either.
_CHANGED_BY_WORK_JOBS = ("break_budget", "crews")


class Replay(NamedTuple):
    """A plan as the simulator sees it. `work` has each component's jobs."""

    model: StudyModel
    evaluation: Evaluation
    jobs: Sequence[Job]
    work: Sequence[Work]
    calendar: Calendar
    accounts: Accounts


def replay_of(model: StudyModel, evaluation: Evaluation) -> Replay:
    jobs = model.jobs(evaluation.plan)
    calendar = Calendar(model)
    work: list[dict[float, Option]] = [{} for _ in model.names]
    for job in jobs:
        for component in job.components:
            work[component][calendar.running_time(job.when)] = job.option
    return Replay(model, evaluation, jobs, work, calendar, Accounts(model, jobs, calendar))


def audit(replay: Replay) -> tuple[LimitCheck, ...]:
    """The evaluator's verdict on each further limit in use, beside the simulator's if it knows the limit."""
    checks = []
    for name, rule in replay.model.rules.items():
        if isinstance(rule, Limit) and name not in _SHOWN_AS_FIGURES:
            is_known = name in _AUDITS and not (replay.model.project.has_stop_logic and name in _CHANGED_BY_WORK_JOBS)
            replayed = _AUDITS[name](replay) if is_known else None
            checks.append(LimitCheck(rule.title, name not in replay.evaluation.broken, replayed))
    return tuple(checks)


def _within_life_limits(replay: Replay) -> bool:
    model = replay.model
    paces = model.project.paces if model.study.repairs == "in service" else [1.0] * len(model.names)
    for component, work, pace in zip(model.components, replay.work, paces, strict=True):
        left_failed = model.kind.next_break_inputs and component.failed and not work
        if component.life_limit is not None and not left_failed:
            spells = spells_of(component, work, (), replay.calendar.end, pace)
            reached = (spells.ages + pace * spells.lengths)[spells.lengths > 0]
            if (reached > component.life_limit * (1 + _SLACK)).any():
                return False
    return True


def _within_stocks(replay: Replay) -> bool:
    parts = {part.name: part for part in replay.model.project.parts}
    taken: Counter[str] = Counter()
    for job, action in zip(replay.jobs, replay.accounts.actions, strict=True):
        if action.part:
            lead_time = parts[action.part].lead_time
            delivered = lead_time is not None and replay.calendar.supply_time(job.when) >= lead_time * (1 - _SLACK)
            taken[action.part] += not delivered
    return all(count <= (parts[name].stock or 0) for name, count in taken.items())


def _within_break_budgets(replay: Replay) -> bool:
    accounts = replay.accounts
    spent = {when: accounts.stop_price(when) for when in {job.when for job in replay.jobs}}
    for job, cost in zip(replay.jobs, accounts.prices + accounts.wages * accounts.durations, strict=True):
        spent[job.when] += cost
    budgets = {when: replay.model.study.missions[int(when) - 1].budget for when in spent}
    return all(budget is None or spent[when] <= budget * (1 + _SLACK) for when, budget in budgets.items())


def _within_crews(replay: Replay) -> bool:
    """Walks through each crew's starts and ends. The starts are the evaluator's, as they are part of the plan."""
    sizes = {crew.name: crew.people or 0 for crew in replay.model.project.crews}
    changes: dict[tuple[float, str], list[tuple[float, int]]] = defaultdict(list)
    for job, action in zip(replay.evaluation.work, replay.accounts.actions, strict=True):
        length = replay.model.study.missions[int(job.when) - 1].break_before
        if not action.crew or length == 0:
            continue
        start = job.start or 0.0
        end = start + job.duration
        if isinstance(length, int | float) and end > length * (1 + _SLACK):
            return False
        if job.duration:
            changes[job.when, action.crew] += [(start, action.people), (end * (1 - _SLACK), -action.people)]
    for (_, crew), steps in changes.items():
        at_work = 0
        for _, people in sorted(steps):
            at_work += people
            if at_work > sizes[crew]:
                return False
    return True


_AUDITS: dict[str, Callable[[Replay], bool]] = {
    "life_limit": _within_life_limits,
    "parts": _within_stocks,
    "break_budget": _within_break_budgets,
    "crews": _within_crews,
}
