"""Plans side by side, between doing nothing and replacing everything."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.model import InputError, Plan, PlanRow
from selmaint_engine.model.text import counted, format_date
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.confidence import with_confidence
from selmaint_engine.studies.rules import CostTerm

# Replacing everything at every chance is left out beyond this many jobs, which would take minutes to score.
_MOST_JOBS = 250_000


@dataclass(frozen=True)
class Compared:
    """A plan's figures under today's inputs, and its system reliability over running time."""

    name: str
    evaluation: Evaluation
    is_reference: bool
    times: Floats = field(compare=False, repr=False)
    reliability: Floats = field(compare=False, repr=False)


@dataclass(frozen=True)
class Difference:
    """What each plan does to a component at one `when`, "" for nothing.

    Where a component has one row in a plan, `when` is None and each text holds the action with its dates.
    """

    when: float | None
    component: str
    actions: tuple[str, ...]


@dataclass(frozen=True)
class Comparison:
    """`differences` has one action for each plan named in `differing`. `notes` name the plans left out, and why."""

    entries: tuple[Compared, ...]
    differing: tuple[str, ...]
    differences: tuple[Difference, ...]
    notes: tuple[str, ...] = ()


def compare(
    model: StudyModel,
    plans: Sequence[Plan],
    *,
    references: bool = True,
    on_progress: OnProgress = quiet,
    should_stop: ShouldStop = never,
) -> Comparison:
    """Scores the plans, then the two references. A single plan's actions are listed against doing nothing."""
    wanted = [(plan, False) for plan in plans]
    notes = []
    if references:
        wanted.append((Plan("Do nothing"), True))
        if model.dates is None or len(model.dates) * len(model.names) <= _MOST_JOBS:
            wanted.append((model.replace_everything(), True))
        else:
            notes.append(f'"Replace everything" is left out: it has over {_MOST_JOBS:,} jobs.')
    entries = []
    for done, (plan, is_reference) in enumerate(wanted):
        if should_stop():
            notes.append(f"Stopped with {counted(len(wanted) - done, 'plan')} left out.")
            break
        on_progress(done / len(wanted), f'Scoring "{plan.name}"')
        try:
            evaluation = with_confidence(model, model.evaluate(plan))
            entries.append(Compared(plan.name, evaluation, is_reference, *model.curve(plan)))
        except InputError as error:
            notes.append(f'"{plan.name}" is left out, as it no longer fits the study. {error.problems[0]}')
    own = [entry.evaluation.plan for entry in entries if not entry.is_reference]
    if len(own) == 1:
        own.append(Plan("Do nothing"))
    return Comparison(tuple(entries), tuple(plan.name for plan in own), differences(model, own), tuple(notes))


def differences(model: StudyModel, plans: Sequence[Plan]) -> tuple[Difference, ...]:
    """Where valid plans disagree, by time and then in the components' order."""
    slots: dict[tuple[float, tuple[int, ...], str], list[str]] = {}
    for column, plan in enumerate(plans):
        for row in (row for row in plan.rows if row.component):
            when = 0.0 if model.kind.one_row_each else model.timeline.snap(row.when or 0.0)
            actions = slots.setdefault((when, model.project.rows_of(row.component), row.component), [""] * len(plans))
            actions[column] = _with_dates(model, row) if model.kind.one_row_each else row.action
    return tuple(
        Difference(None if model.kind.one_row_each else when, name, tuple(actions))
        for (when, _, name), actions in sorted(slots.items())
        if len(set(actions)) > 1
    )


def _with_dates(model: StudyModel, row: PlanRow) -> str:
    every = "" if row.every is None else f", every {row.every:,.7g}"
    text = f"{row.action} at {row.when or 0:,.7g}{every} {model.project.time_unit}".rstrip()
    if (date := model.timeline.date_of(row.when or 0.0)) is None:
        return text
    return f"{text} ({'from ' if every else ''}{format_date(date)})"


def itemizes_costs(model: StudyModel) -> bool:
    """Whether a study's cost has more terms than actions and repairs, and so is worth showing term by term."""
    return any(isinstance(rule, CostTerm) and name not in ("actions", "repairs") for name, rule in model.rules.items())


def term_titles(evaluations: Iterable[Evaluation]) -> dict[str, str]:
    """The title of each cost term by its name, for a table with a column for each."""
    return {term.name: term.title for evaluation in evaluations for term in evaluation.costs}


def term_amount(evaluation: Evaluation, name: str) -> float | None:
    return next((term.amount for term in evaluation.costs if term.name == name), None)
