"""Ordinary plant files that could be misread: each gives the right value, or an error that names the remedy."""

import math
import struct
import zipfile
from datetime import datetime, timedelta

import pytest
from openpyxl.utils.datetime import MAC_EPOCH
from scipy import stats

import selmaint_engine as sm
from selmaint_engine import files
from selmaint_engine.cli import main
from selmaint_engine.files.formats import read_sheets, sheet_from_text
from selmaint_engine.files.formats.error_codes import is_error_code
from selmaint_engine.files.formats.raw import Fault
from selmaint_engine.files.importing.mapping import import_table
from selmaint_engine.files.parsing.headers import guess_mapping
from selmaint_engine.model import Component, Diagram, Link, Mission, Plan, Project, Study
from selmaint_engine.model.columns import COMPONENTS
from tests.engine.file_samples import DATA, clean_sheets, patch, workbook, write


@pytest.fixture
def read(tmp_path):
    """Reads two pumps with the given further columns. Gives the components, the errors and the warnings."""

    def read(columns, *, title=None, choices=(), law=(("Shape", 2), ("Scale", 900))):
        columns = {"Tag": ("A", "B"), "Subsystem": ("S", "S")} | {name: (v, v) for name, v in law} | columns
        rows = [[title], list(columns), *zip(*columns.values(), strict=True)]
        lines = ("\t".join("" if cell is None else str(cell) for cell in row) for row in rows)
        (path := tmp_path / "plant.tsv").write_text("\n".join(lines), encoding="utf-8")
        project, problems = files.read(path, columns=choices)
        errors, warnings = (" ".join(str(p) for p in problems if p.is_error == wanted) for wanted in (True, False))
        return project.components, errors, warnings

    return read


@pytest.mark.parametrize(
    ("header", "up", "down"),
    [
        ("State (1 = not working)", 0, 1),
        ("State (0 = in service)", 0, 1),
        ("Status [1: out of order, 0: OK]", 0, 1),
        ("State (1=down 0=up)", 0, 1),
        ("State (0/1 = working/failed)", 0, 1),
        ("State (1 if broken, else 0)", 0, 1),
        ("State (1 means faulty)", 0, 1),
        ("State (not running?)", "no", "yes"),
        ("State (1 = not failed)", 1, 0),
        ("State (1 = running; 2 = failed)", 1, 2),
        ("Status (A = available, U = unavailable)", "A", "U"),
        ("State (x = failed)", None, "x"),
        ("State (x = working, blank = failed)", "x", None),
        ("State: 1 = failed", 0, 1),
        ("Failed (1 = no)", 1, 0),
        ("Failed (Y/N)", "N", "Y"),
        ("Failed", None, "x"),
        ("State (0/1)", 1, 0),
        ("State (as of March)", "in service", "not working"),
    ],
)
def test_a_legend_is_understood_whole(read, header, up, down):
    components, errors, warnings = read({header: (up, down)})
    assert ([c.failed for c in components], errors, warnings) == ([False, True], "", "")


@pytest.mark.parametrize(
    "header",
    [
        "State (1 = needs attention)",
        "State (1 = failed, 0 = standby)",
        "State (working/failed)",
        "State (inverted)",
        "State (1 = failed last year)",
        "State (1 = failed, 1 = working)",
    ],
)
def test_any_other_legend_is_an_error_that_can_be_settled(read, header):
    assert f'--column "Failed={header}"' in read({header: (0, 1)})[1]
    components, errors, _ = read({header: (0, 1)}, choices=[f"Failed={header}"])
    assert ([c.failed for c in components], errors) == ([False, True], "")


def test_a_code_that_the_legend_lacks_is_an_error(read):
    assert '"0" is not known' in read({"State (1 = failed, 2 = working)": (0, 1)})[1]


@pytest.mark.parametrize(
    ("title", "failed"),
    [("State: 1 = failed, 0 = working", True), ("Pumps (1 = down)", True), ("Unit 1 - running hours", False)],
)
def test_a_legend_in_a_title_counts(read, title, failed):
    components, errors, _ = read({"State": (0, 1)}, title=title)
    assert (errors, components[1].failed) == ("", failed)


@pytest.mark.parametrize("title", ["1 = awaiting parts", "Failed units are marked 1"])
def test_a_title_that_is_not_understood_is_an_error(read, title):
    assert "legend" in read({"State": (0, 1)}, title=title)[1]


