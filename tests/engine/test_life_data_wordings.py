"""Life data whose legends, counts and survivors stand in unusual places."""

import pytest

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.life_data.reader import read_lives
from tests.engine.test_life_data_reading import AGES, FLAGS, REVERSED, TIMES, USUAL, lives, refusal, table, words


def messages(*sheets):
    return " ".join(problem.message for problem in read_lives(sheets).problems)


@pytest.mark.parametrize(
    "note", ["Suspensions are flagged", "1 steht für zensiert", "Failure 0, suspension 1", "The flag marks survivors"]
)
def test_a_note_that_turns_the_flags_round_is_never_passed_over(note):
    sheet = table({"Time": AGES, "Event": REVERSED}, note)
    assert "cannot be understood whole" in refusal(sheet)
    assert lives(sheet, "Censored=Event") == USUAL


@pytest.mark.parametrize("title", ["Failures and suspensions, line 1", "Test 1: pump failures", "Failed pumps 2021"])
def test_a_numbered_title_is_no_legend(title):
    assert lives(table({"Time": AGES, "Failed": FLAGS}, title)) == USUAL


def test_a_legend_under_a_header_of_its_own_or_on_another_sheet():
    columns = {"Time": AGES, "Event": REVERSED}
    assert lives(table(columns | {"Legend": "0_=_failure 1_=_censored"})) == USUAL
    assert read_lives([table(columns), Sheet("Notes", [["(0 failed, 1 running)"]])]).parts[""].failures == 4


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("No event", REVERSED),
        ("Falla", words("S", "N")),
        ("Ausgefallen", words("J", "N")),
        ("Failed", words("Sí", "No")),
        ("Type", words("Corrective", "Preventive")),
        ("Result", words("Fail", "Pass")),
        ("Type", words("Falha", "Suspensão")),
    ],
)
def test_outcomes_in_other_words(header, cells):
    assert lives(table({"Time": AGES, header: cells})) == USUAL


@pytest.mark.parametrize("header", ["Number of repairs", "Frequency of PM", "Qty in stock", "Number of unit"])
def test_a_count_of_something_else_counts_no_units(header):
    sheet = table({"Time": AGES, "Failed": FLAGS, header: "3 1 3 7 2 2"})
    assert "may count units" in refusal(sheet)
    assert lives(sheet, f"Ignore={header}") == USUAL


@pytest.mark.parametrize("header", ["# units", "Number of pumps", "Unit count", "Häufigkeit"])
def test_counts_of_units(header):
    assert [count for *_, count in lives(table({"Time": AGES, header: "3 1 3 7 2 2"}))] == [3, 1, 3, 7, 2, 2]


@pytest.mark.parametrize(
    "columns",
    [
        {"Time": AGES, "Failed": FLAGS, "Number": "1 1 2 3 3 4"},
        {"Time": AGES, "Cause": words("wear", "preventive_change")},
        {"Time": AGES, "Damage": words("wear", "good_condition")},
        {"Time": AGES, "Comment": words("Failed", "Removed")},
        {"Time": AGES, "Removal date": words("2024-01-05", ".")},
        {"Time": AGES, "Failures": "2 1 3 1 2 2", "At risk": "40 38 37 34 33 31"},
        {"Time": AGES, "Sample 2": "300 420"},
        {"Service": AGES, "Duration": "4 2 9 3 5 6", "Failed": FLAGS},
        {"Initial odometer": "10 40 20 70 30 5", "Final odometer": AGES},
    ],
    ids=lambda columns: "/".join(columns),
)
def test_a_column_that_may_change_the_answer_is_a_question(columns):
    assert "--column" in refusal(table(columns))


def test_a_planned_removal_among_chosen_causes_is_a_suspension():
    assert lives(table({"Time": AGES, "Cause": words("wear", "preventive_change")}), "Failed=Cause") == USUAL


def test_a_second_sheet_of_like_numbers_under_any_header():
    fleet = Sheet("Fleet", [["Tag", "Meter"], ["a", 250.0], ["b", 560.0]])
    assert '--column "Suspension time=Fleet!Meter"' in messages(table({"Time": AGES}), fleet)
    assert messages(table({"Time": AGES, "Failed": FLAGS}), fleet) == ""


def test_a_statistic_under_the_list_is_no_unit():
    assert "row of totals" in refusal(table({"Tag": "a b c d e f MTBF", "Time": f"{AGES} 408"}))
    assert "sum of the times" in messages(table({"Time": f"{AGES} {sum(TIMES)}"}))


def test_failures_that_were_only_found_get_a_warning():
    assert "add a Last inspected column" in messages(table({"Found failed at (h)": AGES}))


@pytest.mark.parametrize(
    "columns",
    [{"Time": f"[days] {AGES}", "Failed": f"- {FLAGS}"}, {"Time": AGES, "Failed": FLAGS, "Unit": "days " * 6}],
)
def test_a_unit_in_a_row_or_a_column_of_its_own(columns):
    data = read_lives([table(columns)], time_unit="h").parts[""]
    assert data.time.tolist() == [24 * time for time in TIMES] and data.failures == 4


def test_ages_in_several_units_are_refused():
    assert "several units" in refusal(table({"Time": AGES, "Unit": "h h h days days days"}))


@pytest.mark.parametrize("header", ["Pump ID", "Machine", "Serial no", "Aggregat"])
@pytest.mark.parametrize("step", [1, -1])
def test_one_meter_read_at_each_repair_is_not_taken_for_separate_lives(header, step):
    rows = [("K-1", 800, 1), ("K-2", 500, 1), ("K-1", 1100, 1), ("K-2", 1400, 1), ("K-1", 1300, 0), ("K-2", 1900, 0)]
    sheet = Sheet("Log", [[header, "Hours", "Failed"], *rows[::step]])
    assert f'--column "Ignore={header}"' in refusal(sheet)
    assert len(lives(sheet, f"Ignore={header}")) == len(rows)


def test_a_position_whose_parts_each_have_a_life_needs_no_question():
    rows = [("K-1", 800, 1), ("K-1", 300, 1), ("K-1", 500, 0), ("K-2", 500, 1), ("K-2", 1400, 1), ("K-2", 90, 0)]
    assert not messages(Sheet("Log", [["Pump ID", "Hours", "Failed"], *rows]))
