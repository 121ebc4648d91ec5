"""What is said of a plan, in the headline and in the report."""

import math
from functools import lru_cache
from typing import NamedTuple

from selmaint_engine.analysis.tables.columns import rounded
from selmaint_engine.editing.current_practice import plan_at_current_intervals
from selmaint_engine.model import Plan, Run, Study
from selmaint_engine.model.history.follow_on import why_closed
from selmaint_engine.model.text import (
    counted,
    format_amount,
    format_chance,
    format_names,
    format_percent,
    format_reliability,
)
from selmaint_engine.solvers import Progress, methods_for
from selmaint_engine.studies import Evaluation
from selmaint_engine.studies.evaluation import TOLERANCE, Doubt
from selmaint_engine.studies.gap import gap_words, wide_gap_note
from selmaint_engine.studies.rules.parts import parts_to_order
from selmaint_gui.results.context import DO_NOTHING, PlanContext
from selmaint_gui.results.kinds import KindView
from selmaint_gui.results.kinds.intervals import ProgrammeView

STALE = "These figures are for today's inputs; optimize again for the best plan."
# The headline spells out this many broken limits, and counts the rest.
MOST_VIOLATIONS = 3
# A lower confidence is shown as a warning, unless the study asks for no more.
_REASSURING_CONFIDENCE = 0.8


class Sentence(NamedTuple):
    """`role` is the look of a label: good, bad, warning, muted or none."""

    text: str
    role: str = ""


def gap_text(study: Study, evaluation: Evaluation, bound: float | None, proviso: str = "") -> str:
    value = evaluation.objective(study.objective)
    words = gap_words(study.objective, value, bound)
    subject = {"cost": "Its cost", "reliability": "Its reliability", "time": "Its work time"}[study.objective]
    return f"{subject} is {words}{proviso}. {wide_gap_note(value, bound)}".strip() if words else ""


def about(context: PlanContext, view: KindView | None, *, interactive: bool = True) -> list[Sentence]:
    """All that goes under the figures of the plan on show. A report leaves out what to press."""
    study = context.study
    plan = context.plan
    run = context.run
    if study is None or plan is None:
        return []
    if study.recorded is not None:
        return _about_closed(study, plan, run, context.document.project.currency)
    if view is None:
        problems = [Sentence(f"✗ {problem}", "bad") for problem in context.problems[:2]]
        more = len(context.problems) - len(problems)
        return [*problems, Sentence(f"And {counted(more, 'more problem')}." if more else "", "muted")]
    if isinstance(view, ProgrammeView):
        return _about_programme(context, view, interactive=interactive)
    missed = run is not None and not run.feasible
    remarks = [cost_terms(view), "" if missed else _saving(context, view, plan), *view.remarks(), _orders(view)]
    if locks := sum(row.locked for row in plan.rows):
        remarks.append(counted(locks, "locked row") + (" will be kept by Optimize." if interactive else "."))
    if interactive and not context.document.project.actions:
        remarks.append("There is no work to choose from yet. Add some under Actions, then press Optimize.")
    elif plan is DO_NOTHING and interactive:
        remarks.append("This is the system with no maintenance. Press Optimize to find a plan.")
    return [
        *verdict(study, view.judged, run, context.stale, unsure=view.awaits_confidence),
        _confidence(view, None if context.stale else run, interactive=interactive),
        Sentence(" ".join(filter(None, remarks))),
        Sentence(" ".join(view.model.notes), "warning"),
    ]


def _about_programme(context: PlanContext, view: ProgrammeView, *, interactive: bool) -> list[Sentence]:
    run = context.run
    held_back = run.message if run and run.feasible and not context.stale else ""
    return [
        *verdict(view.model.study, view.evaluation, run, context.stale),
        Sentence(" ".join(filter(None, [view.comparison(interactive=interactive), held_back]))),
        Sentence(" ".join(view.model.notes), "warning"),
    ]


def _about_closed(study: Study, plan: Plan, run: Run | None, currency: str) -> list[Sentence]:
    jobs = [f"{row.action}: {row.component}" for row in plan.rows if row.component]
    figures = f"a cost of {format_amount(run.cost, currency)}" if run else ""
    return [
        Sentence(f"This study is closed. {why_closed(study)} Go on in the study that follows it.", "muted"),
        Sentence(f"This run had {figures} and a reliability of {format_reliability(run.reliability)}." if run else ""),
        Sentence(f"The jobs planned were {format_names(jobs, 40)}." if jobs else ""),
    ]