@pytest.mark.parametrize("header", ["Scale (MTBF)", "MTTF (η)"])
def test_a_header_that_names_both_the_scale_and_the_mean_is_a_question(read, header):
    assert "names both" in read({}, law=(("Shape", 2), (header, 900)))[1]
    assert read({}, law=(("Shape", 1), (header, 900)))[1] == ""
    components, errors, _ = read({}, law=(("Shape", 2), (header, 900)), choices=[f"Scale={header}"])
    assert (components[0].scale, errors) == (900, "")


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        ({"Qty": (2, 1)}, "quantity other than 1"),
        ({"No. of units": (1, 2)}, "quantity other than 1"),
        ({"Quantity (pcs)": ("3x", "1x")}, "quantity other than 1"),
        ({"Location": (150, 0)}, "location other than 0"),
        ({"Weibull γ (h)": (150, 150)}, "location other than 0"),
        ({"Location parameter": (0, 20)}, "location other than 0"),
        ({"Failure-free time (h)": (0, 20)}, "location other than 0"),
        ({"Out of order": ("no", "yes")}, "looks like State"),
        ({"Today": ("running", "down")}, "looks like State"),
        ({"Age today": (5, 6)}, "looks like Age"),
        ({"Run hours": (5, 6)}, "looks like Age"),
        ({"Zustand (1 = defekt)": (0, 1)}, "looks like State"),
        ({"Units installed": ("two", "one")}, "quantity other than 1"),
        ({"Aeg": (5, 6)}, "looks like Age"),
        ({"Voting": ("2oo2", "2oo2")}, "looks like Needed"),
    ],
)
def test_an_unread_column_that_could_change_the_answer_is_an_error(read, column, cause):
    [header] = column
    errors = read(column)[1]
    assert cause in errors and f'--column "Ignore={header}"' in errors
    assert read(column, choices=[f"Ignore={header}"])[1:] == ("", "")


@pytest.mark.parametrize(
    "column",
    [
        {"Qty": (1, 1)},
        {"Location": ("Hall 1", "Hall 2")},
        {"γ": (0, 0)},
        {"No.": (1, 2)},
        {"N": (1, 2)},
        {"Page": (4, 9)},
        {"Age limit": (4, 9)},
        {"Site": ("North", "South")},
    ],
)
def test_notes_and_labels_are_no_errors(read, column):
    assert read(column)[1] == ""


def test_two_aliases_for_one_role_are_a_question(read):
    columns = {"Running hours": (5, 6), "Effective age": (1, 2)}
    assert "--column" in read(columns)[1]
    components, errors, _ = read(columns, choices=["Age=running hours"])
    assert ([c.age for c in components], errors) == ([5, 6], "")
    assert read({"Status": ("Approved", "Draft"), "Condition": ("up", "down")})[0][1].failed


def test_k_beside_lambda_is_pointed_out_and_can_be_settled(read):
    law = (("k", 2), ("λ", 12))
    assert "Weibull's scale and shape" in read({}, law=law)[2]
    components, errors, warnings = read({}, law=law, choices=["Shape=k", "Scale=λ"])
    assert (components[0], errors, warnings) == (Component("A", subsystem="S", shape=2, scale=12), "", "")


@pytest.mark.parametrize("text", ["1oo2", "1 of 2", "1/2", "1 out of 2", "1-out-of-2", "1OO2"])
def test_k_out_of_n_is_read_and_checked(read, text):
    components, errors, _ = read({"Needed": (text, text)})
    assert (components[0].needed, errors) == (1, "")
    assert 'the subsystem "S" has 2 components' in read({"Needed": (text.replace("2", "3"), None)})[1]


@pytest.mark.parametrize("header", ["MTBF (h)", "MTTF", "Mean life"])
@pytest.mark.parametrize("law", ["weibull", "gamma", "lognormal"])
def test_a_mean_life_beside_a_shape_becomes_the_scale(read, header, law):
    (first, _), errors, warnings = read({}, law=(("Law", law), ("Shape", 1.7), (header, 900)))
    reference = {"weibull": stats.weibull_min, "gamma": stats.gamma, "lognormal": stats.lognorm}[law]
    assert reference(1.7, scale=first.scale).mean() == pytest.approx(900)
    assert not errors and "converted to each law's scale" in warnings


def test_a_merged_mean_life_uses_the_projects_shape_and_says_so_afterwards():
    sheet = sheet_from_text("Tag\tMTBF\nA\t900")
    project = Project(components=(Component("A", shape=2.0, scale=5.0),))
    result = import_table(project, sheet, COMPONENTS, guess_mapping(sheet, COMPONENTS), merge=True)
    assert result.project.components[0].scale == pytest.approx(900 / math.gamma(1.5))
    assert "mean life" in result.doubts[0].message


