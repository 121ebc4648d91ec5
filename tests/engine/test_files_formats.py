"""The format that a workbook states decides what is read, and no extra column stops one of format 1."""

import random
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

import selmaint_engine as sm
from selmaint_engine import files
from selmaint_engine.analysis.close_out.approving import signed
from selmaint_engine.model import Component, Event, InputError, Project, Study
from selmaint_engine.model.columns import SETTINGS, TABLES
from tests.engine.file_samples import DATA, clean_sheets, write

_OWN_HEADERS = {
    "Components": ["Location", "Quantity", "Age notes", "Threshold", "Voting", "Mean life", "Current state", "Bin"],
    "Actions": ["Duration notes", "Applies too", "Contractor"],
    "Studies": ["Budget owner", "Demand note", "Objective set by"],
    "Missions": ["Break before lunch", "Planner"],
    "Plans": ["Approved by"],
}
_VALUES = [
    *([1, 2, 3], [0.5, 0.25], [4000, 90000], [-3, 12], ["ask the maker", 50000], ["Mech", "Elec"], ["yes", "no"]),
    *([datetime(2024, 4, 2)], ["week 14"], ["failed", "working"], ["2oo3"], ["#N/A"], [None, 7]),
]
_OWN_SHEETS = {
    "Crews": [["Crew", "People"], ["Mech", 2], ["Elec", "some"]],
    "Parts": [["Part", "Stock"], ["Mech", 2], ["Elec", 0]],
    "History": [["Component", "Date", "Event"], ["101", "last spring", "failure"]],
    "Protections": [["Protection", "PFD limit"], ["Guard", "n/a"]],
    "Work": [["Job", "Duration"], ["Paint", "a week"]],
    "Linsk": [["From", "To"]],
}


def with_column(sheets, name, header, *cells):
    sheets[name][0].append(header)
    for number, row in enumerate(sheets[name][1:]):
        row.append(cells[number % len(cells)])
    return sheets


def with_extras(rng):
    """The clean workbook with things that the first release ignored, and the name of each."""
    sheets = clean_sheets()
    added = []
    for name, own in _OWN_HEADERS.items():
        later = [column.header for column in TABLES[name].columns if column.since > 1]
        for header in rng.sample([*own, *later], rng.choice((0, 1, 1, 2))):
            cells = rng.choice(_VALUES)
            with_column(sheets, name, header, *cells)
            if cells[0] is not None:
                added.append(header)
    for name in rng.sample(sorted(_OWN_SHEETS), rng.choice((0, 1, 2))):
        sheets[name] = _OWN_SHEETS[name]
        added.append(name)
    for setting in rng.sample([setting for setting in SETTINGS if setting.since > 1], rng.choice((0, 0, 1))):
        sheets["Project"].append([setting.header, rng.choice([7, "soon", "03/04/2025", datetime(2024, 4, 2)])])
        added.append(setting.header)
    return sheets, added


def _of_format_1(project):
    """The project without all that later formats added."""

    def cleared(name, row):
        table = TABLES[name]
        return replace(row, **{column.field: table.default(column) for column in table.columns if column.since > 1})

    def study_of(study):
        missions = tuple(cleared("Missions", mission) for mission in study.missions)
        plans = tuple(replace(plan, rows=tuple(cleared("Plans", row) for row in plan.rows)) for plan in study.plans)
        return replace(cleared("Studies", study), missions=missions, plans=plans)

    components = tuple(cleared("Components", row) for row in project.components)
    actions = tuple(cleared("Actions", row) for row in project.actions)
    studies = tuple(map(study_of, project.studies))
    return Project(project.name, project.time_unit, project.currency, components, actions, studies=studies)


@pytest.mark.parametrize("seed", range(40))
def test_nothing_extra_stops_a_format_1_workbook_or_passes_in_silence(tmp_path, seed):
    sheets, added = with_extras(random.Random(seed))
    project, problems = files.read(write(tmp_path / "own.xlsx", sheets))
    assert [str(problem) for problem in problems if problem.is_error] == []
    assert _of_format_1(project) == files.load(write(tmp_path / "plain.xlsx"))
    assert [name for name in added if not any(name in str(problem) for problem in problems)] == []


def test_format_1_reads_the_sound_column_of_format_2_beside_the_faulty_one(tmp_path):
    sheets = with_column(clean_sheets(), "Components", "Life limit", 50000, "ask the maker")
    project, problems = files.read(write(tmp_path / "p.xlsx", with_column(sheets, "Studies", "Stop cost", 30)))
    assert (project.components[0].life_limit, project.studies[0].stop_cost) == (None, 30)
    assert '"Life limit" was ignored' in problems[0].message
    assert '"Stop cost" was read' in problems[1].message


