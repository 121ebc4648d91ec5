from dataclasses import replace

import pytest

from selmaint_engine import files
from selmaint_engine.files.formats import Sheet, sheet_from_text
from selmaint_engine.files.importing.mapping import Mapping, guess_mapping, guess_table, import_table, remember
from selmaint_engine.files.life_data.reader import read_life_data
from selmaint_engine.model import InputError, Mission, PlanRow
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, MISSIONS, PLANS, STUDIES
from tests.engine.file_samples import write


@pytest.fixture
def station(tmp_path):
    return files.load(write(tmp_path / "station.xlsx"))


def imported(project, table, *rows, **options):
    sheet = Sheet("Export", rows)
    assert guess_table(sheet) is table
    return import_table(project, sheet, table, guess_mapping(sheet, table), **options)


def test_merging_fresh_ages_changes_nothing_else(station):
    rows = (["Hours report"], ["Tag", "Running hours", "Status"], ["PUMPE SÜD", "2 100", "down"], [101, None, "up"])
    result = imported(station, COMPONENTS, *rows, merge=True)
    pump, *others = station.components
    assert result.project == replace(station, components=(replace(pump, age=2100, state="failed"), *others))
    assert (result.added, result.updated, result.usable) == (0, 2, True)
    assert [p.message for p in result.problems] == ["These have no row here, and keep their values: 007."]


def test_a_new_name_is_pointed_out_and_may_be_left_out(station):
    rows = (["Tag", "Age"], ["Pumpe Sud", 5], ["007", 6])
    result = imported(station, COMPONENTS, *rows, merge=True, add_new=False)
    assert [c.age for c in result.project.components] == [1500.5, 6, 0]
    assert 'left out. Did you mean "Pumpe Süd"?' in result.marks[1, 0].message
    assert imported(station, COMPONENTS, *rows, merge=True).added == 1


def test_a_bad_cell_is_marked_and_keeps_its_text(station):
    result = imported(station, COMPONENTS, ["Tag", "Age"], ["101", "old"], merge=True)
    assert result.project.components[2].unparsed == (("age", "old"),)
    assert (result.marks[1, 1].place.row, result.usable) == (2, True)


@pytest.mark.parametrize(
    "rows",
    [(["Tag", "Age (days)"], ["101", 5]), (["Tag", "Age"], ["101", 5], ["101", 6]), (["Age", "State"], [5, "up"])],
)
def test_an_import_whose_fault_would_vanish_is_not_usable(station, rows):
    assert not imported(station, COMPONENTS, *rows, merge=True).usable


def test_a_merged_rate_takes_the_place_of_the_scale(station):
    valve = imported(station, COMPONENTS, ["Tag", "λ (1/h)"], ["101", 0.001], merge=True).project.components[2]
    assert (valve.distribution, valve.scale, valve.rate) == ("weibull", None, 0.001)


def test_actions_merge_by_component_and_name_or_replace(station):
    result = imported(station, ACTIONS, ["Tag", "Task", "Price"], [101, "repack", "350 €"], merge=True)
    assert result.project.actions == (station.actions[0], replace(station.actions[1], cost=350))
    result = imported(station, ACTIONS, ["Tag", "Task", "Age factor", "Price"], ["*", "Replace", 0, 9])
    assert [action.cost for action in result.project.actions] == [9]


def test_studies_keep_their_missions_and_plans(station):
    result = imported(station, STUDIES, ["Study", "Kind", "Reliability"], ["Stop", "next-break", "90 %"])
    assert result.project.studies == (replace(station.studies[0], required_reliability=0.9),)


def test_missions_and_plans_go_to_the_chosen_study(station):
    result = imported(station, MISSIONS, ["Break", "Length"], [4, 500], study="Stop")
    assert result.project.studies[0].missions == (Mission(500, 4),)
    result = imported(station, PLANS, ["When", "Tag", "Task"], [1, 101, "REPACK"], study="Stop", merge=True)
    assert [plan.name for plan in result.project.studies[0].plans] == ["Usual", "Export"]
    assert result.project.studies[0].plans[1].rows == (PlanRow(1, "101", "Repack"),)


def test_a_mapping_is_remembered_by_header():
    saved = remember(Sheet("May", [["FLOC", "Age", "Zähler"]]), Mapping(0, ("name", "", "age")))
    june = Sheet("June", [["Plant", "Name"], ["Zähler", "Age", "FLOC", "State"]])
    assert guess_mapping(june, COMPONENTS, remembered=saved) == Mapping(1, ("age", "", "name", "state"))


def test_the_clipboard_splits_at_tabs_only():
    assert sheet_from_text('1,5\t"two\nlines"\r\n\t5" pipe\r\n').rows == [["1,5", "two\nlines"], ["", '5" pipe']]


@pytest.mark.parametrize(
    "text",
    [
        "time,failed\n10.5,1\n20,0\n30,1.0",
        "Bearings\n\nTime (h);Status\n10,5;F\n20;S\n30;failure",
        "Censored\tRunning hours\nno\t10,5\nyes\t20\nno\t30",
        "Time;Status (0 = failure, 1 = suspension)\n10,5;0\n20;1\n30;0",
        "Age;State\n10,5;down\n20;up\n30;down",
        "10,5\t1\n20\t0\n30\t1",
    ],
)
def test_life_data_reads_alike_from_a_file_and_the_clipboard(tmp_path, text):
    (path := tmp_path / "lives.csv").write_text(text)
    for source in (path, sheet_from_text(text)):
        data = read_life_data(source)
        assert (data.time.tolist(), data.failed.tolist()) == ([10.5, 20, 30], [True, False, True])


@pytest.mark.parametrize("text", ["Bearing life\n10,5\n20,25", "time\n10,5\n20,25", "10.5\n20.25"])
def test_one_column_is_failure_times(tmp_path, text):
    (path := tmp_path / "lives.csv").write_text(text)
    data = read_life_data(path)
    assert (data.time.tolist(), data.failures) == ([10.5, 20.25], 2)


def test_counts_entries_and_ignored_columns(tmp_path):
    path = write(
        tmp_path / "lives.xlsx", {"Notes": [["x"]], "Data": [["Site", "Qty", "Entry age", "Time"], ["N", 3, 2, 9]]}
    )
    data = read_life_data(path, (warnings := []).append)
    assert (data.failures, data.entry.tolist()) == (3, [2])
    assert [str(warning) for warning in warnings] == ['Data!A1: The column "Site" was ignored.']


@pytest.mark.parametrize(
    ("text", "causes"),
    [
        ("Time\tStatus\n5\t1\n6\t0", ["Pasted!B2, Failed: Under this header"]),
        ("Time\tFaild\n5\t1\n6\t0", ['Pasted!B1: No column is headed "Failed"']),
        ("Time (h)\tEntry (d)\n5\t1", ["This column is in d"]),
        ("Time\tFailed\tEntry\nsoon\t1\t0\n6\t\t0\n7\t2\t0\n8\t1\t9\n\t1\t0", ["!A2", "!B3", "!B4", "!C5", "!A6"]),
        ("Unit\tTime\nA\t5\nB\t6\nTotal\t11", ["row of totals"]),
        ("Time", ["no rows"]),
        ("", ["no life data"]),
    ],
)
def test_doubtful_life_data_is_refused_by_cell(text, causes):
    with pytest.raises(InputError) as error:
        read_life_data(sheet_from_text(text))
    assert [cause for cause in causes if cause not in str(error.value)] == []
