"""The sheets that a plant with crews gets: one for each crew, and a Gantt chart."""

import math
import re
from collections.abc import Sequence
from itertools import groupby, islice
from typing import Any

from openpyxl.styles import Alignment, Border, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from selmaint_engine.files.export.plan_sheets import add_total, write_work_list
from selmaint_engine.files.export.report import COUNT, Report, with_unit
from selmaint_engine.files.workbook.layout import CREW_SHEET_PREFIX
from selmaint_engine.files.workbook.sheet_writer import BOLD, NAVY, PALE, RED, Field, font, printable, put, write_table
from selmaint_engine.model.text import format_amount
from selmaint_engine.studies import BreakUse, Work
from selmaint_engine.studies.planned_stops.shift_lists import ShiftList, shift_lists
from selmaint_engine.studies.rules.breaks import crew_sizes
from selmaint_engine.studies.work_orders import NO_CREW_TITLE, WorkOrder, break_title, by_crew, schedule_note

_LONGEST_SHEET_NAME = 31
_SIGNING_HEIGHT = 24
_LABEL_WIDTHS = {"Component": 24, "Action": 18, "People": 8, "Start": 10, "Finish": 10}
_FIRST_SLOT = len(_LABEL_WIDTHS) + 1
_MOST_SLOTS = 48
_SLOTS_A_TICK = 4
_BAR = PatternFill("solid", fgColor="0072B2")
_BAR_EDGE = Side("thin", color="FFFFFF")
_END_OF_BREAK = Side("medium", color=RED)


def add_crew_sheets(report: Report) -> None:
    """Where any crew works shifts, each gets its work shift by shift."""
    crews = by_crew(report.model, report.orders)
    lists = shift_lists(report.model, report.evaluation) if report.by_mission and report.project.has_shifts else {}
    for crew, orders in crews.items() if any(crews) else ():
        sheet = report.add_sheet(_sheet_name(report, crew), landscape=True)
        if crew in lists:
            _write_shifts(report, sheet, lists[crew], {order.job: order for order in orders})
        else:
            write_work_list(report, sheet, orders)


def _write_shifts(report: Report, sheet: Worksheet, shifts: Sequence[ShiftList], orders: dict[Work, WorkOrder]) -> None:
    """Each row is the part of a job that falls in one shift, so the rows of a shift add up to its total."""
    turns = [turn for shift in shifts for turn in shift.turns]
    clocks = [report.model.clock(turn.job.when) for turn in turns]
    columns: list[tuple[Field, list[Any]]] = [(Field("Shift"), [s.title for s in shifts for _ in s.turns])]
    for header, times in (("Start", [turn.start for turn in turns]), ("Finish", [turn.finish for turn in turns])):
        dates = [clock and clock.date_at(time) for clock, time in zip(clocks, times, strict=True)]
        columns.append(
            (Field(header, "yyyy-mm-dd hh:mm"), dates) if all(dates) else (report.time(header, times), times)
        )
    texts = {
        "Component": [turn.job.component for turn in turns],
        "Description": [orders[turn.job].description for turn in turns],
        "Action": [turn.job.action for turn in turns],
        "Part": [turn.job.part for turn in turns],
        "Note": [turn.note for turn in turns],
    }
    columns += [(Field(header), cells) for header, cells in texts.items() if any(cells)]
    worked = [turn.worked for turn in turns]
    loads = [turn.load for turn in turns]
    columns += [
        (Field("People", COUNT), [turn.people for turn in turns]),
        (report.time("Working time", worked), worked),
    ]
    columns.append((report.time("People × time", loads), loads))
    fields = [*(field for field, _ in columns), Field("Signed", width=26)]
    cells = zip(*(values for _, values in columns), strict=True)
    rows: list[Sequence[Any]] = []
    subtotals = []
    for shift in shifts if len(shifts) > 1 or math.isfinite(shifts[0].end) else ():
        rows += islice(cells, len(shift.turns))
        of_all = f", of {format_amount(shift.capacity)} available" if math.isfinite(shift.end) else ""
        rows.append([f"Sum{of_all}", *[None] * (len(columns) - 2), shift.load])
        subtotals.append(len(rows) + 1)
    last = write_table(sheet, fields, [*rows, *cells])
    for row in range(2, last + 1):
        if row in subtotals:
            for column in range(1, len(fields) + 1):
                sheet.cell(row, column).fill = PatternFill("solid", fgColor=PALE)
        else:
            sheet.row_dimensions[row].height = _SIGNING_HEIGHT
            sheet.cell(row, len(fields)).border = Border(bottom=Side("thin", color=NAVY))
    add_total(sheet, last + 1, fields, {len(columns) - 1: math.fsum(loads)})


