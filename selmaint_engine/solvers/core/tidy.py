"""Last touches to the best plan."""

from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context

from selmaint_engine.solvers.core.search import Search

# Each trial is a whole evaluation, and this many component-checks take about a tenth of a second.
_AFFORDABLE = 400_000
# A search for the least cost has already weighed each job with a price, so those are tried for only this long past
# the time limit.
_GRACE_SECONDS = 0.05


def strip_idle_work(search: Search) -> None:
    """Drops each row that the plan is as good without, trying the cheapest first."""
    if (best := search.best) is None:
        return
    trials = _AFFORDABLE // ((len(search.model.names) + 10) * (len(best.checks) + 100) + 100 * len(best.work))
    prices = {job.row: job.cost for job in best.work}
    for index in sorted(prices, key=prices.__getitem__)[:trials]:
        row = best.plan.rows[index]
        is_late = search.seconds_left < -_GRACE_SECONDS and search.model.study.objective == "cost"
        if search.stopped() or ((search.proved or is_late) and prices[index] > 0):
            return
        if not row.locked and search.best is not None:
            search.offer(replace(best.plan, rows=tuple(r for r in search.best.plan.rows if r != row)))


def round_dates(search: Search) -> None:
    """Gives free dates and periods the fewest digits that keep the plan as good, for the people who must use them."""
    if (best := search.best) is None:
        return
    if len(search.model.names) * len(best.checks) + 100 * len(best.work) > _AFFORDABLE:
        return
    for digits in range(2, 8):
        # A period is rounded up, since a shorter one may fit in one more renewal.
        rows = tuple(
            replace(
                row,
                when=row.when
                if search.model.published and row.every
                else search.model.timeline.snap(_rounded(row.when or 0.0, digits, ROUND_HALF_EVEN)),
                every=row.every and _rounded(row.every, digits, ROUND_CEILING),
            )
            for row in best.plan.rows
        )
        if search.stopped() or search.offer(replace(best.plan, rows=rows), wins_ties=True) is search.best:
            return


def _rounded(value: float, digits: int, rounding: str) -> float:
    return float(Context(digits, rounding).create_decimal(repr(value)))