def so_far(context: PlanContext, view: KindView | None, progress: Progress) -> list[Sentence]:
    """What goes under the figures of a running search."""
    if view is None:
        looking = "Looking for a plan that meets the requirements…"
        return [Sentence(progress.message if progress.fraction is None else looking, "muted")]
    gap = gap_text(view.model.study, view.evaluation, progress.bound)
    if isinstance(view, ProgrammeView):
        return [Sentence(f"The best programme so far; Stop keeps it. {gap}".strip(), "muted")]
    return [
        Sentence(" ".join(filter(None, ["The best plan so far; Stop keeps it.", gap])), "muted"),
        Sentence(" ".join(filter(None, [cost_terms(view), _saving(context, view, None), *view.remarks()]))),
        Sentence(" ".join(view.model.notes), "warning"),
    ]


def cost_terms(view: KindView) -> str:
    """The cost as a sum, if it has more to it than actions and repairs."""
    terms = view.evaluation.costs
    rate = view.model.study.discount_rate if "discounting" in view.model.rules else None
    if not rate and all(term.name in ("actions", "repairs") for term in terms):
        return ""
    amount = rounded if view.model.in_service else format_amount
    total = " + ".join(f"{term.title.lower()} {amount(term.amount)}" for term in terms)
    if view.model.in_service:
        total = f"In all {amount(view.evaluation.cost)} {view.currency}".strip() + f": {total}"
    discounted = f", discounted at {format_percent(rate)} a year" if rate else ""
    return f"{total[0].upper()}{total[1:]}{discounted}."


def _orders(view: KindView) -> str:
    count = sum(order.quantity for order in parts_to_order(view.model, view.evaluation))
    return f"Parts to order: {count:,}." if count else ""


def _confidence(view: KindView, run: Run | None, *, interactive: bool) -> Sentence:
    """What the errors of the laws mean for a plan that meets its requirements."""
    evaluation = view.judged
    if evaluation.confidence is None or not evaluation.feasible:
        return Sentence("")
    if view.model.study.confidence is not None:
        return Sentence(run.message if run and run.feasible else "")
    chance = format_chance(evaluation.confidence)
    text = f"The laws are uncertain: the required {view.model.kind.measure} truly holds with a chance of {chance}."
    if evaluation.confidence >= _REASSURING_CONFIDENCE:
        return Sentence(text)
    return Sentence(text + " For a surer plan, enter a Confidence and optimize." * interactive, "warning")


_at_current_intervals = lru_cache(maxsize=2)(plan_at_current_intervals)


def _saving(context: PlanContext, view: KindView, plan: Plan | None) -> str:
    other = baseline(context.study, plan) if context.study else None
    if other is None and view.model.in_service and view.evaluation.work:
        other = _at_current_intervals(view.model) or DO_NOTHING
    evaluation = context.evaluate(other) if other else None
    return saving(view.evaluation, evaluation) if evaluation else ""


def verdict(
    study: Study, evaluation: Evaluation, run: Run | None, stale: str, *, unsure: bool = False
) -> list[Sentence]:
    """Whether the plan will do, and what is proved of it. A stale run's proof no longer holds, so it is left out.

    `stale` is the reason for which the run is stale, or "".
    `unsure` says that the plan's confidence is still being worked out.
    """
    if run is not None and not stale and not run.feasible:
        return [Sentence(f"✗ {run.message or 'No feasible plan was found.'} The nearest miss is shown.", "bad")]
    sentences = [
        Sentence(f"? {violation}", "warning") if isinstance(violation, Doubt) else Sentence(f"✗ {violation}", "bad")
        for violation in evaluation.violations[:MOST_VIOLATIONS]
    ]
    if (more := len(evaluation.violations) - MOST_VIOLATIONS) > 0:
        sentences.append(Sentence(f"✗ And {counted(more, 'more broken limit')}.", "bad"))
    if evaluation.feasible:
        standing = _standing(study, evaluation, unsure=unsure)
        words = [standing.text]
        if run is not None and not stale:
            locks = ", given the locked rows" * run.plan.has_locks
            gap = gap_text(study, evaluation, run.bound, locks)
            words.append(f"Proved optimal: no plan is better{locks}." if run.status == "optimal" else gap)
        sentences.append(Sentence(" ".join(filter(None, words)), standing.role))
        standard = evaluation.standard_reliability
        required = evaluation.lowest.required
        if standard is not None and required is not None and standard < required - TOLERANCE:
            sentences[-1] = Sentence(f"{sentences[-1].text} Under standard, it falls short.", "warning")
    return [*sentences, Sentence(f"{stale} {STALE}", "warning")] if stale else sentences