def _sheet_name(report: Report, crew: str) -> str:
    """A name that Excel allows, and that no input sheet has, so that the workbook still opens in SelMaint."""
    wanted = re.sub(r"[\\/?*\[\]:'\U00010000-\U0010ffff]", " ", printable(crew or NO_CREW_TITLE.lower()))
    wanted = CREW_SHEET_PREFIX + (wanted.strip() or "a crew")
    taken = {name.casefold() for name in report.book.sheetnames}
    name = wanted[:_LONGEST_SHEET_NAME].strip()
    number = 1
    while name.casefold() in taken:
        number += 1
        name = f"{wanted[: _LONGEST_SHEET_NAME - 6].strip()} ({number})"
    return name


def add_gantt(report: Report) -> None:
    """The bars are filled cells, which every spreadsheet and preview shows and prints."""
    evaluation = report.evaluation
    if not any(use.crews for use in evaluation.breaks):
        return
    sheet = report.add_sheet("Gantt", landscape=True)
    sheet.sheet_view.showGridLines = False
    for number, width in enumerate([*_LABEL_WIDTHS.values(), *[2.8] * (_MOST_SLOTS + 1)], 1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    put(sheet, 1, 1, f"{schedule_note(report.model)} A red line marks the end of the stop.")
    row = 3
    for when, group in groupby(report.orders, lambda order: order.job.when):
        row = _draw_break(report, sheet, row, evaluation.breaks[int(when) - 1], list(group)) + 2


def _draw_break(report: Report, sheet: Worksheet, top: int, use: BreakUse, orders: list[WorkOrder]) -> int:
    """Returns the last row."""
    unit = report.project.time_unit
    length = max(use.used, use.available or 0.0) or 1.0
    step = _slot_length(length)
    slots = math.ceil(length / step - 1e-9)
    put(sheet, top, 1, break_title(report.model, use.mission)).font = font(bold=True, size=13, color=NAVY)
    row = top + 1
    for column, label in enumerate(_LABEL_WIDTHS, 1):
        cell = put(sheet, row, column, with_unit(label, unit) if label in ("Start", "Finish") else label)
        cell.font = BOLD
        cell.alignment = Alignment("left" if label in ("Component", "Action") else "right", shrink_to_fit=True)
    for slot in range(0, slots + 1, _SLOTS_A_TICK):
        put(sheet, row, _FIRST_SLOT + slot, format_amount(slot * step)).border = Border(left=Side("thin", color=NAVY))
    sizes = crew_sizes(report.model)
    for crew, own in by_crew(report.model, orders).items():
        row += 1
        put(sheet, row, 1, crew or NO_CREW_TITLE).font = BOLD
        put(sheet, row, 2, f"At work, of {sizes[crew]}")
        for slot in range(slots):
            people = _most_at_work(own, crew, slot * step, (slot + 1) * step)
            cell = put(sheet, row, _FIRST_SLOT + slot, people or None)
            cell.font = font(size=8, bold=people > sizes[crew], color=RED if people > sizes[crew] else NAVY)
            cell.alignment = Alignment("center")
        for column in range(1, _FIRST_SLOT + slots):
            sheet.cell(row, column).fill = PatternFill("solid", fgColor=PALE)
        for order in own:
            _draw_job(sheet, row := row + 1, order, crew, step, slots)
    if use.available:
        for line in range(top + 1, row + 1):
            sheet.cell(line, _FIRST_SLOT + math.ceil(use.available / step - 1e-9)).border = Border(left=_END_OF_BREAK)
    return row


def _draw_job(sheet: Worksheet, row: int, order: WorkOrder, crew: str, step: float, slots: int) -> None:
    job = order.job
    start = job.start or 0.0
    finish = job.finish or 0.0
    for column, value in enumerate((job.component, job.action, _people(job, crew), start, finish), 1):
        put(sheet, row, column, value, "#,##0.00" if isinstance(value, float) else "")
    first = min(round(start / step), slots - 1)
    for slot in range(first, max(first + 1, round(finish / step))):
        cell = sheet.cell(row, _FIRST_SLOT + slot)
        cell.fill = _BAR
        cell.border = Border(top=_BAR_EDGE, bottom=_BAR_EDGE)


def _people(job: Work, crew: str) -> int:
    """An action with no crew counts as one person, since those are done one after another."""
    return dict(job.needs).get(crew, int(bool(job.component)))


def _slot_length(length: float) -> float:
    """The shortest round length of which the chart's slots cover `length`."""
    power = 10.0 ** math.floor(math.log10(length / _MOST_SLOTS))
    return next(n * power for n in (1, 1.5, 2, 2.5, 3, 5, 6, 10, 20) if n * power * _MOST_SLOTS >= length)


def _most_at_work(orders: Sequence[WorkOrder], crew: str, begin: float, end: float) -> int:
    """The most people who are at work at one instant of a slot."""
    # The margin keeps a job that ends as another starts from counting with it.
    margin = 1e-7 * end
    spans = [(o.job.start or 0.0, o.job.finish or 0.0, _people(o.job, crew)) for o in orders]
    spans = [span for span in spans if span[0] < end - margin and span[1] > begin + margin]
    instants = {max(begin, start) + margin for start, _, _ in spans}
    return max((sum(n for start, finish, n in spans if start <= at < finish) for at in instants), default=0)
