"""The sheets that every export has: work list, breaks, reliability and costs."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any

from openpyxl.worksheet.worksheet import Worksheet

from selmaint_engine.analysis.compare import Compared
from selmaint_engine.files.export.charts import Chart, Line, bar_chart, line_chart, span_shares
from selmaint_engine.files.export.report import CHANCE, COUNT, Report, column, cut_shares, with_unit
from selmaint_engine.files.workbook.sheet_writer import BOLD, RED, Field, font, put, rule_above, write_table
from selmaint_engine.model.text import format_reliability
from selmaint_engine.studies import BreakUse, Work
from selmaint_engine.studies.evaluation import TOLERANCE

MOST_BARS = 20


def mark_failing(sheet: Worksheet, row: int) -> None:
    for cell in next(sheet.iter_rows(row, row)):
        cell.font = font(bold=True, color=RED)


def _total(sheet: Worksheet, row: int, fields: list[Field], totals: dict[int, float]) -> None:
    rule_above(sheet, row, len(fields))
    put(sheet, row, 1, "Total").font = BOLD
    for index, total in totals.items():
        put(sheet, row, index + 1, total, fields[index].format).font = BOLD


def add_work_list(report: Report) -> None:
    sheet, work = report.add_sheet("Work list"), report.evaluation.work
    descriptions = {component.name: component.description for component in report.project.components}
    total_time = math.fsum(job.duration for job in work)
    columns: list[tuple[Field, list[Any]]] = [
        (report.when("Before mission", (job.when for job in work)), [job.when for job in work]),
        (Field("Component"), [job.component for job in work]),
    ]
    if any(descriptions[job.component] for job in work):
        columns.append((Field("Description"), [descriptions[job.component] for job in work]))
    columns.append((Field("Action"), [job.action for job in work]))
    totals = {len(columns): report.evaluation.action_cost}
    columns.append((report.money("Cost", (job.cost for job in work)), [job.cost for job in work]))
    if report.by_mission or total_time:
        totals[len(columns)] = total_time
        columns.append((report.time("Duration", (job.duration for job in work)), [job.duration for job in work]))
    fields = [*(field for field, _ in columns), Field("Done by, date", width=18)]
    last = write_table(sheet, fields, zip(*(values for _, values in columns), strict=True))
    for row, (before, job) in enumerate(pairwise(work), 3):
        if job.when != before.when:
            rule_above(sheet, row, len(fields))
    if work:
        _total(sheet, last + 1, fields, totals)
    else:
        put(sheet, 2, 1, "This plan has no work.")


def add_breaks(report: Report) -> None:
    """Each break of a study that has missions, or else each date with work."""
    sheet, evaluation = report.add_sheet("Breaks"), report.evaluation
    jobs = {when: list(group) for when, group in groupby(evaluation.work, lambda job: job.when)}
    whens = [float(use.mission) for use in evaluation.breaks] or list(jobs)
    costs = [math.fsum(job.cost for job in jobs.get(when, ())) for when in whens]
    fields = [report.when("Before mission", whens), Field("Jobs", COUNT), report.money("Cost", costs)]
    rows: list[list[Any]] = [[when, len(jobs.get(when, ())), cost] for when, cost in zip(whens, costs, strict=True)]
    totals = {1: len(evaluation.work), 2: evaluation.action_cost}
    if uses := evaluation.breaks:
        times = [time for use in uses for time in (use.used, use.available)]
        fields += [report.time("Time used", times), report.time("Time available", times)]
        fields += [Field("Share used", "0%"), Field("Note")]
        totals[3] = math.fsum(use.used for use in uses)
        for row, use in zip(rows, uses, strict=True):
            row += [use.used, use.available, use.used / use.available if use.available else None, _note(report, use)]
    last = write_table(sheet, fields, rows)
    _total(sheet, last + 1, fields, totals)
    if uses:
        bars = {"Used": column(sheet, 4, 2, last), "Available": column(sheet, 5, 2, last)}
        unit = with_unit("Work time", report.project.time_unit)
        chart = bar_chart("Time used and available", "Break before mission", unit, column(sheet, 1, 2, last), bars)
        sheet.add_chart(chart, f"A{last + 3}")


def _note(report: Report, use: BreakUse) -> str:
    if use.available is None:
        return "No limit"
    if not use.available:
        return "No break"
    if (completion := report.evaluation.completion) is not None and 0 < completion < 1:
        return f"Mean times; fits with a chance of {format_reliability(completion)}"
    return "Does NOT fit" if use.used > use.available * (1 + TOLERANCE) else ""


def add_reliability(report: Report) -> Chart:
    """Returns the chart for the summary."""
    sheet, model, checks = report.add_sheet("Reliability"), report.model, report.evaluation.checks
    shares, share_format = cut_shares([check.reliability for check in checks])
    fields = [report.when("Mission", (check.when for check in checks)), Field("Reliability", share_format)]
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
    model, checks = report.model, report.evaluation.checks
    if campaign := report.by_mission and len(checks) > 1:
        title, x_title, end = "Reliability of each mission", "Mission", len(checks) + 1.0
        whens, required = [check.when for check in checks], [check.required for check in checks]
        curves = [(whens, [check.reliability for check in plan.evaluation.checks]) for plan in plans]
    else:
        title, x_title, end = (
            "Reliability over time",
            with_unit("Running time", report.project.time_unit),
            model.horizon,
        )
        whens, required = [0, end], [checks[0].required] * 2
        curves = [(plan.times.tolist(), plan.reliability.tolist()) for plan in plans]
    lines = [
        Line(plan.name, report.chart_data(x), report.chart_data(y), markers=campaign and len(x) <= 60)
        for plan, (x, y) in zip(plans, curves, strict=True)
    ]
    if floors := [floor for floor in required if floor is not None]:
        lines.append(Line("Required", report.chart_data(whens), report.chart_data(required), is_limit=True))
    chart = line_chart(title, x_title, "Reliability", lines)
    span_shares(chart.y_axis, [*floors, *(share for _, y in curves for share in y)])
    chart.x_axis.scaling.min, chart.x_axis.scaling.max = 0, end
    chart.x_axis.majorUnit = 1 if campaign and len(checks) <= 24 else None
    return chart


def add_costs(report: Report) -> Chart | None:
    """Returns the chart for the summary, if anything costs money."""
    sheet, evaluation = report.add_sheet("Costs"), report.evaluation
    jobs: dict[str, list[Work]] = defaultdict(list)
    for job in evaluation.work:
        jobs[job.component].append(job)
    repairs = {name: cost for name, cost in evaluation.repair_costs if cost}
    spent = {name: (math.fsum(job.cost for job in jobs[name]), repairs.get(name, 0.0)) for name in {**jobs, **repairs}}
    headers = ["Actions", "Expected repairs", "Total"] if repairs else ["Actions"]
    fields = [Field("Component"), Field("Jobs", COUNT), *(report.money(h, map(sum, spent.values())) for h in headers)]
    names = sorted(spent, key=lambda name: -sum(spent[name]))
    last = write_table(sheet, fields, ((name, len(jobs[name]), *spent[name], sum(spent[name])) for name in names))
    totals = (len(evaluation.work), evaluation.action_cost, evaluation.repair_cost, evaluation.cost)
    _total(sheet, last + 1, fields, dict(zip(range(1, len(fields)), totals, strict=False)))
    if not evaluation.cost:
        return None
    shown = min(last, MOST_BARS + 1)
    title = "Cost by component" if shown == last else f"The {MOST_BARS} components that cost most"
    bars = {header: column(sheet, number, 2, shown) for number, header in enumerate(headers[:2], 3)}
    return bar_chart(
        title, "", with_unit("Cost", report.project.currency), column(sheet, 1, 2, shown), bars, stacked=True
    )
