from dataclasses import replace
from datetime import datetime, timedelta

import openpyxl
import pytest

from selmaint_engine import files
from selmaint_engine.files import project_file
from selmaint_engine.files.workbook import layout
from selmaint_engine.model import Action, Component, InputError, Mission, Plan, PlanRow, Project, Study
from selmaint_engine.model.limits import MAX_EVENTS
from selmaint_engine.model.rows import Crew, Event, Part
from tests.engine.file_samples import DATA, clean_sheets, write

# Every field that format 2 added, set somewhere and left at its default elsewhere.
EVERYTHING = Project(
    name="Works",
    time_unit="h",
    components=(
        Component(
            "Pump",
            shape=2.0,
            scale=9000.0,
            type="Pumps",
            life_limit=20000.0,
            hazard_multiplier=1.25,
            shape_error=0.1,
            scale_error=0.2,
            error_correlation=-0.5,
        ),
        Component("Fan", shape=1.5, scale=4000.0),
    ),
    actions=(
        Action("Pump", "Replace", age_factor=0.0, cost=1.0, crew="Mech", people=2, part="Rotor", placeholder_cost=1.0),
        Action("Fan", "Replace", age_factor=0.0, cost=70.0),
    ),
    crews=(Crew("Mech", 3, 65.5), Crew("Elec", 1)),
    parts=(Part("Rotor", 1, 500.0), Part("Seal", 0)),
    studies=(
        Study(
            "Year",
            "missions",
            required_reliability=0.9,
            missions=(
                Mission(None, 24.0, date=datetime(2025, 4, 30, 6), stop_cost=10.0, budget=900.0),
                Mission(1000.0, 24.0, date=datetime(2025, 9, 1)),
            ),
            plans=(Plan("Usual", (PlanRow(1.0, "Pump", "Replace", start=2.5),)),),
            stop_cost=100.0,
            outage_cost=5000.0,
            discount_rate=0.08,
            confidence=0.9,
            start_date=datetime(2025, 4, 30, 6),
        ),
    ),
    history=(
        Event("Pump", "installed", datetime(2019, 3, 1)),
        Event("Pump", "Replace", datetime(2021, 12, 31, 23, 59, 59), cost=1200.5, duration=8.0, reference="004711"),
        Event("Pump", "seen", datetime(2022, 1, 1, 0, 0, 0, 250_000)),
        Event("Fan", "failure", time=1500.5),
        Event("Fan", "seen", unparsed=(("date", "03/04/soon"),)),
    ),
    today=datetime(2025, 4, 1),
    records_begin=datetime(2020, 1, 1, 6),
    applied_history="0123456789e12345",
)


def test_format_2_opens_as_it_was_saved():
    assert files.load(DATA / "format-2.selmaint") == EVERYTHING


@pytest.mark.parametrize("name", ["p.selmaint", "p.xlsx"])
@pytest.mark.parametrize("begin", [EVERYTHING.records_begin, 1500.5, 0.0, None])
def test_format_2_survives_both_kinds_of_file(tmp_path, name, begin):
    project = replace(EVERYTHING, records_begin=begin)
    files.save(project, tmp_path / name)
    assert files.read(tmp_path / name)[0] == project


def test_dates_are_written_as_date_cells(tmp_path):
    files.save(EVERYTHING, path := tmp_path / "p.xlsx")
    book = openpyxl.load_workbook(path)
    assert book["History"]["B3"].value == datetime(2021, 12, 31, 23, 59, 59)
    assert dict(book["Project"].values)["Today"] == datetime(2025, 4, 1)
    assert book["Project"]["B2"].value == 2


def test_runs_stored_by_the_first_release_stay_current_with_their_proofs(tmp_path):
    project = files.load(DATA / "format-1-runs.selmaint")
    files.save(project, tmp_path / "again.selmaint")
    for opened in (project, files.load(tmp_path / "again.selmaint")):
        proofs = [(study.runs[0].status, round(study.runs[0].bound, 2)) for study in opened.studies]
        assert proofs == [("optimal", 200), ("feasible", 255.22)]
        assert all(study.runs[0].fingerprint == opened.fingerprint(study) for study in opened.studies)


def test_a_plain_plant_is_written_in_format_1_and_the_template_is_as_plain(tmp_path):
    files.save(files.load(write(tmp_path / "in.xlsx")), tmp_path / "out.xlsx")
    files.write_template(tmp_path / "template.xlsx")
    for name, version in (("out.xlsx", 1), ("template.xlsx", 3)):
        book = openpyxl.load_workbook(tmp_path / name)
        assert book["Project"]["B2"].value == version
        assert not {"Crews", "Parts", "History"} & set(book.sheetnames)
        assert book["Components"][1][-1].value == "Repair cost"
        assert book["Actions"][1][-1].value == "Duration"


