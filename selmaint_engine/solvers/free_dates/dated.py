"""The default solver for one dated job each."""

from dataclasses import dataclass

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.model.ageing import after_action
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.diagnosis import rule_out
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.free_dates.annealing import anneal_dates, warm_up_dates
from selmaint_engine.solvers.free_dates.arrays import Scheduling, priced_locks, priced_options, required
from selmaint_engine.solvers.free_dates.dated_proof import dated_proof
from selmaint_engine.solvers.free_dates.first_jobs import first_jobs
from selmaint_engine.studies.kinds.dated import Dated
from selmaint_engine.studies.options import Option


@dataclass(frozen=True)
class ReliefGrid:
    """The grid of dates on which the corrective effect is worked out before a search."""

    # The grid has about this many entries for all components and options together.
    entries: int = 20_000
    # A search of fewer seconds than this gets fewer entries in proportion.
    full_seconds: float = 2.0
    fewest_dates: int = 10
    most_dates: int = 200
    # Birnbaum importance is interpolated between this many times.
    importance_points: int = 2048
    # The search can be stopped after each part of this many entries.
    entries_at_once: int = 500


GRID = ReliefGrid()


def scheduling_of(search: Search) -> Scheduling:
    model = search.model
    assert isinstance(model, Dated)
    options = priced_options(search)
    reliefs = _reliefs(search, model, options) if model.study.corrective_effect else None
    return Scheduling.of(search, options, most_jobs=1, reliefs=reliefs)


def _reliefs(search: Search, model: Dated, options: list[list[Option]]) -> Floats:
    """e^(−β) on a grid of dates. It jumps with the date, so the search keeps to that grid."""
    jobs = np.array([(c, n, o.cost) for c, own in enumerate(options) for n, o in enumerate(own)]).reshape(-1, 3)
    entries = GRID.entries * min(1.0, (search.time_limit or GRID.full_seconds) / GRID.full_seconds)
    dates = min(max(int(entries / max(len(jobs), 1)), GRID.fewest_dates), GRID.most_dates)
    reliefs = np.ones((len(options), max(1, *map(len, options)), dates))
    # The times crowd towards 0, where importance changes fastest.
    table = model.unmaintained_importance(model.horizon * np.linspace(0, 1, GRID.importance_points + 1) ** 2)

    def importance(rows: Ints, times: Floats) -> Floats:
        place = np.sqrt(times / model.horizon) * GRID.importance_points
        left = np.minimum(place.astype(np.int64), GRID.importance_points - 1)
        return table[rows, left] + (place - left) * (table[rows, left + 1] - table[rows, left])

    for start in range(0, len(jobs) * dates, GRID.entries_at_once):
        if search.interrupted():
            break
        job, date = np.divmod(np.arange(start, min(start + GRID.entries_at_once, len(jobs) * dates)), dates)
        rows, numbers = jobs[job, :2].astype(np.int64).T
        effect = model.corrective_effect(rows, model.horizon * (date + 1) / dates, jobs[job, 2], importance)
        reliefs[rows, numbers, date] = np.exp(-effect)
    return reliefs


def _rule_out(search: Search, options: list[list[Option]]) -> None:
    """No job helps at time 0. At the horizon, no job does more good than one that was done just before."""
    model = search.model
    least = model.hazards([], np.array([0.0, model.horizon]))
    rows = [c for c, own in enumerate(options) for _ in own]
    states = [
        after_action(model.ages[c] + model.horizon, model.multipliers[c], option.age_factor, option.hazard_factor)
        for c, own in enumerate(options)
        for option in own
    ]
    if rows:
        ages, multipliers = np.array(states).T
        np.minimum.at(least[:, 1], rows, multipliers * model.lifetimes.cumulative(rows, ages))
    greatest_relief = np.exp(-1.0) if model.study.corrective_effect else 1.0
    rule_out(search, np.array([0, model.horizon]), least * greatest_relief, [required(search)] * 2)


def first_plans(search: Search) -> Plan:
    """Offers what needs no kernel, and returns a plan to search from if none was feasible."""
    options = priced_options(search)
    _rule_out(search, options)
    locked = {job.component: job.option.cost for job in priced_locks(search)}
    least_costs = [locked.get(c, own[0].cost if search.model.published else 0.0) for c, own in enumerate(options)]
    if least_cost := sum(least_costs):
        search.prove_bound(least_cost)
    return first_jobs(search, options)


def run(search: Search) -> None:
    fallback = first_plans(search)
    if not (search.proved or search.interrupted()):
        scheduling = scheduling_of(search)
        anneal_dates(search, scheduling, fallback, dated_proof(search, scheduling))


def warm_up(search: Search) -> None:
    warm_up_dates(scheduling_of(search))
