"""How much of each of its limits a plan uses, which shows the ones that bind."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from selmaint_engine.model.text import format_amount, format_chance, format_percent, format_reliability
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.evaluation import TOLERANCE, Doubt
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.rules import Limit
from selmaint_engine.studies.rules.costs import stop_cost
from selmaint_engine.studies.rules.parts import draws_on_stock
from selmaint_engine.studies.rules.requirements import life_checks, life_limits

# The headline says all there is to say of these, so a study that has no other limit gets no list.
_BASIC_LIMITS = ("reliability", "budget", "break")


@dataclass(frozen=True)
class LimitUse:
    """One limit at one place, such as a crew in a break. `use` gives the figures in words.

    `share` is the part of the limit that is used. For a chance, it is the risk taken over the risk allowed.
    It is None for a limit that the plan does not come near, or of which only `met` is known.
    `met` is None for work that is neither shown to fit nor proved not to.
    """

    subject: str
    use: str
    share: float | None
    met: bool | None
    components: tuple[str, ...] = ()
    limit: str = ""


def has_further_limits(model: StudyModel) -> bool:
    return any(isinstance(rule, Limit) and name not in _BASIC_LIMITS for name, rule in model.rules.items())


def limit_uses(model: StudyModel, evaluation: Evaluation) -> tuple[LimitUse, ...]:
    """The broken limits first, and then the most fully used."""
    if not has_further_limits(model):
        return ()
    limits = [rule for rule in model.rules.values() if isinstance(rule, Limit)]
    uses = []
    for limit in limits:
        own = list(_USES[limit.name](model, evaluation)) if limit.name in _USES else []
        faults = [
            text for name, text in zip(evaluation.broken, evaluation.violations, strict=True) if name == limit.name
        ]
        if (not own and limit.name not in _BASIC_LIMITS) or (faults and all(use.met for use in own)):
            is_in_doubt = bool(faults) and all(isinstance(fault, Doubt) for fault in faults)
            own.append(LimitUse("", " ".join(faults), None, None if is_in_doubt else not faults))
        uses += [replace(use, limit=limit.title) for use in own]
    return tuple(sorted(uses, key=lambda use: (bool(use.met), -(use.share or 0.0))))


def greatest_ages(model: StudyModel, jobs: Sequence[Job]) -> Floats:
    """Each component's greatest age where life limits are checked. One that is left failed is exempt, and has 0."""
    ages = np.asarray(model.wear(jobs, life_checks(model)[1], after_work=False).age.max(axis=1))
    if model.kind.next_break_inputs:
        served = {row for job in jobs for row in job.components}
        ages[[row for row, unit in enumerate(model.project.components) if unit.failed and row not in served]] = 0.0
    return ages


def _share(used: float, allowed: float) -> float:
    return used / allowed if allowed else math.inf if used else 0.0


def _amounts(subject: str, used: float, allowed: float, unit: str) -> LimitUse:
    words = f"{format_amount(used)} of {format_amount(allowed, unit)}"
    return LimitUse(subject, words, _share(used, allowed), used <= allowed * (1 + TOLERANCE))


def _chance(subject: str, words: str, chance: float, required: float) -> LimitUse:
    use = f"{words} for {format_percent(required)}"
    return LimitUse(subject, use, _share(1 - chance, 1 - required), chance >= required - TOLERANCE)


def _break_name(when: float) -> str:
    return f"Stop {when:.0f}"


def _reliability(model: StudyModel, evaluation: Evaluation) -> Iterator[LimitUse]:
    if required := [check for check in evaluation.checks if check.required]:
        worst = max(required, key=lambda check: _share(check.unreliability, 1 - (check.required or 0.0)))
        words = format_reliability(worst.reliability, worst.unreliability, worst.required)
        yield _chance(model.kind.measure.capitalize(), words, worst.reliability, worst.required or 0.0)