def test_the_remedy_for_a_two_way_tie_is_exact():
    links = [("START", "A"), ("START", "B"), ("A", "E"), ("B", "F"), ("E", "C"), ("F", "D"), ("C", "END"), ("D", "END")]
    study = Study("S", "next-break", required_reliability=0.5, missions=(Mission(1.0),), plans=(Plan("None"),))
    components = tuple(Component(name, distribution="exponential", rate=math.log(2)) for name in "ABCDEF")

    def plant(*more):
        blocks = tuple(sorted({node for link in (*links, *more) for node in link} - {"START", "END"}))
        diagram = Diagram(blocks, links=tuple(Link(*link) for link in (*links, *more)))
        return Project(components=components, diagram=diagram, studies=(study,))

    [error] = [p.message for p in sm.check(plant(("E", "F"), ("F", "E"))) if p.is_error]
    assert "replace E → F with E → F#2, F#2 → D" in error and "replace F → E with F → E#2, E#2 → C" in error
    mended = plant(("E", "F#2"), ("F#2", "D"), ("F", "E#2"), ("E#2", "C"))
    paths = [set(path) for path in ("AEC", "BFD", "AEFD", "BFEC")]
    states = [{name for bit, name in enumerate("ABCDEF") if number >> bit & 1} for number in range(64)]
    exact = sum(any(path <= state for path in paths) for state in states) / 64
    assert sm.evaluate(mended, "S", "None").reliability == pytest.approx(exact)


def test_error_codes_of_any_language_are_no_names(read):
    codes = ["#NV", "#N/D", "#CALC!", "Err:502", "#WERT!", "#¡DIV/0!", "#NOM?", "#Н/Д", "#ЗНАЧ!", "Fehler:522", "####"]
    assert [code for code in codes if not isinstance(sheet_from_text(code).rows[0][0], Fault)] == []
    assert [name for name in ("#1", "#2 pump", "#A", "Pump#2", "#Why?", "Err") if is_error_code(name)] == []
    assert "the error #NV" in read({"Subsystem": ("#NV", "#NV")})[1]
    assert read({"Notes": ("#NV", "fine")})[1] == ""


def _ods(path, cell, styles=""):
    row = "<table:table-row>{}</table:table-row>".format
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'.format
    rows = row("".join(map(text, ("Tag", "MTTF (h)", "Age")))) + row(text("A") + text("900") + cell)
    table = f'<table:table table:name="Components" table:style-name="t">{rows}</table:table>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<all>{styles}<office:spreadsheet>{table}</office:spreadsheet></all>")
    return files.read(path)


def test_ods_errors_durations_and_hidden_sheets(tmp_path):
    path = tmp_path / "plant.ods"
    zero = '<table:table-cell office:value-type="float" office:value="0" table:formula="of:=1/0">{}</table:table-cell>'
    assert "the error #DIV/0!" in _ods(path, zero.format("<text:p>#DIV/0!</text:p>"))[1][0].message
    assert "Recalculate Hard" in _ods(path, zero.format(""))[1][0].message
    assert _ods(path, zero.format("<text:p>0</text:p>"))[1] == []
    hiding = '<style:style style:name="t"><style:table-properties table:display="false"/></style:style>'
    project, [warning] = _ods(path, '<table:table-cell office:value-type="time" office:time-value="PT36H30M"/>', hiding)
    assert project.components[0].age == 36.5 and "is hidden" in warning.message


@pytest.mark.parametrize("stored", [b"0", b"0.0", b"0E0"])
def test_an_uncalculated_zero_is_no_result(tmp_path, stored):
    path = write(tmp_path / "plant.xlsx", Components_E2="=5*5")
    patch(path, "xl/worksheets/sheet2.xml", rb"</f><v ?/>|</f><v></v>", b"</f><v>" + stored + b"</v>")
    assert "Recalculate Hard" in files.read(path)[1][0].message


def test_an_xls_that_no_spreadsheet_calculated(tmp_path):
    data = (DATA / "station.xls").read_bytes()
    data = data.replace("Summary".encode("utf-16-le"), "Nothing".encode("utf-16-le"))
    (path := tmp_path / "plant.xls").write_bytes(data)
    assert files.read(path)[1] == []
    path.write_bytes(data.replace(struct.pack("<d", 24000), bytes(8)))
    assert any("The formula has no stored result" in problem.message for problem in files.read(path)[1])


def test_macro_entries_hidden_sheets_and_1904_dates(tmp_path):
    book = workbook(clean_sheets())
    book["Actions"].sheet_state = "hidden"
    book.epoch = MAC_EPOCH
    book["Components"]["C2"] = datetime(2024, 5, 2)
    book.save(path := tmp_path / "plant.xlsm")
    patch(path, "xl/workbook.xml", b"</sheets>", b'<sheet name="Module1" sheetId="9" r:id=""/></sheets>')
    assert len(read_sheets(path)) == len(clean_sheets())
    date, hidden = files.read(path)[1]
    assert "2024-05-02" in date.message and str(hidden).startswith("Actions: This sheet is hidden")


