"""Life data in many wordings. Each is read rightly, or refused with a remedy that then gives the right reading."""

import json

import pytest

from selmaint_engine.cli import main
from selmaint_engine.files.formats import Sheet, sheet_from_text
from selmaint_engine.files.formats.text import split_text
from selmaint_engine.files.life_data.choices import ColumnChoice
from selmaint_engine.files.life_data.reader import read_life_data, read_lives
from selmaint_engine.model import InputError
from tests.engine.file_samples import write

TIMES = (110, 250, 320, 480, 560, 730)
FAILED = (1, 0, 1, 1, 0, 1)
USUAL = sorted((time, bool(failed), 1) for time, failed in zip(TIMES, FAILED, strict=True))
FLAGS = "1 0 1 1 0 1"
REVERSED = "0 1 0 0 1 0"
ROWS = "1 2 3 4 5 6"
AGES = " ".join(map(str, TIMES))


def table(columns, title=""):
    """Cells are parted by spaces. An underscore is a space, and a dot is a blank."""
    cells = [
        [header, *(cell.replace("_", " ") * (cell != ".") for cell in text.split())] for header, text in columns.items()
    ]
    height = max(map(len, cells))
    rows = [[column[row] if row < len(column) else "" for column in cells] for row in range(height)]
    return Sheet("S", [[title]] * bool(title) + rows)


def words(failed, suspended):
    return " ".join(failed if flag else suspended for flag in FAILED)


def lives(sheet, *columns):
    data = read_life_data(sheet, columns=columns)
    return sorted(zip(data.time.tolist(), data.failed.tolist(), data.count.tolist(), strict=True))


def refusal(sheet, *columns):
    with pytest.raises(InputError) as raised:
        read_life_data(sheet, columns=columns)
    return str(raised.value)


@pytest.mark.parametrize(
    "header",
    [
        *(
            "time",
            "Months",
            "km",
            "Mileage",
            "Distance (m)",
            "Cycles to failure",
            "Million revolutions",
            "t",
            "TTF [h]",
        ),
        *("Running hours", "hours_in_service", "Age at removal", "Betriebsstunden", "Number of starts", "Weeks"),
        *("Survival time", "Time to failure or suspension", "Time (1000 h)", "Odometer reading", "OperatingHours"),
    ],
)
def test_any_time_or_distance_heads_the_ages(header):
    assert lives(table({header: AGES, "Failed": FLAGS})) == USUAL


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(
            (header, FLAGS)
            for header in ("Event", "Failure?", "is_failed", "Not censored", "Uncensored", "Failed (Y/N)")
        ),
        *((header, REVERSED) for header in ("Censored", "Still running", "Not failed", "RightCensored", "No failure")),
        ("Status (1 = failed, 0 = suspended)", FLAGS),
        ("Status (0: failure; 1: still in service)", REVERSED),
        ("Event (1 = right censored)", REVERSED),
        ("Event (1 = not failed)", REVERSED),
        ("Event [1 if censored, 0 otherwise]", REVERSED),
        ("Failed (0 = yes)", REVERSED),
        ("Event, 1 = censored", REVERSED),
        ("Event - 1 means censored", REVERSED),
        ("Event (censored)", REVERSED),
        ("Status (failed = 0)", REVERSED),
        ("Status: 1=censored 2=dead", words("2", "1")),
        ("Code (A = failure, B = suspension)", words("A", "B")),
        ("Result", words("Failed", "Right-censored")),
        ("Censor", words("F", "C")),
        ("Type", words("Failure", "Suspension")),
        ("State F or S", words("F", "S")),
        ("Condition", words("broken", "still_running")),
        ("Suspended", words(".", "x")),
        ("Censored", words("F", "T")),
    ],
)
def test_outcomes_are_read_by_header_legend_or_word(header, cells):
    assert lives(table({"Time": AGES, header: cells})) == USUAL


@pytest.mark.parametrize(
    "title",
    [
        "1 = censored",
        "Key: 0 = failed, 1 = removed without failure",
        "Pumps (1: suspended)",
        "Legend: 1 - censored, 0 - failed",
    ],
)
def test_a_legend_in_a_title_is_followed(title):
    assert lives(table({"Time": AGES, "Event": REVERSED}, title)) == USUAL


