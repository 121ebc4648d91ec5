"""Gathers the blocks of one plan's trials, and reads its figures from them."""

import math
from dataclasses import replace

import numpy as np

from selmaint_engine.analysis.forecast.figures import (
    PHASES,
    Z95,
    Cause,
    Ending,
    Forecast,
    Mean,
    MissionFigures,
    Spread,
    YearFigures,
)
from selmaint_engine.analysis.forecast.planned import PLAYED_COSTS, Planned
from selmaint_engine.analysis.forecast.tally import Tally
from selmaint_engine.analysis.forecast.wording import differences, notes
from selmaint_engine.analysis.simulation.audit import audit, replay_of
from selmaint_engine.analysis.simulation.play import records
from selmaint_engine.analysis.simulation.play.layout import CURVE_BINS
from selmaint_engine.analysis.simulation.play.records import COST, LOST_TIME, OUTAGES
from selmaint_engine.analysis.simulation.play.simulator import Block, Simulator
from selmaint_engine.studies import Evaluation

# A figure differs from the plan's when they are more than this many standard errors apart, which chance alone brings
# about once in 16,000 times.
_BEYOND_CHANCE = 4.0
# Where few trials have anything happen, the standard error is itself unsure. So this many more such trials are allowed.
_UNSEEN_TRIALS = 10
# However many trials there are, a gap of this share of the planned figure is not worth a word.
_TRIFLE = 0.002


