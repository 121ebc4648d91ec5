"""A plan's main figures beside those of current practice, and the risk that it avoids."""

import math
from collections.abc import Iterator, Sequence

from selmaint_engine.analysis.briefing.practice import NO_PLANNED_WORK, Practice
from selmaint_engine.analysis.production import cash_and_risk, outlook_of, scales_of
from selmaint_engine.analysis.tables.columns import rounded
from selmaint_engine.model.approval import Measure
from selmaint_engine.model.approval.briefing import Form
from selmaint_engine.model.text import format_reliability
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.programme.protections import format_pfd

# Two figures that agree to this share are called the same.
_SAME = 1e-6
_FORMS: dict[str, Form] = {"availability": "share", "reliability": "share", "outages": "count", "lost_time": "count"}


def money_text(amount: float, currency: str = "") -> str:
    """An expected amount, which has no use for cents."""
    return f"{'−' * (amount < 0)}{rounded(abs(amount))} {currency}".strip()


def lowest_word(model: StudyModel, evaluation: Evaluation, measure: str = "") -> str:
    """The name of a measure at the plan's weakest point, by default the study's own."""
    return "lowest " * (len(evaluation.checks) > 1) + (measure or model.measure)


def measures_of(model: StudyModel, evaluation: Evaluation, practice: Evaluation) -> tuple[Measure, ...]:
    """Money is discounted if the study's is."""
    own, other = (_figures(model, each) for each in (evaluation, practice))
    per = " a year" if model.kind.is_programme else ", discounted" * ("discounting" in model.rules)
    scales = scales_of(model)
    a_year = " a year" if model.kind.is_programme else scales.a_year
    labels = {
        "cash": f"Cash{per}",
        "risk": f"Risk{per}",
        "cost": f"Cash and risk{per}",
        "availability": "Availability of the machines" if scales.is_fleet else "Availability",
        "reliability": lowest_word(model, evaluation, model.kind.measure).capitalize()
        + ", as published" * model.published,
        "outages": f"{scales.outages}{a_year}" if evaluation.services else "Periods expected to end in an outage",
        "lost_time": f"{scales.lost} ({scales.time_unit}{a_year})" if scales.time_unit else scales.lost,
    }
    return tuple(
        Measure(name, labels[name], _FORMS.get(name, "money"), float(own[name]), float(other[name])) for name in own
    )


def _figures(model: StudyModel, evaluation: Evaluation) -> dict[str, float]:
    cash, risk = cash_and_risk(evaluation)
    figures = {"cash": cash}
    if any(not term.in_budget for term in evaluation.costs):
        figures |= {"risk": risk, "cost": evaluation.cost}
    if isinstance(model, IntervalStudy):
        return figures | _of_programme(model, evaluation)
    if model.in_service:
        outlook = outlook_of(model, evaluation)
        figures |= {"availability": outlook.availability, "outages": outlook.outages, "lost_time": outlook.lost_time}
    if model.minds_reliability:
        figures["reliability"] = evaluation.reliability
    if not model.in_service and model.kind.has_missions and len(evaluation.checks) > 1:
        figures["outages"] = math.fsum(check.unreliability for check in evaluation.checks)
    return figures


def _of_programme(model: IntervalStudy, evaluation: Evaluation) -> dict[str, float]:
    service = evaluation.services[0]
    hours = hours_in(model.project.time_unit) or 1.0
    if not model.project.is_fleet(model.study):
        return {
            "availability": service.availability,
            "outages": service.outages,
            "lost_time": service.lost_time * hours,
        }
    state = model.state(evaluation.plan)
    down = float(state.steady.down.sum())
    return {
        "availability": max(1 - down / len(model.project.units), 0.0),
        "outages": float(state.figures.failures.sum()),
        "lost_time": down * service.length * hours,
    }


def risk_avoided(
    model: StudyModel, evaluation: Evaluation, practice: Practice, measures: Sequence[Measure]
) -> Iterator[str]:
    """What the plan gains and what that costs, then what the figures leave out."""
    by_name = {measure.name: measure for measure in measures}
    currency = model.project.currency
    against = "Against no planned work" if practice.name == NO_PLANNED_WORK else "Against current practice"
    per = " a year" * model.kind.is_programme
    cash = by_name["cash"]
    spends = "spends the same"
    if not _is_same(cash):
        more = "more" if cash.plan > cash.practice else "less"
        spends = f"spends {money_text(abs(cash.plan - cash.practice), currency)}{per} {more}"
    if all(map(_is_same, measures)):
        kept = by_name["availability" if evaluation.services else "reliability"]
        outlook = f"{money_text(cash.plan, currency)}{per}. {kept.label}: {format_reliability(kept.plan)}"
        yield f"This plan has the figures of {practice.name.lower()}. Cash: {outlook}."
    elif risk := by_name.get("risk"):
        change = "avoids" if risk.plan < risk.practice else "ADDS"
        avoids = f"{change} {money_text(abs(risk.practice - risk.plan), currency)}{per} of risk"
        cost = by_name["cost"]
        side = "better" if cost.plan < cost.practice else "WORSE"
        in_all = f" In all it is {money_text(abs(cost.practice - cost.plan), currency)}{per} {side} off."
        avoids = "leaves the risk as it is" if _is_same(risk) else avoids
        yield f"{against}, the plan {avoids} and {spends}.{in_all * (not _is_same(cost))}"
        yield "Risk is the expected cost of outages and downtime."
    else:
        yield f"{against}, the plan {spends}, and {_change_of_chance(model, evaluation, by_name)}."
        yield "Outages have no price in this study, so the risk is not put in money."
    if evaluation.pfd:
        before = dict(practice.evaluation.pfd)
        name, pfd = max(evaluation.pfd, key=lambda pair: abs(math.log((pair[1] or 1e-30) / (before[pair[0]] or 1e-30))))
        if format_pfd(pfd) != format_pfd(before[name]):
            change = f"from {format_pfd(before[name])} to {format_pfd(pfd)}"
            yield f"Of the protections, {name} changes most: its PFD goes {change}."
    if not evaluation.services and model.measure != "availability":
        yield "Nothing is repaired while the plant runs, so reliability stands in for availability."
    if not practice.evaluation.feasible and practice.name != NO_PLANNED_WORK:
        yield f"Current practice does not keep every limit. {practice.evaluation.violations[0]}"


def _change_of_chance(model: StudyModel, evaluation: Evaluation, by_name: dict[str, Measure]) -> str:
    name = "availability" if evaluation.services else "reliability"
    measure = by_name[name]
    subject = name if evaluation.services else lowest_word(model, evaluation)
    if math.isclose(1 - measure.plan, 1 - measure.practice, rel_tol=_SAME):
        return f"leaves the {subject} as it is"
    verb = "raises" if measure.plan > measure.practice else "LOWERS"
    return f"{verb} the {subject} from {format_reliability(measure.practice)} to {format_reliability(measure.plan)}"


def _is_same(measure: Measure) -> bool:
    return math.isclose(measure.plan, measure.practice, rel_tol=_SAME)
