"""The message of a run that found no feasible plan: what fails, what limits it, and what to change."""

import numpy as np

from selmaint_engine.model.text import format_amount, format_names, format_percent, format_reliability
from selmaint_engine.reliability.structure import FAILS
from selmaint_engine.solvers.core.diagnosis.trials import Trials, guilty_lock, least_easing
from selmaint_engine.solvers.core.methods import Method
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.studies import Check, Evaluation, StudyModel
from selmaint_engine.studies.altered.easing import limits_in_the_way
from selmaint_engine.studies.description import items_of, jobs_of
from selmaint_engine.studies.kinds.in_service import InService
from selmaint_engine.studies.rules import Limit

# Under a service level, a break counts as full at this share of its length, since the rest is kept free for chance.
_USABLE_WITH_SERVICE_LEVEL = 0.7


def explain_failure(search: Search, method: Method) -> str:
    """Which check fails, the best reliability found for it, and what limits it."""
    model = search.model
    miss = search.miss
    assert miss is not None
    if search.impossible is None and search.stopped():
        return "The run was stopped before it had a feasible plan. Run it again, and give it longer."
    found = "No feasible plan was found" if search.impossible is None else "No plan can meet the requirements"
    trials = Trials(search, method)
    lock = guilty_lock(trials)
    # Where the solver gave a reason of its own, no limit is to blame.
    easing = "" if search.impossible else least_easing(trials)
    sentences = [f"{found}, given the locked rows." if search.locked_rows else f"{found}.", lock, easing]
    remedies = [remedy for name in miss.broken if (remedy := _remedy(model, name))]
    if short := _shortfall(search, miss):
        limit, worst = short
        sentences.append(
            f"The best {model.kind.measure if limit == 'reliability' else limit} found {model.describe(worst.when)} is "
            f"{format_reliability(worst.reliability, worst.unreliability)}, "
            f"against the required {format_percent(worst.required or 0)}."
        )
        others = [text for name, text in zip(miss.broken, miss.violations, strict=True) if name != limit]
        sentences += [_weakest_part(model, miss, worst, limit), *others]
        if not search.impossible:
            remedies += _remedies_for_reliability(search, miss, worst, eased=bool(easing))
    else:
        reached = model.weakest(miss.checks)
        sentences.append(f"The nearest one reaches {format_reliability(reached.reliability, reached.unreliability)}.")
        sentences += miss.violations
    advice = ", or ".join(dict.fromkeys(remedies))
    return " ".join(filter(None, [*sentences, search.impossible or f"{advice[:1].upper()}{advice[1:]}."]))


def _remedy(model: StudyModel, broken: str) -> str:
    limit = model.rules.get(broken)
    return limit.remedy if isinstance(limit, Limit) else Limit.remedy


def _shortfall(search: Search, miss: Evaluation) -> tuple[str, Check] | None:
    """The requirement that the nearest miss falls short of, and the check at which it does so worst."""
    if "availability" in miss.broken:
        return "availability", search.model.weakest(miss.checks, "availability")
    if short := [check for check in miss.checks if not check.met]:
        at = search.impossible_at
        return "reliability", max(short, key=lambda c: (c.when == at, (c.required or 0) - c.reliability))
    return None


def _weakest_part(model: StudyModel, miss: Evaluation, worst: Check, limit: str) -> str:
    jobs = model.jobs(miss.plan)
    if isinstance(model, InService):
        state = next(model.steady_states(jobs, np.array([int(worst.when) - 1])))
        structure, module_of = state.plant.structure, state.plant.module_of
        losses = state.losses if limit == "availability" else state.hazards
    else:
        structure, module_of = model.structure, model.structure.flat.module_of
        losses = structure.module_losses(model.hazards_at_checks(miss.plan, jobs, np.array([worst.when])))
    number = int(np.minimum(losses, 1e3).mean(axis=1).argmax())
    module = structure.modules[number]
    names = format_names([model.names[row] for row in np.flatnonzero(module_of == number)])
    if module.root == FAILS:
        return f"The capacity of {names} cannot meet the demand, even when all is working."
    return f"The weakest part is {names}."


def _remedies_for_reliability(search: Search, miss: Evaluation, worst: Check, *, eased: bool) -> list[str]:
    """The limits that hold the nearest miss back. If `eased`, the message names a crew, part or budget already."""
    model = search.model
    study = model.study
    remedies = ["lower the requirement", *["change the locked rows"] * bool(search.locked_rows)]
    if not eased:
        remedies += [limit.remedy() for limit in limits_in_the_way(model, miss, worst)]
    remedies += _remedies_for_break(model, miss, worst)
    dearest = max((option.cost for _, option in jobs_of(items_of(model))), default=0)
    if study.budget is not None and miss.spending + dearest > study.budget:
        cost = format_amount(miss.spending, model.project.currency)
        budget = format_amount(study.budget, model.project.currency)
        remedies.append(f"raise the budget (the plan costs {cost} of {budget})")
    if len(remedies) == 1 and not eased:  # Nothing else holds it back.
        remedies.append("add stronger actions or redundancy" + ", or shorten the repairs" * model.in_service)
    if search.impossible is None:
        remedies.append("search longer")
    return remedies


def _remedies_for_break(model: StudyModel, miss: Evaluation, worst: Check) -> list[str]:
    use = next((use for use in miss.breaks if use.mission == worst.when), None)
    if use is None or use.available is None:
        return []
    if use.available == 0:
        return ["allow a stop before that period"]
    spent = {job.component: job.duration for job in miss.work if job.when == worst.when}
    # This is the most time that a change to one component's job would add to the break.
    longest = max(
        (option.duration - spent.get(name, 0) for (name, _), option in jobs_of(items_of(model))),
        default=0,
    )
    level = model.study.service_level
    remedies = []
    # Under the logic of a stop, one more job may bring others with it, or a night of waiting.
    usable = use.available * (1.0 if level is None else _USABLE_WITH_SERVICE_LEVEL)
    if "stop_logic" in model.rules or use.used + longest > usable:
        used = format_amount(use.used, model.project.time_unit)
        available = format_amount(use.available, model.project.time_unit)
        remedies.append(f"lengthen the stop before that period (the work takes {used} of {available})")
    if miss.completion is not None and level is not None:
        remedies.append(f"lower the service level of {format_percent(level)}, which limits the work")
    return remedies