@pytest.mark.parametrize(("unit", "duration"), [("h", 36.5), ("days", 36.5 / 24), ("cycles", None)])
def test_elapsed_time_is_a_duration_in_a_known_unit(tmp_path, unit, duration):
    path = write(tmp_path / "plant.xlsx", Project_B4=unit, Actions_E2=timedelta(hours=36.5), Actions_E3="36:30")
    project, problems = files.read(path)
    assert len(problems) == (0 if duration else 2)
    assert [action.duration for action in project.actions] == [pytest.approx(duration or 0)] * 2


def test_check_shows_the_reading_and_takes_choices(tmp_path, capsys):
    path = str(write(tmp_path / "plant.xlsx", Components_E1="Meter"))
    assert main(["check", path, "--column", "Age=Meter"]) == 0
    shown = capsys.readouterr().out
    assert 'Components: Read "Meter" as Age; Component, Subsystem' in shown and "2 working and 1 down: 007" in shown
    assert main(["check", path, "--column", "Age=Clock"]) == 2
    assert "fits no sheet" in capsys.readouterr().err
    clean = files.load(write(tmp_path / "clean.xlsx"))
    assert files.read(path, columns=["Components!Age=E"])[0] == clean


@pytest.mark.parametrize(
    ("header", "agrees"),
    [
        ("Age factor (0 = as good as new, 1 = as bad as old)", True),
        ("Age factor (new: 0)", True),
        ("Age factor (0 to 1)", True),
        ("Age factor (1 = as good as new)", False),
        ("Age factor (0 = no effect)", False),
        ("Age factor (1 = best)", False),
    ],
)
def test_a_legend_on_a_factor_must_agree_with_it(tmp_path, header, agrees):
    problems = files.read(write(tmp_path / "plant.xlsx", Actions_C1=header))[1]
    assert ["legend" in problem.message for problem in problems] == ([] if agrees else [True])


def test_a_unit_typed_after_a_number_must_be_the_columns(read):
    components, errors, _ = read({"Age (h)": ("5 h", "6.5 hours")})
    assert ([c.age for c in components], errors) == ([5, 6.5], "")
    assert "not a plain number" in read({"Age (h)": ("5 h", "6 days")})[1]


@pytest.mark.parametrize(
    "title", ["Zero means working", "State 1 is out of service", "The flag is set for failed units", "0 is healthy"]
)
def test_a_title_that_turns_the_states_round_in_loose_words(read, title):
    components, errors, _ = read({"State": (0, 1)}, title=title)
    assert "legend" in errors or [component.failed for component in components] == [False, True]


@pytest.mark.parametrize(
    "columns", [{"State: failed": (0, 1)}, {"State": (0, 1), "Legend": ("1 = failed", "0 = working")}]
)
def test_a_legend_with_no_brackets_or_in_a_column_of_its_own(read, columns):
    components, errors, _ = read(columns)
    assert not errors and [component.failed for component in components] == [False, True]


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("Voting", ("2/2", "2/2"), "looks like Needed"),
        ("Units required", (2, 2), "looks like Needed"),
        ("Hours since overhaul", (100, 250), "looks like Age"),
        ("Zustand", (1, 0), "looks like State"),
        ("Tripped", (0, 1), "looks like State"),
        ("Number of pumps", (2, 1), "quantity other than 1"),
        ("Qty fitted", (2, 1), "quantity other than 1"),
        ("Threshold time", (100, 0), "location other than 0"),
        ("Subsystem", ("#Error", "#Div/0!"), "holds the error"),
    ],
)
def test_other_wordings_of_columns_that_change_the_answer(read, header, cells, cause):
    assert cause in read({header: cells})[1]


def test_labels_that_only_resemble_them_pass(read):
    columns = {"Size": ("1/2", "3/4"), "Required": (1, 1), "Number of stages": (3, 5), "Notes": ("Tank 1 = north", "")}
    assert read(columns | {"State": (1, 0), "Fault flag": ("a", "b")}, title="Running pumps of line 1")[1] == ""
    assert read({"State": (1, 0), "Shift": (1, 3)}, title="Boiler 1 failure study")[1] == ""


@pytest.mark.parametrize(("yes", "no"), [("ja", "nein"), ("oui", "non"), ("sí", "no"), ("WAHR", "FALSCH")])
def test_yes_and_no_are_the_same_words_as_in_life_data(read, yes, no):
    components, errors, warnings = read({"Failed": (no, yes), "Age (Stunde)": (5, 6), "Life limit (h)": (9, 9)})
    assert ([c.failed for c in components], errors, warnings) == ([False, True], "", "")
