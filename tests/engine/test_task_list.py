"""Intervals as people write them, and lists of preventive tasks."""

from dataclasses import replace
from datetime import datetime

import pytest

import selmaint_engine as sm
from selmaint_engine import Action, Component
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.sheet_import import import_file
from selmaint_engine.files.parsing.wording.intervals import IntervalError, read_interval
from selmaint_engine.model.diagram_checks import structure_problems
from tests.engine.programmes import YEAR, plant, sensor

SPELLINGS = {
    YEAR / 2: [
        "6M",
        "6 m",
        "6 MON",
        "6-monthly",
        "every six months",
        "Half-yearly",
        "twice a year",
        "2x/yr",
        "P6M",
        "0,5 Jahre",
    ],
    YEAR / 4: ["quarterly", "Q", "3 months", "4 times per year", "M3"],
    YEAR: ["1Y", "annually", "12 Monate", "once a year", "A"],
    1.5 * YEAR: ["18M", "1.500 years"],
    26 * 168: ["26 weeks", "26W", "26 WK"],
    2 * 168: ["fortnightly", "every other week", "2-weekly"],
    2000: ["2,000 h", "2.000 Std", "2 000 running hours", "2.00E+03 HOURS", "2000"],
}


@pytest.mark.parametrize("hours", SPELLINGS)
def test_intervals_are_read_as_people_write_them(hours):
    assert {text: read_interval(text, "h") for text in SPELLINGS[hours]} == pytest.approx(
        dict.fromkeys(SPELLINGS[hours], hours)
    )


@pytest.mark.parametrize(
    "text", ["bi-weekly", "biannual", "6M or 2000 h", "5000 km", "as needed", "0 days", "once", "1 J", "-3M"]
)
def test_an_interval_in_doubt_is_refused(text):
    with pytest.raises(IntervalError):
        read_interval(text, "days")


PLANT = plant(
    [*(Component(name, shape=2, scale=YEAR, repair_cost=9) for name in ("P-101", "P-102")), sensor("PT-1")],
    [Action("*", "Overhaul", age_factor=0.2, cost=500)],
)
LIST = """PM Number,Asset,Description,Frequency,Frequency Units,Status,Est. cost,Statutory,Last completed,Planner
PM1,p101,Overhaul,2,YEARS,ACTIVE,,N,2026-03-15,Kim
PM2,P-102,Replace,26,WEEKS,ACTIVE,1200,N,,Kim
PM3,P-102,Replace seal,"2,000",HOURS,ACTIVE,80,N,,Kim
PM4,P-102,Vibration survey,monthly,,ACTIVE,40,N,,Kim
PM5,PT-1,Function test,6M,,ACTIVE,60,Y,,Kim
PM6,P-101,Grease,1,MONTHS,INACTIVE,5,N,,Kim
"""


def imported(tmp_path, text, **recipe):
    (tmp_path / "list.csv").write_text(text)
    return import_file(tmp_path / "list.csv", PLANT, Recipe(**recipe))


def test_a_task_list_gives_actions_with_their_intervals(tmp_path):
    outcome = imported(tmp_path, LIST)
    tasks = {
        (a.component, a.name): (a.current_interval, a.age_factor, a.cost, a.finds) for a in outcome.project.actions[1:]
    }
    assert tasks == {
        ("P-101", "Overhaul"): (2 * YEAR, 0.2, 500, ""),
        ("P-102", "Replace"): (26 * 168, 0, 1200, ""),
        ("P-102", "Replace seal"): (2000, 1, 80, ""),
        ("P-102", "Vibration survey"): (YEAR / 12, 1, 40, "defects"),
        ("PT-1", "Function test"): (YEAR / 2, 1, 60, "hidden failures"),
    }
    assert (outcome.project.actions[-1].longest_interval, outcome.project.actions[-1].task_number) == (YEAR / 2, "PM5")
    assert outcome.project.history == (sm.Event("P-101", "Overhaul", datetime(2026, 3, 15)),)
    assert outcome.account.rows == {"used": [2, 3, 4, 5, 6], "inactive": [7]}
    assert outcome.account.unread == ["Planner"]
    warnings = " ".join(map(str, outcome.problems))
    assert "routine tasks" in warnings and "Enter a Warning time" in warnings
    assert import_file(tmp_path / "list.csv", outcome.project, outcome.recipe).project == outcome.project


@pytest.mark.parametrize(
    ("text", "question", "answer", "hours"),
    [
        ("Tag,Task,Interval\nP-101,Overhaul,6\n", "have no unit", "Interval: no unit=months", YEAR / 2),
        ("Tag,Task,Interval\nP-101,Overhaul,bi-weekly\n", "can mean twice a week", "bi-weekly=every 2 weeks", 336),
    ],
)
def test_an_interval_that_can_mean_two_things_is_asked_about(tmp_path, text, question, answer, hours):
    with pytest.raises(sm.InputError, match=question) as refusal:
        imported(tmp_path, text)
    assert answer in str(refusal.value)
    assert imported(tmp_path, text, values=(answer,)).project.actions[-1].current_interval == hours


