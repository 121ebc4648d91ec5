"""The sheets that every export has: work list, breaks and reliability."""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any

from openpyxl.worksheet.worksheet import Worksheet

from selmaint_engine.analysis.compare import Compared
from selmaint_engine.files.export.charts import Chart, Line, bar_chart, line_chart, span_shares
from selmaint_engine.files.export.report import CHANCE, COUNT, Report, column, cut_shares, with_unit
from selmaint_engine.files.workbook.sheet_writer import (
    BOLD,
    RED,
    Field,
    date_format,
    font,
    put,
    rule_above,
    write_table,
)
from selmaint_engine.model.text import format_reliability
from selmaint_engine.studies import BreakUse
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.rules.costs import stop_cost
from selmaint_engine.studies.work_orders import WorkOrder, by_assembly

MOST_BARS = 20


def mark_failing(sheet: Worksheet, row: int) -> None:
    for cell in next(sheet.iter_rows(row, row)):
        cell.font = font(bold=True, color=RED)


def add_total(sheet: Worksheet, row: int, fields: list[Field], totals: dict[int, float]) -> None:
    rule_above(sheet, row, len(fields))
    put(sheet, row, 1, "Total").font = BOLD
    for index, total in totals.items():
        put(sheet, row, index + 1, total, fields[index].format).font = BOLD


def add_work_list(report: Report) -> None:
    has_crews = any(order.job.crew for order in report.orders)
    write_work_list(report, report.add_sheet("Work list", landscape=has_crews), by_assembly(report.orders))


def write_work_list(report: Report, sheet: Worksheet, orders: Sequence[WorkOrder]) -> None:
    """A column that would say nothing about these jobs is left out."""
    work = [order.job for order in orders]
    whens = [job.when for job in work]
    columns: list[tuple[Field, list[Any]]] = [(report.when("Before period", whens), whens)]

    def add_if_used(header: str, values: list[Any], number_format: str = "") -> None:
        if any(values):
            columns.append((Field(header, number_format), values))

    begins = [order.begins for order in orders]
    ends = [order.ends for order in orders]
    add_if_used("Start", begins, date_format(begins + ends))
    if begins != ends:
        add_if_used("Finish", ends, date_format(begins + ends))
    if not any(begins) and any(use.crews for use in report.evaluation.breaks):
        starts = [job.start or 0.0 for job in work]
        finishes = [job.finish or 0.0 for job in work]
        columns += [(report.time("Start", starts), starts), (report.time("Finish", finishes), finishes)]
    add_if_used("Assembly", [order.assembly for order in orders])
    columns.append((Field("Component"), [job.component for job in work]))
    add_if_used("Description", [order.description for order in orders])
    columns.append((Field("Action"), [job.action for job in work]))
    add_if_used("Crew", [job.crew for job in work])
    add_if_used("People", [job.people if job.crew else None for job in work], COUNT)
    add_if_used("Also needs", ["; ".join(map(str, job.needs[bool(job.crew) :])) for job in work])
    add_if_used("Part", [job.part for job in work])
    costs = [job.cost for job in work]
    totals = {len(columns): math.fsum(costs)}
    columns.append((report.money("Cost", costs), costs))
    durations = [job.duration for job in work]
    if report.by_mission or any(durations):
        totals[len(columns)] = math.fsum(durations)
        columns.append((report.time("Duration", durations), durations))
    add_if_used("Note", ["Placeholder cost" if order.has_placeholder_cost else "" for order in orders])
    fields = [*(field for field, _ in columns), Field("Done by, date", width=18)]
    last = write_table(sheet, fields, zip(*(values for _, values in columns), strict=True))
    for row, (before, job) in enumerate(pairwise(work), 3):
        if job.when != before.when:
            rule_above(sheet, row, len(fields))
    if work:
        add_total(sheet, last + 1, fields, totals)
    else:
        put(sheet, 2, 1, "This plan has no work.")