@pytest.mark.parametrize(("note", "failed"), [("1 = failed", ["Pumpe Süd", "101"]), ("1 = awaiting parts", ["007"])])
def test_in_format_1_a_note_on_the_states_is_named_and_stops_nothing(tmp_path, note, failed):
    path = write(tmp_path / "p.xlsx", Components_F2=1, Components_F3=0, Components_F4=1, Components_H2=note)
    project, problems = files.read(path)
    assert [component.name for component in project.components if component.failed] == failed
    assert {problem.severity for problem in problems if note in problem.message} == {"warning"}


def test_format_1_chooses_between_two_aliases_as_the_first_release_did(tmp_path):
    sheets = with_column(clean_sheets(), "Components", "Current age", 7)
    path = write(tmp_path / "p.xlsx", sheets, Components_E1="Running hours")
    assert [component.age for component in files.load(path).components] == [7, 7, 7]
    with pytest.raises(InputError, match="is Age too"):
        files.load(write(path, sheets, Components_E1="Running hours", Project_B2=2))


@pytest.mark.parametrize("version", [None, 1, 2])
def test_an_older_workbook_keeps_its_figures_and_names_what_format_3_would_read(tmp_path, version):
    sheets = with_column(clean_sheets(), "Components", "Repair time", 24)
    sheets["Protections"] = [["Protection"], ["Trip"]]
    opened = files.open_file(path := write(tmp_path / "p.xlsx", sheets, Project_B2=version))
    assert opened.project == files.load(write(tmp_path / "plain.xlsx"))
    assert opened.newer == ("Repair time", "Protections")
    assert [(p.severity, "set Format to 3" in p.message) for p in opened.problems] == [("warning", True)] * 2
    newest = files.open_file(path, newest=True).project
    assert (newest.components[0].repair_time, newest.protections[0].name) == (24, "Trip")
    assert files.read(path, columns=["Repair time=Repair time"])[0].components[0].repair_time == 24


@pytest.mark.parametrize(("version", "figures"), [(None, (0.95, None)), (1, (0.95, None)), (3, (None, 0.95))])
def test_required_availability_was_an_alias_before_format_3(tmp_path, version, figures):
    study = files.read(write(tmp_path / "p.xlsx", Studies_C1="Required availability", Project_B2=version))[0].studies[0]
    assert (study.required_reliability, study.required_availability) == figures


@pytest.mark.parametrize(
    ("project", "version"),
    [
        (Project(components=(Component("P"),)), 1),
        (Project(components=(Component("P", life_limit=5.0),)), 2),
        (Project(components=(Component("P", running_share=0.5),)), 3),
        (Project(components=(Component("P"),), history=(Event("P", "retired", time=5.0),)), 3),
        (Project(components=(Component("P"),), studies=(Study("S", "intervals"),)), 3),
    ],
)
def test_a_workbook_is_written_in_the_oldest_format_that_holds_it(tmp_path, project, version):
    files.save(project, path := tmp_path / "p.xlsx")
    assert openpyxl.load_workbook(path)["Project"]["B2"].value == version


def test_later_columns_stay_out_of_sight_until_they_are_used():
    later = [column for table in TABLES.values() for column in table.columns if column.since > table.since]
    assert later
    assert [column.header for column in later if not column.rare] == []


def test_the_sample_of_format_3_uses_all_that_the_format_has():
    project = files.load(DATA / "format-3.selmaint")
    rows = {table.name: getattr(project, table.held_in) for table in TABLES.values() if table.held_in} | {
        "Links": project.diagram.links,
        "Voters": project.diagram.voters,
        "Studies": project.studies,
        "Missions": [mission for study in project.studies for mission in study.missions],
        "Plans": [row for study in project.studies for plan in study.plans for row in plan.rows],
    }
    unused = [
        f"{table.name}, {column.header}"
        for table in TABLES.values()
        for column in table.columns
        if column.since <= 3 and all(getattr(row, column.field) == table.default(column) for row in rows[table.name])
    ]
    assert unused + [setting.header for setting in SETTINGS if not getattr(project, setting.field)] == []


def test_format_3_opens_from_both_kinds_of_file_with_its_run_current(tmp_path):
    project = files.load(DATA / "format-3.selmaint")
    (run,) = (study := project.study("Year")).runs
    assert project.why_stale(study, run) == ""
    assert sm.evaluate(project, "Year", run.plan).cost == pytest.approx(run.cost)
    files.save(project, tmp_path / "again.xlsx")
    for path in (DATA / "format-3.xlsx", tmp_path / "again.xlsx"):
        opened, problems = files.read(path)
        assert [str(problem) for problem in problems if problem.is_error] == []
        assert opened == project.with_study(replace(study, runs=()))


def test_the_approvals_of_format_3_open_and_the_last_still_holds():
    project = files.load(DATA / "format-3.selmaint")
    earlier, last = project.approvals
    study = project.study("Year")
    assert signed(project, study, study.runs[0].plan) is last
    assert "The stop of" in sm.close_out(project, earlier.study).about_jobs
