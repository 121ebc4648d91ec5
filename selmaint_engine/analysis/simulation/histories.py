"""What happens to one component in each trial."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from selmaint_engine.analysis.simulation.draws import Array, Lives
from selmaint_engine.model import Component
from selmaint_engine.studies.options import Job


@dataclass(frozen=True)
class Rules:
    """What it means, in one kind of study, for a component to work at a check.

    Usually it is to have run without failure since its last job or, in a kind with missions, since the mission began.
    `from_new` asks instead that a new unit outlive its effective age. With `repairs`, every failure is paid for.
    """

    from_new: bool = False
    repairs: bool = False


RULES = {
    "next-break": Rules(),
    "missions": Rules(repairs=True),
    "lifetime": Rules(repairs=True),
    "periodic": Rules(from_new=True),
    "dated": Rules(from_new=True),
}


class History:
    """A component's running, cut into spells by its jobs and by `restarts`.

    `checks` are running times, each seen before the work done at that time; the last spell runs to `end`.
    """

    def __init__(
        self,
        component: Component,
        jobs: Sequence[Job],
        rules: Rules,
        restarts: Sequence[float],
        checks: Array,
        end: float,
    ) -> None:
        work = {job.time: job.option for job in jobs}
        # The first spell has no length if there is work at time 0. It is the one that a check at 0 sees.
        starts, ages, multipliers = [0.0], [component.age], [1.0]
        for time in sorted({*work, *restarts}):
            age, multiplier = ages[-1] + (time - starts[-1]), multipliers[-1]
            if (option := work.get(time)) is not None:
                age *= option.age_factor
                multiplier = 1.0 if option.is_replacement else multiplier * option.hazard_factor
            starts.append(time)
            ages.append(age)
            multipliers.append(multiplier)
        begin, worn = np.array(starts), np.array(ages)
        head_start = worn if rules.from_new else np.zeros(len(worn))
        spell = np.maximum(np.searchsorted(begin, checks) - 1, 0)
        self.price = component.repair_cost if rules.repairs else 0.0
        kept = np.arange(len(begin)) if self.price else np.unique(spell)
        self._spell = np.searchsorted(kept, spell)
        self._needed = (checks - begin[spell] + head_start[spell])[:, None]
        self._lengths = (np.diff(begin, append=end) + head_start)[kept]
        self._lives = Lives(component, (worn - head_start)[kept], np.array(multipliers)[kept])

    @property
    def spells(self) -> int:
        return len(self._lengths)

    def draw(self, rng: np.random.Generator, trials: int, mission: Array | None) -> tuple[NDArray[np.bool_], Array]:
        """Whether it works, by check and trial, and its repair cost by trial. `mission` is a lone mission's lengths."""
        lengths = self._lengths if mission is None else np.full(self.spells, mission.max())
        lives = self._lives.first_failures(rng, lengths, trials)
        works = lives[self._spell] >= (self._needed if mission is None else mission)
        return works, self.price * self._lives.failure_counts(rng, lives, lengths) if self.price else np.zeros(1)