@pytest.mark.parametrize(
    ("header", "title"),
    [
        ("Event (1 = pulled early)", ""),
        ("Failed (1 = see note)", ""),
        ("Event (1 = failed, 0 = failed)", ""),
        ("Status", ""),
        ("Failed (0)", ""),
        ("Event", "Ones are suspensions"),
        ("Censoring", ""),
        ("Faild", ""),
        ("Event", "Suspensions are marked with a 1"),
        ("Event (1 = failed)", "1 = censored"),
    ],
)
def test_flags_that_could_mean_either_are_refused_until_the_user_says(header, title):
    sheet = table({"Time": AGES, header: REVERSED}, title)
    assert f'--column "Censored={header}"' in refusal(sheet)
    assert lives(sheet, f"Censored={header}") == USUAL


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *((header, ROWS) for header in ("N°", "n", "No.", "#", "Unit", "Number", "Item", "Pump")),
        ("N", "3 1 6 2 5 4"),
        ("Frequency (days)", "30 90 30 30 90 30"),
        ("Inspection interval (h)", "30 90 30 30 90 30"),
        ("Downtime (h)", "4 2 9 6 3 12"),
        ("Serial number", "4411 4712 3310 9001 1200 1300"),
        ("Cost", "300 0 450 120 0 800"),
        ("Year", "2019 2019 2020 2021 2021 2023"),
        ("Notes", "leak . noisy . still_running ."),
        ("Failure mode", words("seal", ".")),
        ("Site", "North South North South North South"),
        ("Component", "P1 P2 P3 P4 P5 P6"),
    ],
)
def test_row_numbers_notes_and_labels_pass_quietly(header, cells):
    sheet = table({header: cells, "Time": AGES, "Failed": FLAGS})
    assert lives(sheet) == USUAL
    reading = read_lives([sheet])
    assert not reading.problems
    assert f'not "{header}". 4 units failed and 2 survived.' in reading.summary


@pytest.mark.parametrize("header", ["Freq", "Qty", "n", "No. of units", "Number in state", "Number of pumps", "Units"])
def test_counts_are_read(header):
    data = read_life_data(table({"Time": AGES, "Failed": FLAGS, header: "1 7 2 1 30 1"}))
    assert (data.failures, data.suspensions) == (5, 37)


@pytest.mark.parametrize(
    ("columns", "choices", "tally"),
    [
        ({"Failed": FLAGS, "Weight": "1 7 2 1 30 1"}, ["Count=Weight"], (5, 37)),
        ({"Failed": FLAGS, "Count": ROWS}, ["Count=Count"], (14, 7)),
        ({"Failed": FLAGS, "Qty": "1 1 2 1 1 1", "Count": "2 2 2 1 1 1"}, ["Count=Qty"], (5, 2)),
        ({"Failed": FLAGS, "Duration": "4 2 9 6 3 12"}, ["Time=Hours"], (4, 2)),
        ({"Failed": FLAGS, "Status": words("F", "F")}, ["Failed=Failed"], (4, 2)),
        ({"Failed": FLAGS, "Start": "10 0 50 0 90 400"}, ["Entry=Start"], (4, 2)),
        ({"Failure cause": "seal . rub seal . wear"}, ["Failed=Failure cause"], (4, 2)),
        ({"Mode": "seal none rub seal - wear"}, ["Failed=Mode"], (4, 2)),
        ({"Finding": "seal . rub seal . wear"}, ["Failed=Finding"], (4, 2)),
        ({"Comment": "leak still_running rub seal not_failed wear"}, ["Ignore=Comment"], (6, 0)),
        ({"Fate": words("K", "L2")}, ["Failed (K = failed, L2 = suspended)=Fate"], (4, 2)),
        ({"Others": "900 640 75"}, ["Suspension time=Others"], (6, 3)),
        ({"Hours in service": "900 640 75"}, ["Time=Hours", "Suspension time=B"], (6, 3)),
        ({"Failed": FLAGS, "Sample size": "1 7 2 1 30 1"}, ["Count=Sample size"], (5, 37)),
        ({"Failed": FLAGS, "Component": "Seal . . Gear . ."}, ["Ignore=Component"], (4, 2)),
        ({"Note": words("F", "S")}, ["Failed=Note"], (4, 2)),
        ({"Repair cost": "100 . 200 300 . 100"}, ["Failed=Repair cost"], (4, 2)),
        ({"Removed": FLAGS}, ["Ignore=Removed"], (6, 0)),
    ],
)
def test_what_could_change_the_answer_is_an_error_that_a_choice_settles(columns, choices, tally):
    sheet = table({"Hours": AGES, **columns})
    assert "--column" in refusal(sheet)
    data = read_life_data(sheet, columns=choices)
    assert (data.failures, data.suspensions) == tally


