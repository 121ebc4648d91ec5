"""Periodic renewals under the published convention, where only each component's count of renewals is free."""

from functools import partial

import numpy as np

from selmaint_engine.model import PlanRow
from selmaint_engine.model.limits import MAX_DATES
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.diagnosis import rule_out
from selmaint_engine.solvers.core.search import Search, loss_limit
from selmaint_engine.solvers.free_dates.arrays import priced_locks, renewals_of, required, system_losses
from selmaint_engine.solvers.selection.exact import select, warm_up_selection
from selmaint_engine.solvers.selection.option_search import anneal_choices
from selmaint_engine.solvers.selection.option_table import Selection
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.kinds.periodic import Periodic

# The first plan gives every component the same count: the least of this many that works, or else the fallback.
_COUNTS_TRIED = 40
_FALLBACK_COUNT = 20


def _model(search: Search) -> Periodic:
    assert isinstance(search.model, Periodic)
    return search.model


def shortest_periods(model: Periodic, counts: Ints) -> Floats:
    """By component, the shortest period that gives no more than each of `counts` renewals."""
    return (model.horizon * (1 + TOLERANCE) - model.first_dates[:, None]) / counts * (1 + 1e-12)


def _selection(search: Search, caps: Ints, *, optimistic: bool) -> Selection:
    """Component c may have 1 to caps[c] renewals. If `optimistic`, its last option stands for any larger number.

    The one check comes after a renewal, which has reset the hazard multiplier.
    """
    model = _model(search)
    counts = np.arange(1, caps.max() + 1)
    periods = shortest_periods(model, counts)
    costs = np.zeros(periods.shape)
    rows: list[list[PlanRow | None]] = []
    for c, (name, option) in enumerate(zip(model.names, renewals_of(search), strict=True)):
        assert option is not None
        costs[c] = option.cost * counts
        first = float(model.first_dates[c])
        rows.append([PlanRow(first, name, option.name, period) for period in periods[c, : caps[c]].tolist()])
    if optimistic:
        periods[np.arange(len(caps)), caps - 1] = shortest_periods(model, np.array([MAX_DATES]))[:, 0]
    locks = priced_locks(search)
    for row in search.locked_rows:
        for c in model.project.rows_of(row.component):
            rows[c] = [row]
            periods[c] = row.every
            costs[c] = sum(job.option.cost for job in locks if job.component == c)
    hazards = model.lifetimes.cumulative(model.rows, periods)[..., None]
    return Selection.of(search.description, rows, costs, hazards, np.ones(1))


def _common_count(search: Search) -> int:
    """The least count that works for all components together. Proves the study infeasible if no counts can."""
    model = _model(search)
    counts = np.unique(np.geomspace(1, MAX_DATES, _COUNTS_TRIED).round().astype(np.int64))
    periods = shortest_periods(model, counts)
    for row in search.locked_rows:
        renewed = list(model.project.rows_of(row.component))
        periods[renewed] = row.every
        if np.abs((row.when or 0) - model.first_dates[renewed]).max() > TOLERANCE * model.horizon:
            search.prove_impossible("Unlock the row, or give it that first date.")
    hazards = model.lifetimes.cumulative(model.rows, periods)
    rule_out(search, np.array([model.horizon]), hazards[:, -1:], [required(search)])
    is_enough = system_losses(model, hazards) <= loss_limit(required(search))
    return int(counts[is_enough.argmax()]) if is_enough.any() else _FALLBACK_COUNT


def offer_common_count(search: Search) -> Ints:
    """Offers the plan in which all components have one count. Returns the first cap on each one's count."""
    common = _common_count(search)
    caps = np.full(len(search.model.names), min(2 * common + 4, MAX_DATES))
    first = _selection(search, caps, optimistic=False)
    search.offer(first.plan(np.minimum(common, first.choices.counts) - 1))
    return caps


def solve_counts(search: Search) -> None:
    """The ranges of the counts widen until the best plan needs no optimistic option."""
    model = _model(search)
    caps = offer_common_count(search)
    module_of = model.structure.flat.module_of

    def is_optimistic(selection: Selection, choice: Ints) -> np.ndarray:
        return (selection.choices.counts == caps) & (caps < MAX_DATES) & (choice == caps - 1)

    def accept(selection: Selection, choice: Ints) -> bool:
        return bool(is_optimistic(selection, choice).any()) or search.offer(selection.plan(choice)).feasible

    while search.running():
        selection = _selection(search, caps, optimistic=True)
        selected = select(search, selection, partial(accept, selection), share=0.0)
        if not selected.complete:
            break
        if selected.choice is None or not (beyond := is_optimistic(selection, selected.choice)).any():
            search.prove_complete()
            break
        widened = np.isin(module_of, module_of[beyond])
        caps[widened] = np.minimum(2 * caps[widened], MAX_DATES)
    if not search.proved:
        anneal_choices(search, _selection(search, caps, optimistic=False), 1.0)


def warm_up_counts(search: Search) -> None:
    warm_up_selection(search, _selection(search, np.full(len(search.model.names), 2), optimistic=False))
