"""Whether a plan may be used."""

from collections.abc import Iterator

from selmaint_engine.model import Run
from selmaint_engine.model.text import format_chance, format_reliability
from selmaint_engine.studies import Evaluation
from selmaint_engine.studies.work_orders import objection

# A plan that is less sure than this to meet its requirement is flagged, unless its study asks for no more.
REASSURING_CONFIDENCE = 0.8


def verdict(evaluation: Evaluation, run: Run | None) -> list[str]:
    """Whether the plan may be used, then every reason why not."""
    if evaluation.feasible:
        return [_standing(evaluation), *filter(None, [run.message if run and run.feasible else ""])]
    if run is None or run.feasible:
        return [objection(evaluation), *evaluation.violations]
    found = "No plan can meet the requirements." if run.status == "infeasible" else "No feasible plan was found."
    if run.plan.has_locks:
        found = f"{found[:-1]}, given the locked rows."
    unsaid = [violation for violation in evaluation.violations if violation not in run.message]
    return [f"{found} This is the nearest miss: do NOT use it as it is.", *filter(None, [run.message]), *unsaid]


def _standing(evaluation: Evaluation) -> str:
    if evaluation.is_never_up:
        return "With this plan the system does NOT work."
    if evaluation.services:
        return "This plan keeps within every limit."
    if all(check.required is None for check in evaluation.checks):
        return "This plan keeps within every limit. No reliability was required of it."
    return "This plan meets every requirement."


def reservations(evaluation: Evaluation, required_confidence: float | None) -> Iterator[str]:
    """Why a plan that keeps its limits as they are worked out may not keep them in the plant."""
    if not evaluation.feasible:
        return
    standard = evaluation.standard_reliability
    if standard is not None and standard < (evaluation.lowest.required or 0.0):
        reached = format_reliability(standard)
        yield f"But that is by the paper's optimistic convention. Under standard it falls short, at {reached}."
    confidence = evaluation.confidence
    if confidence is not None and confidence < REASSURING_CONFIDENCE and required_confidence is None:
        yield f"But the laws are uncertain, and the chance that it truly does is {format_chance(confidence)}."
