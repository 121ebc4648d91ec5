"""The default solver for periodic renewals."""

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.model.limits import MAX_DATES
from selmaint_engine.solvers.core.diagnosis import rule_out
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.free_dates.annealing import anneal_dates, warm_up_dates
from selmaint_engine.solvers.free_dates.arrays import Scheduling, priced_locks, renewals_of, required
from selmaint_engine.solvers.free_dates.first_renewals import common_period, free_renewals, staggered_renewals
from selmaint_engine.solvers.free_dates.periodic_proof import periodic_proof
from selmaint_engine.solvers.free_dates.renewal_counts import offer_common_count, solve_counts, warm_up_counts

# The most jobs in a plan that the search for free dates will hold.
_MOST_JOBS = 100_000


def _most_jobs(search: Search) -> int:
    """The most renewals of one component."""
    return max(3, min(MAX_DATES // 10, _MOST_JOBS // len(search.model.names)))


def scheduling_of(search: Search) -> Scheduling:
    options = [[option] if option else [] for option in renewals_of(search)]
    for job in priced_locks(search):
        options[job.component] = [job.option]
    return Scheduling.of(search, options, _most_jobs(search))


def first_plans(search: Search) -> Plan:
    """Offers what needs no kernel, and returns a plan to search from if none was feasible."""
    model = search.model
    if model.published:
        offer_common_count(search)
        return Plan()
    # Nothing helps before the first renewal, nor a component that is locked or has no replacement.
    times = np.array([0.0, model.horizon])
    least = model.hazards(search.locks, times)
    least[list(free_renewals(search)), 1] = 0
    rule_out(search, times, least, [required(search)] * 2)
    common_period(search, _most_jobs(search))
    return staggered_renewals(search, _most_jobs(search))


def run(search: Search) -> None:
    if search.model.published:
        solve_counts(search)
        return
    fallback = first_plans(search)
    if search.interrupted():
        return
    scheduling = scheduling_of(search)
    anneal_dates(search, scheduling, fallback, periodic_proof(search, scheduling))


def warm_up(search: Search) -> None:
    warm_up_dates(scheduling_of(search))
    warm_up_counts(search)
