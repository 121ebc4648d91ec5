"""What a plan asks to be done, in a sentence or two."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from selmaint_engine.analysis.briefing.measures import money_text
from selmaint_engine.model.programme.usual_intervals import format_interval
from selmaint_engine.model.text import counted, format_amount, format_names
from selmaint_engine.studies import Evaluation, StudyModel, Work
from selmaint_engine.studies.kinds.intervals import IntervalStudy

_MOST_GROUPS = 4
_MOST_NAMES = 4


def decision(model: StudyModel, evaluation: Evaluation, price: float) -> Iterator[str]:
    """`price` is that of the jobs and their stops."""
    if isinstance(model, IntervalStudy):
        yield from _of_programme(model, evaluation)
        return
    if not evaluation.work:
        yield "Do no planned work."
        return
    whens = sorted({job.when for job in evaluation.work})
    jobs = counted(len(evaluation.all_work), "job")
    cost = money_text(price, model.project.currency)
    of_jobs = math.fsum(job.cost for job in evaluation.all_work)
    if not math.isclose(price, of_jobs):
        cost += f" ({money_text(of_jobs)} for the jobs, {money_text(price - of_jobs)} for stopping)"
    first = [job for job in evaluation.work if job.when == whens[0]]
    if len(whens) == 1:
        yield f"Do {jobs} {_place(model, whens[0])}, for {cost}."
        yield f"{_by_action(first)}."
    else:
        chances = sum(mission.break_before != 0 for mission in model.study.missions)
        of_all = f" of the {max(chances, len(whens)):,}" if model.kind.has_missions else ""
        yield f"Do {jobs} at {len(whens):,}{of_all} stops, for {cost}."
        yield f"The first are {_place(model, whens[0])}. {_by_action(first)}."


def _place(model: StudyModel, when: float) -> str:
    if date := model.timeline.date_of(when):
        return f"at the stop on {date.date()}"
    if model.kind.has_missions:
        return "at the next stop" if model.kind.mission_count == "one" else f"at stop {when:.0f}"
    return f"at running time {format_amount(when, model.project.time_unit)}"


def _by_action(jobs: Sequence[Work]) -> str:
    """The dearest actions come first, and within each the dearest jobs."""
    groups: dict[str, list[Work]] = {}
    for job in sorted(jobs, key=lambda job: -job.cost):
        groups.setdefault(job.action, []).append(job)
    ranked = sorted(groups.items(), key=lambda pair: -sum(job.cost for job in pair[1]))
    texts = [f"{action}: {format_names([job.component for job in own], _MOST_NAMES)}" for action, own in ranked]
    if others := sum(len(own) for _, own in ranked[_MOST_GROUPS:]):
        texts[_MOST_GROUPS:] = [f"And {counted(others, 'other job')}"]
    return ". ".join(texts)


def _of_programme(model: IntervalStudy, evaluation: Evaluation) -> Iterator[str]:
    now = model.programme.current
    then = model.state(evaluation.plan).intervals
    verbs: Counter[str] = Counter()
    subjects: dict[tuple[str, float, float], list[str]] = {}
    shifts: dict[tuple[str, float, float], float] = {}
    for task in model.programme.tasks:
        old, new = now.get(task, math.inf), then.get(task, math.inf)
        if old != new:
            verbs[_verb(old, new)] += 1
            change = task.name, old, new
            subjects.setdefault(change, []).append(task.subject)
            shifts[change] = shifts.get(change, 0.0) + task.option.cost * abs(1 / new - 1 / old)
    kept = sum(then.get(task) == every for task, every in now.items())
    if not verbs:
        yield f"Keep {'every task at its current interval' if kept else 'to no recurring task'}."
        return
    counts = ", ".join(f"{verb} {verbs[verb]:,}" for verb in ("shorten", "lengthen", "add", "drop") if verbs[verb])
    keep = f", and keep {kept:,}" if kept else ""
    yield f"Change {counted(verbs.total(), 'task')} ({counts}){keep}."
    unit = model.project.time_unit

    def words(interval: float) -> str:
        return "never" if interval == math.inf else f"every {format_interval(interval, unit).removeprefix('1 ')}"

    largest = sorted(shifts, key=lambda change: -shifts[change])[: _MOST_GROUPS - 1]
    yield " ".join(
        f"{name} of {format_names(subjects[name, old, new], 2)}: from {words(old)} to {words(new)}."
        for name, old, new in largest
    )


def _verb(old: float, new: float) -> str:
    """A task that is not done has an infinite interval."""
    if math.inf in (old, new):
        return "add" if old == math.inf else "drop"
    return "lengthen" if new > old else "shorten"
