"""Reading the State column of a table with all that explains it: its header, titles and notes."""

import re
from collections.abc import Iterator
from typing import Any

from selmaint_engine.files.formats.raw import CellError, is_blank, quoted, raw_text
from selmaint_engine.files.parsing.choices import how_to_settle
from selmaint_engine.files.parsing.headers import read_header
from selmaint_engine.files.parsing.mapped_cells import MappedCells
from selmaint_engine.files.parsing.wording import states
from selmaint_engine.files.parsing.wording.legends import UnclearLegend
from selmaint_engine.files.parsing.wording.words import is_answer


def read_state_column(reading: MappedCells) -> list[Any]:
    raws = reading.raws["state"]
    header = reading.headers["state"]
    index = reading.indexes["state"]
    title = reading.sheet.cell(reading.mapping.header_row, index)
    legends = [header.legend]
    if header == read_header(reading.table, title) and states.is_coded(raws):
        parts = (part for note in _notes(reading) for part in re.split(r"[()\[\]]", note))
        legends += [part for part in parts if states.explains(part, raws)]
    question = header.name if header.column else re.split(r"[(\[]", raw_text(title))[0]
    if reading.mapping.version == 1 and legends[1:]:
        legends = _for_format_1(reading, question, legends)
    remedy = f"Enter working or failed in each cell, or say what 1 means {how_to_settle('Failed', title)}."
    try:
        values = states.read_states(raws, question, legends)
    except UnclearLegend as legend:
        refusal = f"The legend {quoted(str(legend))} of State cannot be understood. {remedy}"
        return reading.refuse_column("state", refusal, "?")
    explained = header.column or any(legends) or states.state_named(question)
    if not explained and any(map(is_answer, raws)):
        reading.report_header(index, f"1 and yes were read as working. If not: {remedy}", "warning")
    only_marks = set(values) == {"working", None} and states.is_coded(raws)
    if only_marks and (states.state_named(question) or any(legends)):
        message = "A blank does not mean failed. Enter failed for each component that has."
        reading.report(values.index(None), "state", message, "warning")
    for row, value in enumerate(values):
        if isinstance(value, CellError):
            reading.report(row, "state", str(value))
    return values


def _for_format_1(reading: MappedCells, question: str, legends: list[str]) -> list[str]:
    """The first release read no note as a legend. So one that is used is named, and none stops the reading."""
    try:
        states.read_states(reading.raws["state"], question, legends)
    except UnclearLegend:
        message = f"The note {quoted(legends[1])} was not understood, and was ignored. Check the states."
        legends = legends[:1]
    else:
        message = f"The note {quoted(legends[1])} was read as the legend of this column. Check the states."
    reading.report_header(reading.indexes["state"], message, "warning")
    return legends


def _notes(reading: MappedCells) -> Iterator[str]:
    """The texts around the table: above its header, in columns that have none, and equations in any column."""
    header_row = reading.mapping.header_row
    for line, cells in enumerate(reading.sheet.rows):
        for index, raw in enumerate(cells):
            aside = line < header_row or is_blank(reading.sheet.cell(header_row, index))
            beside = line == header_row and not reading.mapping.fields[index] and "(" not in raw_text(raw)
            if isinstance(raw, str) and (
                aside or beside or (line > header_row and "=" in raw and states.states_in(raw))
            ):
                yield raw
