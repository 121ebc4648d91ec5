"""Files whose suffix lies, and text whose quotation marks quote nothing."""

import quopri
from datetime import datetime

import pytest

from selmaint_engine.files.formats import read_sheets
from selmaint_engine.files.formats.raw import raw_text
from selmaint_engine.files.formats.text import split_text
from selmaint_engine.model import InputError

PAGE = """<html><head><meta charset="{}"><style>td {{color: red}}</style></head><body>
<table><tr><th rowspan=2>Tag<th colspan="2">Cost<tr><th>Labour<th>Parts</table>
<table><tr><td><b>Pumpe</b> Süd</td><td>&nbsp;</td><td>1&#8239;200,50 &euro;</td></tr></table>"""
ARCHIVE = (
    'From: <Saved by a browser>\nMIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\n'
    'Content-Transfer-Encoding: quoted-printable\nContent-Type: text/html; charset="utf-8"\n\n{}\n--b--\n'
)


def sheets_of(tmp_path, data):
    (path := tmp_path / "export.xls").write_bytes(data)
    return read_sheets(path)


@pytest.mark.parametrize(
    "data",
    [
        PAGE.format("utf-8").encode(),
        PAGE.format("windows-1252").encode("cp1252"),
        PAGE.format("unicode").encode("utf-16"),
        ARCHIVE.format(quopri.encodestring(PAGE.format("utf-8").encode()).decode()).encode(),
    ],
    ids=["utf-8", "cp1252", "utf-16", "archive"],
)
def test_the_tables_of_a_web_page_are_one_sheet(tmp_path, data):
    [sheet] = sheets_of(tmp_path, data)
    assert sheet.rows == [["Tag", "Cost"], ["Tag", "Labour", "Parts"], ["Pumpe Süd", None, "1 200,50 €"]]


def test_excel_2003_xml_keeps_its_gaps_and_types(tmp_path):
    cell = '<Cell {}><Data ss:Type="{}">{}</Data><Comment><Data>note</Data></Comment></Cell>'.format
    cells = [
        cell("", "DateTime", "2024-03-05T06:00:00.000"),
        cell('ss:Index="3" ss:StyleID="s"', "Number", "0.5"),
        cell("", "DateTime", "1900-01-01T12:30:00.000"),
        cell("", "Error", "#REF!"),
    ]
    text = (
        '<?xml version="1.0"?><Workbook><Styles><Style ss:ID="s"><NumberFormat ss:Format="Percent"/></Style></Styles>'
        f'<Worksheet ss:Name="Log"><Table><Row ss:Index="2">{"".join(cells)}</Row></Table></Worksheet></Workbook>'
    )
    [sheet] = sheets_of(tmp_path, text.encode())
    assert (sheet.name, sheet.cell(1, 0).moment) == ("Log", datetime(2024, 3, 5, 6))
    assert [raw_text(raw) for raw in sheet.rows[1][1:]] == ["", "50 %", "36:30:00", "#REF!"]
    with pytest.raises(InputError, match="damaged or cut short"):
        sheets_of(tmp_path, text[:-20].encode())


def test_inch_marks_swallow_no_rows():
    rows = ['1|"3 valve|2024-01-05', '2|"a|b"|2024-01-06', '3|flange 4"|2024-01-07', '4|"Big" pump|2024-01-08']
    sheet = split_text("a.txt", "\n".join(["Order|Text|Date", *rows, ""]))
    assert [cells[1] for cells in sheet.rows[1:]] == ['"3 valve', "a|b", 'flange 4"', '"Big" pump']
    assert "row 2" in sheet.notes[0]


@pytest.mark.parametrize("note", ["leaks\nat the seal", "leaks\nseal, gland, shaft", "a\n\n12 b"])
def test_a_cell_of_several_lines_stays_one_cell(note):
    sheet = split_text("a.csv", f'Order,Date,Text\n1,2024-01-05,"{note}"\n2,2024-01-06,fine\n')
    assert ([cells[2] for cells in sheet.rows[1:]], sheet.notes) == ([note, "fine"], ())


def test_a_cell_of_two_lines_in_the_middle_of_a_row_stays_one_cell():
    sheet = split_text("a.csv", 'No,Tag,Text,Date,Cost\n1,P1,"2 seals\nleak",2024-01-05,5\n2,P2,fine,2024-01-06,6\n')
    assert [cells[2] for cells in sheet.rows[1:]] == ["2 seals\nleak", "fine"]
