"""Plays a plan until its figures are precise enough, alone or beside another plan."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace

from selmaint_engine.analysis.forecast.figures import Ending, Forecast, Mean, Saving
from selmaint_engine.analysis.forecast.outturn import Outturn
from selmaint_engine.analysis.forecast.tally import Tally
from selmaint_engine.analysis.simulation.play.blocks import blocks_of
from selmaint_engine.analysis.simulation.play.records import COST, LOST_TIME, OUTAGES
from selmaint_engine.analysis.simulation.play.simulator import Block, Simulator
from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.model import InputError, Plan, RandomDuration
from selmaint_engine.studies import StudyModel

DEFAULT_PRECISION = 0.01
MOST_EVENTS = 2e9


@dataclass(frozen=True)
class _Parameters:
    # A forecast that stops by its precision has at least this many trials, so that its percentiles can be trusted.
    enough_trials: int = 1_000
    # It has at most this many, and no more than take the time of this many plain events, which is some ten seconds.
    most_trials: int = 1_000_000
    most_work: float = 3e8
    # However long a trial takes, it has this many.
    fewest_trials: int = 30
    # The figures so far are handed out this often.
    live_seconds: float = 0.25


_PARAMETERS = _Parameters()


@dataclass(frozen=True)
class Settings:
    """With no `trials`, a forecast goes on until its 95 % intervals are within `precision` of their means.

    A fleet is read as its results are, machine by machine, unless `as_system` asks for the figures of its diagram.
    """

    trials: int | None = None
    precision: float = DEFAULT_PRECISION
    seed: int = 1
    threads: int | None = None
    draw_laws: bool = False
    as_system: bool = False

    def __post_init__(self) -> None:
        for name, least in (("trials", 2), ("seed", 0), ("threads", 1)):
            value = getattr(self, name)
            if value is not None and not (least <= value < math.inf and value == int(value)):
                raise InputError(f"The forecast's {name} must be a whole number, {least} or more, and not {value}.")
            object.__setattr__(self, name, None if value is None else int(value))
        if not 0 < self.precision < 1:
            raise InputError(f"The precision is {self.precision:g}. Give a share between 0 and 1, such as 0.01.")

    def simulator(self, model: StudyModel, plan: Plan) -> Simulator:
        as_fleet = model.kind.has_missions and model.in_service and model.project.is_fleet(model.study)
        return Simulator(model, plan, self.seed, self.draw_laws, as_fleet and not self.as_system)


def obstacle(model: StudyModel) -> str:
    """Why a plan of this study cannot be forecast, or ""."""
    if not model.kind.has_missions and not model.kind.is_programme:
        return (
            f'The study "{model.study.name}" is of the kind {model.kind.title}, which says nothing of repairs. '
            "A forecast needs a study of the next stop, of a campaign or of task intervals."
        )
    if model.kind.has_missions and any(isinstance(each.duration, RandomDuration) for each in model.study.missions):
        return f'The period of "{model.study.name}" has a random length. Give it a fixed length to forecast it.'
    return ""


def refuse_billions(simulator: Simulator, events: float, trials: int) -> None:
    """`events` are those of one trial, of all that is to be played."""
    if events * trials > MOST_EVENTS:
        fewer = f" Or ask for at most {int(MOST_EVENTS / events):,} trials." if MOST_EVENTS / events >= 2 else ""
        raise InputError(
            f"{trials:,} trials would need {events * trials / 1e9:,.1f} billion events. {simulator.busiest()}{fewer}"
        )


def forecast(
    model: StudyModel,
    plan: Plan,
    settings: Settings | None = None,
    *,
    against: Plan | None = None,
    on_progress: OnProgress = quiet,
    on_figures: Callable[[float, str, Forecast], None] | None = None,
    should_stop: ShouldStop = never,
) -> Forecast:
    """One seed gives one result, on any number of threads. A stop keeps the trials so far, of which there are some.

    A few times a second, `on_figures` is called in the place of `on_progress`, with the figures so far as well.
    """
    settings = settings or Settings()
    if reason := obstacle(model):
        raise InputError(reason)
    on_progress(None, "Preparing the forecast")
    model = model.standard.nominal
    plans = [plan] if against is None else [plan, against]
    evaluations = [model.evaluate(each) for each in plans]
    simulators = [settings.simulator(model, each) for each in plans]
    events, work = map(sum, zip(*(simulator.pilot() for simulator in simulators), strict=True))
    affordable = max(int(_PARAMETERS.most_work / work), _PARAMETERS.fewest_trials)
    most = settings.trials or min(affordable, _PARAMETERS.most_trials)
    refuse_billions(simulators[0], events, most)

    began = shown = time.perf_counter()
    outturns = [Outturn(*pair) for pair in zip(simulators, evaluations, strict=True)]
    savings = Tally(4)

    def figures(ending: Ending) -> Forecast:
        found = [outturn.figures(ending, time.perf_counter() - began) for outturn in outturns]
        return found[0] if against is None else replace(found[0], saving=_saving(savings, found[1]))

    ending: Ending = "done" if settings.trials else "limit"
    with closing(blocks_of(simulators, most, work, settings.threads)) as coming:
        for blocks in coming:
            for outturn, block in zip(outturns, blocks, strict=True):
                outturn.add(block)
            if against is not None:
                _add_savings(savings, blocks, outturns[1].fixed_cost - outturns[0].fixed_cost)
            done = outturns[0].trials
            needed: float = most
            if not settings.trials:
                shortfall = max(outturn.precision for outturn in outturns) / settings.precision
                needed = max(done * shortfall**2, min(_PARAMETERS.enough_trials, most))
                if done >= needed:
                    ending = "precise"
                    break
            if done < most and should_stop():
                ending = "stopped"
                break
            progress = done / min(needed, most), f"Played {done:,} trials"
            if on_figures and time.perf_counter() > shown + _PARAMETERS.live_seconds:
                on_figures(*progress, figures("running"))
                shown = time.perf_counter()
            else:
                on_progress(*progress)
    return figures(ending)


def _add_savings(savings: Tally, blocks: list[Block], fixed_saving: float) -> None:
    """The columns are the savings of cost, of lost time and of outages, and whether the plan was the cheaper."""
    columns = [COST, LOST_TIME, OUTAGES, COST]
    saved = blocks[1].figures[:, columns] - blocks[0].figures[:, columns]
    saved[:, 0] += fixed_saving
    saved[:, 3] = saved[:, 0] > 0
    savings.add(saved)


def _saving(savings: Tally, other: Forecast) -> Saving:
    cost, lost_time, outages = (Mean(float(savings.means[column]), savings.error(column)) for column in range(3))
    return Saving(other, cost, lost_time, outages, float(savings.means[3]))
