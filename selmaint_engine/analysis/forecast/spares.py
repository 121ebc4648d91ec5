"""How many of each repair part to hold, and what one more person in a crew is worth.

Every choice is played on the same random numbers, so the differences between them are far surer than their costs.
"""

import math
from collections import Counter
from collections.abc import Collection
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from selmaint_engine.analysis.forecast.figures import Mean
from selmaint_engine.analysis.forecast.planned import fixed_cost
from selmaint_engine.analysis.forecast.run import Settings, obstacle, refuse_billions
from selmaint_engine.analysis.forecast.wording import about_empty_shelves
from selmaint_engine.analysis.simulation.play import records
from selmaint_engine.analysis.simulation.play.blocks import blocks_of
from selmaint_engine.analysis.simulation.play.layout import LARGEST_STOCK, repairs_in_service
from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.model import InputError, Plan, Project
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.rules.parts import draws_on_stock


@dataclass(frozen=True)
class _Parameters:
    # All the choices together take about the time of this many plain events, with between so many trials each.
    work: float = 2e8
    fewest_trials: int = 30
    most_trials: int = 20_000
    # About this many stocks are tried for each part.
    stocks_a_part: int = 10
    # Each stock that is tried is this much larger than the last, or larger by one.
    growth: float = 1.4
    # No larger stock is tried once at most this share of the trials runs out.
    rarely: float = 0.002
    # A stock of this many stands for one that never runs out.
    plenty: int = 200


_PARAMETERS = _Parameters()


@dataclass(frozen=True)
class StockLevel:
    """The plan with so many of one part. `cost` includes the `holding` of this part, and of no other.

    `runs_out` is the chance that some repair has to wait for the part, and `waits` the share of repairs that do.
    """

    stock: int
    cost: float
    holding: float
    lost_time: float
    runs_out: float
    waits: float


@dataclass(frozen=True)
class StockAdvice:
    """`levels` is the cost curve. `saving` is that of the `best` stock against the `present` one.

    There is no best stock for a part with no holding cost, or where nothing prices the waiting.
    """

    part: str
    holding_cost: float | None
    levels: tuple[StockLevel, ...]
    present: StockLevel
    best: StockLevel | None
    saving: Mean | None


@dataclass(frozen=True)
class CrewAdvice:
    """`busy` is the share of the crew's time that repairs take, and `mean_wait` a repair's wait for a person.

    `saving` and `time_saved` are what one more person would take off the cost and the lost time, before any wage.
    """

    crew: str
    people: int
    busy: float
    mean_wait: float
    saving: Mean
    time_saved: Mean


@dataclass(frozen=True)
class SparesAdvice:
    """Figures are sums over the `horizon`. Each is found with the other parts at their best stocks."""

    trials: int
    horizon: float
    stocks: tuple[StockAdvice, ...]
    crews: tuple[CrewAdvice, ...]
    notes: tuple[str, ...]

    def applied(self, project: Project, enlarged_crews: Collection[str] = ()) -> Project:
        """The project with the best stocks, and with one more person in each of the crews named."""
        best = {advice.part: advice.best.stock for advice in self.stocks if advice.best}
        parts = tuple(replace(part, stock=best.get(part.name, part.stock)) for part in project.parts)
        crews = tuple(
            replace(crew, people=(crew.people or 0) + 1) if crew.name in enlarged_crews else crew
            for crew in project.crews
        )
        return replace(project, parts=parts, crews=crews)


def spares_obstacle(model: StudyModel) -> str:
    """Why there is nothing to advise on, or ""."""
    if not repairs_in_service(model):
        return "Repairs at stops wait for no part and no person. Set the study's Repairs to in service."
    if not any(component.repair_part or component.repair_crew for component in model.project.components):
        return "No repair needs a part or a crew. Fill in Repair part or Repair crew under Components."
    return ""


