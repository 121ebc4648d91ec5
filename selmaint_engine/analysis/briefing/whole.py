"""Puts the briefing together."""

import math

from selmaint_engine.analysis.briefing.assumptions import assumptions, has_only_prices_tried
from selmaint_engine.analysis.briefing.decision import decision
from selmaint_engine.analysis.briefing.measures import measures_of, risk_avoided
from selmaint_engine.analysis.briefing.money import years_note, years_of
from selmaint_engine.analysis.briefing.practice import practice_of
from selmaint_engine.analysis.briefing.sureness import sureness
from selmaint_engine.analysis.briefing.verdict import reservations, verdict
from selmaint_engine.analysis.forecast import Forecast
from selmaint_engine.analysis.sensitivity import Sensitivity
from selmaint_engine.model import Run
from selmaint_engine.model.approval import Briefing
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.confidence import with_confidence
from selmaint_engine.studies.guesses import assumed_inputs


def brief(
    model: StudyModel,
    evaluation: Evaluation,
    run: Run | None = None,
    *,
    forecast: Forecast | None = None,
    sensitivity: Sensitivity | None = None,
) -> Briefing:
    """What to tell the person who signs a plan. `run` is the search that found it, if one did.

    A `forecast` of the plan is quoted, and its `sensitivity` saves working that out again. This can take some seconds.
    """
    if "confidence" in model.rules and evaluation.confidence is None:
        # The window scores plans without the required confidence, and the verdict needs it.
        evaluation = model.evaluate(evaluation.plan)
    evaluation = with_confidence(model, evaluation)
    if run is not None and run.fingerprint != model.project.fingerprint(model.study):
        run = None  # A proof or a bound for other inputs says nothing about these.
    nominal = model.nominal
    practice = practice_of(nominal)
    measures = measures_of(nominal, evaluation, practice.evaluation)
    years = years_of(nominal, evaluation, practice.evaluation)
    first, *reasons = verdict(evaluation, run)
    doubts = list(reservations(evaluation, model.study.confidence))
    guesses = assumed_inputs(model)
    caveats = [note for note in model.notes if note not in guesses]
    sensitivity = sensitivity if sensitivity and sensitivity.complete else None
    if sensitivity is None and has_only_prices_tried(model, evaluation):
        caveats.insert(0, "In a study of this size only the prices are tried below. The laws may matter more.")
    return Briefing(
        question=model.kind.question,
        currency=model.project.currency,
        decision=tuple(decision(nominal, evaluation, math.fsum(year.work for year in years))),
        outlook="bad" if evaluation.is_never_up or not evaluation.feasible else "warning" if doubts else "good",
        verdict=(str(first), *doubts, *map(str, reasons)),
        practice=practice.name,
        practice_note=practice.note,
        measures=measures,
        risk_avoided=tuple(risk_avoided(nominal, evaluation, practice, measures)),
        years=years,
        years_note=years_note(nominal),
        sureness=tuple(sureness(model, evaluation, practice, run, forecast)),
        assumptions=assumptions(nominal, evaluation, sensitivity),
        guesses=tuple(guesses),
        caveats=tuple(caveats),
    )
