"""What is said of a plan, in the headline and in the report."""

import math
from typing import NamedTuple

from selmaint_engine.model import Plan, Run, Study
from selmaint_engine.model.text import counted, format_amount
from selmaint_engine.solvers import Progress, methods_for
from selmaint_engine.studies import Evaluation
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.gap import gap_words
from selmaint_gui.results.context import DO_NOTHING, PlanContext
from selmaint_gui.results.kinds import KindView

STALE = (
    "The inputs have changed since this run. These figures are for today's inputs; optimize again for the best plan."
)


class Sentence(NamedTuple):
    """`role` is the look of a label: good, bad, warning, muted or none."""

    text: str
    role: str = ""


def gap_text(study: Study, evaluation: Evaluation, bound: float | None) -> str:
    words = gap_words(study.objective, evaluation.objective(study.objective), bound)
    subject = {"cost": "Its cost", "reliability": "Its reliability", "time": "Its work time"}[study.objective]
    return f"{subject} is {words}." if words else ""


def about(context: PlanContext, view: KindView | None, *, interactive: bool = True) -> list[Sentence]:
    """All that goes under the figures of the plan on show. A report leaves out what to press."""
    study, plan, run = context.study, context.plan, context.run
    if study is None or plan is None:
        return []
    if view is None:
        problems = [Sentence(f"✗ {problem}", "bad") for problem in context.problems[:2]]
        more = len(context.problems) - len(problems)
        return [*problems, Sentence(f"And {counted(more, 'more problem')}." if more else "", "muted")]
    missed = run is not None and not run.feasible
    remarks = ["" if missed else _saving(context, view, plan), *view.remarks()]
    if locks := sum(row.locked for row in plan.rows):
        remarks.append(counted(locks, "locked row") + (" will be kept by Optimize." if interactive else "."))
    if interactive and not context.document.project.actions:
        remarks.append("There is no work to choose from yet. Add some under Actions, then press Optimize.")
    elif plan is DO_NOTHING and interactive:
        remarks.append("This is the system with no maintenance. Press Optimize to find a plan.")
    return [
        *verdict(study, view.evaluation, run, context.stale),
        Sentence(" ".join(filter(None, remarks))),
        Sentence(" ".join(view.model.notes), "warning"),
    ]


def so_far(context: PlanContext, view: KindView | None, progress: Progress) -> list[Sentence]:
    """What goes under the figures of a running search."""
    if view is None:
        looking = "Looking for a plan that meets the requirements…"
        return [Sentence(progress.message if progress.fraction is None else looking, "muted")]
    gap = gap_text(view.model.study, view.evaluation, progress.bound)
    return [
        Sentence(" ".join(filter(None, ["The best plan so far; Stop keeps it.", gap])), "muted"),
        Sentence(" ".join(filter(None, [_saving(context, view, None), *view.remarks()]))),
        Sentence(" ".join(view.model.notes), "warning"),
    ]


def _saving(context: PlanContext, view: KindView, plan: Plan | None) -> str:
    other = baseline(context.study, plan) if context.study else None
    evaluation = context.evaluate(other) if other else None
    return saving(view.evaluation, evaluation) if evaluation else ""


def verdict(study: Study, evaluation: Evaluation, run: Run | None, stale: bool) -> list[Sentence]:
    """Whether the plan will do, and what is proved of it. A stale run's proof no longer holds, so it is left out."""
    if run is not None and not stale and not run.feasible:
        return [Sentence(f"✗ {run.message or 'No feasible plan was found.'} The nearest miss is shown.", "bad")]
    sentences = [Sentence(f"✗ {violation}", "bad") for violation in evaluation.violations[:3]]
    if (more := len(evaluation.violations) - 3) > 0:
        sentences.append(Sentence(f"✗ And {counted(more, 'more broken limit')}.", "bad"))
    if evaluation.feasible:
        published = " as published" if evaluation.standard_reliability is not None else ""
        words = [f"✓ Meets every requirement{published}{'' if evaluation.work else ', with no work'}."]
        if run is not None and not stale:
            gap = gap_text(study, evaluation, run.bound)
            claim = "Proved optimal: no plan is better." if run.status == "optimal" else gap
            words.append(f"{claim[:-1]}, given the locked rows." if claim and run.plan.has_locks else claim)
        sentences.append(Sentence(" ".join(filter(None, words)), "good"))
        standard, required = evaluation.standard_reliability, evaluation.lowest.required
        if standard is not None and required is not None and standard < required - TOLERANCE:
            sentences[-1] = Sentence(f"{sentences[-1].text} Under standard, it falls short.", "warning")
    return [*sentences, Sentence(STALE, "warning")] if stale else sentences


def baseline(study: Study, plan: Plan | None) -> Plan | None:
    """What to measure a plan against: for one of the user's, the last run; else the first of the user's."""
    if any(own is plan for own in study.plans):
        return next((run.plan for run in reversed(study.runs) if run.feasible), None)
    return next((own for own in study.plans if own.rows), None)


def saving(evaluation: Evaluation, other: Evaluation) -> str:
    name = f'"{other.plan.name}"' + ("" if other.feasible else ", which breaks a limit")
    if math.isclose(evaluation.cost, other.cost, rel_tol=1e-9):
        return f"Costs the same as {name}."
    if not other.cost:
        return ""
    share = abs(evaluation.cost / other.cost - 1) * 100
    amount = f"{share:,.0f}" if 10 <= share < 99 or share > 100 else f"{share:.3g}" if share >= 99 else f"{share:.2g}"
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