@pytest.mark.parametrize(
    "headers",
    [
        ("Time to failure", "Time to suspension"),
        ("Failures", "Suspensions"),
        ("Failure times (h)", "Censored times (h)"),
        ("failures", "right_censored"),
        ("Failed at", "Still running at"),
        ("Hours to failure", "Survivors"),
        ("Failed (km)", "Not failed (km)"),
        ("Failed", "Still running"),
    ],
)
def test_two_lists(headers):
    assert lives(table(dict(zip(headers, ("110 320 480 730", "250 560"), strict=True)))) == USUAL
    assert lives(split_text("S", "{},{}\n110,250\n320,560\n480\n730".format(*headers))) == USUAL


def test_failures_and_suspensions_counted_side_by_side():
    sheet = table({"Month": "10 20 30", "No. failed": "1 0 3", "No. suspended": "0 4 2"})
    assert lives(sheet) == [(10, True, 1), (20, False, 4), (30, False, 2), (30, True, 3)]
    assert lives(table({"Time": AGES, "Failed": FLAGS, "Suspended": REVERSED})) == USUAL


@pytest.mark.parametrize(
    "columns",
    [
        {"Last inspected": "0 10 25 30", "Time": "10 20 25 30", "State": "F F F S"},
        {"Lower": ". 10 25 30", "Upper": "10 20 25 inf"},
        {"Left": "0 10 25 30", "Right": "10 20 25 ."},
        {"Start": "* 10 25 30", "End": "10 20 25 *"},
        {"Interval start (h)": "0 10 25 30", "Interval end (h)": "10 20 25 30", "Failed": "1 1 1 0"},
        {"Last seen working": "0 10 25 30", "Found failed": "10 20 25 ."},
        {"From (days)": ". 10 . .", "To (days)": "10 20 25 30", "Censoring": "left interval exact right"},
        {"Previous inspection": ". 10 . .", "Age": "10 20 25 30", "Censor type": "L I E R"},
    ],
)
def test_left_and_interval_censored_units(columns):
    data = read_life_data(table(columns))
    assert (data.time.tolist(), data.failed.tolist()) == ([10, 20, 25, 30], [True, True, True, False])
    assert (data.inexact.tolist(), data.since[:2].tolist()) == ([True, True, False, False], [0, 10])


def test_bare_letters_are_asked_about_until_each_has_a_role():
    sheet = table({"L": "38 52 44", "U": "41 inf 47", "T": "12 20 8"})
    assert "could each be Time" in refusal(sheet)
    assert '"Entry=T"' in refusal(sheet, "Time=U")
    assert read_life_data(sheet, columns=["Time=U", "Entry=T"]).entry.tolist() == [12, 20, 8]


def test_a_data_row_is_never_the_header():
    assert "No column is headed as a time" in refusal(table({"Wear": AGES, "Result": words("Failed", "Censored")}))
    rows = [[time, "Failed" if failed else "Censored"] for time, failed in zip(TIMES, FAILED, strict=True)]
    assert lives(Sheet("S", rows)) == USUAL
    assert lives(Sheet("S", [["Bearing life"], ["Temperature", 80], [], ["Hours", "Outcome"], *rows])) == USUAL
    assert "A1" in refusal(Sheet("S", [["110+"], [250], [320]]))
    assert lives(Sheet("S", [["a", *row] for row in rows]), "Time=B", "Failed=C") == USUAL


@pytest.mark.parametrize(
    "text",
    [
        "time,failed\n10.5,1\n20,0\n30,1.0",
        "Bearings\n\nTime (h);Status\n10,5;F\n20;S\n30;failure",
        "Censored\tRunning hours\nno\t10,5\nyes\t20\nno\t30",
        "Age;State\n10,5;down\n20;up\n30;down",
        "10,5\t1\n20\t0\n30\t1",
    ],
)
def test_a_file_and_the_clipboard_read_alike(tmp_path, text):
    (path := tmp_path / "lives.csv").write_text(text)
    assert lives(path) == lives(sheet_from_text(text)) == [(10.5, True, 1), (20, False, 1), (30, True, 1)]


