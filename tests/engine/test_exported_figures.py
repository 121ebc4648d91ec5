"""The figures in each exported file, against values worked out by hand."""

import csv
from dataclasses import replace
from datetime import datetime
from xml.etree import ElementTree

import openpyxl
import pytest

from selmaint_engine.files.export.analysis_table import cut_chance
from selmaint_engine.files.export.figures import figures
from selmaint_engine.files.export.report import cut_shares
from selmaint_engine.model import Part, Plan, Run
from selmaint_engine.studies import compile_study
from selmaint_engine.studies.gap import gap_words
from tests.engine.test_hand_over import PLAN, calendar_events, export, plant, table

# A replacement takes two fitters 10.5 h at 50 an hour, and a rewiring one electrician 4 h at 60.
OWN_COSTS = [900, 100, 900, 10]
LABOUR = [1050, 240, 1050, 0]
COSTS = [1950, 340, 1950, 10]


def with_starts(*starts):
    """The plant with other starts for the three jobs of its first break."""
    rows = [replace(row, start=start) for row, start in zip(PLAN.rows, starts, strict=False)]
    return plant(plans=(Plan(PLAN.name, (*rows, PLAN.rows[3])),))


def xml_items(path, name):
    found = ElementTree.parse(path).getroot().iterfind(f"{{*}}{name}s/{{*}}{name}")
    return [{field.tag.split("}")[1]: field.text for field in item} for item in found]


def test_project_xml_gives_costs_in_hundredths_and_counts_labour_once(tmp_path):
    path = export(tmp_path, "plan.xml")
    jobs = [task for task in xml_items(path, "Task") if task["Summary"] == "0"]
    assert [float(job["Cost"]) for job in jobs] == [100 * cost for cost in COSTS]
    assert [float(job["FixedCost"]) for job in jobs] == [100 * cost for cost in OWN_COSTS]
    assert [float(each["Cost"]) for each in xml_items(path, "Assignment")] == [100 * cost for cost in LABOUR[:3]]
    crews = [(float(crew["MaxUnits"]), float(crew["StandardRate"])) for crew in xml_items(path, "Resource")]
    assert crews == [(3, 50), (1, 60)]


def test_project_xml_pins_each_start_and_a_break_spans_all_its_jobs(tmp_path):
    summary, *jobs = xml_items(export(tmp_path, "plan.xml", with_starts(0, 10.5, 11)), "Task")[:4]
    assert [job["ConstraintDate"] for job in jobs] == [f"2027-04-03T{time}:00" for time in ("06:00", "16:30", "17:00")]
    assert (summary["Start"], summary["Finish"]) == ("2027-04-03T06:00:00", "2027-04-04T03:00:00")


def test_the_flat_table_has_every_figure_in_full(tmp_path):
    with export(tmp_path, "plan.csv", with_starts(0, 10.515625, 2)).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    columns = {header.split(" (")[0]: cells for header, *cells in zip(*rows, strict=True)}
    assert list(map(float, columns["Cost"])) == COSTS
    assert columns["Running time"] == ["0", "0", "0", "8000"]
    assert columns["Start in break"] == ["0", "2", "10.515625", "0"]
    assert columns["Duration"] == ["10.5", "4", "10.5", "1"]
    assert columns["People"] == ["2", "1", "2", ""]


def test_a_calendar_event_keeps_its_identity_when_it_moves_and_is_tentative_in_a_failing_plan(tmp_path):
    before = calendar_events(export(tmp_path, "plan.ics"))
    after = calendar_events(export(tmp_path, "overlapping.ics", with_starts(1, 5, 3)))
    assert [event["UID"] for event in after] == [event["UID"] for event in before]
    assert {event["STATUS"] for event in before} == {"CONFIRMED"}
    assert {event["STATUS"] for event in after} == {"TENTATIVE"}


def test_the_workbook_has_the_dates_to_order_the_stops_paid_and_the_totals(tmp_path):
    later = Plan(PLAN.name, (*PLAN.rows[:3], replace(PLAN.rows[3], action="Replace")))
    project = replace(plant(plans=(later,)), parts=(Part("Rotor", 2, 48),))
    book = openpyxl.load_workbook(export(tmp_path, "plan.xlsx", project))
    (order,) = table(book["To order"])
    assert (order["Needed by"], order["Order by"]) == (datetime(2028, 5, 1), datetime(2028, 4, 29))
    breaks = [(row["Stop cost"], row["Cost"], row["Time used"]) for row in table(book["By stop"])]
    assert breaks == [(500, 4240, 21), (0, 0, 0), (500, 1950, 10.5), (1000, 6190, 31.5)]
    total = table(book["Work list"])[-1]
    assert (total["Cost"], total["Duration"]) == (6190, 35.5)
    assert ("Fan", "Rewire", 1, 2, 6) in [row[:5] for row in book["Gantt"].values]


@pytest.mark.parametrize("starts", [(0, 5, 2), (0, 14, 2)], ids=["too many people", "too long"])
def test_the_workbook_marks_the_break_and_the_missions_that_fail(tmp_path, starts):
    project = with_starts(*starts)
    project = project.with_study(replace(project.study(), required_reliability=0.9))
    book = openpyxl.load_workbook(export(tmp_path, "plan.xlsx", project))
    assert [row["Note"] for row in table(book["By stop"])[:3]] == ["Does NOT fit", "Skipped", None]
    assert [row["Met"] for row in table(book["Reliability"])] == ["yes", "yes", "no"]


@pytest.mark.parametrize(("gap", "is_explained"), [(0.02, False), (0.2, True)])
def test_a_wide_gap_is_not_left_to_pass_for_a_poor_plan(gap, is_explained):
    model = compile_study(plant())
    evaluation = model.evaluate(PLAN)
    run = Run("Run 1", "auto", "feasible", PLAN, evaluation.cost, 0.9, bound=evaluation.cost / (1 + gap))
    result = next(figure.value for figure in figures(model, evaluation, run) if figure.label == "Result")
    assert f"at most {100 * gap:g} % above the best possible" in result
    assert ("more often means a weak proof than a poor plan" in result) == is_explained


def test_a_figure_is_never_rounded_in_the_plans_favour():
    assert cut_shares([0.9499999]) == ([0.949999], "0.0000%")
    assert [cut_chance(chance) for chance in (0.799, 0.8, 1.0)] == [0.79, 0.8, 0.99]
    assert gap_words("cost", 101.21, 100) == "at most 1.3 % above the best possible"
    assert gap_words("cost", 100.0001, 100) == "at most 0.01 % above the best possible"


@pytest.mark.parametrize("locked", [False, True])
def test_a_proof_says_when_it_rests_on_locked_rows(locked):
    model = compile_study(plant())
    plan = Plan("Run 1", (replace(PLAN.rows[0], locked=locked), *PLAN.rows[1:]))
    evaluation = model.evaluate(plan)
    run = Run("Run 1", "auto", "optimal", plan, evaluation.cost, evaluation.reliability)
    result = next(figure for figure in figures(model, evaluation, run) if figure.label == "Result")
    assert ("given the locked rows" in result.value) == locked
