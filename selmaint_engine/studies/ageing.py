"""How actions and running time change the components' effective ages and hazard multipliers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from selmaint_engine.model import RandomDuration
from selmaint_engine.reliability.arrays import Floats


@dataclass(frozen=True)
class Option:
    """An action as one component can get it, `auto` worked out. `duration` is the mean of `random_duration`, if any."""

    name: str
    age_factor: float
    hazard_factor: float
    cost: float
    duration: float
    random_duration: RandomDuration | None = None

    @property
    def is_replacement(self) -> bool:
        return self.age_factor == 0 and self.hazard_factor == 1


class Job(NamedTuple):
    """An option applied to a component at running time `time`, from row `row` of a plan."""

    time: float
    component: int
    when: float
    row: int
    option: Option


class Wear(NamedTuple):
    """By component and time: the age just after the last action, the time run since, and the hazard multiplier."""

    restart: Floats
    elapsed: Floats
    multiplier: Floats

    @property
    def age(self) -> Floats:
        return self.restart + self.elapsed


def wear(ages: Floats, jobs: Sequence[Job], times: Floats, *, after_work: bool) -> Wear:
    """The wear at `times`, before or after the work done at those very times. `jobs` are in order of time."""
    shape = (len(ages), len(times))
    result = Wear(np.repeat(ages[:, None], len(times), axis=1), np.tile(times, (len(ages), 1)), np.ones(shape))
    histories: dict[int, list[tuple[float, float, float]]] = {}
    for job in jobs:
        history = histories.setdefault(job.component, [(0.0, ages[job.component], 1.0)])
        since, age, multiplier = history[-1]
        multiplier = 1.0 if job.option.is_replacement else min(multiplier * job.option.hazard_factor, 1e100)
        history.append((job.time, (age + (job.time - since)) * job.option.age_factor, multiplier))
    for component, history in histories.items():
        starts, restarts, multipliers = np.array(history).T
        last = np.searchsorted(starts[1:], times, side="right" if after_work else "left")
        result.restart[component] = restarts[last]
        result.elapsed[component] = times - starts[last]
        result.multiplier[component] = multipliers[last]
    return result
