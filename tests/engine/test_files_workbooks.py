import datetime
import random
import zipfile

import pytest

from selmaint_engine import files
from selmaint_engine.files import formats
from selmaint_engine.model import Action, Component, InputError, Mission, Plan, PlanRow, Project, RandomDuration, Study
from tests.engine.file_samples import DATA, clean_sheets, patch, workbook, write

COMPONENTS_XML = "xl/worksheets/sheet2.xml"
STATION = Project(
    "Station",
    "h",
    "EUR",
    (
        Component("Pumpe Süd", subsystem="Pumps", shape=2.5, scale=24000, age=1500.5),
        Component("007", subsystem="Pumps", shape=2.5, scale=24000, age=11000, state="failed"),
        Component("101", subsystem="Valve", shape=1.125, scale=125000),
    ),
    (
        Action("*", "Replace", age_factor=0, cost=1200.5, duration=4),
        Action("101", "Repack", age_factor=0.35, cost=300, duration=1.5),
    ),
    studies=(
        Study(
            "Stop",
            "next-break",
            required_reliability=0.95,
            missions=(Mission(RandomDuration("uniform", (900, 1100.5)), 8),),
            plans=(Plan("Usual", (PlanRow(1, "007", "Replace"),)),),
        ),
    ),
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plant.xlsx"


def messages(path, severity="error"):
    return [str(problem) for problem in files.read(path)[1] if problem.severity == severity]


def refusal(path):
    with pytest.raises(InputError) as error:
        files.read(path)
    return str(error.value)


@pytest.mark.parametrize(
    "cells",
    [
        {},
        {"Components_A1": " TAG\u00a0", "Components_C1": "β", "Components_D1": "η (h)", "Components_F1": "status"},
        {"Components_C1": "Weibull shape (β)", "Components_D1": "scale_h", "Components_E1": "Age in hours"},
        {"Actions_D1": "Cost €", "Actions_E1": "Duration [hrs]", "Studies_C1": "Required reliability *"},
        {"Components_A4": 101, "Actions_A3": 101.0, "Components_C2": "2,5", "Actions_D2": "1.200,50 €"},
        {"Components_F2": "up", "Components_F3": 0, "Components_F4": True, "Studies_C2": "95 %"},
        {"Components_F1": "Failed?", "Components_F2": "no", "Components_F3": "yes", "Components_F4": "working"},
        {"Components_F1": "State (1 = failed)", "Components_F2": 0, "Components_F3": 1, "Components_F4": 0},
        {"Studies_C1": "Required reliability (%)", "Studies_C2": 95},
        {"Missions_A2": "STOP", "Plans_E2": "replace", "Studies_B2": "Next Break"},
    ],
)
def test_ordinary_cells_read_as_clean(path, cells):
    assert files.read(write(path, **cells)) == (STATION, [])


def test_titles_margins_blank_rows_and_any_column_order(path):
    sheets = {
        f" {name.upper()} ": [["Site report"], [], [None, name], *(r for row in rows for r in ([None, *row[::-1]], []))]
        for name, rows in clean_sheets().items()
    }
    assert files.read(write(path, sheets)) == (STATION, [])


def test_merged_cells_a_wrong_stored_size_and_cached_formulas(path):
    book = workbook(clean_sheets())
    book["Components"].merge_cells("B2:B3")
    book["Components"]["D2"] = "=2*12000"
    book["Studies"]["C2"].number_format = "0%"
    book.save(path)
    patch(path, COMPONENTS_XML, rb'<dimension ref="[^"]*"', b'<dimension ref="A1"')
    patch(path, COMPONENTS_XML, rb"</f><v ?/>|</f><v></v>", b"</f><v>24000</v>")
    assert files.read(path) == (STATION, [])


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_libreoffice_files_read_as_clean(suffix):
    """They have merged cells, a formula, a formula giving empty text, a comment and a percent format."""
    assert files.read(DATA / f"station.{suffix}") == (STATION, [])


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_errors_and_dates_are_named_in_every_format(suffix):
    found = messages(DATA / f"station-faulty.{suffix}")
    assert len(found) == 2
    assert found[0].startswith("Components!C2, Shape: The spreadsheet holds this as a date")
    assert found[1].startswith("Components!E2, Age: The cell holds the error #DIV/0!")


def test_all_problems_come_at_once_with_their_cells(path):
    write(
        path,
        Components_C2=datetime.date(2024, 5, 2),
        Components_D2="=2*3",
        Components_E2="#REF!",
        Components_D3="1,234",
        Components_E3=-5,
        Components_A4="007",
        Components_C4="NaN",
        Actions_A3="Pumpe Sud",
        Studies_C2=95,
        Missions_A2="Stopp",
        Plans_E2="Replac",
    )
    expected = {
        "Components!C2": "date",
        "Components!D2": "no stored result",
        "Components!E2": "#REF!",
        "Components!D3": "may mean 1.234 or 1234",
        "Components!E3": "out of range",
        "Components!A4": "earlier row has this name",
        "Components!C4": "not a number",
        "Actions!A3": 'Did you mean "Pumpe Süd"?',
        "Studies!C2": "no percent sign",
        "Studies!B2": "needs a running period",
        "Missions!A2": 'Did you mean "Stop"?',
        "Plans!E2": 'Did you mean "Replace"?',
    }
    with pytest.raises(InputError) as error:
        files.load(path)
    found = {p.place.label.split(",")[0]: p.message for p in error.value.problems if p.is_error}
    assert found.keys() == expected.keys()
    assert [cell for cell, cause in expected.items() if cause not in found[cell]] == []
    assert files.read(path)[0].components[1].unparsed == (("scale", "1,234"),)


@pytest.mark.parametrize(
    ("cells", "start", "cause"),
    [
        ({"Components_E1": "Age (days)"}, "Components!E1", "in days, but the project is in h"),
        (
            {"Project_B4": None, "Components_D1": "Scale (y)", "Missions_C1": "Duration (h)"},
            "Missions!C1",
            "Components!D1 is in y",
        ),
        ({"Project_B4": "day", "Components_E1": "Running hours"}, "Components!E1", "the project is in day"),
        ({"Components_D1": "Rate (per 1e6 h)"}, "Components!D1", "scales the numbers"),
        ({"Components_D1": "λ (FIT)"}, "Components!D1", "scales the numbers"),
        ({"Components_D1": "Rate (%/h)"}, "Components!D1", "scales the numbers"),
        ({"Components_D1": "Scale (/h)"}, "Components!D1", "unit of a rate"),
        ({"Components_A5": "Total", "Components_C5": 6, "Components_D5": 9}, "Components, row 5", "row of totals"),
        ({"Actions_D1": "Cost (k€)"}, "Actions!D1", "scales the numbers"),
        ({"Actions_D1": "Cost ($)"}, "Actions!D1", "the project is in EUR"),
        ({"Components_G1": "Rate", "Components_G2": 0.5}, "Components!G2", "contradicts Scale"),
        ({"Components_G1": "Age", "Components_G2": 5}, "Components!G1", "Components!E1 is Age too"),
        ({"Actions_C1": "Effectiveness"}, "Actions, row 1", 'No column is headed "Age factor"'),
        ({"Studies_C1": "Reliability %"}, "Studies!C2", "may mean 0.95 % or 95 %"),
        ({"Plans_B2": None}, "Plans!B2", "empty"),
    ],
)
def test_one_fault_gives_one_message(path, cells, start, cause):
    (message,) = messages(write(path, **cells))
    assert message.startswith(start)
    assert cause in message


def test_a_column_in_another_unit_stays_marked_in_the_project(path):
    project, _ = files.read(write(path, Components_E1="Age (d)"))
    assert project.components[0].unparsed == (("age", "1500.5 (d)"),)


def test_a_zero_stored_by_a_library_that_cannot_calculate_is_no_result(path):
    patch(write(path, Components_E2="=5*5"), COMPONENTS_XML, rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>")
    assert "no stored result" in messages(path)[0]


def test_whatever_is_ignored_or_assumed_is_reported(path):
    sheets = clean_sheets() | {"Linsk": [["From", "To"]], "Voter list": [["Voter"]]}
    write(
        path,
        sheets,
        Components_E1="Aeg",
        Components_H2="note",
        Components_B3="pumps",
        Components_D1="MTTF",
        Project_B2=2,
    )
    warnings = "\n".join(messages(path, "warning"))
    assert "Components!H1: This column has no header" in warnings
    assert 'Voter list: This sheet was ignored. Did you mean "Voters"?' in warnings
    assert 'Components!B3, Subsystem: This was read as "Pumps"' in warnings
    assert "Components!D1: This was read as the mean life" in warnings
    assert [error.split(":")[0] for error in messages(path)] == ["Linsk", "Components!E1"]


def test_a_foreign_currency_sign_or_unit_of_output_is_pointed_out(path):
    write(path, Actions_D2="$5", Components_G1="Capacity (t/h)", Studies_D1="Demand (t/d)")
    assert [warning.split(":")[0] for warning in messages(path, "warning")] == ["Actions!D2, Cost", "Studies!D1"]


def test_links_give_blocks_and_their_faults_have_cells(path):
    links = [
        ["From", "To"],
        ["start", "pumpe süd"],
        ["Pumpe Süd", 101],
        ["START", "007"],
        ["007", "101#2"],
        [101, "End"],
    ]
    project, problems = files.read(write(path, clean_sheets() | {"Links": links}))
    assert project.diagram.blocks == ("Pumpe Süd", "007", "101", "101#2")
    assert [str(p).split(":")[0] for p in problems] == [
        'Links!B4, To "007"',
        'Links!B5, To "101#2"',
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_one_table_as_text(tmp_path, encoding, delimiter):
    rows = [["Equipment list"], [], *clean_sheets()["Components"]]
    text = "\r\n".join(delimiter.join(map(str, row)) for row in rows)
    (path := tmp_path / "plant.csv").write_bytes(
        (text.replace(".", ",") if delimiter == ";" else text).encode(encoding)
    )
    assert files.load(path).components == STATION.components


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Tag;Shape;Scale\nP;2,5;12.000\n", 'plant.csv!C2, Scale: "12.000" may mean 12 or 12000'),
        ("Tag,Shape,Scale,Age\nP,2,1,200,\nQ,2,900,\n", "plant.csv, row 2: It has more cells"),
        ("Tag,Shape,Scale,Age\nP,2,900,5\nQ,2,9", "may be cut short"),
        ("Tag,Subsystem,Shape,Scale\nP,#N/A,2,900\n", "the error #N/A"),
        ('Tag,Shape,Scale\n"P,2,900\nQ,2,900\n', "quotation mark"),
        ("Component,Action,Age factor,Cost\nP,Fix,0,5\n", "holds Actions and no Components"),
    ],
)
def test_text_that_could_be_misread_is_refused(tmp_path, text, cause):
    (path := tmp_path / "plant.csv").write_text(text)
    with pytest.raises(InputError) as error:
        files.load(path)
    assert cause in str(error.value)


def test_a_list_of_mttfs_is_exponential(tmp_path):
    (path := tmp_path / "plant.csv").write_text("sep=;\nTag;MTTF (h)\nP;900\n")
    assert files.load(path) == Project(
        time_unit="h", components=(Component("P", distribution="exponential", scale=900),)
    )


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.xlsx", b"", "empty"),
        ("a.xlsx", b"Dear Sir", "not a workbook"),
        ("a.csv", b"%PDF-1.7\n1 0 obj", "not a workbook"),
        ("a.xls", b"<html><table>", "not a workbook"),
        ("a.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 256)), "not a workbook"),
        ("a.csv", "Tag,Shape\nНасос,2".encode("cp1251"), "Line 2 is not in UTF-8"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        *((f"a.{s}", (DATA / f"station.{s}").read_bytes()[:3000], "cut short") for s in ("xlsx", "xls", "ods")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_file_gets_one_line(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    message = refusal(tmp_path / name)
    assert message.startswith(f'"{name}" cannot be read.')
    assert cause in message
    assert "\n" not in message


def test_missing_newer_and_foreign_files(path, tmp_path):
    assert "does not exist" in refusal(path)
    assert "folder" in refusal(tmp_path)
    assert "format 4" in refusal(write(path, Project_B2=4))
    with pytest.raises(files.OwnLayout, match="Import"):
        files.read(write(path, {"Assets": [["No."], [1]], "Work": [["No."], [1]]}))
    patch(write(path), COMPONENTS_XML, rb"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet')
    assert "XML declarations" in refusal(path)


@pytest.mark.parametrize("count", [5_001, 20_000])
def test_too_many_components_are_refused(tmp_path, count):
    (path := tmp_path / "components.csv").write_text("Tag,MTTF\n" + "".join(f"C{n},9\n" for n in range(count)))
    assert "the limit is 5,000" in refusal(path)


def test_the_unpacked_size_is_limited(path, monkeypatch):
    with zipfile.ZipFile(write(path), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(3_000_000))
    monkeypatch.setattr(formats, "MAX_UNPACKED_BYTES", 2_000_000)
    assert "unpacks to 3 MB; the limit is 2 MB" in refusal(path)


def test_progress_rises_to_one(path):
    shares = []
    files.load(write(path), shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_random_cells_give_a_project_or_located_messages(path):
    chance = random.Random(7)
    junk = [None, "", "x", "*", "END", "auto", -1, 0, 1e308, 2.5, True, "1,234", "Age", "#N/A", "=A1", "gamma(0, 1)"]
    for _ in range(60):
        sheets = clean_sheets()
        for _ in range(4):
            row = chance.choice(sheets[chance.choice(list(sheets)[1:])])
            row[chance.randrange(len(row))] = chance.choice(junk)
        for problem in files.read(write(path, sheets))[1]:
            assert "!" in problem.place.label or ", row " in problem.place.label, problem


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_damaged_files_give_a_project_or_a_message(tmp_path, suffix):
    chance, source, path = random.Random(3), DATA / f"station.{suffix}", tmp_path / f"damaged.{suffix}"

    def damaged(data):
        data = bytearray(data)
        places = [n for n, byte in enumerate(data) if suffix == "xls" or chr(byte).isdigit()]
        for place in chance.sample(places, min(2, len(places))):
            data[place] = chance.choice(b"09-Ae\x00\xff" if suffix == "xls" else b"09-Ae")
        return bytes(data)

    refused = 0
    for _ in range(40):
        if suffix == "xls":
            path.write_bytes(damaged(source.read_bytes()))
        else:
            with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w") as new:
                for name in old.namelist():
                    new.writestr(name, damaged(old.read(name)) if chance.random() < 0.3 else old.read(name))
        try:
            files.load(path)
        except InputError:
            refused += 1
    assert 0 < refused < 40


def test_format_3_reads_the_words_of_the_window_and_names_them_in_a_message(path):
    words = {"Missions_B1": "Stop length (h)", "Missions_C1": "Period length", "Plans_C1": "Before period"}
    assert files.read(write(path, Project_B2=3, Studies_B2="Next stop", **words)) == (STATION, [])
    for cells, header in ((words, "Stop length"), ({}, "Break before")):
        (problem,) = files.read(write(path, Project_B2=3, Missions_B2=-1, **cells))[1]
        assert problem.place.label == f"Missions!B2, {header}"


@pytest.mark.parametrize("version", [1, 2, None])
def test_an_older_workbook_keeps_its_figures_beside_a_column_in_the_words_of_the_window(path, version):
    cells = {"Project_B2": version} if version else {"Project_A2": None, "Project_B2": None}
    project, (warning,) = files.read(write(path, Missions_B1="Stop length", **cells))
    assert project.studies[0].missions[0].break_before is None
    assert "Stop length" in str(warning) and "belongs to format 3" in warning.message
