"""What the sheets of one export share: the workbook, the plan, and the way figures are shown."""

import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_FLOOR, Decimal

from openpyxl.chart import Reference
from openpyxl.worksheet.worksheet import Worksheet

from selmaint_engine.files.export.charts import cache_values
from selmaint_engine.files.workbook.sheet_writer import Field, fit_to_page, new_workbook, put
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.work_orders import work_orders

COUNT, CHANCE = "#,##0", "0.00E+00"


class Report:
    def __init__(self, model: StudyModel, evaluation: Evaluation) -> None:
        self.model = model
        self.evaluation = evaluation
        self.project = model.project
        self.orders = work_orders(model, evaluation)
        self.by_mission = model.kind.has_missions
        self.book = new_workbook()
        self._data = self.book.create_sheet("Chart data")
        self._data_columns = 0

    def add_sheet(self, name: str, *, landscape: bool = False) -> Worksheet:
        sheet = self.book.create_sheet(name)
        fit_to_page(sheet, landscape=landscape)
        return sheet

    def finish(self) -> None:
        cache_values(self.book)
        self._data.sheet_state = "hidden"
        self.book.move_sheet(self._data, len(self.book.sheetnames) - 1)
        self.book.active = 0

    def chart_data(self, values: Iterable[float | str | None]) -> Reference:
        """Stores numbers or names that a chart draws and no table shows."""
        self._data_columns += 1
        row = 1
        for row, value in enumerate(values, 1):
            put(self._data, row, self._data_columns, value)
        return Reference(self._data, self._data_columns, 1, self._data_columns, row)

    def money(self, header: str, values: Iterable[float]) -> Field:
        return Field(with_unit(header, self.project.currency), amount_format(values))

    def time(self, header: str, values: Iterable[float | None]) -> Field:
        return Field(with_unit(header, self.project.time_unit), time_format(values))

    def when(self, header: str, values: Iterable[float | None]) -> Field:
        """The column of a plan's `when`. `header` is for a kind that counts missions."""
        return Field(header, "0") if self.by_mission else self.time("At running time", values)


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def amount_format(values: Iterable[float]) -> str:
    """Two decimals, or enough for three digits of the largest amount."""
    largest = max(map(abs, values), default=0) or 1
    return "#,##0." + "0" * min(max(2, 2 - math.floor(math.log10(largest))), 12)


def time_format(values: Iterable[float | None]) -> str:
    """The fewest decimals that show these times whole, up to about six digits of the largest."""
    known = {value for value in values if value}
    most = max(0, 5 - math.floor(math.log10(max(known, default=1))))
    digits = next((n for n in range(most) if all(math.isclose(round(v, n), v) for v in known)), most)
    return "#,##0" + f".{'0' * min(digits, 20)}" * bool(digits)


def cut_shares(shares: Sequence[float]) -> tuple[list[float], str]:
    """Reliabilities cut to the digits shown, with their format. A spreadsheet would round 99.999 % up to 100 %."""
    closest = min((1 - share for share in shares if share < 1), default=1)
    digits = min(max(4, -math.floor(math.log10(closest)) - 1), 12)
    step = Decimal(1).scaleb(-digits - 2)
    return [float(Decimal(repr(float(s))).quantize(step, ROUND_FLOOR)) for s in shares], f"0.{'0' * digits}%"


def column(sheet: Worksheet, number: int, first: int, last: int) -> Reference:
    return Reference(sheet, number, first, number, last)