@pytest.mark.parametrize(("header", "hours"), [("Frequency (per year)", YEAR / 4), ("Interval in weeks", 672)])
def test_a_header_gives_bare_numbers_their_unit(tmp_path, header, hours):
    assert imported(tmp_path, f"Tag,Task,{header}\nP-101,Overhaul,4\n").project.actions[-1].current_interval == hours


def test_a_later_list_clears_inactive_tasks_and_names_or_clears_those_that_it_lacks(tmp_path):
    before = imported(tmp_path, LIST).project
    later = LIST.replace("26,WEEKS,ACTIVE", "26,WEEKS,INACTIVE").replace(
        "PM5,PT-1,Function test,6M,,ACTIVE,60,Y,,Kim\n", ""
    )
    (tmp_path / "later.csv").write_text(later)

    def outcome_of(**recipe):
        outcome = import_file(tmp_path / "later.csv", before, Recipe(**recipe))
        lost = [action.name for action in outcome.project.actions[1:] if not action.current_interval]
        return lost, " ".join(map(str, outcome.problems))

    lost, warnings = outcome_of()
    assert lost == ["Replace"]
    assert "the list gives them none: Function test on PT-1." in warnings
    lost, warnings = outcome_of(replace=True)
    assert lost == ["Replace", "Function test"]
    assert "stay compulsory" in warnings and "gives them none" not in warnings


@pytest.mark.parametrize("cell", ["", "#DIV/0!"])
def test_a_task_with_no_interval_is_named(tmp_path, cell):
    outcome = imported(tmp_path, f"Tag,Task,Frequency\nP-101,Overhaul,{cell}\nP-102,Overhaul,1Y\n")
    assert "no interval, and are left out: Overhaul on P-101." in " ".join(map(str, outcome.problems))


def test_one_name_at_two_intervals_is_two_tasks(tmp_path):
    outcome = imported(tmp_path, "Tag,Task,Frequency\nP-101,Check,1M\nP-101,Check,1Y\nP-101,Check,1M\n")
    assert [action.name for action in outcome.project.actions[1:]] == ["Check", "Check (1 year)"]
    assert outcome.account.rows["repeated"] == [4]


def test_the_revised_list_can_be_imported_as_the_new_practice(tmp_path):
    project = replace(
        PLANT, components=PLANT.components[:2], actions=(replace(PLANT.actions[0], cost=1, current_interval=YEAR),)
    )
    result = sm.solve(project)
    sm.export(project, result, tmp_path / "revised.csv")
    revised = import_file(tmp_path / "revised.csv", project).project
    assert sm.evaluate(revised, None, "Current practice").cost == pytest.approx(result.cost)


def test_a_table_of_actions_takes_intervals_in_words(tmp_path):
    text = "Component,Action,Age factor,Cost,Current interval,Longest interval\nP-101,Swap,0,1,6M,2 years\n"
    action = imported(tmp_path, text).project.actions[-1]
    assert (action.current_interval, action.longest_interval) == (YEAR / 2, 2 * YEAR)


def test_a_list_of_task_numbers_with_no_names_is_asked_for_them(tmp_path):
    with pytest.raises(sm.InputError, match="No column is known to be the Task"):
        imported(tmp_path, "PM Number,Asset,Frequency\nPM1,P-101,6M\nPM2,P-101,1Y\n")


def test_an_assumed_age_factor_is_marked_as_a_guess_and_a_given_one_is_not(tmp_path):
    text = "Tag,Task,Frequency\nP-101,Service,1Y\nP-102,Replace,2Y\nP-102,Grease,1M\n"
    for recipe, guessed in (({}, ["Service"]), ({"age_factors": ("Service=0.7",)}, [])):
        actions = imported(tmp_path, text, **recipe).project.actions
        assert [action.name for action in actions if action.is_guessed("age_factor")] == guessed


def test_a_task_done_after_the_last_order_moves_today_on(tmp_path):
    (path := tmp_path / "list.csv").write_text("Tag,Task,Frequency,Last done\nP-101,Overhaul,1Y,2024-03-11\n")
    outcome = import_file(path, replace(PLANT, today=datetime(2024, 3, 1)))
    assert (outcome.project.today, outcome.project.components[0].age) == (datetime(2024, 3, 11), 240)
    assert "Today moved from 2024-03-01" in " ".join(map(str, outcome.problems))


def test_a_unit_that_is_given_a_proof_test_becomes_a_protection(tmp_path):
    text = "Tag,Task,Frequency,Cost\nP-102,Trip test,6M,5\n"
    assert 'choose "proof test"' in " ".join(map(str, imported(tmp_path, text).problems))
    project = imported(tmp_path, text, values=("Trip test=proof test",)).project
    assert project.components[1].protects == project.protections[-1].name == "P-102"
    assert sm.evaluate(project, None, "Current practice").cost > 0
    assert not any(
        "P-102" in problem.message for problem in structure_problems(project) if "in series" in problem.message
    )
