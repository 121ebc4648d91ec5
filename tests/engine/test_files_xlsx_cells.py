"""The two ways through an .xlsx sheet give the same cells, and a stored 0 is doubted where nothing calculated it."""

import re
import zipfile
from datetime import datetime, timedelta

import pytest

from selmaint_engine import files
from selmaint_engine.files.formats import read_sheets, xml_stream
from selmaint_engine.files.formats.raw import raw_text
from tests.engine.file_samples import patch, write

COMPONENTS = "xl/worksheets/sheet2.xml"
EMPTY_RESULT = rb"</f><v ?/>|</f><v></v>"
VALUES = (7, -1.5e-7, "Süd", "A & B <C>", " padded ", None, True, "#N/A", datetime(2024, 5, 2, 6), timedelta(hours=30))


def cells_of(path):
    return [[(type(cell), raw_text(cell)) for cell in row] for row in read_sheets(path)[0].rows]


@pytest.mark.parametrize("chunk", [97, 1 << 16])
def test_plain_rows_are_read_as_the_xml_parser_reads_them(tmp_path, monkeypatch, chunk):
    rows = [[VALUES[(row * step) % len(VALUES)] for step in (1, 3, 7)] if row % 11 else [] for row in range(60)]
    path = write(tmp_path / "orders.xlsx", {"Orders": rows})
    monkeypatch.setattr(xml_stream, "_CHUNK", chunk)
    quick = cells_of(path)
    # No pattern knows a row that is written with single quotes.
    patch(path, "xl/worksheets/sheet1.xml", rb'<row r="([0-9]+)"', rb"<row r='\1'")
    assert quick == cells_of(path)
    assert [text for _, text in quick[1]] == ["-1.5e-07", "A & B <C>", "#N/A"]


def unflagged(tmp_path, stored, **cells):
    """A workbook that does not ask to be calculated on loading, whose formulas all have this stored result."""
    path = write(tmp_path / "plant.xlsx", Components_E2="=5*5", **cells)
    patch(path, COMPONENTS, EMPTY_RESULT, b"</f><v>" + stored + b"</v>")
    return patch(path, "xl/workbook.xml", rb' fullCalcOnLoad="1"', b"")


def test_a_zero_that_no_spreadsheet_writes_is_an_error(tmp_path):
    [problem] = files.read(unflagged(tmp_path, b"0.0"))[1]
    assert problem.is_error and "Recalculate Hard" in problem.message


def test_a_workbook_whose_formulas_all_give_zero_gets_a_warning(tmp_path):
    [problem] = files.read(unflagged(tmp_path, b"0"))[1]
    assert not problem.is_error and re.search("Components!E2.*Recalculate Hard", problem.message)


def test_a_zero_is_believed_beside_another_result(tmp_path):
    path = unflagged(tmp_path, b"0", Components_E3="=2+2")
    project, problems = files.read(patch(path, COMPONENTS, rb"2\+2</f><v>0", b"2+2</f><v>4"))
    assert [component.age for component in project.components] == [0, 4, 0] and problems == []


def test_a_zero_is_believed_if_excel_lists_its_calculations(tmp_path):
    path = unflagged(tmp_path, b"0")
    chain = b'<Relationship Id="c" Type="relationships/calcChain" Target="calcChain.xml"/></Relationships>'
    patch(path, "xl/_rels/workbook.xml.rels", b"</Relationships>", chain)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/calcChain.xml", '<calcChain><c r="E2" i="2"/></calcChain>')
    assert files.read(path)[1] == []
