"""Work lists coming in, and a stop's schedule going out."""

import json
from dataclasses import replace
from datetime import datetime
from xml.etree import ElementTree

import openpyxl
import pytest

from selmaint_engine import files
from selmaint_engine.cli import main
from selmaint_engine.files.export import export_plan
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.sheet_import import import_file
from selmaint_engine.model import Action, Crew, InputError, Plan, Project
from selmaint_engine.model.work.notation import week_of, with_week
from selmaint_engine.studies import compile_study
from tests.engine.stop_plants import BOILER_HOUSE, BOTH

PLANNERS_LIST = """ID,Task Name,Outline Level,Duration,Predecessors,Resource Names,Notes
1,Prepare,1,,,,
2,Isolate,2,2 hrs,,Operators,
3,"Scaffold, north",2,1 day?,2,"Scaffolders[300%],Crane",
4,Open,1,90 min,1,2 Fitters,
5,Inspect,1,4h,4FS+2 hrs,Inspector[50%],witness
6,Close,1,3,"4,5SS+6h",Fitters x2,
7,Isolate,1,0:30,6FS-1h,Operators,
"""


def imported(tmp_path, text, *values, into=None):
    (path := tmp_path / "list.csv").write_text(text)
    return import_file(path, into, Recipe(values=values))


def test_a_planners_list_is_read_with_its_headings_lags_and_resources(tmp_path):
    found = imported(tmp_path, PLANNERS_LIST, "day=10", "other links=finish-to-start")
    jobs = [(j.name, j.duration, j.crew, j.people, j.also_needs, j.after, j.must_do) for j in found.project.work]
    assert jobs == [
        ("Isolate (2)", 2, "Operators", 1, "", "", True),
        ("Scaffold, north", 10, "Scaffolders", 3, "Crane", "Isolate (2)", True),
        ("Open", 1.5, "Fitters", 2, "", "Isolate (2); Scaffold, north", True),
        ("Inspect", 4, "Inspector", 1, "", "Wait 2 hours from Open to Inspect", True),
        ("Close", 3, "Fitters", 2, "", "Open; Wait 2 hours from Inspect to Close", True),
        ("Isolate (7)", 0.5, "Operators", 1, "", "Close", True),
        ("Wait 2 hours from Open to Inspect", 2, "", 1, "", "Open", False),
        ("Wait 2 hours from Inspect to Close", 2, "", 1, "", "Inspect", False),
    ]
    assert [(crew.name, crew.people) for crew in found.project.crews[:2]] == [
        ("Operators", None),
        ("Scaffolders", None),
    ]
    assert (found.account.unread, len(found.account.rows["used"])) == (["Notes"], 6)
    said = " ".join(problem.message for problem in found.problems)
    assert all(words in said for words in ("lead was dropped", "share of a person", "Enter their People"))


def test_a_shutdown_and_a_start_up_round_all_the_work_get_their_phases(tmp_path):
    text = "ID,Task,Duration,Predecessors,Mandatory\n1,Shut down,2,,Y\n2,Purge,2,1,Y\n3,Purge line,1,2+1h,N\n"
    text += "4,Weld,4,2,Y\n5,Start-up,2,3;4,Y\n"
    found = imported(tmp_path, text, into=Project(actions=(Action("*", "weld", age_factor=0.5),)))
    assert [job.phase for job in found.project.work] == ["run-down", "run-down", "", "", "start-up", ""]
    assert [job.must_do for job in found.project.work[:5]] == [True, True, False, True, True]
    assert found.changes == "5 Work jobs added."
    assert "may do them twice: Weld." in " ".join(problem.message for problem in found.problems)


def test_a_row_with_no_duration_is_named_and_a_unit_in_wide_brackets_is_read(tmp_path):
    found = imported(tmp_path, "ID,Name,Duration\uff08min\uff09,Predecessors\n1,Cool,,\n2,Open,90,\n3,Close,30,2\n")
    assert [(job.name, job.duration) for job in found.project.work] == [("Open", 1.5), ("Close", 0.5)]
    assert "left out as headings: Cool." in " ".join(problem.message for problem in found.problems)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLANNERS_LIST, ["How many hours", "day=8", "not finish-to-start"]),
        ("Task,Duration,Predecessors\nA,1,\nB,2,1\n", ["What do they count?", "numbers=jobs"]),
        ("ID,Task,Duration,Predecessors\n1,A,1,\n2,B,2,9\n", ["D3", "B", 'No Work job is named "9"']),
        ("ID,Task,Duration,Predecessors\n1,A,1,2\n2,B,2,1\n", ["circle", '"A"', '"B"']),
        ("ID,Task,Duration,Predecessors\n1,A,1,\n2,B,2 wks,1\n", ["C3", '"2 wks" cannot be read']),
        ("ID,Task,Duration,Predecessors\n1,A,1,\n2,B,2,1+3\n", ["D3", '"1FS+3"']),
    ],
)
def test_a_list_that_can_mean_two_things_or_nothing_is_not_guessed_at(tmp_path, text, words):
    with pytest.raises(InputError) as raised:
        imported(tmp_path, text)
    assert all(word in str(raised.value) for word in words), raised.value


