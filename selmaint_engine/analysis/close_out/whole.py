"""An approved plan beside what really happened."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from selmaint_engine.analysis.briefing.measures import money_text
from selmaint_engine.analysis.close_out.actuals import JobOutcome, job_outcomes
from selmaint_engine.analysis.close_out.failures import FailureCount, failure_counts
from selmaint_engine.analysis.close_out.records import RecordsSince
from selmaint_engine.analysis.tables.columns import rounded
from selmaint_engine.model import Project
from selmaint_engine.model.approval import Approval
from selmaint_engine.model.text import counted, format_amount, format_names

# With fewer expected failures than this, laws that are wrong by a factor of two would mostly pass.
_FEW_FAILURES = 8


@dataclass(frozen=True)
class CloseOut:
    """`failures` has the whole plant and then each type, up to the date `until`, or for meters their last readings."""

    approval: Approval
    jobs: tuple[JobOutcome, ...]
    failures: tuple[FailureCount, ...]
    until: datetime | None

    @property
    def has_begun(self) -> bool:
        """Whether anything has been recorded since the approval."""
        return bool(self.failures or self.approval.sequel.stops) or any(job.actual for job in self.jobs)

    @property
    def has_work_left(self) -> bool:
        return any(job.state in ("to come", "no record") for job in self.jobs)

    @property
    def has_unrecorded_stop(self) -> bool:
        """Whether work orders show jobs of a stop that the study still has ahead of it."""
        last = max((stop.when for stop in self.approval.sequel.stops), default=-1.0)
        done = (job.planned for job in self.jobs if job.planned and job.actual)
        return any(job.when > last and not job.every for job in done)

    def totals(self, figure: str) -> tuple[int, float, float]:
        """For "cost" or "duration": how many approved jobs have an actual one, and their planned and actual sums."""
        both = [(job.planned, job.actual) for job in self.jobs if job.planned and job.actual]
        pairs = [(getattr(planned, figure), getattr(actual, figure)) for planned, actual in both]
        # A system writes 0 for a duration that nobody entered.
        pairs = [pair for pair in pairs if pair[1] is not None and (pair[1] or figure == "cost")]
        return len(pairs), math.fsum(pair[0] for pair in pairs), math.fsum(pair[1] for pair in pairs)

    @property
    def about_jobs(self) -> str:
        return " ".join(self._sentences_on_jobs())

    def _sentences_on_jobs(self) -> Iterator[str]:
        currency = self.approval.briefing.currency
        unit = self.approval.basis.time_unit
        states = Counter[str](job.state for job in self.jobs)
        words = {"done": "Done", "not done": "Not done", "no record": "Due, with no record", "to come": "To come"}
        yield " ".join(f"{word}: {states[state]:,}." for state, word in words.items() if states[state]) or "No jobs."
        count, planned, actual = self.totals("cost")
        if count:
            against = f"{money_text(actual, currency)} against {money_text(planned)} planned{_change(planned, actual)}"
            yield f"Actual cost, known for {counted(count, 'job')}: {against}."
        count, planned, actual = self.totals("duration")
        if count:
            against = f"{format_amount(actual, unit)} against {format_amount(planned)}{_change(planned, actual)}"
            yield f"Actual duration, known for {counted(count, 'job')}: {against}."
        lengths = dict(self.approval.stop_lengths)
        for stop in self.approval.sequel.stops[-3:]:
            if stop.length is not None and stop.when in lengths:
                expected = format_amount(lengths[stop.when])
                yield f"The stop of {stop.date.date()} took {format_amount(stop.length, unit)} against {expected}."
        if others := [job.actual for job in self.jobs if job.actual and not job.planned]:
            cost = math.fsum(event.cost or 0.0 for event in others)
            price = f", for {money_text(cost, currency)}" if cost else ""
            yield f"Not in the plan: {counted(len(others), 'job')}{price}."

    @property
    def about_failures(self) -> str:
        if not self.failures:
            return "Failures are not known yet: no work orders have come in since the approval. Import the next export."
        whole, *types = self.failures
        until = f"Up to {self.until.date()}" if self.until else "Up to the last meter readings"
        were = "was" if whole.observed == 1 else "were"
        counts = (
            f"{until} there {were} {counted(whole.observed, 'failure')}, against {rounded(whole.expected)} expected."
        )
        chance = f"Chance alone gives {whole.low:,} to {whole.high:,}, so"
        verdict = "the difference is within chance" if whole.verdict == "within chance" else f"that is {whole.verdict}"
        sentences = [counts, f"{chance} {verdict}."]
        for word in ("more", "fewer"):
            if len(types) > 1 and (names := [own.name for own in types if own.verdict.startswith(word)]):
                sentences.append(f"By type, {word} than chance explains: {format_names(names)}.")
        if whole.verdict == "within chance" and whole.expected < _FEW_FAILURES:
            sentences.append("So few failures could not show a law to be wrong unless it were far out.")
        return " ".join(sentences)


def _change(planned: float, actual: float) -> str:
    percent = round(100 * (actual / planned - 1)) if planned else 0
    return f" ({abs(percent):,} % {'more' if percent > 0 else 'less'})" if percent else ""


def close_out(project: Project, approval: Approval) -> CloseOut:
    since = RecordsSince(project, approval)
    return CloseOut(approval, tuple(job_outcomes(since)), tuple(failure_counts(since)), since.end)
