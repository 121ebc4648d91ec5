"""What a trade-off curve means, in sentences that a planner can take to a meeting."""

from collections.abc import Iterator

from selmaint_engine.analysis.sweeps import CREW
from selmaint_engine.analysis.trade_off import Point, TradeOff
from selmaint_engine.model.text import format_amount, format_reliability
from selmaint_engine.studies import Evaluation, StudyModel

# This is what one person is called in a crew of each name. A plural of a value is understood too.
_TRADES = {
    "electrical": "electrician",
    "mechanical": "mechanic",
    "instruments": "instrument technician",
    "instrumentation": "instrument technician",
    "fitting": "fitter",
    "inspection": "inspector",
    "painting": "painter",
    "piping": "pipefitter",
    "rigging": "rigger",
    "scaffolding": "scaffolder",
    "welding": "welder",
}


def findings(curve: TradeOff, model: StudyModel) -> list[str]:
    """The conclusions that the curve allows, which may be none."""
    if curve.parameter.startswith(CREW):
        return list(_about_crew(curve, model))
    if curve.parameter == "confidence":
        return list(_about_confidence(curve, model))
    return list(_about_minimum(curve, model))


def pricing_words(curve: TradeOff) -> str:
    """The prices at which the curve's totals are worked out, as a phrase."""
    if curve.priced_at is None:
        return "at this study's prices"
    return f"if the {curve.subject} is {curve.format(curve.priced_at)}"


def _reliability(evaluation: Evaluation) -> str:
    return format_reliability(evaluation.reliability, evaluation.unreliability)


def _about_minimum(curve: TradeOff, model: StudyModel) -> Iterator[str]:
    if (point := curve.cheapest) and point.total:
        cost = format_amount(point.total.cost, model.project.currency)
        weakest = curve.weakest(point.total)
        article = "an" if curve.measure == "availability" else "a"
        reached = f"{article} {curve.measure} of {format_reliability(weakest.reliability, weakest.unreliability)}"
        yield f"Of these plans, the lowest total cost {pricing_words(curve)} is {cost}, with {reached}."


def _about_confidence(curve: TradeOff, model: StudyModel) -> Iterator[str]:
    found = [point for point in curve.points if point.feasible]
    if len(found) > 1 and curve.objective == "cost":
        low = found[0]
        high = found[-1]
        extra = high.evaluation.cost - low.evaluation.cost
        amount = format_amount(extra, model.project.currency) if extra > 0 else "no"
        yield (
            f"A confidence of {curve.format(high.value)} costs {amount} more than one of {curve.format(low.value)}"
            f"{_unless_proved(low, high)}."
        )
    if beyond := [point for point in curve.points if not found or point.value > found[-1].value]:
        verdict = "No plan has" if beyond[0].status == "infeasible" else "No plan was found with"
        yield f"{verdict} a confidence of {curve.format(beyond[0].value)}."


def _person(crew: str) -> str:
    name = crew.strip().casefold()
    if name.removesuffix("s") in _TRADES.values():
        return name.removesuffix("s")
    return _TRADES.get(name, f'person in the crew "{crew}"')


def _about_crew(curve: TradeOff, model: StudyModel) -> Iterator[str]:
    crew = curve.parameter.removeprefix(CREW)
    person = _person(crew)
    at_size = {point.value: point for point in curve.points}
    if curve.present is None or (now := at_size.get(curve.present)) is None:
        return
    larger = [point for point in curve.points if point.value > now.value]
    if not now.feasible:
        if enough := next((point for point in larger if point.feasible), None):
            verdict = "No plan fits" if now.status == "infeasible" else "No plan was found"
            yield f'{verdict} with {curve.format(now.value)} in the crew "{crew}". There is one with {enough.value:g}.'
        return
    if more := at_size.get(now.value + 1):
        yield f"One more {person} {_change(now, more, curve, model)}."
        if not _differ(now, more, curve) and (helps := next((p for p in larger if _differ(now, p, curve)), None)):
            yield f"A crew of {helps.value:g} {_change(now, helps, curve, model)}."
    if fewer := at_size.get(now.value - 1):
        yield f"One fewer {_change(now, fewer, curve, model)}."


def _differ(one: Point, other: Point, curve: TradeOff) -> bool:
    before, after = (point.evaluation.objective(curve.objective) for point in (one, other))
    return other.feasible and abs(after - before) > 1e-9 * before


def _change(now: Point, other: Point, curve: TradeOff, model: StudyModel) -> str:
    """What going from one point to another does, as the predicate of a sentence."""
    if not other.feasible:
        return (
            "leaves no feasible plan" if other.status == "infeasible" else "leaves no plan that the search could find"
        )
    doubt = _unless_proved(now, other)
    if not _differ(now, other, curve):
        return ("saves nothing" if other.value > now.value and curve.objective == "cost" else "changes nothing") + doubt
    if curve.objective == "reliability":
        before = _reliability(now.evaluation)
        after = _reliability(other.evaluation)
        return f"takes the {model.kind.measure} from {before} to {after}{doubt}"
    saving = now.evaluation.objective(curve.objective) - other.evaluation.objective(curve.objective)
    if curve.objective == "time":
        time = format_amount(abs(saving), model.project.time_unit)
        return f"{'saves' if saving > 0 else 'adds'} {time} of work{doubt}"
    amount = format_amount(abs(saving), model.project.currency)
    return (f"saves {amount}" if saving > 0 else f"costs {amount} more") + doubt


def _unless_proved(*points: Point) -> str:
    return "" if all(point.status == "optimal" for point in points) else ", going by the best plans found"
