"""Writes the breaks' lengths and the crews into a description, with the hours that each crew has."""

import math

import numpy as np

from selmaint_engine.model import RandomDuration
from selmaint_engine.reliability import durations
from selmaint_engine.studies.description import NO_CREW, Capacity, Description, Period, jobs_of
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.inputs import StudyInputs


def write_break_lengths(model: StudyInputs, description: Description) -> None:
    lengths = [math.inf if m.break_before is None else durations.mean(m.break_before) for m in model.study.missions]
    description.stages.is_open &= np.array(lengths) > 0
    if not (model.has_random_work and 0 < lengths[0] < math.inf):
        description.schedule.lengths[:] = lengths
        _write_hours(description, NO_CREW, 1)
        return
    description.schedule.is_only_a_guide = any(option.random_duration for _, option in jobs_of(description.items))
    draws = {job: option.duration for job, option in jobs_of(description.items)}
    period = Period(1.0, 1.0, _most_mean_work(model, description), 0.0)
    description.capacities.append(Capacity("Work time", draws, [period], crew=NO_CREW))


def write_crews(model: StudyInputs, description: Description) -> None:
    for crew in model.project.crews:
        description.schedule.crews[crew.name] = crew.people or 0
        _write_hours(description, crew.name, crew.people or 0)


def _write_hours(description: Description, crew: str, size: int) -> None:
    breaks = zip(description.stages.whens.tolist(), description.schedule.lengths.tolist(), strict=True)
    if periods := [Period.of(when, when, size * length) for when, length in breaks if 0 < length < math.inf]:
        jobs = jobs_of(description.items)
        draws = {job: option.duration * option.people for job, option in jobs if option.crew == crew}
        description.capacities.append(Capacity(f"Hours of {crew or 'no crew'}", draws, periods, crew=crew))


def _most_mean_work(model: StudyInputs, description: Description) -> float:
    """A limit on the summed mean durations that every plan keeps which ends within the break often enough."""
    available = model.study.missions[0].break_before or 0.0
    scale = model.study.work_time_scale
    level = (model.study.service_level or 0.0) - TOLERANCE
    if level <= 0:
        return math.inf
    if description.schedule.is_only_a_guide:
        # This is Cantelli's inequality, with the greatest variance that any plan can have.
        variances = description.by_option(
            lambda option: durations.variance(option.random_duration or 0.0) or option.duration * (scale or 0)
        )
        spread = durations.variance(available) + float(variances.max(axis=1).sum())
        return (durations.mean(available) + math.sqrt(spread * (1 - level) / level)) * 1.001
    assert scale or isinstance(available, RandomDuration)

    from scipy.optimize import brentq

    def spare(total: float) -> float:
        return durations.WorkTime.of([total], scale).completion(available) - level

    high = durations.mean(available)
    while spare(high) > 0:
        high *= 2
    return float(brentq(spare, 0, high, xtol=1e-13 * high)) + 1e-12 * high
