"""Cells that would read as something else than their author meant."""

import pytest

from selmaint_engine import files
from selmaint_engine.files.formats import number_formats, sheet_from_text
from selmaint_engine.files.importing.mapping import import_table
from selmaint_engine.files.parsing.headers import guess_mapping
from selmaint_engine.model import Component, InputError, Project
from selmaint_engine.model.columns import ACTIONS, COMPONENTS
from tests.engine.file_samples import clean_sheets, workbook, write


def read_formatted(path, **cells):
    book = workbook(clean_sheets())
    for where, (value, code) in cells.items():
        sheet, cell = where.split("_")
        book[sheet][cell] = value
        book[sheet][cell].number_format = code
    book.save(path)
    return files.read(path)


@pytest.mark.parametrize(
    ("cells", "severity", "words"),
    [
        ({"Components_D2": "24.000"}, "warning", 'D2, Scale: "24.000" was read as 24.'),
        ({"Missions_C2": "uniform(1.200; 1.500)"}, "warning", "write 1200"),
        ({"Components_B2": "-", "Components_B3": "-"}, "warning", "in parallel"),
        ({"Components_B2": "n/a", "Components_B4": "n/a"}, "warning", "in parallel"),
        ({"Components_B3": "Pump"}, "warning", 'another subsystem than "Pumps"'),
        ({"Components_D1": "Weibull λ"}, "warning", "read as a rate"),
        ({"Components_C2": 12000, "Components_D2": 2.5}, "warning", "changed places"),
        ({"Components_D1": "Failure rate"}, "warning", "read as 1/Scale"),
        (
            {"Components_F1": "Working", "Components_F2": "yes", "Components_F3": None, "Components_F4": "yes"},
            "warning",
            "F3, State: A blank",
        ),
        ({"Components_E1": "Age (operating days)"}, "error", "but the project is in h"),
        ({"Missions_C2": "normal(8,5,0,5)"}, "error", "commas may be part of a number"),
    ],
)
def test_a_doubtful_cell_gets_one_message(tmp_path, cells, severity, words):
    [problem] = files.read(write(tmp_path / "plant.xlsx", **cells))[1]
    assert problem.severity == severity
    assert words in str(problem)


@pytest.mark.parametrize(
    "cells",
    [
        {"Components_D2": "24.000", "Components_C2": "2.5"},
        {"Components_B2": "Stage 1-1", "Components_B3": "Stage 1-1", "Components_B4": "Stage 11"},
        {"Components_E1": "Age (operating hours)", "Components_C1": "ß"},
        {"Missions_C2": "normal(8,1,4,10)"},
    ],
)
def test_their_sound_neighbours_get_none(tmp_path, cells):
    assert files.read(write(tmp_path / "plant.xlsx", **cells))[1] == []


@pytest.mark.parametrize("header", ["State (failed?)", "Status (failed = 1)", "Working (0 = yes)"])
def test_a_legend_says_which_way_a_state_runs(tmp_path, header):
    path = write(tmp_path / "plant.xlsx", Components_F1=header, Components_F2=0, Components_F3=1, Components_F4=0)
    assert [component.failed for component in files.load(path).components] == [False, True, False]


def test_every_doubtful_point_is_named(tmp_path):
    problems = files.read(write(tmp_path / "plant.xlsx", Components_D2="24.000", Components_D4="9.500"))[1]
    assert [problem.place.label for problem in problems] == ["Components!D2, Scale", "Components!D4, Scale"]


def imported(table, text, project=None):
    sheet = sheet_from_text(text, "Sheet")
    return import_table(project or Project(), sheet, table, guess_mapping(sheet, table), merge=project is not None)


def test_a_restoration_factor_is_turned_into_an_age_factor():
    result = imported(ACTIONS, "Component\tAction\tRestoration factor\tCost\n*\tRetube\t0.9\t5\n*\tRenew\t100 %\t9\n")
    assert [action.age_factor for action in result.project.actions] == [0.1, 0]
    assert "taken as 1 − this" in result.problems[0].message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Tag\tSubsystem\tk\tλ\nA\tP\t2\t12000\nB\tP\t2\t12000\n", "read as a rate"),
        ("Tag\tSubsystem\tMTTF\nA\tP\t5\nSubtotal pumps\tP\t5\n", "row of totals"),
        ("Tag\tSubsystem\tMTTF\nA\tP\t5\nPumps Total\tP\t5\n", "row of totals"),
    ],
)
def test_a_table_that_cannot_be_meant_as_it_reads_gets_a_message(text, words):
    [problem] = imported(COMPONENTS, text).problems
    assert words in problem.message


