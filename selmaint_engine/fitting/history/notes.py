"""What the user should know before relying on a fit."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime

import numpy as np

from selmaint_engine.fitting.history.estimation import HistoryLaw
from selmaint_engine.fitting.history.replay import Replay
from selmaint_engine.fitting.law import FEW_FAILURES
from selmaint_engine.model import InputError, Place, Problem, Project
from selmaint_engine.model.columns import HISTORY
from selmaint_engine.model.history import pool_names
from selmaint_engine.model.history.meanings import components_of, retirements
from selmaint_engine.model.rows import FAILURE
from selmaint_engine.model.text import counted, format_date, format_names
from selmaint_engine.reliability.arrays import Floats

# A law whose AIC is lower by more than this fits clearly better.
CLEAR_AIC_GAIN = 4
# An age factor whose interval is wider than this is called unsettled.
_WIDE_INTERVAL = 0.7
# A silence at the end of the records is suspect when it would usually have held this many of them.
_MISSING_RECORDS = 10
# One component's silence is suspect if it lasts this many days, and −ln of its chance anywhere in the plant is this.
_SHORTEST_SILENCE = 180
_SURPRISE = 3


def about_today(project: Project, today: datetime) -> Iterator[Problem]:
    """Time after the last record counts as time without failure, which is wrong if the export simply ends there."""
    dates = sorted({event.date.date() for event in project.history if event.date})
    if len(dates) < 2:
        return
    recent = dates[-_MISSING_RECORDS - 1 :]
    usual_gap = (recent[-1] - recent[0]).days / (len(recent) - 1)
    silence = (today.date() - dates[-1]).days
    if silence > max(_MISSING_RECORDS * usual_gap, 30):
        message = (
            f"The last record is from {dates[-1]}, and the {silence:,} days from then until today, "
            f"{format_date(today)}, count as service without a failure. If the records end earlier, set Today to that."
        )
        yield Problem(Place("Project", field="today", label="Project, Today"), message, "warning")


def about_silences(silent: Mapping[str, date]) -> Iterator[Problem]:
    """A machine that was scrapped has no more records, and would count as running ever since without a failure."""
    if silent:
        names = format_names([f"{name} ({last})" for name, last in silent.items()], 10)
        message = (
            f"The records of these stop long before the others': {names}. Each counts as running "
            'without a failure since then, which hides wear. For one that was taken out, add a "retired" row.'
        )
        yield Problem(Place(HISTORY.name), message, "warning")


def silences(project: Project) -> dict[str, date]:
    """The components whose records stop long before the others', each with the day of its last."""
    days: dict[str, set[int]] = {}
    for event in project.history:
        for name in components_of(project, event):
            if event.date:
                days.setdefault(name, set()).add(event.date.toordinal())
    begin = project.records_begin.toordinal() if isinstance(project.records_begin, datetime) else 0
    end = max(map(max, days.values()), default=0)
    pools = pool_names(project)
    # Each component has a number of gaps between its records, and the days that they span.
    gaps = {name: (len(own) - 1, max(max(own) - max(min(own), begin), 0)) for name, own in days.items()}
    pooled: dict[str, Floats] = {}
    for name, own_gaps in gaps.items():
        pooled[pools[name]] = pooled.get(pools[name], np.zeros(2)) + own_gaps
    retired = retirements(project)
    silent = {}
    for name in (name for name in days if name not in retired):
        silence = end - max(*days[name], begin)
        # This is −ln of the chance of such a silence, at a rate that is known only from so many gaps.
        surprises = [count * math.log1p(silence / span) for count, span in (pooled[pools[name]], gaps[name]) if span]
        is_odd_for_its_type = bool(surprises) and surprises[0] > _SURPRISE + math.log(len(days))
        if silence > _SHORTEST_SILENCE and is_odd_for_its_type and surprises[-1] > 1:
            silent[name] = date.fromordinal(max(days[name]))
    return silent