def _availability(model: StudyModel, evaluation: Evaluation) -> Iterator[LimitUse]:
    worst = model.weakest(evaluation.checks, "availability")
    words = format_reliability(worst.reliability, worst.unreliability, worst.required)
    yield _chance("Availability", words, worst.reliability, worst.required or 0.0)


def _confidence(model: StudyModel, evaluation: Evaluation) -> Iterator[LimitUse]:
    if (chance := evaluation.confidence) is not None:
        yield _chance("Confidence", format_chance(chance), chance, model.study.confidence or 0.0)


def _budget(model: StudyModel, evaluation: Evaluation) -> Iterator[LimitUse]:
    yield _amounts("Budget", evaluation.spending, model.study.budget or 0.0, model.project.currency)


def _break_budgets(model: StudyModel, evaluation: Evaluation) -> Iterator[LimitUse]:
    spent: dict[float, float] = defaultdict(float)
    for job in evaluation.all_work:
        spent[job.when] += job.cost
    for when, cost in spent.items():
        if (budget := model.study.missions[int(when) - 1].budget) is not None:
            total = cost + stop_cost(model, when)
            yield _amounts(f"{_break_name(when)} budget", total, budget, model.project.currency)


def _breaks(model: StudyModel, evaluation: Evaluation) -> Iterator[LimitUse]:
    level = model.study.service_level
    if model.has_random_work and level is not None and (chance := evaluation.completion) is not None:
        yield _chance("Ending in time", format_reliability(chance, required=level), chance, level)
        return
    for use in evaluation.breaks:
        in_sequence = max((crew.end for crew in use.crews if not crew.crew), default=0.0) if use.crews else use.used
        if "stop_logic" in model.rules and use.used and use.available is not None:
            amounts = _amounts(_break_name(use.mission), use.used, use.available, model.project.time_unit)
            yield replace(amounts, met=None if use.fits is None else amounts.met)
        elif in_sequence and use.available is not None:
            amounts = _amounts(_break_name(use.mission), in_sequence, use.available, model.project.time_unit)
            yield replace(amounts, met=next((crew.fits for crew in use.crews if not crew.crew), amounts.met))


def _crews(model: StudyModel, evaluation: Evaluation) -> Iterator[LimitUse]:
    for use in evaluation.breaks:
        for crew in use.crews:
            if crew.crew and use.available:
                subject = crew.crew if len(evaluation.breaks) == 1 else f"{crew.crew}, stop {use.mission}"
                unit = f"person-{model.project.time_unit or 'units'}"
                at_work = model.stop_logic.calendar(use.mission - 1, [crew.crew]).worked_by(use.available)
                yield replace(_amounts(subject, crew.load, crew.people * at_work, unit), met=crew.fits)


def _lives(model: StudyModel, evaluation: Evaluation) -> Iterator[LimitUse]:
    ages = greatest_ages(model, model.jobs(evaluation.plan)).tolist()
    for name, age, limit in zip(model.names, ages, life_limits(model).tolist(), strict=True):
        if age and limit < math.inf:
            yield replace(_amounts(f"{name} life", age, limit, model.project.time_unit), components=(name,))


def _parts(model: StudyModel, evaluation: Evaluation) -> Iterator[LimitUse]:
    parts = {part.name: part for part in model.project.parts}
    jobs = [job for job in evaluation.work if job.part and draws_on_stock(model, parts[job.part], job.when)]
    for name, count in Counter(job.part for job in jobs).items():
        components = tuple(dict.fromkeys(job.component for job in jobs if job.part == name))
        yield replace(_amounts(name, count, parts[name].stock or 0, "in stock"), components=components)


_USES: dict[str, Callable[[StudyModel, Evaluation], Iterator[LimitUse]]] = {
    "reliability": _reliability,
    "availability": _availability,
    "confidence": _confidence,
    "budget": _budget,
    "break_budget": _break_budgets,
    "break": _breaks,
    "crews": _crews,
    "life_limit": _lives,
    "parts": _parts,
}
