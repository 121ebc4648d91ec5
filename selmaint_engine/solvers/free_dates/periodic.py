"""The default solver for periodic renewals."""

import numpy as np

from selmaint_engine.model import PlanRow
from selmaint_engine.model.limits import MAX_DATES
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.diagnosis import rule_out
from selmaint_engine.solvers.core.search import Search, loss_limit
from selmaint_engine.solvers.free_dates.annealing import Scheduling, anneal_dates, warm_up_dates
from selmaint_engine.solvers.free_dates.initial_plan import staggered_renewals
from selmaint_engine.solvers.selection.exact import select, warm_up_selection
from selmaint_engine.solvers.selection.option_search import anneal_choices
from selmaint_engine.solvers.selection.option_table import Selection
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.kinds.periodic import Periodic

# The most jobs in a plan that the search for free dates will hold.
_MOST_JOBS = 100_000


def _model(search: Search) -> Periodic:
    assert isinstance(search.model, Periodic)
    return search.model


def scheduling_of(search: Search) -> Scheduling:
    model = search.model
    options = [[option] if (option := model.replacement(c)) else [] for c in range(len(model.names))]
    for job in search.locks:
        options[job.component] = [job.option]
    return Scheduling.of(search, options, max(2, min(MAX_DATES // 10, _MOST_JOBS // len(options))))


def run(search: Search) -> None:
    if search.model.published:
        _solve_published(search)
        return
    model, scheduling = search.model, scheduling_of(search)
    # Nothing helps before the first renewal, nor a component that has none.
    times = np.array([0.0, model.horizon])
    least = model.hazards(search.locks, times)
    least[scheduling.events.free, 1] = 0
    rule_out(search, times, least, [model.required(0)] * 2)
    anneal_dates(search, scheduling, staggered_renewals(search, scheduling))


def shortest_periods(model: Periodic, counts: Ints) -> Floats:
    """By component, the shortest period that gives no more than each of `counts` renewals."""
    return (model.horizon * (1 + TOLERANCE) - model.first_dates[:, None]) / counts * (1 + 1e-12)


def _selection(search: Search, caps: Ints, *, optimistic: bool) -> Selection:
    """Component c may have 1 to caps[c] renewals. If `optimistic`, its last option stands for any larger number."""
    model = _model(search)
    counts = np.arange(1, caps.max() + 1)
    periods = shortest_periods(model, counts)
    amounts = np.zeros((*periods.shape, 2))
    rows: list[list[PlanRow | None]] = []
    for c, name in enumerate(model.names):
        option = model.replacement(c)
        assert option is not None
        amounts[c, :, 0] = option.cost * counts
        first = float(model.first_dates[c])
        rows.append([PlanRow(first, name, option.name, period) for period in periods[c, : caps[c]].tolist()])
    if optimistic:
        periods[np.arange(len(caps)), caps - 1] = shortest_periods(model, np.array([MAX_DATES]))[:, 0]
    for row in search.locked_rows:
        c = model.project.component_rows[row.component]
        rows[c], periods[c] = [row], row.every
        amounts[c, :, 0] = sum(job.option.cost for job in search.locks if job.component == c)
    return Selection.of(search, rows, amounts, model.lifetimes.cumulative(model.rows, periods)[..., None], np.ones(1))


def _solve_published(search: Search) -> None:
    """Only the numbers of renewals are free. Their ranges widen until the best plan needs no optimistic option."""
    model, size = _model(search), len(search.model.names)
    trials = np.unique(np.geomspace(1, MAX_DATES, 40).round().astype(np.int64))
    periods = shortest_periods(model, trials)
    for row in search.locked_rows:
        periods[model.project.component_rows[row.component]] = row.every
        if (
            abs((row.when or 0) - model.first_dates[model.project.component_rows[row.component]])
            > TOLERANCE * model.horizon
        ):
            search.prove_impossible("Unlock the row, or give it that first date.")
    hazards = model.lifetimes.cumulative(model.rows, periods)
    rule_out(search, np.array([model.horizon]), hazards[:, -1:], [model.required(0)])
    enough = model.structure.module_losses(hazards).sum(axis=0) <= loss_limit(model.required(0))
    even = int(trials[enough.argmax()]) if enough.any() else 20
    caps = np.full(size, min(2 * even + 4, MAX_DATES))
    first = _selection(search, caps, optimistic=False)
    search.offer(first.plan(np.minimum(even, first.choices.counts) - 1))
    module_of = model.structure.flat.module_of
    while search.running():
        selection = _selection(search, caps, optimistic=True)
        open_ended = (selection.choices.counts == caps) & (caps < MAX_DATES)

        def accept(choice: Ints, selection: Selection = selection, open_ended: np.ndarray = open_ended) -> bool:
            return bool((open_ended & (choice == caps - 1)).any()) or search.offer(selection.plan(choice)).feasible

        outcome = select(search, selection, accept, share=0.0)
        if not outcome.complete:
            break
        beyond = open_ended & (outcome.choice is not None and outcome.choice == caps - 1)
        if not beyond.any():
            search.prove_complete()
        widened = np.isin(module_of, module_of[beyond])
        caps[widened] = np.minimum(2 * caps[widened], MAX_DATES)
    if not search.proved:
        anneal_choices(search, _selection(search, caps, optimistic=False), 1.0)


def warm_up(search: Search) -> None:
    warm_up_dates(scheduling_of(search))
    warm_up_selection(search, _selection(search, np.full(len(search.model.names), 2), optimistic=False))