def about_type(
    replay: Replay,
    chosen: HistoryLaw | InputError,
    laws: Mapping[str, HistoryLaw | InputError],
    weibull_shapes: tuple[float, float] | None,
    asked: Sequence[str],
    renewed: HistoryLaw | None,
) -> Iterator[str]:
    """`weibull_shapes` is the interval of a freely fitted Weibull shape, and `asked` the events to be estimated.

    `renewed` is the law under which each repair renews the unit, if the records clearly favour that.
    """
    if isinstance(chosen, InputError):
        yield str(chosen)
        return
    yield from _about_thin_data(chosen)
    if renewed:
        yield (
            "This takes each repair to leave the unit as old as it was, which hides wear. The failures fit "
            f"clearly better if each repair renews the unit, with a Weibull shape of {renewed.shape:.3g}. "
            "Estimate the age factor of the repair, or set the Repair age factor to 0 if failed units are replaced."
        )
    else:
        yield from _about_wear_out(chosen, weibull_shapes)
        if weibull_shapes is not None and weibull_shapes[0] <= 1 and FAILURE not in asked:
            yield from _about_hidden_renewals(replay)
    yield from _about_age_factors(replay, chosen, asked)
    best = min((law for law in laws.values() if isinstance(law, HistoryLaw)), key=lambda law: law.aic)
    if (gain := chosen.aic - best.aic) > CLEAR_AIC_GAIN:
        yield f"The {best.distribution} law fits better: its AIC is lower by {gain:,.1f}."
    if repeats := replay.failures - len(np.unique(replay.failure_steps)):
        yield (
            f"Failures that share their moment with an earlier one of the same component: {repeats:,}. "
            "Each counts. If they are several orders for one breakdown, keep one row."
        )


def _about_thin_data(law: HistoryLaw) -> Iterator[str]:
    if not law.failures:
        yield (
            "With no failure the scale is a cautious bound, not an estimate: under it, one failure was due by now. "
            "The true life is probably longer."
        )
    elif law.failures < FEW_FAILURES and law.shape_error:
        yield (
            f"Too few failures to be sure of the shape: only {law.failures}. "
            "If you know the shape from similar equipment, fix it and fit the scale alone."
        )
    elif law.failures < FEW_FAILURES:
        yield f"With only {counted(law.failures, 'failure')} the scale is rough, and its interval is approximate."


def _about_wear_out(law: HistoryLaw, weibull_shapes: tuple[float, float] | None) -> Iterator[str]:
    is_fixed = law.shape is not None and not law.shape_error
    if weibull_shapes is None:
        if law.shape is None or (law.shape <= 1 and law.distribution != "lognormal"):
            yield "This law has no wear-out, so preventive work buys nothing under it."
        return
    low, high = weibull_shapes
    evidence = f"the Weibull shape lies between {low:.3g} and {high:.3g}"
    if high < 1:
        yield (
            f"No evidence of wear-out: {evidence}, so failures get rarer with age. "
            "Preventive work then buys nothing, and may do harm."
        )
    elif low <= 1:
        yield f"No evidence of wear-out: {evidence}, which includes 1. Without wear-out, preventive work buys nothing."
    elif law.shape is None:
        yield f"The records show wear-out, which the exponential law leaves out: {evidence}."
    if is_fixed and law.distribution == "weibull" and not low <= (law.shape or 1) <= high:
        yield f"The records speak against the fixed shape {law.shape:g}: {evidence}."


def _about_hidden_renewals(replay: Replay) -> Iterator[str]:
    """Units that are renewed on failure seem not to wear, if the records leave the renewals out."""
    if replay.minimal_repairs > replay.failures / 2:
        yield (
            "This takes each repair to leave the unit as old as it was. If failed units were replaced or rebuilt, "
            "that hides their wear: estimate the age factor of the repair."
        )


def _about_age_factors(replay: Replay, law: HistoryLaw, asked: Sequence[str]) -> Iterator[str]:
    for event in asked:
        if event not in law.age_factors:
            if replay.has_event(event).any():
                is_blank = np.isnan(replay.age_factor[replay.has_event(event)]).any()
                outcome = "It is blank, and counts as 1." if is_blank else "It stays as it is."
                yield f'The age factor of "{event}" cannot be estimated from these records under this law. {outcome}'
            continue
        low, high = law.age_factor_intervals[event]
        if high - low > _WIDE_INTERVAL:
            yield f'The records say little about the age factor of "{event}": it lies between {low:.2f} and {high:.2f}.'
        was_replacement = event != FAILURE and (replay.age_factor[replay.has_event(event)] == 0).any()
        if was_replacement and law.age_factors[event] > 0:
            yield (
                f'With an age factor above 0, "{event}" is no longer a replacement. '
                'A later fit then needs an "installed" row for each component.'
            )
    if law.age_factors.get(FAILURE, 1) < 1:
        yield (
            "The effect of a repair goes into today's ages and the Repair age factor, which intervals and forecasts "
            "use. Plans for stops still take future repairs as minimal."
        )
