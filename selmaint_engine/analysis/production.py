"""What a plant that is repaired while it runs produces: its figures year by year, and what causes its lost time.

A fleet has no system that could stop. Its availability is its machines' mean, its outages are their failures, and its
lost time is the time that they are down.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from selmaint_engine.analysis.service_changes import PAID_WHILE_RUNNING
from selmaint_engine.model import Plan
from selmaint_engine.model.time_units import HOURS_A_YEAR, hours_in
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.service import SLICES
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.evaluation import Service
from selmaint_engine.studies.kinds.in_service import InService
from selmaint_engine.studies.rules import CostTerm

# Each plan that is shown is set beside doing nothing, whose figures are thus not worked out again.
_PLANS_REMEMBERED = 3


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


@dataclass(frozen=True)
class Scales:
    """The words and the factors with which a study's lost time is shown.

    Times are multiplied by `hours` and sums divided by `years`. Both are 1 if the time unit is no calendar time.
    """

    is_fleet: bool
    hours: float
    years: float
    time_unit: str
    a_year: str

    @property
    def outages(self) -> str:
        return "Failures" if self.is_fleet else "Outages"

    @property
    def lost(self) -> str:
        return "Downtime" if self.is_fleet else "Lost production"

    @property
    def lost_unit(self) -> str:
        return f"{self.time_unit}{self.a_year}".strip()


@dataclass(frozen=True)
class Outlook:
    """A whole study in a few figures. The availability is the mean, and `outages` and `lost_time` are by `Scales`."""

    availability: float
    unavailability: float
    outages: float
    lost_time: float
    cash: float
    risk: float


def scales_of(model: StudyModel) -> Scales:
    """A year is one of running, so that the figures a year do not depend on how long the stops are."""
    project = model.project
    is_fleet = project.is_fleet(model.study)
    if hours := hours_in(project.time_unit):
        return Scales(is_fleet, hours, model.horizon * hours / HOURS_A_YEAR, "h", " a year")
    return Scales(is_fleet, 1.0, 1.0, project.time_unit, "")


def services_of(model: StudyModel, evaluation: Evaluation) -> tuple[Service, ...]:
    """Each mission's figures: the system's, or a fleet's."""
    return tuple(map(model.as_shown, evaluation.services))


def outlook_of(model: StudyModel, evaluation: Evaluation) -> Outlook:
    """The study must have repairs in service."""
    services = services_of(model, evaluation)
    scales = scales_of(model)
    down = math.fsum(own.unavailability * own.length for own in services) / math.fsum(own.length for own in services)
    outages = math.fsum(own.outages for own in services) / scales.years
    lost_time = math.fsum(own.lost_time for own in services) * scales.hours / scales.years
    return Outlook(1 - down, down, outages, lost_time, *cash_and_risk(evaluation))


def availability_steps(model: StudyModel, plan: Plan) -> tuple[Floats, Floats]:
    """Running times and the availability, with a point at each end of every slice."""
    assert isinstance(model, InService)
    edges = model.slice_edges
    return np.stack([edges[:, :-1], edges[:, 1:]], axis=2).ravel(), np.repeat(_rates(model, plan)[0], 2)


@lru_cache(maxsize=_PLANS_REMEMBERED)
def _rates(model: InService, plan: Plan) -> tuple[Floats, Floats, Floats]:
    """By mission and slice: the availability, and the outages and the time lost in a unit of time."""
    jobs = model.jobs(plan)
    if not model.project.is_fleet(model.study):
        course = model.course(tuple(jobs))
        return np.exp(-course.losses), course.outage_rates, course.lost_shares
    parts = [(state.failures.sum(axis=0), state.down.sum(axis=0)) for state in model.steady_states(jobs)]
    failures, down = np.hstack(parts).reshape(2, -1, SLICES)
    return np.maximum(1 - down / len(model.project.units), 0.0), failures, down


def cash_and_risk(evaluation: Evaluation) -> tuple[float, float]:
    """The two parts of a plan's cost, discounted as it is."""
    return evaluation.spending, math.fsum(term.amount for term in evaluation.costs if not term.in_budget)


def payments(model: StudyModel, evaluation: Evaluation) -> Iterator[tuple[CostTerm, int, float]]:
    """In a study with missions: each payment's term, the index of its mission and its amount."""
    outcome = model.consequences(evaluation)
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
        for n, own in enumerate(services_of(model, evaluation))
    )


def by_year(model: StudyModel, evaluation: Evaluation) -> tuple[Period, ...]:
    """The years from the first stop on, in which the plant runs. A mission that spans two is shared out by its slices.

    Empty unless repairs are in service and the time unit is calendar time.
    """
    hours = hours_in(model.project.time_unit)
    if not isinstance(model, InService) or not hours:
        return ()
    years, shares = _years_of_slices(model, hours / HOURS_A_YEAR)
    times = shares * model.lengths[:, None, None] / SLICES
    rates = (np.ones(times.shape[:2]), *_rates(model, evaluation.plan))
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


@lru_cache(maxsize=_PLANS_REMEMBERED)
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
