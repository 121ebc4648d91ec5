"""The tables of a close-out, for the window, the PDF and the workbook."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import Any

from selmaint_engine.analysis.close_out.actuals import JobOutcome
from selmaint_engine.analysis.close_out.replanning import Replanning
from selmaint_engine.analysis.close_out.whole import CloseOut
from selmaint_engine.analysis.tables.columns import AnalysisTable, ResultColumn, Room

_RANGES = "The whole plant's range holds 19 times in 20, and so do those of all the types together."
_INK = {"not done": "bad", "no record": "warning", "not in the plan": "warning", "to come": "muted"}


def _of(side: str, field: str) -> Callable[[JobOutcome], Any]:
    return lambda job: getattr(getattr(job, side), field, None)


def _day(header: str, date: Callable[[JobOutcome], datetime | None]) -> ResultColumn:
    return ResultColumn(header, date, "date", text=lambda job: str(day.date()) if (day := date(job)) else "")


def jobs_table(found: CloseOut) -> AnalysisTable:
    """Only a workbook has the columns in which no job has anything."""
    unit = found.approval.basis.time_unit
    currency = found.approval.briefing.currency
    planned = _day("Planned", _of("planned", "begins"))
    if not any(map(planned.value, found.jobs)):
        by_stop = bool(found.approval.basis.missions)
        planned = ResultColumn(
            "Stop" if by_stop else "Planned at", _of("planned", "when"), "amount", unit * (not by_stop)
        )
    columns = [
        ResultColumn("Component", lambda job: job.component),
        ResultColumn("Action", lambda job: job.action),
        ResultColumn("State", lambda job: job.state, ink=lambda job: _INK.get(job.state, "")),
        planned,
        _day("Done", _of("actual", "date")),
        ResultColumn("Days late", lambda job: job.days_late, "count", needs=Room.SHEET),
        ResultColumn("Planned duration", _of("planned", "duration"), "amount", unit, short="Duration"),
        ResultColumn("Actual duration", _of("actual", "duration"), "amount", unit, short="Actual"),
        ResultColumn("Planned cost", _of("planned", "cost"), "money", currency, short="Cost"),
        ResultColumn("Actual cost", _of("actual", "cost"), "money", currency, short="Actual"),
        ResultColumn("Reference", _of("actual", "reference"), needs=Room.SHEET),
    ]
    shown = [
        own if own is planned or any(map(own.value, found.jobs)) else replace(own, needs=Room.SHEET) for own in columns
    ]
    return AnalysisTable(shown, found.jobs, [found.about_jobs])


def failures_table(found: CloseOut) -> AnalysisTable:
    def ink(count: Any) -> str:
        return {"m": "bad", "f": "warning"}.get(count.verdict[0], "")

    columns = [
        ResultColumn("Type", lambda count: count.name),
        ResultColumn("The difference is", lambda count: count.verdict, ink=ink),
        ResultColumn("Units", lambda count: len(count.members), "count"),
        ResultColumn("Observed", lambda count: count.observed, "count"),
        ResultColumn("Expected", lambda count: count.expected, "estimate"),
        ResultColumn("Fewest by chance", lambda count: count.low, "count", help=_RANGES),
        ResultColumn("Most by chance", lambda count: count.high, "count", help=_RANGES),
    ]
    how = "The expected failures are those of the approved laws, given the work that was really done."
    return AnalysisTable(columns, found.failures, [found.about_failures, *[how] * bool(found.failures)])


def changes_table(found: Replanning) -> AnalysisTable:
    columns = [
        ResultColumn("Component", lambda change: change.component),
        ResultColumn("Approved", lambda change: change.approved),
        ResultColumn("Now", lambda change: change.now),
        ResultColumn("Why", lambda change: change.why, elastic=True),
    ]
    return AnalysisTable(columns, found.jobs, [found.summary])


def inputs_table(found: Replanning) -> AnalysisTable:
    columns = [
        ResultColumn("Applies to", lambda change: change.where),
        ResultColumn("Input", lambda change: change.what.removesuffix(",")),
        ResultColumn("At the approval", lambda change: change.was),
        ResultColumn("Now", lambda change: change.now),
    ]
    return AnalysisTable(columns, found.inputs)
