"""Runs a method on a study, from checking the request to the final result."""

import itertools
import math
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from selmaint_engine.control import cores
from selmaint_engine.model import InputError, Plan, Project, Run, Study
from selmaint_engine.model.project import Status
from selmaint_engine.solvers.core.assurance import Assurance
from selmaint_engine.solvers.core.coverage import AT_BREAKS, BASIC
from selmaint_engine.solvers.core.diagnosis import explain_failure
from selmaint_engine.solvers.core.methods import Method, method_for
from selmaint_engine.solvers.core.preparation import is_compiled, prepare
from selmaint_engine.solvers.core.result import Progress, Result
from selmaint_engine.solvers.core.runner import run_method
from selmaint_engine.solvers.core.search import OPTIMALITY_GAP, Haste, Search
from selmaint_engine.solvers.core.tidy import round_dates, strip_idle_work
from selmaint_engine.studies import Evaluation, compile_study
from selmaint_engine.studies.rules import CostTerm
from selmaint_engine.studies.sizes import why_too_large_to_search

DEFAULT_TIME_LIMIT = 10.0
_PAPER_TIME_LIMIT = 60.0
# With this variable set, the window and the command line wait for the compiler too.
_ALWAYS_WAIT = "SELMAINT_WAIT_FOR_COMPILER"


def solve(
    project: Project,
    study: Study | str | None = None,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 1,
    iterations: int | None = None,
    start_from: Plan | str | None = None,
    parameters: Mapping[str, float] | None = None,
    threads: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    wait_for_compiler: bool = True,
) -> Result:
    """Finds a plan for a study, given itself or by name.

    `time_limit` is in seconds and leaves out one-time compilation. By default it is 10 for `auto` and 60 for a paper's
    method, or none when `iterations` is given. One `seed`, `iterations` and `threads` always give one plan.
    `start_from` is a plan to improve on; its locked rows are kept. `threads` defaults to every core.
    `should_stop` is polled often, and the best plan so far is returned once it is true.
    Without `wait_for_compiler`, `auto` begins at once with slower solvers, which the compiled ones join when they
    are ready. A run with `iterations` always waits.
    Raises InputError on bad input. With no feasible plan, the result holds the nearest miss and says what limits it.
    """
    model = compile_study(project, study)
    if reason := why_too_large_to_search(model):
        raise InputError(f'Study "{model.study.name}": {reason}')
    chosen = method_for(model, method)
    chosen.refuse_unknown_rules(model)
    settled = chosen.settle(parameters or {})
    _check_limits(time_limit, seed, iterations, threads)
    if time_limit is None and iterations is None:
        time_limit = DEFAULT_TIME_LIMIT if method == "auto" else _PAPER_TIME_LIMIT
    start = None if start_from is None else model.reader.find(start_from)
    if start is not None:
        model.jobs(start)
        if method != "auto" and start.has_locks:
            raise InputError(f"Method {method} cannot keep locked rows. Use auto, or unlock them.")

    # For a large plant this takes half a second, which must not come after a Stop.
    fingerprint = model.project.fingerprint(model.study)
    waits = wait_for_compiler or method != "auto" or iterations is not None or os.environ.get(_ALWAYS_WAIT)
    haste = None if waits else Haste()
    ready = True
    if not chosen.has_kernels:
        chosen.load()
    elif waits or is_compiled(model, chosen):
        ready = prepare(model, chosen, on_progress, should_stop)
    search = Search(
        model, time_limit, iterations, seed, threads or cores(), settled, start, on_progress, should_stop, haste=haste
    )
    own = _best_own_plan(search) if method == "auto" and not chosen.stands_alone else None
    if chosen.stands_alone:
        message = chosen.load().run(search)
    elif "confidence" in model.rules:
        message = _run_for_confidence(search, chosen, ready, own)
    else:
        _run(search, chosen, ready)
        _fall_back_on(search, own)
        message = _failure(search, chosen) if search.best is None else ""
    return _result(search, chosen, f"{message} {_note_on_haste(search)}".strip(), fingerprint)


def _note_on_haste(search: Search) -> str:
    """A proof is as good without the compiled solvers, and needs no note."""
    if search.haste is None or not search.haste.went_without or search.proved or search.impossible is not None:
        return ""
    how = "began" if search.haste.was_joined else "ran"
    return (
        f"This search {how} without the faster solvers, which are compiled once for this computer. "
        f"{'Another search' if search.haste.was_joined else 'In a minute or two, another search'} may do much better."
    )


