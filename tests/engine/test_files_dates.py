import random
from datetime import datetime, timedelta

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from selmaint_engine.files.formats import read_sheets
from selmaint_engine.files.parsing.cells import CellError, format_cell, parse_cell, parse_column
from selmaint_engine.files.parsing.dates import order_stated
from selmaint_engine.model.columns import COMPONENTS, HISTORY

DATE = HISTORY.by_field["date"]
EVE = datetime(2024, 12, 31)


@pytest.mark.parametrize(
    "raw",
    [
        *("2024-12-31", "2024/12/31", "2024.12.31", "31.12.2024", "31.12.24", "31. 12. 2024", "31/12/24", "12/31/2024"),
        *("12-31-24", "31-Dec-24", "31DEC2024", "31 Dez 2024", "31 déc. 2024", "Dec 31, 2024", "2024-Dec-31"),
        *("Tuesday, 31st of December 2024", "31 de diciembre de 2024", "2024年12月31日", "20241231", 20241231.0),
        *(" 2024-12-31\u00a0", "30.12.2024 24:00:00", "12/31/2024 12:00 AM"),
    ],
)
def test_every_usual_spelling_of_a_day(raw):
    assert parse_cell(DATE, raw) == EVE


@pytest.mark.parametrize(
    "raw",
    [
        *("2024-12-31 18:05", "2024-12-31T18:05:00", "2024-12-31T18:05:00.000Z", "2024-12-31T18:05:00+01:00"),
        *("31.12.2024 18:05:00", "31.12.2024, 18.05 Uhr", "12/31/24 6:05 PM", "31-Dec-24 18:05", "20241231180500"),
        *("20241231 18:05", "31-DEC-24 06.05.00.000000 PM", "2024-12-31-18.05.00.000000", "31DEC2024:18:05:00"),
    ],
)
def test_every_usual_spelling_of_a_time(raw):
    assert parse_cell(DATE, raw) == EVE.replace(hour=18, minute=5)


@pytest.mark.parametrize(
    "raw",
    ["2024", 2024.0, 45657.0, "Dec 2024", "Dec-24", "31/12", "30.02.2024", "2024-12-31 25:00", "soon", "1.5", True],
)
def test_what_is_no_whole_date_is_refused(raw):
    with pytest.raises(CellError):
        parse_cell(DATE, raw)


def test_the_column_decides_whether_the_day_comes_first():
    assert parse_column(DATE, ["03/04/2024", "13/04/2024"])[0] == datetime(2024, 4, 3)
    assert parse_column(DATE, ["03/04/2024", "04/13/2024"])[0] == datetime(2024, 3, 4)
    assert parse_column(DATE, ["03/04/05", "98/12/31"])[0] == datetime(2003, 4, 5)
    assert parse_column(DATE, ["03.04.2024"])[0] == datetime(2024, 4, 3)
    assert parse_column(DATE, ["03/04/2024"], date_order="mdy")[0] == datetime(2024, 3, 4)
    assert parse_column(DATE, ["04/04/2024", "00.00.0000"]) == [datetime(2024, 4, 4), None]
    assert "3 Apr 2024 or 4 Mar 2024" in str(parse_column(DATE, ["03/04/2024", "05/06/2024"])[0])
    assert 'both "13/04/2024" and "04/13/2024"' in str(
        parse_column(DATE, ["03/04/2024", "13/04/2024", "04/13/2024"])[0]
    )


def test_a_header_may_state_the_order():
    headers = ["dd/mm/yyyy", "MM-DD-YY", "yy/mm/dd", "TT.MM.JJJJ", "jj/mm/aaaa", "local", ""]
    assert [order_stated(header) for header in headers] == ["dmy", "mdy", "ymd", "dmy", "dmy", "", ""]


@pytest.mark.parametrize("pattern", ["%d/%m/%y %H:%M", "%m/%d/%Y %I:%M %p", "%d-%b-%y %H:%M", "%Y%m%d %H%M"])
def test_random_dates_read_back_as_strftime_wrote_them(pattern):
    chance = random.Random(1)
    dates = [datetime(1960, 1, 1) + timedelta(minutes=chance.randrange(40_000_000)) for _ in range(300)]
    assert parse_column(DATE, [f"{moment:{pattern}}" for moment in dates]) == dates
    assert [parse_cell(DATE, format_cell(DATE, moment)) for moment in dates] == dates


def test_a_workbook_that_counts_from_1904(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = MAC_EPOCH
    book.active.append([EVE])
    book.save(path := tmp_path / "mac.xlsx")
    cell = read_sheets(path)[0].cell(0, 0)
    assert parse_cell(DATE, cell) == EVE
    with pytest.raises(CellError, match=r"\(2024-12-31\)"):
        parse_cell(COMPONENTS.by_field["scale"], cell)