def _with_column(sheets, name, header, *cells):
    for row, cell in zip(sheets[name], (header, *cells), strict=True):
        row.append(cell)
    return sheets


_OWN = {
    "diary": lambda s: s | {"History": [["Version", "Date", "Change"], [1, datetime(2024, 1, 5), "First issue"]]},
    "log": lambda s: s | {"History": [["Component", "Date", "Event"], ["101", "last spring", "Leak at the gland"]]},
    "stores": lambda s: s | {"Parts": [["Name", "On hand", "Bin"], ["Seal", 4, "A7"]]},
    "stock in words": lambda s: s | {"Parts": [["Part", "Stock"], ["Seal", "plenty"]]},
    "rota": lambda s: s | {"Crews": [["Name", "Phone"], ["Early shift", "123"]]},
    "crew": lambda s: _with_column(s, "Actions", "Crew", "Mech", "Contractor"),
    "people": lambda s: _with_column(s, "Actions", "People", "two fitters", 0),
    "part": lambda s: _with_column(s, "Actions", "Part", "4711", "Gland"),
    "type": lambda s: _with_column(s, "Components", "Type", "#N/A", "Pump", "Valve"),
    "date": lambda s: _with_column(s, "Missions", "Date", "week 14"),
    "start": lambda s: _with_column(s, "Plans", "Start", datetime(2024, 4, 2)),
    "confidence": lambda s: _with_column(s, "Studies", "Confidence", "high"),
}


@pytest.mark.parametrize("change", _OWN)
def test_a_format_1_workbook_keeps_its_own_sheets_and_columns_to_itself(tmp_path, change):
    project, problems = files.read(write(tmp_path / "own.xlsx", _OWN[change](clean_sheets())))
    assert project == files.load(write(tmp_path / "plain.xlsx"))
    assert [(problem.severity, "was ignored" in problem.message) for problem in problems] == [("warning", True)]


@pytest.mark.parametrize("change", ["log", "stock in words", "crew", "date", "confidence"])
def test_in_format_2_the_same_faults_are_errors(tmp_path, change):
    with pytest.raises(InputError):
        files.load(write(tmp_path / "p.xlsx", _OWN[change](clean_sheets()), Project_B2=2))


def test_crews_that_actions_name_are_read_in_any_format_and_their_slips_are_errors_but_in_format_1(tmp_path):
    sheets = _with_column(clean_sheets(), "Actions", "Crew", "mech", "Mech") | {
        "Crews": [["Crew", "People"], ["Mech", 2]]
    }
    assert [action.crew for action in files.load(write(tmp_path / "p.xlsx", sheets)).actions] == ["Mech", "Mech"]
    with pytest.raises(InputError, match="Crews!B2"):
        files.load(write(tmp_path / "p.xlsx", sheets, Crews_B2="some", Project_B2=None))
    assert files.load(write(tmp_path / "p.xlsx", sheets, Crews_B2="some")) == files.load(write(tmp_path / "q.xlsx"))


def test_a_lone_sheet_of_components_may_be_named_parts(tmp_path):
    assert len(files.load(write(tmp_path / "p.xlsx", {"Parts": clean_sheets()["Components"]})).components) == 3


def test_a_long_history_is_refused_unless_it_is_the_users_own(tmp_path, monkeypatch):
    monkeypatch.setitem(layout.MOST_ROWS, "History", 5)
    sheets = clean_sheets() | {"History": [["Component", "Time", "Event"], *[["101", 5, "seen"]] * 6]}
    assert not files.load(write(tmp_path / "p.xlsx", sheets)).history
    with pytest.raises(InputError, match="History has too many rows; the limit is 5"):
        files.load(write(tmp_path / "p.xlsx", sheets, Project_B2=2))


def test_a_bad_date_setting_names_its_cell(tmp_path):
    sheets = clean_sheets()
    sheets["Project"].append(["Today", "03/04/2025"])
    sheets["Project"][1][1] = 2
    with pytest.raises(InputError, match=r"Project!B6.*3 Apr 2025 or 4 Mar 2025"):
        files.load(write(tmp_path / "p.xlsx", sheets))


def test_the_longest_history_fits_a_project_file(tmp_path):
    day, count = datetime(2020, 1, 1), 200
    events = tuple(
        Event("Pump 12, east", "Replace", day + timedelta(n), 1.5, 2.5, 3.5, "WO-1234567") for n in range(count)
    )
    files.save(Project(history=events), path := tmp_path / "p.selmaint")
    data, times = path.read_bytes(), MAX_EVENTS / count
    assert project_file._values_in(data) * times < project_file.MAX_VALUES / 2
    assert len(data) * times < project_file.MAX_UNPACKED_BYTES / 2


def test_a_cell_is_measured_as_excel_measures_it(tmp_path):
    with pytest.raises(InputError, match="would have 40,000 characters"):
        files.save(Project(components=(Component("P", "🔧" * 20_000),)), tmp_path / "p.xlsx")