class Outturn:
    def __init__(self, simulator: Simulator, evaluation: Evaluation) -> None:
        self._model = model = simulator.model
        self._course = course = simulator.course
        self._protections = simulator.protections
        self._plan = evaluation.plan.name
        self._simulator = simulator
        self._planned = Planned(simulator, evaluation)
        self.fixed_cost = self._planned.fixed[COST]
        self._limits = audit(replay_of(model, evaluation)) if model.kind.has_missions else ()
        self._notes = tuple(notes(simulator))
        years = range(course.year_column(0), course.year_column(course.years)) if course.has_years else ()
        missions = map(course.mission_column, range(len(course.lengths)))
        self._tally = Tally(simulator.columns, [COST, OUTAGES, LOST_TIME, *years, *missions])
        self._sums = np.zeros((len(model.names), records.SUM_COLUMNS))
        self._curve = np.zeros(CURVE_BINS)

    @property
    def trials(self) -> int:
        return self._tally.trials

    def add(self, block: Block) -> None:
        self._tally.add(block.figures)
        self._sums += block.sums
        self._curve += block.curve

    @property
    def precision(self) -> float:
        """A figure that the plan expects, but that no trial has had yet, is not known at all."""
        widest = 0.0
        for column in (COST, OUTAGES, LOST_TIME, *map(self._course.protection_column, range(len(self._protections)))):
            if mean := self._tally.means[column] + self._planned.fixed[column]:
                widest = max(widest, Z95 * self._tally.error(column) / mean)
            elif self._planned.columns.get(column):
                return math.inf
        return float(widest)

    def _mean(self, column: int, planned: float | None = None) -> Mean:
        """`planned` takes the place of the plan's figure for the column."""
        tally = self._tally
        played = float(tally.means[column])
        mean = played + self._planned.fixed[column]
        error = tally.error(column)
        if planned is None and (planned := self._planned.columns.get(column)) is None:
            return Mean(mean, error)
        # This is what a trial adds when anything happens in it. It is unknown if nothing ever has.
        step = error**2 * tally.trials / played if played else math.inf
        noise = _BEYOND_CHANCE * error + _UNSEEN_TRIALS * step / tally.trials + _TRIFLE * planned
        return Mean(mean, error, planned, abs(mean - planned) > noise)

    def _spread(self, column: int, *, with_histogram: bool = True) -> Spread:
        fixed = self._planned.fixed[column]
        p10, p50, p90 = (fixed + value for value in self._tally.percentiles(column, (0.1, 0.5, 0.9)))
        spread = Spread(**vars(self._mean(column)), p10=p10, p50=p50, p90=p90)
        if not with_histogram:
            return spread
        edges, shares = self._tally.histogram(column)
        return replace(spread, edges=tuple((edges + fixed).tolist()), shares=tuple(shares.tolist()))

    def _mission(self, mission: int) -> MissionFigures:
        column = self._course.mission_column(mission)
        length = self._course.lengths[mission]
        down = self._spread(column, with_histogram=False)
        p10, p50, p90 = (max(1 - time / length, 0.0) for time in (down.p90, down.p50, down.p10))
        availability = Spread(**vars(_complement(down, length)), p10=p10, p50=p50, p90=p90)
        return MissionFigures(mission + 1, availability, _complement(self._mean(column + 1), 1.0))

    def _lowest_availability(self, missions: tuple[MissionFigures, ...]) -> Spread:
        """It is set against the plan's lowest, which may be in another mission."""
        weakest = min(missions, key=lambda mission: mission.availability.mean)
        if weakest.availability.planned is None:
            return weakest.availability
        planned = min(mission.availability.planned or 0.0 for mission in missions)
        length = self._course.lengths[weakest.mission - 1]
        down = self._mean(self._course.mission_column(weakest.mission - 1), (1 - planned) * length)
        return replace(weakest.availability, planned=planned, differs=down.differs)

    def _pfd(self, protection: int) -> Mean:
        out = self._mean(self._course.protection_column(protection))
        horizon = self._course.horizon
        return Mean(out.mean / horizon, out.error / horizon, out.planned and out.planned / horizon, out.differs)

    def _causes(self) -> list[Cause]:
        causes = [
            Cause(
                component=name,
                failures=sums[records.FAILURES],
                lost=tuple(sums[records.BLAME : records.BLAME + len(PHASES)]),
                time_down=sum(sums[records.TIME_DOWN : records.TIME_DOWN + records.DOWN_PHASES]),
                planned=self._planned.causes.get(name),
            )
            for name, sums in zip(self._model.names, (self._sums / self.trials).tolist(), strict=True)
        ]
        return sorted(causes, key=lambda cause: (-cause.lost_time, -cause.time_down))

    def figures(self, ending: Ending, seconds: float) -> Forecast:
        course = self._course
        missions = tuple(map(self._mission, range(len(course.lengths))))
        years = sorted({period.year for period in course.periods}) if course.has_years else []
        costs = [(title, Mean(amount, 0.0, amount)) for title, amount in self._planned.fixed_terms]
        for column, (title, _) in PLAYED_COSTS.items():
            if self._tally.means[column] or self._planned.columns.get(column):
                costs.append((title, self._mean(column)))
        found = Forecast(
            study=self._model.study.name,
            plan=self._plan,
            trials=self.trials,
            seed=self._simulator.seed,
            seconds=seconds,
            ending=ending,
            precision=self.precision,
            laws_drawn=self._simulator.draws_laws and bool(self._model.law_errors.groups),
            is_fleet=self._simulator.as_fleet,
            horizon=course.horizon,
            availability=self._lowest_availability(missions),
            outages=self._spread(OUTAGES),
            lost_time=self._spread(LOST_TIME),
            cost=self._spread(COST),
            years=tuple(
                YearFigures(year + 1, *(self._spread(course.year_column(year) + n) for n in (0, 1))) for year in years
            ),
            missions=missions,
            costs=tuple(costs),
            pfd=tuple((name, self._pfd(number)) for number, name in enumerate(self._protections)),
            causes=tuple(self._causes()),
            curve=tuple(np.clip(1 - self._curve / self.trials, 0, 1).tolist()),
            planned_curve=self._planned.curve,
            limits=self._limits,
            notes=self._notes,
        )
        return replace(found, differences=tuple(differences(self._model, found)))


def _complement(part: Mean, whole: float) -> Mean:
    """The share of the whole that is left."""
    planned = None if part.planned is None else 1 - part.planned / whole
    return Mean(max(1 - part.mean / whole, 0.0), part.error / whole, planned, part.differs)
