"""What happens to one component in each trial."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selmaint_engine.analysis.simulation.calendar import Calendar
from selmaint_engine.analysis.simulation.draws import Array, Lives
from selmaint_engine.model import Component
from selmaint_engine.studies.options import Option

# A component's jobs, by their running time.
Work = Mapping[float, Option]


@dataclass(frozen=True)
class Process:
    """What it means, in one kind of study, for a component to work at a check."""

    # Usually a component must have run without failure since its last job. With this, since the mission began.
    restarts_each_mission: bool = False
    # With this, a new unit must outlive the component's effective age instead.
    from_new: bool = False
    # With this, every failure is minimally repaired and paid for.
    repairs: bool = False


PROCESSES = {
    "next-break": Process(restarts_each_mission=True),
    "missions": Process(restarts_each_mission=True, repairs=True),
    "lifetime": Process(repairs=True),
    "periodic": Process(from_new=True),
    "dated": Process(from_new=True),
}


class Spells(NamedTuple):
    """A component's running, cut into stretches without work. Each has its age and multiplier at its beginning."""

    begins: Array
    lengths: Array
    ages: Array
    multipliers: Array


def spells_of(component: Component, work: Work, cuts: Iterable[float], end: float, pace: float = 1.0) -> Spells:
    """The spells between a component's jobs and any further `cuts`. This is the simulator's own ageing rule.

    The first spell has no length if there is work at time 0. It is the one that a check at time 0 sees.
    """
    begins = [0.0]
    ages = [component.age]
    multipliers = [component.hazard_multiplier]
    for time in sorted({*work, *cuts}):
        age = ages[-1] + pace * (time - begins[-1])
        multiplier = multipliers[-1]
        if (option := work.get(time)) is not None:
            age *= option.age_factor
            multiplier = 1.0 if option.is_replacement else multiplier * option.hazard_factor
        begins.append(time)
        ages.append(age)
        multipliers.append(multiplier)
    return Spells(np.array(begins), np.diff(begins, append=end), np.array(ages), np.array(multipliers))


class History:
    """Draws a component's failures. `checks` are running times, each seen before the work done at that time."""

    def __init__(self, component: Component, work: Work, process: Process, calendar: Calendar, checks: Array) -> None:
        periods = calendar.periods.tolist()
        spells = spells_of(component, work, periods if process.restarts_each_mission else (), calendar.end)
        head_start = spells.ages if process.from_new else np.zeros(len(spells.ages))
        at_check = np.maximum(np.searchsorted(spells.begins, checks) - 1, 0)
        self.price = component.repair_cost if process.repairs else 0.0
        kept = np.arange(len(spells.begins)) if self.price else np.unique(at_check)
        self._at_check = np.searchsorted(kept, at_check)
        self._needed = (checks - spells.begins[at_check] + head_start[at_check])[:, None]
        self._lengths = (spells.lengths + head_start)[kept]
        self._lives = Lives(component, (spells.ages - head_start)[kept], spells.multipliers[kept])

        # A discounted repair counts by the period in which it falls, so a spell that spans periods is drawn in parts.
        self._repair_lives = self._lives
        self._repair_lengths = self._lengths
        self._worths = np.ones(len(kept))
        if self.price and (worths := calendar.period_worths()) is not None:
            if not process.restarts_each_mission:
                spells = spells_of(component, work, periods, calendar.end)
                self._repair_lives = Lives(component, spells.ages, spells.multipliers)
                self._repair_lengths = spells.lengths
            self._worths = worths[np.searchsorted(calendar.periods, spells.begins, side="right") - 1]

    @property
    def spells(self) -> int:
        return max(len(self._lengths), len(self._repair_lengths))

    def draw(self, rng: np.random.Generator, trials: int, mission: Array | None) -> tuple[NDArray[np.bool_], Array]:
        """Whether it works, by check and trial, and its repair cost by trial. `mission` is a lone mission's lengths."""
        lengths = self._lengths if mission is None else np.full(len(self._lengths), mission.max())
        lives = self._lives.first_failures(rng, lengths, trials)
        works = lives[self._at_check] >= (self._needed if mission is None else mission)
        if not self.price:
            return works, np.zeros(1)
        if self._repair_lives is not self._lives:
            lives = self._repair_lives.first_failures(rng, self._repair_lengths, trials)
        return works, self.price * self._repair_lives.failure_counts(rng, lives, self._repair_lengths, self._worths)
