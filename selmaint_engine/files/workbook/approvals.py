"""Approved plans in a workbook: one sheet to read, and a hidden one from which they are read back.

An approval must come back exactly, and no edit of a cell may change it. So the hidden sheet holds it as a project
file would, compressed and with a checksum.
"""

import base64
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.sheet import MAX_UNPACKED_BYTES
from selmaint_engine.files.project_file import approvals_from_bytes, approvals_to_bytes
from selmaint_engine.files.workbook.layout import APPROVAL_RECORD, APPROVED_PLANS
from selmaint_engine.model import Place, Problem, Project
from selmaint_engine.model.approval import Approval

if TYPE_CHECKING:
    from openpyxl import Workbook

FORMAT_WITH_APPROVALS = 3

# A cell holds this many characters, after a letter that keeps any spreadsheet from taking them for a number.
_CELL = 8_000
_MARK = "z"
_LOST = "so its approved plans were not read. Open a copy that has them, or approve the plans again."


def add_approvals(book: "Workbook", project: Project) -> None:
    # openpyxl is slow to import, and reading does not need it.
    from selmaint_engine.files.workbook.sheet_writer import Field, date_format, fit_to_page, put, write_table

    rows: list[tuple[object, ...]] = []
    for own in project.approvals:
        signed = own.study, own.plan.name, own.by, own.date
        jobs = [(*signed, j.component, j.action, j.begins, j.when, j.every, j.duration, j.cost) for j in own.jobs]
        rows += jobs or [signed]
    begins = (job.begins for own in project.approvals for job in own.jobs)
    fields = [*map(Field, ("Study", "Plan", "Approved by")), Field("Approved on", date_format([]))]
    fields += [Field("Component"), Field("Action"), Field("Begins", date_format(begins))]
    fields += [Field(header, "General") for header in ("When", "Every", "Duration", "Cost")]
    sheet = book.create_sheet(APPROVED_PLANS)
    last = write_table(sheet, fields, rows)
    put(sheet, last + 2, 1, "This sheet is for reading. An edit of it does not change an approval.")
    fit_to_page(sheet, landscape=True)
    record = book.create_sheet(APPROVAL_RECORD)
    record.sheet_state = "hidden"
    put(record, 1, 1, "SelMaint reads the approved plans from this sheet. Do not edit it.")
    text = base64.b64encode(zlib.compress(approvals_to_bytes(project.approvals))).decode()
    for row, first in enumerate(range(0, len(text), _CELL), 2):
        put(record, row, 1, _MARK + text[first : first + _CELL])


def with_approvals(project: Project, sheets: Sequence[Sheet]) -> tuple[Project, list[Problem]]:
    """Approvals that cannot be read are an error, since they would be lost at the next saving."""
    by_name = {sheet.name: sheet for sheet in sheets}
    place = Place(label=APPROVAL_RECORD)
    if (record := by_name.get(APPROVAL_RECORD)) is None:
        missing = Problem(place, f"This hidden sheet is missing, {_LOST}", "warning")
        return project, [missing] * (APPROVED_PLANS in by_name)
    try:
        return replace(project, approvals=_read(record)), []
    except (zlib.error, ValueError):
        return project, [Problem(place, f"This hidden sheet is damaged, {_LOST} To go on without them, delete it.")]


def _read(record: Sheet) -> tuple[Approval, ...]:
    text = "".join(str(record.cell(row, 0) or "").removeprefix(_MARK) for row in range(1, len(record.rows)))
    unpacker = zlib.decompressobj()
    data = unpacker.decompress(base64.b64decode(text, validate=True), MAX_UNPACKED_BYTES)
    if not unpacker.eof:
        raise ValueError
    return approvals_from_bytes(data)
