"""Short searches on altered studies, which show what stands between a study and a feasible plan."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.model.text import counted
from selmaint_engine.solvers.core.methods import Method
from selmaint_engine.solvers.core.runner import run_method
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.altered.easing import Easable, easable_limits, eased_model
from selmaint_engine.studies.evaluation import TOLERANCE


@dataclass(frozen=True)
class Allowance:
    """What the trials may spend. They use what the search has left of its time limit."""

    # All trials together take at most this many seconds, and pass the time limit by at most `overrun_seconds`.
    seconds: float = 5.0
    overrun_seconds: float = 0.25
    # One trial takes at most this many seconds, and this share of those that are left.
    trial_seconds: float = 1.0
    trial_share: float = 0.4
    # A trial that would get fewer seconds than this is not begun.
    least_seconds: float = 0.03
    # Under an iteration limit, a trial makes at most this many iterations.
    trial_iterations: int = 300_000
    most_trials: int = 30
    # A budget or a life limit is lowered until it is known to this share.
    precision: float = 0.01
    # A message names at most this many limits.
    named_limits: int = 4


ALLOWANCE = Allowance()


class Trials:
    def __init__(self, search: Search, method: Method) -> None:
        self.search = search
        self._method = method
        self._made = 0
        spare = min(ALLOWANCE.seconds, search.seconds_left + ALLOWANCE.overrun_seconds)
        self._deadline = math.inf if search.time_limit is None else search.seconds + spare

    @property
    def _next_seconds(self) -> float:
        return min(ALLOWANCE.trial_seconds, ALLOWANCE.trial_share * (self._deadline - self.search.seconds))

    @property
    def can_go_on(self) -> bool:
        has_time = self._next_seconds >= ALLOWANCE.least_seconds
        return has_time and self._made < ALLOWANCE.most_trials and not self.search.stopped()

    def find(self, model: StudyModel, locks: tuple[PlanRow, ...]) -> Plan | None:
        """Any feasible plan of the model that keeps the locks, if a short search finds one."""
        search = self.search
        if not self.can_go_on:
            return None
        self._made += 1
        search.message = "Looking for what limits the plan"
        search.report()
        trial = replace(
            search,
            model=model,
            start=Plan("", locks),
            time_limit=search.time_limit and self._next_seconds,
            iterations=search.iterations and ALLOWANCE.trial_iterations,
            on_progress=None,
            first_plan_suffices=True,
        )
        trial.offer(Plan())
        if trial.running():
            run_method(trial, self._method)
        return None if trial.best is None else trial.best.plan


def guilty_lock(trials: Trials) -> str:
    """Names the first lock that leaves no feasible plan, by bisection."""
    model = trials.search.model
    locks = trials.search.locked_rows
    if not locks or trials.find(model, ()) is None:
        return ""
    works = 0
    fails = len(locks)
    while fails - works > 1:
        if not trials.can_go_on:
            return "A plan exists without the locks."
        middle = (works + fails) // 2
        if trials.find(model, locks[:middle]) is None:
            fails = middle
        else:
            works = middle
    if trials.search.stopped():
        return ""
    row = locks[works]
    when = f"before period {row.when:.0f}" if model.kind.has_missions else model.describe(row.when or 0.0)
    company = f", together with the {counted(works, 'locked row')} above it" if works else ""
    job = f'"{row.action}" on {row.component}' if row.component else f'"{row.action}"'
    return f"A plan exists without the locks. The cause is the locked {job} {when}{company}."


def least_easing(trials: Trials) -> str:
    """Says which crews, stocks, break budgets or life limits would allow a plan, and at what values.

    It eases them all, restores as many as it can, and lowers the rest. What it says is always backed by a plan.
    """
    limits = easable_limits(trials.search.model)
    # One more person or part is the easiest remedy. Only if that will not do are the limits lifted altogether.
    eased = {limit: limit.value + 1 for limit in limits if limit.is_count}
    if (needs := _needs(trials, eased)) is None:
        eased = dict.fromkeys(limits, math.inf)
        if (needs := _needs(trials, eased)) is None:
            return ""
    groups = [list(group) for _, group in itertools.groupby(eased, key=lambda limit: limit.rule)]
    while groups and trials.can_go_on:
        group = groups.pop(0)
        restored = set(group)
        rest = {limit: value for limit, value in eased.items() if limit not in restored}
        if (found := needs if restored.isdisjoint(needs) else _needs(trials, rest)) is not None:
            eased = rest
            needs = found
        elif len(group) > 1:
            groups += _halves(group, needs)
    for limit in list(needs)[::-1]:
        needs = _lowered(trials, needs, limit)
    return _sentence(needs)


def _halves(group: Sequence[Easable], needs: Mapping[Easable, float]) -> list[list[Easable]]:
    """Splits off the limits that the last plan kept, since restoring those takes no trial."""
    passed = [limit for limit in group if limit in needs]
    if len(passed) < len(group):
        return [[limit for limit in group if limit not in needs], passed]
    return [passed[: len(passed) // 2], passed[len(passed) // 2 :]]


def _needs(trials: Trials, values: Mapping[Easable, float]) -> dict[Easable, float] | None:
    """The limits that a plan found under these values passes, with what it needs of each. None if there is no plan."""
    search = trials.search
    if not values:
        return None
    eased = eased_model(search.model, values)
    if (plan := trials.find(eased, search.locked_rows)) is None:
        return None
    # The starts that the search chose would tie the crews to the size that it had.
    held = {search.model.reader.slot(row): row.start for row in search.locked_rows}
    rows = tuple(replace(row, start=held.get(search.model.reader.slot(row))) for row in plan.rows)
    jobs = search.model.jobs(Plan("", rows))
    if "stop_logic" in eased.rules:
        scheduled = eased.evaluate(plan)
        needs = {limit: min(value, limit.used_by(scheduled, jobs)) for limit, value in values.items()}
    else:
        needs = {limit: min(value, limit.needed(jobs)) for limit, value in values.items()}
    return {limit: value for limit, value in needs.items() if value > limit.value * (1 + TOLERANCE)}


def _lowered(trials: Trials, needs: dict[Easable, float], limit: Easable) -> dict[Easable, float]:
    """Bisects on one limit."""
    too_low = limit.value
    while limit in needs and trials.can_go_on:
        if needs[limit] - too_low <= (1 if limit.is_count else ALLOWANCE.precision * needs[limit]):
            break
        middle = (too_low + needs[limit]) // 2 if limit.is_count else (too_low + needs[limit]) / 2
        if (found := _needs(trials, needs | {limit: middle})) is None:
            too_low = middle
        else:
            needs = found
    return needs


def _sentence(needs: Mapping[Easable, float]) -> str:
    clauses = [limit.eased_to(value) for limit, value in needs.items()][::-1]
    if (more := len(clauses) - ALLOWANCE.named_limits) > 0:
        clauses[ALLOWANCE.named_limits :] = [
            f"{counted(more, 'further limit')} of these kinds {'is' if more == 1 else 'are'} raised"
        ]
    return f"A plan exists if {', and '.join(clauses)}." if clauses else ""
