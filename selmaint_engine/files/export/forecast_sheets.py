"""The sheets of a forecast, and of the advice on spares and people."""

from openpyxl.worksheet.worksheet import Worksheet

from selmaint_engine.analysis.forecast import Forecast, SparesAdvice
from selmaint_engine.analysis.forecast.figures import PHASES, Spread
from selmaint_engine.analysis.tables import forecast as tables
from selmaint_engine.analysis.tables.columns import AnalysisTable
from selmaint_engine.files.export.analysis_table import write_analysis
from selmaint_engine.files.export.charts import HEIGHT_IN_ROWS, Line, bar_chart, line_chart, span_shares
from selmaint_engine.files.export.report import Report, amount_format, column, with_unit

_MOST_BARS = 12
_MOST_CURVES = 10


def write_figures(sheet: Worksheet, table: AnalysisTable) -> int:
    """Each row has a unit of its own, and so a format of its own. Returns the row for a chart."""
    below = write_analysis(sheet, table)
    for number, row in enumerate(table.rows, 2):
        number_format = "0.0000%" if row.is_share else amount_format([row.figure.mean])
        for place, described in enumerate(table.columns, 1):
            if described.form == "amount":
                sheet.cell(number, place).number_format = number_format
    return below


def add_forecast(report: Report, found: Forecast) -> None:
    model = report.model
    sheet = report.add_sheet("Forecast", landscape=True)
    row = write_figures(sheet, tables.figures_table(model, found))
    times = report.chart_data(found.curve_times)
    curve = Line("Forecast", times, report.chart_data(found.curve))
    chart = line_chart(
        "Availability over time", with_unit("Running time", model.project.time_unit), "Availability", [curve]
    )
    span_shares(chart.y_axis, [*found.curve, 1.0])
    sheet.add_chart(chart, f"A{row}")
    titles = with_unit("Cost", model.project.currency), with_unit("Lost time", model.project.time_unit)
    for title, spread in zip(titles, (found.cost, found.lost_time), strict=True):
        row += HEIGHT_IN_ROWS + 1
        _add_histogram(report, sheet, row, title, spread)
    if found.years:
        sheet = report.add_sheet("Forecast by year", landscape=True)
        row = write_figures(sheet, tables.years_table(model, found))
        years = report.chart_data(year.year for year in found.years)
        for place, title in enumerate(titles):
            first = 2 + place * len(found.years)
            last = first + len(found.years) - 1
            bars = {name: column(sheet, number, first, last) for number, name in enumerate(("P10", "P50", "P90"), 5)}
            sheet.add_chart(bar_chart(title, "Year", title, years, bars), f"A{row + place * (HEIGHT_IN_ROWS + 1)}")
    if len(found.missions) > 1:
        write_figures(report.add_sheet("Forecast by period", landscape=True), tables.missions_table(found))
    _add_causes(report, found)


def _add_histogram(report: Report, sheet: Worksheet, row: int, title: str, spread: Spread) -> None:
    middles = report.chart_data(float(f"{middle:.4g}") for middle in spread.middles)
    bars = {"Trials": report.chart_data(100 * share for share in spread.shares)}
    sheet.add_chart(bar_chart(f"{title} in the trials", title, "Share of the trials (%)", middles, bars), f"A{row}")


def _add_causes(report: Report, found: Forecast) -> None:
    sheet = report.add_sheet("Forecast causes", landscape=True)
    row = write_analysis(sheet, tables.causes_table(report.model, found))
    shown = found.causes[:_MOST_BARS]
    bars = {
        phase: report.chart_data(cause.lost[PHASES.index(phase)] for cause in shown) for phase in found.lost_by_phase
    }
    if bars:
        title = with_unit("Lost time", report.project.time_unit)
        names = column(sheet, 1, 2, len(shown) + 1)
        sheet.add_chart(bar_chart("Causes of lost time", "", title, names, bars, stacked=True), f"A{row}")


def add_spares(report: Report, advice: SparesAdvice) -> None:
    model = report.model
    if advice.stocks:
        sheet = report.add_sheet("Spares", landscape=True)
        row = write_analysis(sheet, tables.stocks_table(model, advice))
        curves = report.add_sheet("Stock curves", landscape=True)
        write_analysis(curves, tables.stock_curves_table(model, advice))
        first = 2
        cost = with_unit("Cost with holding", model.project.currency)
        for stock in advice.stocks[:_MOST_CURVES]:
            last = first + len(stock.levels) - 1
            line = Line(stock.part, column(curves, 2, first, last), column(curves, 3, first, last), markers=True)
            sheet.add_chart(line_chart(f"Stock of {stock.part}", "Stock", cost, [line]), f"A{row}")
            first = last + 1
            row += HEIGHT_IN_ROWS + 1
    if advice.crews:
        notes = () if advice.stocks else (tables.spares_summary(model, advice), *advice.notes)
        write_analysis(report.add_sheet("Repair crews", landscape=True), tables.crews_table(model, advice), notes)
