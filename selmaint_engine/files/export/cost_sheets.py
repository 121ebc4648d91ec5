"""The sheets on money: the cost by component, by term and by year, and the parts to order."""

import math
from collections import Counter, defaultdict
from typing import Any

from selmaint_engine.files.export.charts import Chart, bar_chart
from selmaint_engine.files.export.plan_sheets import MOST_BARS, add_total
from selmaint_engine.files.export.report import COUNT, Report, with_unit
from selmaint_engine.files.workbook.sheet_writer import Field, date_format, put, write_table
from selmaint_engine.studies.rules.parts import parts_to_order

# Each of these terms is a sum over the components. Any other belongs to the plant as a whole.
_BY_COMPONENT = ("actions", "labour", "repairs")
_WORK_JOBS = "Work jobs (whole plant)"


def add_costs(report: Report) -> Chart | None:
    """Returns the chart for the summary, if any component costs money. Amounts are discounted, as the total is."""
    sheet = report.add_sheet("Costs")
    evaluation = report.evaluation
    job_counts = Counter(job.component or _WORK_JOBS for job in evaluation.all_work)
    job_costs: dict[str, float] = defaultdict(float)
    for job in evaluation.all_work:
        job_costs[job.component or _WORK_JOBS] += job.cost * report.model.discount(job.when)
    repairs = {name: cost for name, cost in evaluation.repair_costs if cost}
    spent = {name: (job_costs.get(name, 0.0), repairs.get(name, 0.0)) for name in {**job_costs, **repairs}}
    plant_terms = [term for term in evaluation.costs if term.name not in _BY_COMPONENT]
    has_labour = "labour" in report.model.rules
    # Each header goes with the figure that it takes from a row of (actions, repairs, total).
    headers = {"Actions and labour" if has_labour else "Actions": 0}
    if repairs:
        headers["Expected repairs"] = 1
    bar_headers = list(headers)
    if repairs or plant_terms:
        headers["Total"] = 2

    def amounts(*figures: float | None) -> list[Any]:
        return [figures[index] for index in headers.values()]

    fields = [Field("Component"), Field("Jobs", COUNT), *(report.money(h, map(sum, spent.values())) for h in headers)]
    by_unit = _by_unit(report, spent)
    places = {unit: place for place, unit in enumerate(by_unit)}
    units = report.project.subjects
    names = sorted(spent, key=lambda name: (places[units.get(name) or name], -sum(spent[name])))
    rows = [[name, job_counts[name], *amounts(*spent[name], sum(spent[name]))] for name in names]
    rows += [[f"{term.title} (whole plant)", None, *amounts(None, None, term.amount)] for term in plant_terms]
    if report.project.assemblies:
        fields.append(Field("Assembly"))
        rows = [[*row, report.project.assembly_of(str(row[0]))] for row in rows]
    last = write_table(sheet, fields, rows)
    totals = [
        len(evaluation.all_work),
        *amounts(math.fsum(job_costs.values()), evaluation.repair_cost, evaluation.cost),
    ]
    add_total(sheet, last + 1, fields, dict(enumerate(totals, 1)))
    if "discounting" in report.model.rules:
        put(sheet, last + 3, 1, "These amounts are discounted. The work list has what each job costs at its own time.")
    if not any(map(sum, spent.values())):
        return None
    shown = list(by_unit)[:MOST_BARS]
    title = "Cost by component" if len(by_unit) <= MOST_BARS else f"The {MOST_BARS} components that cost most"
    bars = {header: report.chart_data(by_unit[name][n] for name in shown) for n, header in enumerate(bar_headers)}
    axis_title = with_unit("Cost", report.project.currency)
    return bar_chart(title, "", axis_title, report.chart_data(shown), bars, stacked=True)


def _by_unit(report: Report, spent: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    """The costs of jobs and of repairs with an assembly's parts taken together, the dearest first."""
    sums: dict[str, tuple[float, float]] = {}
    for name, (jobs, repairs) in spent.items():
        unit = report.project.subjects.get(name, name)
        earlier = sums.get(unit, (0.0, 0.0))
        sums[unit] = (earlier[0] + jobs, earlier[1] + repairs)
    return dict(sorted(sums.items(), key=lambda pair: -sum(pair[1])))


def add_costs_by_year(report: Report) -> None:
    """Only a discounted cost is split by year."""
    terms = report.evaluation.costs
    if not (years := sorted({year for term in terms for year, _ in term.by_year})):
        return
    sheet = report.add_sheet("Costs by year")
    by_term = [dict(term.by_year) for term in terms]
    amounts = [[own.get(year, 0.0) for own in by_term] for year in years]
    titles = [*(term.title for term in terms), "Total"]
    fields = [Field("Year", "0"), *(report.money(title, map(sum, amounts)) for title in titles)]
    last = write_table(sheet, fields, ([year, *own, sum(own)] for year, own in zip(years, amounts, strict=True)))
    add_total(sheet, last + 1, fields, dict(enumerate([*(term.amount for term in terms), report.evaluation.cost], 1)))
    put(sheet, last + 3, 1, "These amounts are discounted to the start of the study, where year 1 begins.")


def add_parts_to_order(report: Report) -> None:
    if not any(job.part for job in report.evaluation.work):
        return
    sheet = report.add_sheet("To order")
    timeline = report.model.timeline
    orders = parts_to_order(report.model, report.evaluation)
    whens = [order.when for order in orders]
    columns: list[tuple[Field, list[Any]]] = [
        (Field("Part"), [order.part for order in orders]),
        (Field("Quantity", COUNT), [order.quantity for order in orders]),
        (report.when("Before period", whens), whens),
    ]
    needed: list[Any] = [order.needed_by for order in orders]
    latest: list[Any] = [order.order_by for order in orders]
    if timeline.first_date is None:
        columns += [(report.time("Needed by", needed), needed), (report.time("Order by", latest), latest)]
    else:
        needed = [timeline.date_of(when) for when in whens]
        latest = [order.order_date(timeline) for order in orders]
        columns += [(Field("Needed by", date_format(needed)), needed), (Field("Order by", date_format(latest)), latest)]
    write_table(sheet, [field for field, _ in columns], zip(*(values for _, values in columns), strict=True))
    if not orders:
        put(sheet, 2, 1, "The stock covers every job.")
