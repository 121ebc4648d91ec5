"""Writes a briefing at the top of the Summary. Its figures are numbers, so that they can be worked with."""

import math
from collections.abc import Sequence
from typing import Any

from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.worksheet import Worksheet

from selmaint_engine.analysis.briefing import headings
from selmaint_engine.analysis.close_out.approving import SignOff
from selmaint_engine.files.export.report import amount_format, cut_shares, with_unit
from selmaint_engine.files.workbook.sheet_writer import BOLD, NAVY, PALE, RED, WRAPPED, font, put, rule_above
from selmaint_engine.model.approval import Briefing

_WIDTHS = {"A": 34, "B": 16, "C": 16, "D": 16, "E": 16, "F": 16}


class SummarySheet:
    """Writes from the top down. `row` is the last one that is taken."""

    def __init__(self, sheet: Worksheet) -> None:
        self.sheet = sheet
        self.row = 0
        sheet.sheet_view.showGridLines = False
        for letter, width in _WIDTHS.items():
            sheet.column_dimensions[letter].width = width

    def paragraph(self, text: str, style: Font | None = None) -> None:
        self.row += 1
        self.across(1, text, style)

    def across(self, first: int, text: str, style: Font | None = None) -> None:
        """Text to the end of the last row. Spreadsheets do not fit a row to merged cells, so its height is set."""
        cell = put(self.sheet, self.row, first, text[:2_000])
        cell.alignment = WRAPPED if first == 1 else Alignment("left", "top", indent=1, wrap_text=True)
        if style:
            cell.font = style
        self.sheet.merge_cells(None, self.row, first, self.row, len(_WIDTHS))
        size = cell.font.size or 11
        lines = math.ceil(len(text) * size / 11 / sum(list(_WIDTHS.values())[first - 1 :]))
        height = self.sheet.row_dimensions[self.row].height or 0
        self.sheet.row_dimensions[self.row].height = min(max(max(lines, 1) * (size + 4.5), height), 400)

    def heading(self, text: str) -> None:
        self.row += 1
        self.paragraph(text, font(bold=True, size=12, color=NAVY))
        rule_above(self.sheet, self.row, len(_WIDTHS))

    def cells(self, label: str, values: Sequence[Any] = (), number_format: str = "", style: Font | None = None) -> None:
        self.row += 1
        for column, value in enumerate([label, *values], 1):
            cell = put(self.sheet, self.row, column, value, number_format if column > 1 else "")
            cell.alignment = Alignment("right" if column > 1 else "left", "top", wrap_text=True)
            if style:
                cell.font = style
        if len(label) > _WIDTHS["A"]:
            self.sheet.row_dimensions[self.row].height = min(15.5 * math.ceil(len(label) / _WIDTHS["A"]), 400)


def write_first_page(page: SummarySheet, title: str, subtitle: str, sign_off: SignOff) -> None:
    briefing = sign_off.briefing
    page.paragraph(title or "Maintenance plan", font(bold=True, size=15, color=NAVY))
    for number, sentence in enumerate(briefing.verdict):
        page.paragraph(sentence, font(bold=not number, color=NAVY if briefing.outlook == "good" else RED))
        page.sheet.cell(page.row, 1).fill = PatternFill("solid", fgColor=PALE)
    page.paragraph(f"{subtitle}. {briefing.question}")
    page.heading(headings.DECISION)
    for number, sentence in enumerate(briefing.decision):
        page.paragraph(sentence, None if number else BOLD)
    _measures(page, briefing)
    _years(page, briefing)
    page.heading(headings.SURENESS)
    page.paragraph(" ".join(briefing.sureness))
    for sentence in briefing.caveats:
        page.paragraph(sentence, font(color=RED))
    page.heading(headings.ASSUMPTIONS)
    for assumption in briefing.assumptions:
        style = font(bold=True, color=RED) if assumption.source == "guess" else None
        page.cells(assumption.name, [headings.source_word(assumption), assumption.span], style=style)
        page.across(4, assumption.effect)
    for sentence in briefing.guesses:
        page.paragraph(sentence)
    page.heading(headings.APPROVAL)
    for sentence in sign_off.sentences:
        page.paragraph(sentence, BOLD if sign_off.approval else None)
    if sign_off.approval is None:
        page.row += 1
        page.paragraph("      ".join(f"{label}: {'_' * 24}" for label in headings.TO_SIGN))


def _measures(page: SummarySheet, briefing: Briefing) -> None:
    page.heading(headings.risk_avoided(briefing))
    page.paragraph(" ".join(briefing.risk_avoided))
    page.cells("", ["This plan", briefing.practice, "Difference"], style=BOLD)
    for measure in briefing.measures:
        values = [measure.plan, measure.practice]
        number_format = amount_format(values)
        if measure.form == "share":
            values, number_format = cut_shares(values)
        label = with_unit(measure.label, briefing.currency * (measure.form == "money"))
        page.cells(label, [*values, measure.plan - measure.practice], number_format)
    page.paragraph(briefing.practice_note)


def _years(page: SummarySheet, briefing: Briefing) -> None:
    page.heading(with_unit(headings.CASH, briefing.currency))
    columns = headings.year_lines(briefing)
    page.cells("", list(columns), style=BOLD)
    page.sheet.row_dimensions[page.row].height = 31
    number_format = amount_format(amount for amounts in columns.values() for amount in amounts)
    for year, *amounts in zip(briefing.years, *columns.values(), strict=True):
        begins = f", from {year.begins.date()}" if year.begins else ""
        page.cells(headings.year_name(year) + begins, amounts, number_format)
    if len(briefing.years) > 1:
        page.cells("All years", [math.fsum(amounts) for amounts in columns.values()], number_format, BOLD)
    page.paragraph(briefing.years_note)