@pytest.mark.parametrize("text", ["Bearing B\n10,5\n20,25", "time\n10,5\n20,25", "10.5\n20.25"])
def test_one_column_is_failure_times(text):
    assert lives(split_text("S", text)) == [(10.5, True, 1), (20.25, True, 1)]


@pytest.mark.parametrize(
    ("text", "causes"),
    [
        ("Time (h)\tEntry (d)\n5\t1", ["This column is in d"]),
        ("Time\tFailed\tEntry\nsoon\t1\t0\n6\t\t0\n7\t2\t0\n8\t1\t9\n\t1\t0", ["!A2", "!B3", "!B4", "!C5", "!A6"]),
        ("Unit\tTime\nA\t5\nB\t6\nTotal\t11", ["row of totals"]),
        ("Last inspected\tTime\tState\n9\t5\tF\n\t6\tF\n0\t7\tF", ["A2, Last inspected: This is later", "!A3"]),
        ("Time\tType\n5\tinterval\n6\tright", ["An interval needs its beginning"]),
        ("Red rows are still running\nTime\n5\n6", ["no column says which"]),
        ("Time", ["no rows"]),
        ("Component\tHours", ["no rows"]),
        ("", ["no life data"]),
    ],
)
def test_faults_are_named_by_cell(text, causes):
    message = refusal(sheet_from_text(text))
    assert [cause for cause in causes if cause not in message] == []


def test_ages_are_converted_to_the_projects_unit_or_refused():
    reading = read_lives([table({"Days to failure": "1 2"})], time_unit="h")
    assert reading.parts[""].time.tolist() == [24, 48]
    assert "converted" in reading.problems[0].message
    for header in ("km", "Thousand hours", "Hours (x1000)"):
        assert not read_lives([table({header: "1 2"})], time_unit="h").parts


def test_other_sheets_of_times_are_read_or_asked_about(tmp_path):
    failures, others = [["Hours"], [110], [320], [480], [730]], [["Hours"], [250], [560]]
    assert lives(write(tmp_path / "a.xlsx", {"Still running": others, "Notes": [["x"]], "Failed": failures})) == USUAL
    path = write(tmp_path / "b.xlsx", {"First": failures, "Second": others})
    assert '--column "Suspension time=Second!Hours"' in refusal(path)
    assert lives(path, "Suspension time=Second!Hours") == USUAL
    assert len(lives(path, "Ignore=Second")) == 4
    assert lives(write(tmp_path / "c.xlsx", {"Data": failures, "Suspensions": others[1:]})) == USUAL
    assert "was not read" in refusal(write(tmp_path / "d.xlsx", {"Data": failures, "Service data": others}))
    whole = table({"Hours": AGES, "Failed": FLAGS}).rows
    assert 'sheet "Survivors"' in refusal(write(tmp_path / "e.xlsx", {"Survivors": others, "Life data": whole}))


@pytest.mark.parametrize("header", ["Component", "Part type", "Equipment", "Model"])
def test_the_command_fits_each_part_on_its_own_and_shows_its_reading(tmp_path, capsys, header):
    rows = [
        f"{part},{time * factor},{failed}" for part, factor in (("Seal", 1), ("Gear", 10)) for time, failed, _ in USUAL
    ]
    (path := tmp_path / "parts.csv").write_text("\n".join([f"{header},Hours,Failed", *rows, "Belt,5,0"]))
    assert main(["fit", str(path), "--json"]) == 0
    out, err = capsys.readouterr()
    groups = json.loads(out)["groups"]
    assert groups["Gear"]["scale"] == pytest.approx(10 * groups["Seal"]["scale"], rel=1e-5)
    assert groups["Belt"]["scale"] is None
    assert f'"{header}" as Part, "Hours" as Time' in err
    assert "8 units failed and 5 survived, in 3 parts" in err
    assert main(["fit", str(path), "--json", "--column", f"Ignore={header}"]) == 0
    assert json.loads(capsys.readouterr().out)["failures"] == 8


def test_a_choice_that_cannot_be_met_says_what_can():
    assert '"Hours", "Failed"' in refusal(table({"Hours": AGES, "Failed": FLAGS}), "Time=Cycles")
    with pytest.raises(InputError, match='Did you mean "Count"'):
        ColumnChoice.parse("Cout=Qty")
