"""The terms of a plan's cost."""

import math
from collections import defaultdict
from collections.abc import Iterable

from selmaint_engine.model import Action, WorkJob
from selmaint_engine.model.work.notation import needs_of
from selmaint_engine.studies.description import Description, features
from selmaint_engine.studies.evaluation import Cost
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.rules.forms import cost_of_each_stop
from selmaint_engine.studies.rules.rule import (
    EVERY_KIND,
    WITH_MISSIONS,
    WITH_STOPS,
    Consequences,
    CostTerm,
    Payment,
    Rule,
    always,
)


def stop_cost(model: StudyInputs, when: float) -> float:
    """The price of having any work at `when`, before discounting."""
    if model.kind.name not in WITH_STOPS:
        return 0.0
    own = model.study.missions[int(when) - 1].stop_cost if model.kind.has_missions else None
    return (model.study.stop_cost or 0.0) if own is None else own


def _has_stop_cost(model: StudyInputs) -> bool:
    return bool(model.study.stop_cost) or any(mission.stop_cost for mission in model.study.missions)


def _has_labour(model: StudyInputs) -> bool:
    paid = {crew.name for crew in model.project.crews if crew.hourly_rate}
    jobs: tuple[Action | WorkJob, ...] = (*model.project.actions, *model.project.work)
    crews = {crew.name for crew in model.project.crews}
    return bool(paid) and any(need.crew in paid for job in jobs for need in needs_of(job, crews))


def _actions(model: StudyInputs, consequences: Consequences) -> Iterable[Payment]:
    return [(job.when, job.option.cost - job.option.labour) for job in consequences.jobs]


def _labour(model: StudyInputs, consequences: Consequences) -> Iterable[Payment]:
    return [(job.when, job.option.labour) for job in consequences.jobs]


def _outages(model: StudyInputs, consequences: Consequences) -> Iterable[Payment]:
    price = model.study.outage_cost or 0.0
    return [(c.when, price * (c.service.outages if c.service else c.unreliability)) for c in consequences.checks]


def _write_actions(model: StudyInputs, description: Description) -> None:
    description.prices += description.by_option(lambda option: option.cost - option.labour)


def _write_labour(model: StudyInputs, description: Description) -> None:
    description.prices += description.by_option(lambda option: option.labour)


def _write_repairs(model: StudyInputs, description: Description) -> None:
    description.units.failure_prices[: len(model.names)] += model.repair_prices


def _write_outages(model: StudyInputs, description: Description) -> None:
    description.stages.loss_prices += model.study.outage_cost or 0.0


def _write_discounts(model: StudyInputs, description: Description) -> None:
    description.stages.discounts *= [model.discount(when) for when in description.stages.whens.tolist()]


ACTIONS = CostTerm(
    name="actions", title="Actions", kinds=EVERY_KIND, in_use=always, payments=_actions, write=_write_actions
)
LABOUR = CostTerm(
    name="labour", title="Labour", kinds=EVERY_KIND, in_use=_has_labour, payments=_labour, write=_write_labour
)
REPAIRS = CostTerm(
    name="repairs",
    title="Expected repairs",
    kinds=WITH_STOPS,
    # A next break pays for repairs only if they are made during its mission.
    in_use=lambda model: model.in_service or not model.kind.next_break_inputs,
    noted_when_left_out=False,
    payments=lambda model, consequences: consequences.repairs,
    write=_write_repairs,
)
STOP_COST = cost_of_each_stop(name="stop_cost", title="Stop cost", in_use=_has_stop_cost, price=stop_cost)
OUTAGE_COST = CostTerm(
    name="outage_cost",
    title="Outage cost",
    kinds=WITH_MISSIONS,
    in_use=lambda model: bool(model.study.outage_cost),
    payments=_outages,
    in_budget=False,
    write=_write_outages,
    feature=features.LOSS_PRICES,
)
DISCOUNTING = Rule(
    name="discounting",
    title="Discounting",
    kinds=("missions", "lifetime"),
    in_use=lambda model: bool(model.study.discount_rate),
    write=_write_discounts,
    feature=features.DISCOUNTS,
)


def cost_of(term: CostTerm, model: StudyInputs, consequences: Consequences, *, discounted: bool) -> Cost:
    """The sum of a term's payments."""
    payments = term.payments(model, consequences)
    if not discounted:
        return Cost(term.name, term.title, math.fsum(amount for _, amount in payments), (), term.in_budget)
    by_when: dict[float, float] = defaultdict(float)
    for when, amount in payments:
        by_when[when] += amount
    by_year: dict[int, float] = defaultdict(float)
    for when, amount in sorted(by_when.items()):
        # The margin keeps a break that falls on an anniversary out of the year before it.
        year = 1 + math.floor(model.timeline.years(when) + 1e-9)
        by_year[year] += amount * model.discount(when)
    return Cost(term.name, term.title, math.fsum(by_year.values()), tuple(by_year.items()), term.in_budget)