def test_a_merge_suggests_only_names_that_the_sheet_leaves_out():
    project = Project(components=tuple(Component(name, subsystem="S", shape=2, scale=9) for name in ("007", "Mill")))
    seven, filler = (
        p.message
        for p in imported(COMPONENTS, "Tag\tAge\n7\t1\nMill\t2\nFiller\t3\n", project).problems
        if "has no" in p.message and "project" in p.message
    )
    assert 'Did you mean "007"' in seven
    assert '"Filler"' in filler and "Mill" not in filler


def test_an_own_action_wins_in_any_letter_case(tmp_path):
    project, [warning] = files.read(write(tmp_path / "plant.xlsx", Actions_B3="replace"))
    assert [project.actions[row].cost for row in project.action_rows("101")] == [300]
    assert "Actions!B3" in str(warning)


def test_a_number_format_is_read_as_it_shows(tmp_path):
    path = tmp_path / "plant.xlsx"
    sound = {"Components_A3": (7, "000"), "Components_D2": (24000, '#,##0" h"'), "Actions_D2": (1200.5, '0.0,"k€"')}
    assert read_formatted(path, **sound) == (files.load(write(tmp_path / "clean.xlsx")), [])
    for cells, words in (
        ({"Components_E2": (4, '0.0 "years"')}, "E2, Age: By its number format, this cell is in years"),
        ({"Components_E2": (0.5, "0%")}, "is a percentage"),
        ({"Actions_D2": (5, "[$$-409]#,##0.00")}, "in $, but was read as EUR"),
    ):
        [problem] = read_formatted(path, **cells)[1]
        assert words in str(problem)
    assert [number_formats.style_shown(text) for text in ("4,5 years", "007", "0.75")] == [("years", 0), ("", 3), None]


def test_text_tables(tmp_path):
    (path := tmp_path / "plant.csv").write_text('Tag,Law,Shape,MTTF\n="007",lognormal,1,900\n')
    project, [warning] = files.read(path)
    assert project.components[0].name == "007"
    assert "mean life" in warning.message


@pytest.mark.parametrize(
    ("sheet", "row", "stopped"),
    [
        ("Studies", ["Other", "next-break", "high"], []),
        ("Missions", ["Other", "soon", 5], []),
        ("Plans", ["Stop", "Spare", "first", "007", "Replace"], []),
        ("Plans", ["Stpo", "Usual", 1, "101", "Replace"], ["Usual"]),
        ("Missions", ["Stpo", 8, 5], [None, "Usual"]),
        ("Actions", ["101", "Paint", 2, 5], [None, "Usual"]),
    ],
)
def test_an_error_stops_only_what_it_may_belong_to(tmp_path, sheet, row, stopped):
    sheets = clean_sheets()
    if row[0] == "Other" and sheet != "Studies":
        sheets["Studies"].append(["Other", "missions", 0.9])
    sheets[sheet].append(row)
    project, problems = files.read(write(tmp_path / "plant.xlsx", sheets))
    assert any(problem.is_error for problem in problems)
    for plan in (None, "Usual"):
        own = files.problems_of_study(problems, project.study("Stop"), plan)
        assert any(problem.is_error for problem in own) == (plan in stopped)


def test_a_sheet_at_its_limit_is_read_and_one_row_more_is_not(tmp_path):
    rows = [["Plant", 2020], ["Component", "Shape", "Scale"], *([f"C{n}", 2, 900] for n in range(5_000))]
    assert len(files.read(write(tmp_path / "a.xlsx", {"Components": rows}))[0].components) == 5_000
    with pytest.raises(InputError, match="limit is 5,000"):
        files.read(write(tmp_path / "a.xlsx", {"Components": [*rows, ["Last", 2, 900]]}))
