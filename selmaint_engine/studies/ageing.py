"""How actions and running time change the components' effective ages and hazard multipliers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from selmaint_engine.model.ageing import after_action
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.laws import Lifetimes
from selmaint_engine.studies.options import Job


class Wear(NamedTuple):
    """By component and time: the age just after the last action, the time run since, and the hazard multiplier."""

    restart: Floats
    elapsed: Floats
    multiplier: Floats

    @property
    def age(self) -> Floats:
        return self.restart + self.elapsed


class Exposure(NamedTuple):
    """The stretch of life that each component must survive in each case, whatever its law.

    The fields broadcast to a row for each component and a column for each case. `down` marks the components that
    have failed already.
    """

    age: Floats
    length: Floats
    multiplier: Floats
    down: np.ndarray | None = None

    def hazards(self, lifetimes: Lifetimes) -> Floats:
        """−ln(reliability), which is multiplier × [H(age + length) − H(age)]."""
        rows = np.arange(len(lifetimes.shape))[:, None]
        hazards = self.multiplier * lifetimes.increment(rows, self.age, self.length)
        if self.down is not None:
            hazards[self.down] = np.inf
        return hazards


def wear(
    ages: Floats,
    multipliers: Floats,
    jobs: Sequence[Job],
    times: Floats,
    *,
    after_work: bool,
    paces: Floats | None = None,
) -> Wear:
    """The wear at `times`, before or after the work done at those very times. `jobs` are in order of time.

    `paces` has the share of the system's running time by which each component ages. None is all of it.
    """
    result = Wear(
        restart=np.repeat(ages[:, None], len(times), axis=1),
        elapsed=np.tile(times, (len(ages), 1)),
        multiplier=np.repeat(multipliers[:, None], len(times), axis=1),
    )
    histories: dict[int, list[tuple[float, float, float]]] = {}
    for job in jobs:
        for component in job.components:
            history = histories.setdefault(component, [(0.0, ages[component], multipliers[component])])
            since, age, multiplier = history[-1]
            age += (job.time - since) * (1.0 if paces is None else paces[component])
            history.append((job.time, *after_action(age, multiplier, job.option.age_factor, job.option.hazard_factor)))
    for component, history in histories.items():
        starts, restarts, factors = np.array(history).T
        last = np.searchsorted(starts[1:], times, side="right" if after_work else "left")
        result.restart[component] = restarts[last]
        result.elapsed[component] = times - starts[last]
        result.multiplier[component] = factors[last]
    return result if paces is None else result._replace(elapsed=result.elapsed * paces[:, None])
