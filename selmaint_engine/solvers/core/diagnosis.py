"""Says why a run found no feasible plan."""

from dataclasses import replace

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.model.text import counted, format_amount, format_names, format_percent, format_reliability
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.structure import FAILS
from selmaint_engine.solvers.core.coverage import BASIC, Coverage
from selmaint_engine.solvers.core.methods import Method
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.studies import Check, Evaluation, StudyModel
from selmaint_engine.studies.evaluation import TOLERANCE

_TRIAL_SECONDS = 1.0
_TRIAL_ITERATIONS = 300_000


def rule_out(
    search: Search,
    whens: Floats,
    least_hazards: Floats,
    required: list[float | None],
    weights: Floats | None = None,
    coverage: Coverage = BASIC,
) -> None:
    """Proves the study infeasible if a check fails even with hazards that no plan can undercut.

    With `weights`, the hazards' columns are the cases of one check.
    """
    model = search.model
    works, fails = model.structure.reliability(least_hazards)
    if weights is not None:
        works, fails = works @ weights[:, None], fails @ weights[:, None]
    short = np.array([floor or 0.0 for floor in required]) - TOLERANCE - works
    if short[worst := int(short.argmax())] > 1e-12:
        ceiling = format_reliability(float(works[worst]), float(fails[worst]))
        when = float(whens[worst])
        remedy = "Lower the requirement, shorten the running time, or add redundancy or stronger actions."
        if model.structure.too_weak:
            remedy = "Lower the demand, or add capacity."
        elif not when:
            remedy = (
                "This kind of study counts the failures of a component's whole Age, which no later work can undo. "
                "Lower the requirement, or use a campaign or a whole-life study, which start with everything working."
            )
        reason = f"Whatever is done, {model.kind.measure} {model.describe(when)} cannot pass {ceiling}. {remedy}"
        search.prove_impossible(reason, coverage, at=when)


def explain_failure(search: Search, method: Method) -> str:
    """Which check fails, the best reliability found for it, and what limits it."""
    model, miss = search.model, search.miss
    assert miss is not None
    if search.impossible is None and search.stopped():
        return "The run was stopped before it had a feasible plan. Run it again, and give it longer."
    found = "No feasible plan was found" if search.impossible is None else "No plan can meet the requirements"
    sentences = [f"{found}, given the locked rows." if search.locked_rows else f"{found}."]
    if lock := _guilty_lock(search, method):
        sentences.append(lock)
    short = [check for check in miss.checks if not check.met]
    if not short:
        sentences += [f"The nearest one reaches {format_reliability(miss.reliability, miss.unreliability)}."]
        return " ".join([*sentences, *miss.violations, search.impossible or "Relax that limit."])
    worst = max(
        short, key=lambda check: (check.when == search.impossible_at, (check.required or 0) - check.reliability)
    )
    sentences.append(
        f"The best {model.kind.measure} found {model.describe(worst.when)} is "
        f"{format_reliability(worst.reliability, worst.unreliability)}, "
        f"against the required {format_percent(worst.required or 0)}."
    )
    sentences += [_weakest_part(model, miss, worst), *miss.violations[1:]]
    return " ".join([*sentences, search.impossible or _limit(search, miss, worst)])


def _weakest_part(model: StudyModel, miss: Evaluation, worst: Check) -> str:
    hazards = model.hazards_at_checks(miss.plan, model.jobs(miss.plan), np.array([worst.when]))
    losses = np.minimum(model.structure.module_losses(hazards), 1e3).mean(axis=1)
    module = model.structure.modules[int(losses.argmax())]
    names = format_names([model.names[row] for row in module.components])
    if module.root == FAILS:
        return f"The capacity of {names} cannot meet the demand, even when all is working."
    return f"The weakest part is {names}."


def _limit(search: Search, miss: Evaluation, worst: Check) -> str:
    """The limits that hold the nearest miss back, as remedies."""
    model, study, project = search.model, search.model.study, search.model.project
    dearest = max((option.cost for own in model.options for option in own.values()), default=0)
    spent = {job.component: job.duration for job in miss.work if job.when == worst.when}
    # The most time that a change to one component's job would add to the break.
    longest = max(
        (
            o.duration - spent.get(name, 0)
            for name, own in zip(model.names, model.options, strict=True)
            for o in own.values()
        ),
        default=0,
    )
    # A service level keeps part of a break free for chance.
    usable = 1.0 if study.service_level is None else 0.7
    remedies = ["Lower the requirement", *["change the locked rows"] * bool(search.locked_rows)]
    for use in miss.breaks:
        if use.mission == worst.when and use.available == 0:
            remedies.append("allow a break before that mission")
        elif use.mission == worst.when and use.available is not None and use.used + longest > usable * use.available:
            used, available = (format_amount(time, project.time_unit) for time in (use.used, use.available))
            remedies.append(f"lengthen the break before that mission (the work takes {used} of {available})")
    if miss.completion is not None and study.service_level is not None and miss.breaks[0].available:
        remedies.append(f"lower the service level of {format_percent(study.service_level)}, which limits the work")
    if study.budget is not None and miss.spending + dearest > study.budget:
        cost, budget = (format_amount(amount, project.currency) for amount in (miss.spending, study.budget))
        remedies.append(f"raise the budget (the plan costs {cost} of {budget})")
    if len(remedies) == 1:  # Nothing else holds it back.
        remedies.append("add stronger actions or redundancy")
    if search.impossible is None:
        remedies.append("search longer")
    return f"{', or '.join(remedies)}."


def _guilty_lock(search: Search, method: Method) -> str:
    """Names the first lock that leaves no feasible plan, by bisection with short searches."""
    locks = search.locked_rows

    def possible(count: int) -> bool:
        trial = replace(
            search,
            start=Plan("", locks[:count]),
            time_limit=None if search.iterations else _TRIAL_SECONDS,
            iterations=search.iterations and _TRIAL_ITERATIONS,
            on_progress=None,
            first_plan_suffices=True,
        )
        trial.offer(Plan())
        if trial.running():
            method.load().run(trial)
        return trial.best is not None

    if not locks or search.stopped():
        return ""
    search.message = "Checking the locked rows"
    search.report()
    if not possible(0):
        return ""
    works, fails = 0, len(locks)
    while fails - works > 1:
        middle = (works + fails) // 2
        works, fails = (middle, fails) if possible(middle) else (works, middle)
    if search.stopped():
        return ""
    row = locks[works]
    when = (
        f"before mission {row.when:.0f}" if search.model.kind.has_missions else search.model.describe(row.when or 0.0)
    )
    company = f", together with the {counted(works, 'locked row')} above it" if works else ""
    return (
        f'A plan exists without the locks. The cause is the locked "{row.action}" on {row.component} {when}{company}.'
    )