def _standing(study: Study, evaluation: Evaluation, *, unsure: bool) -> Sentence:
    """What can be said of a plan that breaks no limit."""
    is_required = any(check.required for check in evaluation.checks)
    if evaluation.is_never_up:
        return Sentence("The system is certain to fail: its reliability is 0, and no requirement forbids that.", "bad")
    if study.kind == "intervals":
        return Sentence("✓ Keeps every limit.", "good")
    if evaluation.services and not is_required and study.objective != "reliability":
        if study.required_availability:
            return Sentence(f"✓ Meets every requirement{'' if evaluation.work else ', with no work'}.", "good")
        if any(not term.in_budget for term in evaluation.costs):
            return Sentence("✓ Keeps every limit.", "good")
        return Sentence("Lost production has no price and no limit. Enter a Downtime cost, or a target.", "warning")
    if not is_required:
        if any(term.name == "outage_cost" for term in evaluation.costs):
            return Sentence("✓ Keeps every limit. No reliability is required; the cost includes the risk.", "good")
        if study.objective == "reliability":
            return Sentence("✓ Keeps every limit.", "good")
        return Sentence("No reliability is required, so nothing keeps this plan safe.", "warning")
    if unsure and study.confidence is not None:
        return Sentence("Checking the required confidence…", "muted")
    condition = " as published" if evaluation.standard_reliability is not None else ""
    if study.confidence is None and (unsure or evaluation.confidence is not None):
        condition += " if the laws are exact"
    return Sentence(f"✓ Meets every requirement{condition}{'' if evaluation.work else ', with no work'}.", "good")


def baseline(study: Study, plan: Plan | None) -> Plan | None:
    """What to measure a plan against: for one of the user's, the last run; else the first of the user's."""
    if any(own is plan for own in study.plans):
        return next((run.plan for run in reversed(study.runs) if run.feasible), None)
    return next((own for own in study.plans if own.rows), None)


def saving(evaluation: Evaluation, other: Evaluation) -> str:
    flaw = ", which is not shown to fit" if other.undecided else ", which misses a limit"
    name = f'"{other.plan.name}"' + ("" if other.feasible else flaw)
    if math.isclose(evaluation.cost, other.cost, rel_tol=1e-9):
        return f"Costs the same as {name}."
    if not other.cost:
        return ""
    share = abs(evaluation.cost / other.cost - 1) * 100
    # Near 100 % a third digit keeps a plan that has a cost from seeming free.
    digits = 3 if share >= 99 else 2
    amount = f"{share:,.0f}" if share > 100 else f"{share:.{digits}g}"
    return f"{amount} % {'cheaper' if evaluation.cost < other.cost else 'dearer'} than {name}."


def search_details(study: Study, method: str, seed: int) -> str:
    title = next((known.title for known in methods_for(study.kind) if known.name == method), method)
    return f"{title} · seed {seed}"


def run_details(study: Study, run: Run) -> str:
    """How to repeat a run."""
    method = next((method for method in methods_for(study.kind) if method.name == run.method), None)
    labels = {parameter.name: parameter.label for parameter in method.parameters} if method else {}
    limit = f" of {format_amount(run.time_limit)}" if run.time_limit else ""
    parts = [search_details(study, run.method, run.seed), f"{run.seconds:.{2 if run.seconds < 1 else 1}f}{limit} s"]
    if run.iterations:
        parts.append(f"{run.iterations:,} iterations")
    parts += [f"{labels.get(name, name)} {format_amount(value)}" for name, value in run.parameters]
    return " · ".join(parts)
