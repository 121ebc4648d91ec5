"""The default solver for the next break."""

import math

import numpy as np

from selmaint_engine.model import PlanRow, RandomDuration
from selmaint_engine.reliability import durations
from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.diagnosis import rule_out
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.selection.exact import select, warm_up_selection
from selmaint_engine.solvers.selection.option_kernel import LOSS, TIME
from selmaint_engine.solvers.selection.option_search import anneal_choices, enumerate_plans
from selmaint_engine.solvers.selection.option_table import Selection, losses
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.kinds.next_break import NextBreak
from selmaint_engine.studies.options import Option

_ENUMERABLE = 2_000_000
_BISECTIONS = 10


def _model(search: Search) -> NextBreak:
    assert isinstance(search.model, NextBreak)
    return search.model


def _has_own_distributions(model: NextBreak) -> bool:
    """Whether the chance of ending in time depends on more than the summed means."""
    return bool(model.mission.break_before) and any(o.random_duration for own in model.options for o in own.values())


def work_time_limit(model: NextBreak) -> float:
    """A limit on the summed mean durations that every feasible plan keeps. It suffices, but for own distributions."""
    available, scale = model.mission.break_before, model.study.work_time_scale
    level = (model.study.service_level or 0.0) - TOLERANCE
    if not available:
        return math.inf
    if not (scale or isinstance(available, RandomDuration) or _has_own_distributions(model)):
        return float(available) * (1 + TOLERANCE)
    if level <= 0:
        return math.inf
    if _has_own_distributions(model):  # Cantelli's inequality, with the greatest variance that any plan can have.
        spread = durations.variance(available) + sum(
            max(
                (durations.variance(o.random_duration or 0.0) or o.duration * (scale or 0) for o in own.values()),
                default=0,
            )
            for own in model.options
        )
        return (durations.mean(available) + math.sqrt(spread * (1 - level) / level)) * 1.001

    from scipy.optimize import brentq

    def spare(total: float) -> float:
        return durations.WorkTime.of([total], scale).completion(available) - level

    high = durations.mean(available)
    while spare(high) > 0:
        high *= 2
    return float(brentq(spare, 0, high, xtol=1e-13 * high)) + 1e-12 * high


def selection_of(search: Search) -> Selection:
    model = _model(search)
    locked = {job.component: job.option for job in search.locks}
    options: list[list[Option | None]] = [
        [locked[c]] if c in locked else [None, *(own.values() if model.mission.break_before != 0 else ())]
        for c, own in enumerate(model.options)
    ]
    table = np.tile([1.0, 1.0, 0.0, 0.0], (len(options), max(map(len, options)), 1))
    for c, own in enumerate(options):
        for n, option in enumerate(own):
            if option:
                table[c, n] = option.age_factor, option.hazard_factor, option.cost, option.duration
    ages = model.ages[:, None, None] * table[..., :1]
    hazards = table[..., 1:2] * model.lifetimes.increment(model.rows[..., None], ages, model.mission_lengths[0])
    for c, own in enumerate(options):
        hazards[c, len(own) :] = np.inf
        if model.failed[c] and own[0] is None:
            hazards[c, 0] = np.inf
    rows = [
        [PlanRow(1.0, name, o.name) if o else None for o in own] for name, own in zip(model.names, options, strict=True)
    ]
    return Selection.of(search, rows, table[..., 2:].copy(), *model.averaged(hazards), work_time_limit(model))


def run(search: Search) -> None:
    model, selection = _model(search), selection_of(search)
    choices = selection.choices
    least = losses(choices.failing.min(axis=1))
    rule_out(search, model.dates, least, [model.required(0)], choices.weights)
    if search.locks and model.mission.break_before == 0:
        search.prove_impossible("There is no break, so the locked work cannot be done.")
    if search.running():
        if _has_own_distributions(model):
            _solve_with_own_distributions(search, selection)
        elif select(search, selection, lambda choice: search.offer(selection.plan(choice)).feasible).complete:
            search.prove_complete()
    if search.impossible is not None:
        anneal_choices(search, selection, 1.0)
    elif choices.objective == LOSS:
        search.prove_bound(min(1.0, float(model.structure.reliability(least)[0] @ choices.weights) * (1 + 1e-12)))


def _solve_with_own_distributions(search: Search, selection: Selection) -> None:
    """Plans of one mean time may differ in their chance of ending in time, so a limit on the mean is only a guide.

    The loosest limit gives a bound, bisection on the limit gives a good plan, and enumeration, if affordable, a proof.
    """
    model, small = _model(search), selection.size <= _ENUMERABLE
    low, high = 0.0, float(selection.choices.limits[TIME])

    def accept(choice: Ints) -> bool:
        search.offer(selection.plan(choice))
        return True

    for attempt in range(_BISECTIONS):
        limit = (low + high) / 2 if attempt else high
        share = 1 / (_BISECTIONS * (1 + small) - attempt)
        outcome = select(search, selection.limited(TIME, limit), accept, proving=not attempt, share=share)
        if outcome.choice is None or (evaluation := model.evaluate(selection.plan(outcome.choice))).feasible:
            if outcome.complete and not attempt:
                search.prove_complete()
            low = limit
        else:
            high = min(evaluation.work_time or 0.0, limit)
        if not search.running() or low >= high:
            break
    if small and search.running():
        enumerate_plans(search, selection)


def warm_up(search: Search) -> None:
    warm_up_selection(search, selection_of(search))