def test_a_list_updates_the_jobs_that_a_project_has_and_keeps_the_rest_of_them(tmp_path):
    text = "Activity ID;Activity Name;Original Duration (min);Predecessors\n"
    text += "A-10;scaffold;240;\nA-20;Lag;30;A-10: FS, Cool\n"
    work = {job.name: job for job in imported(tmp_path, text, into=BOILER_HOUSE).project.work}
    assert work["Scaffold"] == replace(BOILER_HOUSE.work[2], duration=4, after="")
    assert (work["Lag"].duration, work["Lag"].after) == (0.5, "Scaffold; Cool")


@pytest.mark.parametrize(
    ("shift", "days"), [("", ""), ("", "Mon-Fri"), ("14:00-02:00", "Tue-Sun"), ("08:00-12:00; 13:00-17:00", "Mon; Wed")]
)
def test_a_week_of_work_is_turned_back_into_a_shift_and_days(shift, days):
    week = week_of(Crew(shift=shift, days=days))
    assert week_of(with_week(Crew(), week)) == week
    assert with_week(Crew(), ((0, 60), (1440, 1560))) is None


def exported(tmp_path, name, plant=BOILER_HOUSE):
    evaluation = compile_study(plant).evaluate(BOTH)
    export_plan(plant, None, evaluation, tmp_path / name)
    return tmp_path / name, evaluation


def test_project_xml_comes_back_with_its_links_calendars_and_costs(tmp_path):
    path, evaluation = exported(tmp_path, "stop.xml")
    empty = Project(time_unit="h", components=BOILER_HOUSE.components, studies=BOILER_HOUSE.studies)
    back = import_file(path, empty).project
    figures = [{(c.name, c.people, c.hourly_rate, week_of(c)) for c in plant.crews} for plant in (back, BOILER_HOUSE)]
    assert figures[0] == figures[1]
    again = compile_study(back).evaluate(Plan())
    assert (again.stop_length, again.cost) == (evaluation.stop_length, pytest.approx(evaluation.cost))


def test_project_xml_gives_a_job_across_a_change_of_the_clock_the_duration_that_the_clock_shows(tmp_path):
    study = BOILER_HOUSE.studies[0]
    study = replace(study, missions=(replace(study.missions[0], date=datetime(2027, 10, 30, 23), break_before=None),))
    path, _ = exported(tmp_path, "stop.xml", replace(BOILER_HOUSE, time_zone="Europe/Berlin", studies=(study,)))
    cool = next(task for task in ElementTree.parse(path).iterfind("{*}Tasks/*") if task.findtext("{*}Name") == "Cool")
    assert (cool.findtext("{*}Finish"), cool.findtext("{*}Duration")) == ("2027-10-31T03:00:00", "PT4H0M0S")


def test_a_crews_list_has_the_parts_of_its_jobs_by_shift_and_adds_up(tmp_path):
    path, evaluation = exported(tmp_path, "stop.xlsx")
    book = openpyxl.load_workbook(path)
    header, *rows, total = book["Jobs of Fitters"].values
    assert header[-2:] == ("People × time (h)", "Signed")
    shifts = {}
    for row in rows:
        if row[0].startswith("Sum"):
            assert row[-2] == list(shifts.values())[-1]
        else:
            assert (row[2] - row[1]).seconds / 3600 * row[-4] == row[-2]
            shifts[row[0]] = shifts.get(row[0], 0) + row[-2]
    assert shifts == {
        "Fri 2027-06-04 06:00 to 14:00": 22,
        "Fri 2027-06-04 14:00 to 22:00": 16,
        "Sat 2027-06-05 06:00 to 14:00": 4,
    }
    assert total[-2] == 2 * (6 + 12 + 3)
    assert list(book["Jobs of Hoist"].values)[-1][-2] == 18
    *costs, whole = (row[-1] for row in list(book["Costs"].values)[1:])
    assert sum(costs) == whole == evaluation.cost


def test_the_command_line_gives_the_schedule_and_what_limits_it(tmp_path, capsys):
    study = replace(BOILER_HOUSE.studies[0], duration_spread=0.2)
    files.save(BOILER_HOUSE.with_study(study), path := tmp_path / "plant.selmaint")
    assert main(["evaluate", str(path), "--plan", "Both", "--json"]) == 0
    said = json.loads(capsys.readouterr().out)
    assert said["stop_length"] == max(row["finish"] for row in said["work"]) == 40
    assert max(row["finish"] for row in said["plan"]) == 36
    assert main(["stop", str(path), "--plan", "Both", "--json"]) == 0
    [stop] = json.loads(capsys.readouterr().out)["stops"]
    assert stop["p80"] == said["overruns"][0]["p80"] > 40
    assert sum(stop["causes"].values()) == 40
