"""What a plant that is repaired while it runs produces: its figures year by year, and what causes its lost time."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.model.time_units import HOURS_A_YEAR, hours_in
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.service import SLICES
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.kinds.in_service import InService
from selmaint_engine.studies.rules import CostTerm

# These cost terms run up while the plant runs. The others are paid at a stop.
PAID_WHILE_RUNNING = ("repairs", "outage_cost", "lost_production", "own_downtime")


@dataclass(frozen=True)
class Period:
    """A mission or a year, counted from 1. `length` is its running time, in the project's unit as `lost_time` is.

    `cash` is what a budget bounds: jobs, stops and repairs. `risk` is the price of outages and downtime.
    Neither is discounted.
    """

    number: int
    length: float
    availability: float
    outages: float
    lost_time: float
    cash: float
    risk: float


@dataclass(frozen=True)
class Burden:
    """What one component does to the plant over a whole study.

    `lost_time` is its share of the plant's lost time, and `down_time` is how long it is down itself. `cost` is the
    price of both, and is not discounted.
    """

    failures: float
    down_time: float
    lost_time: float
    cost: float


@dataclass(frozen=True)
class Cause:
    """`assembly` is that of which the component is a part, or ""."""

    component: str
    assembly: str
    with_plan: Burden
    without_plan: Burden


def cash_and_risk(evaluation: Evaluation) -> tuple[float, float]:
    """The two parts of a plan's cost, discounted as it is."""
    return evaluation.spending, math.fsum(term.amount for term in evaluation.costs if not term.in_budget)


def payments(model: StudyModel, evaluation: Evaluation) -> Iterator[tuple[CostTerm, int, float]]:
    """In a study with missions: each payment's term, the index of its mission and its amount."""
    outcome = model.outcome(evaluation)
    for term in model.rules.values():
        if isinstance(term, CostTerm):
            yield from ((term, int(when) - 1, amount) for when, amount in term.payments(model, outcome))


def by_mission(model: StudyModel, evaluation: Evaluation) -> tuple[Period, ...]:
    """Each mission with the stop before it. Empty unless repairs are in service."""
    if not isinstance(model, InService):
        return ()
    money: dict[tuple[int, bool], float] = defaultdict(float)
    for term, mission, amount in payments(model, evaluation):
        money[mission, term.in_budget] += amount
    return tuple(
        Period(n + 1, own.length, own.availability, own.outages, own.lost_time, money[n, True], money[n, False])
        for n, own in enumerate(evaluation.services)
    )


def by_year(model: StudyModel, evaluation: Evaluation) -> tuple[Period, ...]:
    """The years from the first stop on, in which the plant runs. A mission that spans two is shared out by its slices.

    Empty unless repairs are in service and the time unit is calendar time.
    """
    hours = hours_in(model.project.time_unit)
    if not isinstance(model, InService) or not hours:
        return ()
    years, shares = _years_of_slices(model, hours / HOURS_A_YEAR)
    course = model.course(tuple(model.jobs(evaluation.plan)))
    times = shares * model.lengths[:, None, None] / SLICES
    rates = (np.ones(course.losses.shape), np.exp(-course.losses), course.outage_rates, course.lost_shares)
    count = int(years.max()) + 1

    def summed(amounts: Floats) -> Floats:
        return np.bincount(years.ravel(), amounts.ravel(), count).astype(float)

    lengths, up_times, outages, lost_times = (summed(times * rate[..., None]) for rate in rates)
    money = {in_budget: np.zeros(times.shape) for in_budget in (True, False)}
    profiles = _profiles(model, evaluation.plan)
    for term, mission, amount in payments(model, evaluation):
        if term.name not in PAID_WHILE_RUNNING:
            money[term.in_budget][mission, 0, 0] += amount
        elif amount:
            weights = profiles[term.name][mission, :, None] * shares[mission]
            money[term.in_budget][mission] += amount * weights / weights.sum()
    cash, risk = summed(money[True]), summed(money[False])
    return tuple(
        Period(n + 1, *map(float, (lengths[n], up_times[n] / lengths[n], outages[n], lost_times[n], cash[n], risk[n])))
        for n in np.flatnonzero(lengths).tolist()
    )


def _years_of_slices(model: InService, years_in_unit: float) -> tuple[np.ndarray, Floats]:
    """By mission, slice and piece of a slice: the index of its year, and the share of the slice that it is."""
    begins = np.array([model.timeline.years(when) for when in model.dates.tolist()])
    spans = model.lengths[:, None, None] * years_in_unit / SLICES
    starts = begins[:, None, None] + spans * np.arange(SLICES)[:, None]
    # The margin keeps a slice that begins on an anniversary out of the year before it.
    years = np.floor(starts + 1e-9).astype(np.int64) + np.arange(math.ceil(spans.max()) + 1)
    shares = np.clip((np.minimum(starts + spans, years + 1) - np.maximum(starts, years)) / spans, 0, 1)
    return years, np.where(shares > 1e-6, shares, 0.0)


def _profiles(model: InService, plan: Plan) -> dict[str, Floats]:
    """For each term that is paid while running, figures by mission and slice that are in proportion to it."""
    parts = [
        (model.repair_prices @ state.failures, state.outage_rate, state.lost_share, model.down_prices @ state.down)
        for state in model.steady_states(model.jobs(plan))
    ]
    return dict(zip(PAID_WHILE_RUNNING, np.hstack(parts).reshape(4, -1, SLICES), strict=True))


def causes(model: StudyModel, plan: Plan) -> tuple[Cause, ...]:
    """The components with the plan and with no work at all, the dearest first. Empty unless repairs are in service."""
    if not isinstance(model, InService):
        return ()
    assemblies = [component.part_of for component in model.project.components]
    rows = map(Cause, model.names, assemblies, _burdens(model, plan), _burdens(model, Plan()))
    return tuple(
        sorted(rows, key=lambda row: (-row.with_plan.cost, -row.with_plan.lost_time, -row.with_plan.down_time))
    )


def _burdens(model: InService, plan: Plan) -> list[Burden]:
    jobs = model.jobs(plan)
    course = model.course(tuple(jobs))
    by_slice = (state.lost_share_by_component() for state in model.steady_states(jobs))
    by_mission = np.hstack([shares.reshape(len(shares), -1, SLICES).mean(axis=2) for shares in by_slice])
    lost_times = by_mission @ model.lengths
    down_times = course.down_times.sum(axis=1)
    costs = model.lost_time_price * lost_times + model.down_prices * down_times
    return list(
        map(Burden, *(column.tolist() for column in (course.failures.sum(axis=1), down_times, lost_times, costs)))
    )
