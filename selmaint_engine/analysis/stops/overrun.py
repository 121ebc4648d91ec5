"""The chance that a stop ends on time when its jobs take more or less time than planned.

Each job's duration is drawn by itself from a triangle, whose peak is the planned duration. It reaches the spread above
that, and half of the spread below. The crews take their jobs in the planned order, each as soon as it can start.
"""

from typing import NamedTuple

import numpy as np

from selmaint_engine.model.text import format_amount, format_chance, format_percent
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.planned_stops.stop import Stop
from selmaint_engine.studies.stop_logic.calendars import Calendar

# This is the spread that is shown where a study gives none.
USUAL_SPREAD = 0.3
# So many trials give a chance to about ±0.01. A large stop gets fewer, down to the second figure.
_TRIALS = 2_000
_FEWEST_TRIALS = 400
_JOB_TRIALS = 1_000_000


class Overrun(NamedTuple):
    """`on_time` is the chance of ending within the break, if it has a length, and `as_planned` within the plan's."""

    mission: int
    spread: float
    on_time: float | None
    as_planned: float
    p50: float
    p80: float

    def words(self, time_unit: str) -> str:
        chances = [f"as planned with a chance of {format_chance(self.as_planned)}"]
        if self.on_time is not None:
            chances.insert(0, f"in the time allowed with a chance of {format_chance(self.on_time)}")
            chances[1] = f"as planned with {format_chance(self.as_planned)}"
        p80 = format_amount(float(f"{self.p80:.3g}"), time_unit)
        return (
            f"If each job takes from {format_percent(self.spread / 2)} less to {format_percent(self.spread)} more "
            f"time, the stop ends {', and '.join(chances)}. Its P80 length is {p80}."
        )


def overruns(model: StudyModel, evaluation: Evaluation, spread: float | None = None) -> list[Overrun]:
    """One for each stop that has a workable schedule. The spread is the study's, unless one is given."""
    if not (spread := spread or model.study.duration_spread):
        return []
    found = (overrun(model, evaluation, use.mission, spread) for use in evaluation.breaks if use.crews)
    return [own for own in found if own]


def overrun(model: StudyModel, evaluation: Evaluation, mission: int, spread: float) -> Overrun | None:
    stop = Stop.of(model, evaluation, mission)
    if not stop.jobs or not stop.is_workable:
        return None
    rows = evaluation.plan.rows
    held = {number for number, job in enumerate(stop.jobs) if job.row >= 0 and rows[job.row].locked}
    # A job that the plan starts later than it could is taken to wait for something that the project does not know.
    soonest = _replay(stop, np.ones((len(stop.network), 1)), set(range(len(stop.jobs))))[1][:, 0]
    held |= {number for number in range(len(stop.jobs)) if stop.starts[number] > soonest[number] + stop.network.slack}
    trials = min(_TRIALS, max(_FEWEST_TRIALS, _JOB_TRIALS // len(stop.network)))
    factors = np.random.default_rng(mission).triangular(1 - spread / 2, 1, 1 + spread, (len(stop.network), trials))
    lengths = _replay(stop, factors, held)[0]
    slack = stop.network.slack
    available = evaluation.breaks[mission - 1].available
    on_time = None if available is None else float(np.mean(lengths <= available + slack))
    p50, p80 = np.quantile(lengths, [0.5, 0.8], method="higher").tolist()
    return Overrun(mission, spread, on_time, float(np.mean(lengths <= stop.length + slack)), p50, p80)


def _replay(stop: Stop, factors: Floats, held: set[int]) -> tuple[Floats, Floats]:
    """The stop's length in each trial, and when each job could have started. Those `held` wait for their starts."""
    network = stop.network
    trials = factors.shape[1]
    users = [sum(dict(a.needs).get(crew, 0) for a in network.activities) for crew in range(len(network.sizes))]
    # This has the time at which each person of each crew is next free. A crew that cannot run short needs none.
    free = {crew: np.zeros((trials, size)) for crew, size in enumerate(network.sizes) if users[crew] > size}
    finishes = np.zeros(factors.shape)
    soonest = np.zeros(factors.shape)
    places = {number: place for place, number in enumerate(network.order)}
    for number in sorted(places, key=lambda n: (round(stop.starts[n] / (1e3 * network.slack or 1)), places[n])):
        activity = network.activities[number]
        needs = [(crew, people) for crew, people in activity.needs if crew in free and activity.duration]
        ready = finishes[list(activity.after)].max(axis=0, initial=0.0)
        for crew, people in needs:
            free[crew].partition(people - 1)
            ready = np.maximum(ready, free[crew][:, people - 1])
        soonest[number] = activity.calendar.next_open(float(ready[0])) if trials == 1 else ready
        start = np.maximum(ready, stop.starts[number]) if number in held else ready
        finishes[number] = _finishes(activity.calendar, start, activity.duration * factors[number], network.slack)
        for crew, people in needs:
            free[crew][:, :people] = finishes[number, :, None]
    return finishes.max(axis=0), soonest


def _finishes(calendar: Calendar, starts: Floats, durations: Floats, slack: float) -> Floats:
    latest = float(starts.max())
    opens, closes, worked = map(np.array, calendar.spans(latest, calendar.worked_by(latest) + float(durations.max())))
    before = np.append(0.0, worked[:-1])
    span = np.searchsorted(closes, starts, side="right")
    wanted = before[span] + np.maximum(starts - opens[span], 0.0) + durations
    span = np.searchsorted(worked, wanted - slack)
    return np.maximum(opens[span] + wanted - before[span], starts)
