"""What a plan pays, worked out from the project's own rows."""

import math
from collections.abc import Sequence

import numpy as np

from selmaint_engine.analysis.simulation.calendar import Calendar
from selmaint_engine.model import Action
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.options import Job


class Accounts:
    """The prices that do not depend on chance, and the prices of what does."""

    def __init__(self, model: StudyModel, jobs: Sequence[Job], calendar: Calendar) -> None:
        self._model = model
        rates = {crew.name: crew.hourly_rate for crew in model.project.crews}
        self.actions = [_action_of(model, job) for job in jobs]
        # These have an entry for each job. A wage is the price of its people for one unit of time.
        self.prices = np.array([_price(action, job) for action, job in zip(self.actions, jobs, strict=True)])
        self.wages = np.array([rates.get(a.crew, 0.0) * a.people * calendar.hours_in_unit for a in self.actions])
        self.worths = np.array([calendar.worth(job.when) for job in jobs])
        self.durations = np.array([job.option.duration for job in jobs])

        self.action_cost = math.fsum(self.prices * self.worths)
        stops = {job.when for job in jobs}
        self.stop_cost = math.fsum(self.stop_price(when) * calendar.worth(when) for when in stops)
        outage_price = (model.study.outage_cost or 0.0) if "outage_cost" in model.kind.settings else 0.0
        missions = range(1, len(model.study.missions) + 1) if outage_price else ()
        self.outage_prices = np.array([outage_price * calendar.worth(number) for number in missions])

    def stop_price(self, when: float) -> float:
        study = self._model.study
        kind = self._model.kind
        if kind.has_missions and (own := study.missions[int(when) - 1].stop_cost) is not None:
            return own
        return (study.stop_cost or 0.0) if "stop_cost" in kind.settings else 0.0


def _action_of(model: StudyModel, job: Job) -> Action:
    return next(action for action in model.actions_on(model.subject(job)) if action.name == job.option.name)


def _price(action: Action, job: Job) -> float:
    """An `auto` cost is a convention with no process behind it, so it is taken from the evaluator."""
    return job.option.cost - job.option.labour if isinstance(action.cost, str) else action.cost or 0.0
