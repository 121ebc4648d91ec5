"""What a forecast says of a plan."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from selmaint_engine.analysis.simulation.estimates import LimitCheck

# A 95 % interval reaches this many standard errors to each side.
Z95 = 1.96
# The phases in which a component can lose the plant time, in the order of `Cause.lost`.
PHASES = ("Repair", "Waiting for a part", "Waiting for a person", "Waiting for the stop", "Planned work")

# A forecast ends when it is precise enough, has had the trials asked for, has had all that it may, or is stopped.
Ending = Literal["running", "precise", "done", "limit", "stopped"]


@dataclass(frozen=True)
class Mean:
    """A mean over the trials, with its standard error.

    `planned` is the planning model's figure, if it has one. `differs` says that chance cannot explain the gap.
    """

    mean: float
    error: float
    planned: float | None = None
    differs: bool = False

    @property
    def interval(self) -> tuple[float, float]:
        """The 95 % interval of the mean."""
        return self.mean - Z95 * self.error, self.mean + Z95 * self.error


@dataclass(frozen=True, kw_only=True)
class Spread(Mean):
    """One trial in ten falls below `p10`, and one in ten above `p90`. `shares` is a histogram between `edges`."""

    p10: float
    p50: float
    p90: float
    edges: tuple[float, ...] = ()
    shares: tuple[float, ...] = ()

    @property
    def middles(self) -> list[float]:
        return [(left + right) / 2 for left, right in pairwise(self.edges)]


@dataclass(frozen=True)
class YearFigures:
    """Years count from 1. A year's cost is not discounted."""

    year: int
    cost: Spread
    lost_time: Spread


@dataclass(frozen=True)
class MissionFigures:
    """`reliability` is the chance of no outage."""

    mission: int
    availability: Spread
    reliability: Mean


@dataclass(frozen=True)
class Cause:
    """One component's means in a trial. `lost` is its share of the plant's lost time, in each of PHASES.

    `time_down` is its own, whether or not the plant noticed. `planned` is the planning model's figure for its share.
    """

    component: str
    failures: float
    lost: tuple[float, ...]
    time_down: float
    planned: float | None = None

    @property
    def lost_time(self) -> float:
        return sum(self.lost)


@dataclass(frozen=True)
class Saving:
    """How much less a plan costs and loses than `other` does, on the same random numbers. A loss is negative."""

    other: "Forecast"
    cost: Mean
    lost_time: Mean
    outages: Mean
    chance_cheaper: float


@dataclass(frozen=True)
class Forecast:
    """A plan as the plant would really run it. Times are in the project's unit.

    `availability` is that of the mission in which its mean is lowest. The other three figures are sums over the
    `horizon`. `precision` is the widest 95 % interval of those three, as a share of its mean to each side.
    A fleet's availability is its machines' mean, its outages are their failures, and it loses their time down.
    `costs` pairs each term's title with its amount, and `pfd` each protection with the share of time that it is out.
    `curve` is the availability in equal stretches of the horizon, and `planned_curve` has the planning model's as
    (time, availability). `differences` names the main figures that the planning model misses by more than the noise,
    and then gives the likely reasons.
    """

    study: str
    plan: str
    trials: int
    seed: int
    seconds: float
    ending: Ending
    precision: float
    laws_drawn: bool
    is_fleet: bool
    horizon: float
    availability: Spread
    outages: Spread
    lost_time: Spread
    cost: Spread
    years: tuple[YearFigures, ...]
    missions: tuple[MissionFigures, ...]
    costs: tuple[tuple[str, Mean], ...]
    pfd: tuple[tuple[str, Mean], ...]
    causes: tuple[Cause, ...]
    curve: tuple[float, ...]
    planned_curve: tuple[tuple[float, float], ...] = ()
    limits: tuple[LimitCheck, ...] = ()
    differences: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    saving: Saving | None = None

    @property
    def outage_word(self) -> str:
        return "failure" if self.is_fleet else "outage"

    @property
    def curve_times(self) -> list[float]:
        """The middle of each stretch of the `curve`."""
        return [(place + 0.5) * self.horizon / len(self.curve) for place in range(len(self.curve))]

    @property
    def lost_by_phase(self) -> dict[str, float]:
        """The lost time in each phase that has any."""
        totals = {phase: sum(cause.lost[place] for cause in self.causes) for place, phase in enumerate(PHASES)}
        return {phase: total for phase, total in totals.items() if total > 0}
