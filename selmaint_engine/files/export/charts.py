"""Native charts in one style. Series differ by dash or marker as well as by colour."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from openpyxl import Workbook
from openpyxl.chart import BarChart, Reference, ScatterChart, Series
from openpyxl.chart.data_source import AxDataSource, NumData, NumVal, StrData, StrRef, StrVal
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties, RegularTextRun
from openpyxl.utils import range_to_tuple

from selmaint_engine.files.workbook.sheet_writer import printable

Chart: TypeAlias = BarChart | ScatterChart
HEIGHT_IN_ROWS = 17

# Okabe and Ito's palette.
_COLORS = ("0072B2", "E69F00", "009E73", "CC79A7", "56B4E9", "D55E00")
_DASHES = ("solid", "sysDash", "sysDot", "dashDot", "lgDash")
_POINT = 12_700


@dataclass(frozen=True)
class Line:
    name: str
    x: Reference
    y: Reference
    markers: bool = False
    is_limit: bool = False


def line_chart(title: str, x_title: str, y_title: str, lines: Sequence[Line]) -> ScatterChart:
    chart = ScatterChart(scatterStyle="lineMarker")
    for number, line in enumerate(lines):
        series = Series(line.y, line.x, title=printable(line.name))
        color = "444444" if line.is_limit else _COLORS[number % len(_COLORS)]
        dash = "dash" if line.is_limit else _DASHES[number % len(_DASHES)]
        width = _POINT if line.is_limit else round(1.75 * _POINT)
        series.graphicalProperties = GraphicalProperties(ln=LineProperties(width, solidFill=color, prstDash=dash))
        series.smooth = False
        series.marker.symbol = "circle" if line.markers else "none"
        series.marker.size = 6
        series.marker.graphicalProperties = GraphicalProperties(solidFill=color, ln=LineProperties(solidFill=color))
        chart.series.append(series)
    _style(chart, title, x_title, y_title)
    chart.x_axis.majorGridlines = None
    chart.x_axis.number_format = "General"
    return chart


def bar_chart(
    title: str, x_title: str, y_title: str, names: Reference, bars: dict[str, Reference], *, stacked: bool = False
) -> BarChart:
    chart = BarChart(grouping="stacked" if stacked else "clustered", overlap=100 if stacked else None, gapWidth=60)
    for color, (name, values) in zip(_COLORS, bars.items(), strict=False):
        series = Series(values, title=name)
        series.cat = AxDataSource(strRef=StrRef(str(names)))
        series.graphicalProperties = GraphicalProperties(solidFill=color)
        chart.series.append(series)
    _style(chart, title, x_title, y_title)
    chart.y_axis.scaling.min = 0
    return chart


def span_shares(axis: Any, shares: Sequence[float]) -> None:
    """Makes an axis show these reliabilities, in round steps that end at 100 % or below."""
    low = min(shares)
    high = max(shares)
    reach = max(high - low, min(1 - low, high) / 10, 1e-9)
    power = 10.0 ** math.floor(math.log10(reach / 5))
    step = next(n * power for n in (1, 2, 5, 10) if n * power >= reach / 6)
    axis.scaling.min = max(round(math.floor(low / step - 0.1) * step, 12), 0)
    axis.scaling.max = min(round(math.ceil(high / step + 0.1) * step, 12), 1)
    axis.majorUnit = step
    decimals = max(0, -math.floor(math.log10(step) + 1e-9) - 2)
    axis.number_format = "0" + f".{'0' * decimals}" * bool(decimals) + "%"
    axis.numFmt.sourceLinked = False


def cache_values(book: Workbook) -> None:
    """Copies into each chart the cells that it draws. Previews and some viewers read nothing else."""
    all_series = (series for sheet in book for chart in sheet._charts for series in chart.series)
    for series in all_series:
        for source in filter(None, (series.cat, series.val, series.xVal, series.yVal)):
            if source.numRef:
                count, values = _values(book, source.numRef.f, data_types="n")
                source.numRef.numCache = NumData("General", count, [NumVal(n, v=value) for n, value in values])
            elif source.strRef:
                count, values = _values(book, source.strRef.f, data_types="ns")
                source.strRef.strCache = StrData(count, [StrVal(n, value) for n, value in values])


def _values(book: Workbook, reference: str, data_types: str) -> tuple[int, list[tuple[int, str]]]:
    """The number of cells in a range, and the place and the text of each one that holds a value."""
    title, (left, top, right, bottom) = range_to_tuple(reference)
    cells = [cell for row in book[title].iter_rows(top, bottom, left, right) for cell in row]
    filled = [(n, cell) for n, cell in enumerate(cells) if cell.value is not None and cell.data_type in data_types]
    return len(cells), [(n, str(cell.value)) for n, cell in filled]


def _style(chart: Chart, title: str, x_title: str, y_title: str) -> None:
    chart.width = 18
    chart.height = 8.2
    chart.roundedCorners = False
    chart.varyColors = False
    chart.title = _title(title, 12, bold=True)
    for axis, text in ((chart.x_axis, x_title), (chart.y_axis, y_title)):
        axis.delete = False
        axis.title = _title(text, 10, bold=False) if text else None
        axis.number_format = "General"
    chart.x_axis.axPos = "b"
    chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="DDDDDD"))
    if len(chart.series) > 1:
        chart.legend.position = "b"
        chart.legend.overlay = False
    else:
        chart.legend = None


def _title(text: str, points: int, *, bold: bool) -> Title:
    font = CharacterProperties(sz=100 * points, b=bold)
    paragraph = Paragraph(ParagraphProperties(defRPr=font), r=[RegularTextRun(font, printable(text))])
    return Title(Text(rich=RichText(p=[paragraph])), overlay=False)
