"""The default solver for one dated job each."""

from collections.abc import Callable

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.diagnosis import rule_out
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.free_dates.annealing import Scheduling, anneal_dates, warm_up_dates
from selmaint_engine.studies.kinds.dated import Dated
from selmaint_engine.studies.options import Option

_RELIEFS, _MOST_DATES, _FEWEST_DATES = 20_000, 200, 10
_IMPORTANCE_POINTS = 2048
_AT_ONCE = 500


def scheduling_of(search: Search) -> Scheduling:
    model = search.model
    assert isinstance(model, Dated)
    options = [sorted(own.values(), key=lambda o: (o.cost, o.age_factor)) for own in model.options]
    return Scheduling.of(
        search, options, 1, _reliefs(search, model, options) if model.study.corrective_effect else None
    )


def _reliefs(search: Search, model: Dated, options: list[list[Option]]) -> Floats:
    """e^(−β) on a grid of dates. It jumps with the date, so the search keeps to that grid."""
    cells = np.array([(c, n, o.cost) for c, own in enumerate(options) for n, o in enumerate(own)]).reshape(-1, 3)
    steps = min(max(_RELIEFS // max(len(cells), 1), _FEWEST_DATES), _MOST_DATES)
    reliefs = np.ones((len(options), max(1, *map(len, options)), steps))
    table = model.unmaintained_importance(model.horizon * np.linspace(0, 1, _IMPORTANCE_POINTS + 1) ** 2)

    def importance(rows: Ints, times: Floats) -> Floats:
        place = np.sqrt(times / model.horizon) * _IMPORTANCE_POINTS
        left = np.minimum(place.astype(np.int64), _IMPORTANCE_POINTS - 1)
        return table[rows, left] + (place - left) * (table[rows, left + 1] - table[rows, left])

    for start in range(0, len(cells) * steps, _AT_ONCE):
        if search.interrupted():
            break
        cell, step = np.divmod(np.arange(start, min(start + _AT_ONCE, len(cells) * steps)), steps)
        rows, numbers = cells[cell, :2].astype(np.int64).T
        effect = model.corrective_effect(rows, model.horizon * (step + 1) / steps, cells[cell, 2], importance)
        reliefs[rows, numbers, step] = np.exp(-effect)
    return reliefs


def run(search: Search) -> None:
    model, scheduling = search.model, scheduling_of(search)
    options, locked = scheduling.options, {job.component: job.option.cost for job in search.locks}

    # Before any job a component has at least its starting hazard. At the horizon, a late job has done the most good.
    youngest = np.array([min([1.0, *(o.age_factor for o in own)]) for own in options]) * (model.ages + model.horizon)
    mildest = np.array([min([1.0, *(o.hazard_factor for o in own)]) for own in options])
    least = model.lifetimes.cumulative(model.rows, np.column_stack([model.ages, youngest]))
    least[:, 1] *= mildest
    relief = np.exp(-1.0) if model.study.corrective_effect else 1.0
    rule_out(search, np.array([0, model.horizon]), least * relief, [model.required(0)] * 2)
    cheapest = [locked.get(c, own[0].cost if model.published else 0.0) for c, own in enumerate(options)]
    if floor := sum(cheapest):
        search.prove_bound(floor)

    def for_all(date: float, pick: Callable[[list[Option]], Option]) -> Plan:
        pairs = zip(model.names, options, strict=True)
        return Plan("", tuple(PlanRow(date, name, pick(own).name) for name, own in pairs if own))

    start = for_all(model.horizon / 2, lambda own: own[0])
    # Where nearly every plan is certain to fail, no small change shows the way; the strongest work may.
    search.offer(start)
    for share in (0.5, 0.3, 0.1):
        if search.best is None and not search.interrupted():
            search.offer(for_all(share * model.horizon, lambda own: min(own, key=lambda option: option.age_factor)))
    anneal_dates(search, scheduling, start)


def warm_up(search: Search) -> None:
    warm_up_dates(scheduling_of(search))
