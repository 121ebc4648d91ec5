"""Histories simulated from a known law, by inverting SciPy's survival functions."""

from datetime import datetime, timedelta

import numpy as np
from scipy import stats

from selmaint_engine.fitting.history.estimation import estimate_law
from selmaint_engine.fitting.history.likelihood import Likelihood
from selmaint_engine.fitting.history.replay import Replayer, pools_of
from selmaint_engine.model import Action, Component, Event, Project

SCIPY = {"weibull": stats.weibull_min, "gamma": stats.gamma, "lognormal": stats.lognorm}
ACTIONS = (
    Action("*", "Overhaul", age_factor=0.5, cost=400.0),
    Action("*", "Replace", age_factor=0.0, cost=1500.0),
)
FIRST_DAY = datetime(2015, 1, 1)


def simulated(seed, units=10, *, law="weibull", shape=2.5, scale=1000.0, overhaul=0.3, periods=8, type="Pump"):
    """Units with minimal repairs, that get an overhaul of the true factor after each period. Times are meter hours."""
    rng = np.random.default_rng(seed)
    life = SCIPY[law](shape, scale=scale)
    names = [f"{type} {number + 1}" for number in range(units)]
    events = [Event(name, "installed", time=0.0) for name in names]
    clocks, ages = np.zeros(units), np.zeros(units)
    for period in range(periods):
        lengths = rng.uniform(200, 1000, units)
        low, high = -life.logsf(ages), -life.logsf(ages + lengths)
        failing = np.repeat(np.arange(units), rng.poisson(high - low))
        failure_ages = life.isf(np.exp(-rng.uniform(low[failing], high[failing])))
        times = (clocks - ages)[failing] + failure_ages
        events += [Event(names[unit], "failure", time=time) for unit, time in zip(failing, times.tolist(), strict=True)]
        clocks = clocks + lengths
        ages = (ages + lengths) * overhaul
        event = "Overhaul" if period < periods - 1 else "seen"
        events += [Event(name, event, time=time) for name, time in zip(names, clocks.tolist(), strict=True)]
    components = tuple(Component(name, subsystem=type, type=type) for name in names)
    return Project("Simulated", "h", "€", components, ACTIONS, history=tuple(events))


def dated(project):
    """The same history on the calendar, with each unit observed until one common day."""
    ends = {event.component: event.time for event in project.history if event.event == "seen"}
    today = FIRST_DAY + timedelta(days=int(max(ends.values()) / 24) + 1)
    events = tuple(
        Event(
            event.component, event.event, today - timedelta(seconds=round(3600 * (ends[event.component] - event.time)))
        )
        for event in project.history
    )
    return Project(project.name, "h", "€", project.components, project.actions, history=events, today=today)


def joined(first, *others):
    projects = (first, *others)
    components = tuple(component for project in projects for component in project.components)
    events = tuple(event for project in projects for event in project.history)
    return Project(first.name, "h", "€", components, first.actions, history=events)


def interval_coverage(histories):
    """The shares of simulated histories in which the intervals hold the true shape, scale and age factor."""
    covered = []
    for seed in range(histories):
        project = simulated(seed, 14)
        replay = Replayer(project).replay(pools_of(project)["Pump"])
        law = estimate_law(Likelihood(replay, ["Overhaul"]), "weibull", with_intervals=True)
        intervals = (law.shape_interval, law.scale_interval, law.age_factor_intervals["Overhaul"])
        covered.append([low <= truth <= high for truth, (low, high) in zip((2.5, 1000, 0.3), intervals, strict=True)])
    return np.mean(covered, axis=0)
