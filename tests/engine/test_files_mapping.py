from dataclasses import replace

import pytest

from selmaint_engine import files
from selmaint_engine.files.formats import Sheet, sheet_from_text
from selmaint_engine.files.importing.mapping import IMPORTABLE, import_table
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.sheet_import import SheetImport
from selmaint_engine.files.parsing.headers import guess_mapping, guess_table
from selmaint_engine.model import Mission, PlanRow
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, MISSIONS, PLANS, STUDIES
from tests.engine.file_samples import write


@pytest.fixture
def station(tmp_path):
    return files.load(write(tmp_path / "station.xlsx"))


def imported(project, table, *rows, **options):
    sheet = Sheet("Export", rows)
    assert guess_table(sheet, IMPORTABLE) is table
    return import_table(project, sheet, table, guess_mapping(sheet, table), **options)


def test_merging_fresh_ages_changes_nothing_else(station):
    rows = (["Hours report"], ["Tag", "Running hours", "Status"], ["PUMPE SÜD", "2 100", "down"], [101, None, "up"])
    result = imported(station, COMPONENTS, *rows, merge=True)
    pump, *others = station.components
    assert result.project == replace(station, components=(replace(pump, age=2100, state="failed"), *others))
    assert (result.added, result.updated) == (0, 2)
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
    assert result.marks[1, 1].place.row == 2


@pytest.mark.parametrize(
    "rows",
    [(["Tag", "Age (days)"], ["101", 5]), (["Tag", "Age"], ["101", 5], ["101", 6]), (["Age", "State"], [5, "up"])],
)
def test_an_import_whose_fault_would_vanish_is_not_usable(station, rows):
    assert not SheetImport(Sheet("Export", rows)).run(station, Recipe("register")).usable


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


def test_the_clipboard_splits_at_tabs_only():
    assert sheet_from_text('1,5\t"two\nlines"\r\n\t5" pipe\r\n').rows == [["1,5", "two\nlines"], ["", '5" pipe']]