def _best_own_plan(search: Search) -> Evaluation | None:
    """The best of the study's own plans that keep every limit. The solvers are not told, lest it hold them near it."""
    feasible = []
    for plan in () if search.locked_rows else search.model.study.plans:
        if search.interrupted():
            break
        # A plan that the user has not finished is passed over.
        with suppress(InputError):
            evaluation = search.model.evaluate(Plan("", tuple(replace(row, locked=False) for row in plan.rows)))
            feasible += [evaluation] * evaluation.feasible
    return min(feasible, key=search.rank, default=None)


def _fall_back_on(search: Search, own: Evaluation | None) -> bool:
    """A search that is cut short must not end worse than a plan that the user has. Returns whether that was taken."""
    if own is None or search.proved or (search.best is not None and search.rank(search.best) <= search.rank(own)):
        return False
    search.offer(own.plan)
    return True


def _run(search: Search, method: Method, ready: bool) -> None:
    """`ready` is False if the run was stopped while its kernels were being prepared."""
    if search.start is not None:
        search.offer(search.start)
    idle = search.offer(Plan())
    if method.name == "auto":
        _prove_idle_plan(search, idle)
    if ready and search.running():
        run_method(search, method)
    if method.name == "auto":
        strip_idle_work(search)
        if search.model.dates is None:
            round_dates(search)


def _run_for_confidence(search: Search, method: Method, ready: bool, own: Evaluation | None) -> str:
    """Returns what the confidence costs, or why there is no plan."""
    if search.start is not None:
        search.offer(search.start)
    assurance = Assurance(search, lambda inner: _run(inner, method, ready))
    without_confidence = assurance.run()
    if _fall_back_on(search, own):
        return ""
    if search.best is not None:
        return assurance.price()
    if assurance.found_any_plan and not search.stopped():
        return assurance.shortfall()
    # The inner search took the end of the time limit for a request to stop.
    without_confidence.should_stop = search.should_stop
    message = _failure(without_confidence, method)
    if search.impossible is None:
        search.impossible = without_confidence.impossible
    return message


def _failure(search: Search, method: Method) -> str:
    if _bound_is_over_budget(search):
        search.prove_impossible("", BASIC.relaxing(*search.features))
    return explain_failure(search, method)


def _prove_idle_plan(search: Search, idle: Evaluation) -> None:
    """Doing nothing is optimal when it is feasible and any one job would cost more."""
    if idle.feasible and not search.locks and AT_BREAKS.bounds(search.features):
        description = search.description
        cheapest = description.prices.min(where=description.is_job, initial=math.inf)
        if description.objective == "cost" and idle.cost <= cheapest * description.stages.discounts.min():
            search.prove_bound(idle.cost, AT_BREAKS)


def _check_limits(time_limit: float | None, seed: int, iterations: int | None, threads: int | None) -> None:
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"The time limit is {time_limit:g}. Give a number of seconds above 0.")
    for name, value, low, high in (
        ("seed", seed, 0, 2**63 - 1),
        ("iteration limit", iterations, 1, 10**15),
        ("number of threads", threads, 1, 1024),
    ):
        if value is not None and not low <= value <= high:
            raise InputError(f"The {name} is {value}. Give a whole number from {low} to {high:,}.")


def _result(search: Search, method: Method, message: str, fingerprint: str) -> Result:
    study = search.model.study
    status: Status = "optimal" if search.proved else "feasible"
    if search.best is None:
        status = "unknown" if search.impossible is None else "infeasible"
    evaluation = search.best or search.miss
    assert evaluation is not None
    taken = {run.name for run in study.runs} | {plan.name for plan in study.plans}
    name = next(name for n in itertools.count(1) if (name := f"Run {n}") not in taken)
    evaluation = replace(evaluation, plan=replace(evaluation.plan, name=name))
    search.done = 1.0
    search.message = "Finished"
    search.report()
    run = Run(
        name=name,
        method=method.name,
        status=status,
        plan=evaluation.plan,
        cost=evaluation.cost,
        reliability=evaluation.reliability,
        bound=None if status == "infeasible" else search.telling_bound,
        seconds=search.seconds,
        seed=search.seed,
        time_limit=search.time_limit,
        iterations=search.iterations,
        threads=search.threads,
        parameters=tuple(search.parameters.items()),
        history=tuple(search.history),
        message=message,
        fingerprint=fingerprint,
    )
    return Result(study, run, evaluation)


def _bound_is_over_budget(search: Search) -> bool:
    """The bound on the cost tells nothing about the budget when the cost has a term that the budget leaves out."""
    study = search.model.study
    if search.bound is None or study.budget is None or study.objective != "cost":
        return False
    terms = [rule for rule in search.model.rules.values() if isinstance(rule, CostTerm)]
    return all(term.in_budget for term in terms) and search.bound > (1 + OPTIMALITY_GAP) * study.budget