def add_breaks(report: Report) -> None:
    """Each break of a study that has missions, or else each date with work."""
    sheet = report.add_sheet("By stop")
    model = report.model
    evaluation = report.evaluation
    jobs = {when: list(group) for when, group in groupby((o.job for o in report.orders), lambda job: job.when)}
    whens = [float(use.mission) for use in evaluation.breaks] or list(jobs)
    columns: list[tuple[Field, list[Any]]] = [(report.when("Before period", whens), whens)]
    totals: dict[int, float] = {}

    def add_summed(field: Field, values: list[Any]) -> None:
        totals[len(columns)] = math.fsum(values)
        columns.append((field, values))

    if any(dates := [model.timeline.date_of(when) for when in whens]):
        columns.append((Field("Date", date_format(dates)), dates))
    add_summed(Field("Jobs", COUNT), [len(jobs.get(when, ())) for when in whens])
    costs = [math.fsum(job.cost for job in jobs.get(when, ())) for when in whens]
    add_summed(report.money("Cost", costs), costs)
    if "stop_cost" in model.rules:
        stop_costs = [stop_cost(model, when) if when in jobs else 0.0 for when in whens]
        add_summed(report.money("Stop cost", stop_costs), stop_costs)
    used_column = len(columns) + 1
    if uses := evaluation.breaks:
        times = [time for use in uses for time in (use.used, use.available)]
        add_summed(report.time("Time used", times), [use.used for use in uses])
        columns += [
            (report.time("Time available", times), [use.available for use in uses]),
            (Field("Share used", "0%"), [use.used / use.available if use.available else None for use in uses]),
            (Field("Note"), [_note(report, use, taken=use.mission in jobs) for use in uses]),
        ]
    fields = [field for field, _ in columns]
    last = write_table(sheet, fields, zip(*(values for _, values in columns), strict=True))
    add_total(sheet, last + 1, fields, totals)
    if uses:
        bars = {"Used": column(sheet, used_column, 2, last), "Available": column(sheet, used_column + 1, 2, last)}
        unit = with_unit("Work time", report.project.time_unit)
        chart = bar_chart("Time used and available", "Stop before period", unit, column(sheet, 1, 2, last), bars)
        sheet.add_chart(chart, f"A{last + 3}")


def _note(report: Report, use: BreakUse, *, taken: bool) -> str:
    if not taken and use.available != 0 and "stop_cost" in report.model.rules:
        return "Skipped"
    if use.available is None:
        return "No limit"
    if not use.available:
        return "No stop"
    if (completion := report.evaluation.completion) is not None and 0 < completion < 1:
        return f"Mean times; fits with a chance of {format_reliability(completion)}"
    verdicts = [use.fits, *(crew.fits for crew in use.crews)]
    if None in verdicts and False not in verdicts:
        return "Not yet shown to fit"
    return "Does NOT fit" if False in verdicts or use.used > use.available * (1 + TOLERANCE) else ""


def add_reliability(report: Report) -> Chart:
    """Returns the chart for the summary."""
    sheet = report.add_sheet("Reliability")
    model = report.model
    checks = report.evaluation.checks
    shares, share_format = cut_shares([check.reliability for check in checks])
    fields = [report.when("Period", (check.when for check in checks)), Field("Reliability", share_format)]
    fields += [Field("Required", share_format), Field("Chance of failure", CHANCE), Field("Met")]
    rows = (
        (check.when, share, check.required, check.unreliability, None if check.required is None else check.met)
        for check, share in zip(checks, shares, strict=True)
    )
    write_table(sheet, fields, rows)
    for row in (row for row, check in enumerate(checks, 2) if not check.met):
        mark_failing(sheet, row)
    plan = report.evaluation.plan
    return reliability_chart(report, [Compared(plan.name, report.evaluation, False, *model.curve(plan))])


def reliability_chart(report: Report, plans: Sequence[Compared]) -> Chart:
    """Plans against the requirement: mission by mission in a campaign, and otherwise over running time."""
    model = report.model
    checks = report.evaluation.checks
    if campaign := report.by_mission and len(checks) > 1:
        title = "Reliability of each period"
        x_title = "Period"
        end = len(checks) + 1.0
        whens = [check.when for check in checks]
        required = [check.required for check in checks]
        curves = [(whens, [check.reliability for check in plan.evaluation.checks]) for plan in plans]
    else:
        title = "Reliability over time"
        x_title = with_unit("Running time", report.project.time_unit)
        end = model.horizon
        whens = [0, end]
        required = [checks[0].required] * 2
        curves = [(plan.times.tolist(), plan.reliability.tolist()) for plan in plans]
    lines = [
        Line(plan.name, report.chart_data(x), report.chart_data(y), markers=campaign and len(x) <= 60)
        for plan, (x, y) in zip(plans, curves, strict=True)
    ]
    if floors := [floor for floor in required if floor is not None]:
        lines.append(Line("Required", report.chart_data(whens), report.chart_data(required), is_limit=True))
    chart = line_chart(title, x_title, "Reliability", lines)
    span_shares(chart.y_axis, [*floors, *(share for _, y in curves for share in y)])
    chart.x_axis.scaling.min = 0
    chart.x_axis.scaling.max = end
    chart.x_axis.majorUnit = 1 if campaign and len(checks) <= 24 else None
    return chart
