"""A plan's money in each year, not discounted."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import MAXYEAR, datetime
from typing import NamedTuple

from selmaint_engine.analysis.production import by_year
from selmaint_engine.analysis.programme.dated_tasks import laid_out_span, with_dated_tasks
from selmaint_engine.analysis.service_changes import PAID_WHILE_RUNNING
from selmaint_engine.model.approval import Year
from selmaint_engine.model.text import counted
from selmaint_engine.model.time_units import HOURS_A_YEAR, hours_in
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.rules import CostTerm

# A programme has no end, so this many of its years are shown.
_YEARS_OF_A_PROGRAMME = 5
# A study of more years than this has a time unit that is no guide to the calendar, and is shown as a whole.
_MOST_YEARS = 200
# A last year that is shorter than this share of one, as a leap day leaves it, joins the year before.
_SLIVER = 0.02
# This keeps what falls on an anniversary out of the year before it.
_MARGIN = 1e-9


class _Money(NamedTuple):
    """Each has an amount for each year's number."""

    work: dict[int, float]
    repairs: dict[int, float]
    risk: dict[int, float]


def years_of(model: StudyModel, evaluation: Evaluation, practice: Evaluation) -> tuple[Year, ...]:
    """Every year up to the last in which either plan pays anything."""
    if isinstance(model, IntervalStudy):
        span = min(laid_out_span(model, own.plan) for own in (evaluation, practice))
        count = min(math.floor(span / model.programme.upkeep.year + _MARGIN), _YEARS_OF_A_PROGRAMME)
        own, other = (_of_programme(model, each, count) for each in (evaluation, practice))
    else:
        own, other = (_of_plan(model, each) for each in (evaluation, practice))
    last = max((year for part in (*own, *other) for year in part), default=int(_has_years(model)))
    if last > 1 and not model.kind.is_programme and _span(model) - (last - 1) < _SLIVER:
        for part in (*own, *other):
            part[last - 1] += part.pop(last, 0.0)
        last -= 1
    return tuple(
        Year(n, _begins(model, n), own.work[n], own.repairs[n], own.risk[n], other.work[n] + other.repairs[n])
        for n in range(min(last, 1), last + 1)
    )


def _span(model: StudyModel) -> float:
    """The years from the start of the study to its end."""
    timeline = model.timeline
    last = timeline.snap(math.inf if model.dates is None else float(model.dates[-1]))
    running = model.horizon - timeline.time_of(last)
    return timeline.years(last) + running * (hours_in(model.project.time_unit) or 0.0) / HOURS_A_YEAR


def years_note(model: StudyModel) -> str:
    if not _has_years(model):
        return "The study is not on a calendar, so its cash is not split into years."
    if isinstance(model, IntervalStudy):
        return "Tasks count in the year in which they fall due, and repairs at their long-run mean."
    note = "Years count from the start of the study, and nothing here is discounted."
    if _SLIVER <= (part := _span(model) % 1) <= 1 - _SLIVER:
        note += f" The study covers {counted(round(part * HOURS_A_YEAR / 24), 'day')} of its last year."
    if "repairs" not in model.rules:
        return f"{note} This kind of study puts no price on repairs."
    return note if model.in_service else f"{note} Repairs are spread evenly between two stops."


def _has_years(model: StudyModel) -> bool:
    hours = hours_in(model.project.time_unit)
    return model.kind.is_programme or (hours is not None and model.horizon * hours <= _MOST_YEARS * HOURS_A_YEAR)


def _begins(model: StudyModel, number: int) -> datetime | None:
    """The anniversary of the start, which is within a day of where a year of 365¼ days begins."""
    first = model.timeline.first_date
    if not (number and first) or first.year + number > MAXYEAR:
        return None
    is_leap_day = (first.month, first.day) == (2, 29)
    return first.replace(year=first.year + number - 1, day=first.day - is_leap_day)


def _no_money() -> _Money:
    return _Money(defaultdict(float), defaultdict(float), defaultdict(float))


def _of_programme(model: IntervalStudy, evaluation: Evaluation, count: int) -> _Money:
    """With too many jobs to lay out even one year, that year has the tasks' mean."""
    money = _no_money()
    tasks = math.fsum(term.amount for term in evaluation.costs if term.name in ("actions", "labour"))
    for year in range(1, max(count, 1) + 1):
        money.repairs[year] = evaluation.spending - tasks
        money.risk[year] = evaluation.cost - evaluation.spending
    if not count:
        money.work[1] = tasks
        return money
    for job in with_dated_tasks(model, evaluation).work:
        if (year := 1 + math.floor(job.time / model.programme.upkeep.year + _MARGIN)) <= count:
            money.work[year] += job.cost
    return money


def _of_plan(model: StudyModel, evaluation: Evaluation) -> _Money:
    money = _no_money()
    has_years = _has_years(model)
    consequences = model.consequences(evaluation)
    for term in (rule for rule in model.rules.values() if isinstance(rule, CostTerm)):
        payments = list(term.payments(model, consequences))
        is_running_cost = term.name in PAID_WHILE_RUNNING
        part = money.risk if not term.in_budget else money.repairs if is_running_cost else money.work
        if not has_years:
            part[0] += math.fsum(amount for _, amount in payments)
        elif not is_running_cost:
            for when, amount in payments:
                part[1 + math.floor(model.timeline.years(when) + _MARGIN)] += amount
        elif not model.in_service:
            for year, amount in _spread(model, payments):
                part[year] += amount
    if has_years and model.in_service:
        # These follow the failure rates through each period, and are the figures of the table By year.
        for period in by_year(model, evaluation):
            money.repairs[period.number] = max(period.cash - money.work[period.number], 0.0)
            money.risk[period.number] = period.risk
    return money


def _spread(model: StudyModel, payments: list[tuple[float, float]]) -> Iterator[tuple[int, float]]:
    """Shares each payment among the years of the running that follows it. There is one payment for each period."""
    timeline = model.timeline
    years_in_unit = (hours_in(model.project.time_unit) or 0.0) / HOURS_A_YEAR
    ends = [*(timeline.time_of(when) for when, _ in payments[1:]), model.horizon]
    for (when, amount), end in zip(payments, ends, strict=False):
        begins = timeline.years(when)
        length = (end - timeline.time_of(when)) * years_in_unit
        first = math.floor(begins + _MARGIN)
        last = max(math.ceil(begins + length - _MARGIN) - 1, first)
        edges = [begins, *range(first + 1, last + 1), begins + length]
        for year, low, high in zip(range(first, last + 1), edges, edges[1:], strict=False):
            yield year + 1, amount * (high - low) / length if last > first else amount