def advise_spares(
    model: StudyModel,
    plan: Plan,
    settings: Settings | None = None,
    *,
    holding_cost: float | None = None,
    on_progress: OnProgress = quiet,
    should_stop: ShouldStop = never,
) -> SparesAdvice:
    """`holding_cost` is a year's for one spare, and serves the parts that have none. A stop keeps those finished."""
    if holding_cost is not None and not 0 <= holding_cost < math.inf:
        raise InputError(f"The holding cost is {holding_cost:g}. Give what one spare costs to hold for a year.")
    on_progress(None, "Preparing the forecast")
    adviser = _Adviser(model.standard.nominal, plan, settings or Settings(), holding_cost, on_progress, should_stop)
    return adviser.advise()


class _Stopped(Exception):
    """The caller asked to stop."""


class _Played(NamedTuple):
    """The cost and the lost time in each trial, and the sums of the simulator's blocks."""

    costs: Floats
    lost_times: Floats
    sums: Floats
    parts: Floats


def _mean_of(values: Floats) -> Mean:
    return Mean(float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values)))


class _Adviser:
    def __init__(
        self,
        model: StudyModel,
        plan: Plan,
        settings: Settings,
        holding_cost: float | None,
        on_progress: OnProgress,
        should_stop: ShouldStop,
    ) -> None:
        self._project = project = model.project
        if reason := obstacle(model) or spares_obstacle(model):
            raise InputError(reason)
        evaluation = model.evaluate(plan)
        self._fixed_cost = fixed_cost(model, evaluation)
        self._simulator = settings.simulator(model, plan)
        self._threads = settings.threads
        self._on_progress = on_progress
        self._should_stop = should_stop
        used_parts = {component.repair_part for component in project.components}
        used_crews = {component.repair_crew for component in project.components}
        self._parts = [number for number, part in enumerate(project.parts) if part.name in used_parts]
        self._crews = [number for number, crew in enumerate(project.crews) if crew.name in used_crews]
        self._holding_costs = [
            holding_cost if part.holding_cost is None else part.holding_cost for part in project.parts
        ]
        self._prices_waiting = bool(model.study.downtime_cost) or any(c.downtime_cost for c in project.components)
        self._stocks = [part.stock or 0 for part in project.parts]

        # The plan's own jobs must still find their parts.
        parts = {part.name: part for part in project.parts}
        jobs = evaluation.work if model.kind.has_missions else ()
        self._reserved = Counter(j.part for j in jobs if j.part and draws_on_stock(model, parts[j.part], j.when))

        rounds = 2 if len(self._parts) > 1 else 1
        self._runs = rounds * len(self._parts) * _PARAMETERS.stocks_a_part + len(self._crews) + 1
        self._runs_done = 0
        ample = [replace(part, stock=_PARAMETERS.plenty) for part in project.parts]
        events, self._work = self._simulator.with_resources(project.crews, ample).pilot()
        affordable = int(_PARAMETERS.work / (self._work * self._runs))
        self._trials = min(settings.trials or max(affordable, _PARAMETERS.fewest_trials), _PARAMETERS.most_trials)
        refuse_billions(self._simulator, events * self._runs, self._trials)

    def advise(self) -> SparesAdvice:
        """A shortage of one part hides that of another. So of several, each is first chosen with plenty of the rest."""
        stocks: list[StockAdvice] = []
        crews: list[CrewAdvice] = []
        notes = []
        try:
            open_parts = [number for number in self._parts if self._can_choose(number)]
            if len(open_parts) > 1:
                plenty = [_PARAMETERS.plenty if n in open_parts else stock for n, stock in enumerate(self._stocks)]
                for number in open_parts:
                    self._choose(number, plenty)
            for number in self._parts:
                stocks.append(self._choose(number, self._stocks))
            played = self._play(self._stocks, "Playing the crews")
            for number in self._crews:
                crews.append(self._enlarge(number, played))
        except _Stopped:
            notes.append("This was stopped, so some parts or crews are missing.")
        if self._parts and not self._prices_waiting:
            notes.append("No stock is recommended, since waiting costs nothing. Give a Downtime cost.")
        elif any(advice.best is None for advice in stocks):
            notes.append("A part with no Holding cost gets no recommendation.")
        if self._parts and math.isinf(self._simulator.course.year_length):
            notes.append("The time unit is no calendar time, so a holding cost is taken to be for the whole study.")
        notes += about_empty_shelves(self._simulator.model)
        return SparesAdvice(self._trials, self._simulator.course.horizon, tuple(stocks), tuple(crews), tuple(notes))

    def _can_choose(self, part: int) -> bool:
        return self._prices_waiting and self._holding_costs[part] is not None

    def _play(self, stocks: list[int], message: str, enlarged_crew: int | None = None) -> _Played:
        project = self._project
        parts = [replace(part, stock=stock) for part, stock in zip(project.parts, stocks, strict=True)]
        crews = [replace(c, people=(c.people or 0) + (n == enlarged_crew)) for n, c in enumerate(project.crews)]
        self._on_progress(min(self._runs_done / self._runs, 0.99), message)
        self._runs_done += 1
        simulator = self._simulator.with_resources(crews, parts)
        figures = []
        sums = np.zeros((len(project.components), records.SUM_COLUMNS))
        uses = np.zeros((len(parts), 3))
        with closing(blocks_of([simulator], self._trials, self._work, self._threads)) as coming:
            for (block,) in coming:
                if self._should_stop():
                    raise _Stopped
                figures.append(block.figures[:, [records.COST, records.LOST_TIME]])
                sums += block.sums
                uses += block.parts
        costs, lost_times = np.vstack(figures).T
        return _Played(costs, lost_times, sums, uses)

    def _choose(self, number: int, others: list[int]) -> StockAdvice:
        """Tries ever larger stocks until the part hardly runs out, and then closes in on the cheapest."""
        part = self._project.parts[number]
        price = (self._holding_costs[number] or 0.0) * self._simulator.discounted_years
        levels: dict[int, StockLevel] = {}
        costs: dict[int, Floats] = {}

        def level(stock: int) -> StockLevel:
            if stock not in levels:
                played = self._play([*others[:number], stock, *others[number + 1 :]], f"Trying {stock:,} × {part.name}")
                demands, shortages, trials_short = played.parts[number].tolist()
                costs[stock] = played.costs + price * stock
                levels[stock] = StockLevel(
                    stock=stock,
                    cost=self._fixed_cost + float(costs[stock].mean()),
                    holding=price * stock,
                    lost_time=float(played.lost_times.mean()),
                    runs_out=trials_short / self._trials,
                    waits=shortages / max(demands, 1),
                )
            return levels[stock]

        stock = least = self._reserved[part.name]
        while level(stock).runs_out > _PARAMETERS.rarely and stock < LARGEST_STOCK:
            stock = max(stock + 1, round(stock * _PARAMETERS.growth))
        present = level(part.stock or 0)
        best = None
        saving = None
        if self._can_choose(number):
            while True:
                best = min((levels[n] for n in sorted(levels) if n >= least), key=lambda each: each.cost)
                below = max((n for n in levels if least <= n < best.stock), default=best.stock)
                above = min((n for n in levels if n > best.stock), default=best.stock + 2)
                if not (untried := {(below + best.stock) // 2, (best.stock + above) // 2} - levels.keys()):
                    break
                for stock in untried:
                    level(stock)
            saving = _mean_of(costs[present.stock] - costs[best.stock])
            self._stocks[number] = best.stock
        curve = tuple(levels[stock] for stock in sorted(levels))
        return StockAdvice(part.name, self._holding_costs[number], curve, present, best, saving)

    def _enlarge(self, number: int, played: _Played) -> CrewAdvice:
        crew = self._project.crews[number]
        larger = self._play(self._stocks, f"Adding a person to {crew.name}", number)
        rows = [row for row, component in enumerate(self._project.components) if component.repair_crew == crew.name]
        sums = played.sums[rows].sum(axis=0).tolist()
        capacity = (crew.people or 0) * self._simulator.course.horizon * self._trials
        return CrewAdvice(
            crew=crew.name,
            people=crew.people or 0,
            busy=sums[records.TIME_DOWN + records.IN_REPAIR] / capacity if capacity else 1.0,
            mean_wait=sums[records.TIME_DOWN + records.AWAITS_PERSON] / max(sums[records.FAILURES], 1),
            saving=_mean_of(played.costs - larger.costs),
            time_saved=_mean_of(played.lost_times - larger.lost_times),
        )
