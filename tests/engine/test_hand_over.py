"""The files that go to crews and to other programs, each read back by a reader that did not write it."""

import csv
import json
import re
import zipfile
from dataclasses import replace
from datetime import datetime, timedelta
from xml.etree import ElementTree

import openpyxl
import pytest

import selmaint_engine as sm
from selmaint_engine.cli import main
from selmaint_engine.model import Action, Component, Crew, Mission, Part, Plan, PlanRow, Project, Study

ODD = "A<B; C, \\N é"
PLAN = Plan(
    "Chosen",
    (
        PlanRow(1, "=1+1", "Replace", start=0),
        PlanRow(1, ODD, "Replace", start=10.5),
        PlanRow(1, "Fan", "Rewire", start=2),
        PlanRow(3, "Fan", "Clean"),
    ),
)
# Each job is (component, action, crew, people, start, finish).
JOBS = [
    ("=1+1", "Replace", "Fitters/[1]", 2, datetime(2027, 4, 3, 6), datetime(2027, 4, 3, 16, 30)),
    ("Fan", "Rewire", "=Sparks", 1, datetime(2027, 4, 3, 8), datetime(2027, 4, 3, 12)),
    (ODD, "Replace", "Fitters/[1]", 2, datetime(2027, 4, 3, 16, 30), datetime(2027, 4, 4, 3)),
    ("Fan", "Clean", "", 1, datetime(2028, 5, 1), datetime(2028, 5, 1, 1)),
]


def plant(**settings):
    dates = (datetime(2027, 4, 3, 6), datetime(2027, 10, 3), datetime(2028, 5, 1))
    missions = tuple(Mission(4000, 24, date=date) for date in dates)
    study = Study("Stops", "missions", required_reliability=0.5, missions=missions, plans=(PLAN,))
    return Project(
        "Mill",
        "h",
        "€",
        components=tuple(
            Component(name, "Line 1\nnorth", subsystem=name, shape=2, scale=40_000, age=900, repair_cost=70)
            for name in ("=1+1", ODD, "Fan")
        ),
        actions=(
            Action("*", "Replace", age_factor=0, cost=900, duration=10.5, crew="Fitters/[1]", people=2, part="Rotor"),
            Action("Fan", "Rewire", age_factor=0.5, cost=100, duration=4, crew="=Sparks"),
            Action("Fan", "Clean", age_factor=0.9, cost=10, duration=1, placeholder_cost=10),
        ),
        crews=(Crew("Fitters/[1]", 3, 50), Crew("=Sparks", 1, 60)),
        parts=(Part("Rotor", 1, 0),),
        studies=(replace(study, **{"stop_cost": 500, "outage_cost": 9000, "discount_rate": 0.08} | settings),),
    )


def export(tmp_path, name, project=None):
    project = project or plant()
    sm.export(project, sm.evaluate(project, None, "Chosen"), tmp_path / name)
    return tmp_path / name


def table(sheet):
    header, *rows = sheet.values
    return [dict(zip((text.split(" (")[0] for text in header), row, strict=True)) for row in rows]


@pytest.mark.filterwarnings("error")
def test_each_crew_gets_a_sheet_with_real_dates_and_the_workbook_opens_again(tmp_path):
    book = openpyxl.load_workbook(path := export(tmp_path, "plan.xlsx"))
    sheets = [sheet for sheet in book if sheet.title.startswith("Jobs of")]
    listed = [(r["Component"], r["Action"], r["Start"], r["Finish"]) for sheet in sheets for r in table(sheet)[:-1]]
    assert len(sheets) == 3
    assert sorted(listed) == sorted((job[0], job[1], job[4], job[5]) for job in JOBS)
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    assert table(book["Work list"])[3]["Note"] == "Placeholder cost"
    assert sm.load(path) == plant()


def test_the_gantt_sheet_draws_each_job_to_scale_and_counts_the_people(tmp_path):
    rows = list(openpyxl.load_workbook(export(tmp_path, "plan.xlsx"))["Gantt"].rows)
    bars = {
        row[0].value: [n for n, cell in enumerate(row[5:]) if cell.fill.fgColor.rgb.endswith("0072B2")]
        for row in rows[:10]
    }
    # The 24 h of the break have 48 slots.
    assert (bars["=1+1"], bars[ODD], bars["Fan"]) == ([*range(21)], [*range(21, 42)], [*range(4, 12)])
    fitters = next(row for row in rows if row[0].value == "Fitters/[1]")
    assert [cell.value for cell in fitters[5:53]] == [2] * 42 + [None] * 6


def test_the_cost_sheets_add_up_to_the_cost(tmp_path):
    book = openpyxl.load_workbook(export(tmp_path, "plan.xlsx"))
    cost = sm.evaluate(plant(), None, "Chosen").cost
    for name in ("Costs", "Costs by year"):
        *parts, total = [row for row in table(book[name]) if row["Total"] is not None]
        assert sum(row["Total"] for row in parts) == pytest.approx(cost) == total["Total"]
    first, second, *_ = table(book["Costs by year"])
    assert (first["Stop cost"], first["Labour"]) == (500, 2 * 10.5 * 2 * 50 + 4 * 60)
    assert second["Stop cost"] == pytest.approx(500 * 1.08 ** -(393.75 / 365.25))
    assert table(book["By stop"])[1]["Note"] == "Skipped"
    (order,) = table(book["To order"])
    assert (order["Part"], order["Quantity"], order["Needed by"]) == ("Rotor", 1, datetime(2027, 4, 3, 6))


def test_charts_hold_the_values_that_they_draw(tmp_path):
    with zipfile.ZipFile(export(tmp_path, "plan.xlsx")) as archive:
        charts = [ElementTree.fromstring(archive.read(n)) for n in archive.namelist() if "charts/chart" in n]
    references = [node for chart in charts for tag in ("numRef", "strRef") for node in chart.iterfind(f".//{{*}}{tag}")]
    assert references
    assert all(node.findall(".//{*}pt") for node in references)
    drawn = {value.text for node in references for value in node.iterfind(".//{*}v")}
    assert ODD in drawn
    for check in sm.evaluate(plant(), None, "Chosen").checks:
        assert any(text.startswith(f"{check.reliability:.12f}"[:12]) for text in drawn)


def test_the_flat_table_has_a_row_for_each_job_and_no_formula(tmp_path):
    with export(tmp_path, "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["Component"], row["Crew"]) for row in rows[:3]] == [
        ("'=1+1", "Fitters/[1]"),
        ("Fan", "'=Sparks"),
        (ODD, "Fitters/[1]"),
    ]
    times = [tuple(datetime.fromisoformat(row[key]) for key in ("Start", "Finish")) for row in rows]
    assert times == [job[4:] for job in JOBS]
    assert not any(text.startswith("=") for row in rows for text in row.values())
    assert [row["Note"] for row in rows] == ["", "", "", "The cost is a placeholder."]


def calendar_events(path):
    """Unfolds and unescapes as RFC 5545 says."""
    text = path.read_bytes().replace(b"\r\n ", b"").decode()
    return [
        {
            name: re.sub(r"\\(.)", lambda match: "\n" if match[1] in "nN" else match[1], value)
            for name, _, value in (line.partition(":") for line in event.split("\r\n"))
        }
        for event in re.findall("BEGIN:VEVENT(.*?)END:VEVENT", text, re.DOTALL)
    ]


def test_the_calendar_has_an_event_for_each_job_that_keeps_its_identity(tmp_path):
    events = calendar_events(export(tmp_path, "plan.ics"))
    listed = [(e["SUMMARY"], datetime.fromisoformat(e["DTSTART"]), datetime.fromisoformat(e["DTEND"])) for e in events]
    assert listed == [(f"{job[1]}: {job[0]}", job[4], job[5]) for job in JOBS]
    assert len({event["UID"] for event in events}) == len(JOBS)
    later = tuple(replace(mission, date=mission.date + timedelta(7)) for mission in plant().studies[0].missions)
    moved = calendar_events(export(tmp_path, "again.ics", plant(missions=later)))
    assert [event["UID"] for event in moved] == [event["UID"] for event in events]
    assert moved[0]["DTSTART"] == "20270410T060000"
    assert all(int(old["SEQUENCE"]) < int(new["SEQUENCE"]) < 2**31 for old, new in zip(events, moved, strict=True))


def test_the_rest_of_a_campaign_keeps_its_identifiers(tmp_path):
    project = plant()
    _, second, third = (study := project.studies[0]).missions
    rest = replace(study, name="Stops after 2027-10-03", missions=(replace(second, break_before=0), third))
    evaluation = sm.evaluate(project := project.with_study(rest), rest.name, Plan("", (PlanRow(2, "Fan", "Clean"),)))
    sm.export(project, evaluation, tmp_path / "rest.ics", study=rest.name)
    assert calendar_events(tmp_path / "rest.ics")[0]["UID"] == calendar_events(export(tmp_path, "all.ics"))[-1]["UID"]


def test_project_xml_has_tasks_resources_and_assignments(tmp_path):
    root = ElementTree.parse(export(tmp_path, "plan.xml")).getroot()

    def items(name):
        found = root.iterfind(f"{{*}}{name}s/{{*}}{name}")
        return [{field.tag.split("}")[1]: field.text for field in item} for item in found]

    crews = {resource["UID"]: resource["Name"] for resource in items("Resource")}
    assigned = {a["TaskUID"]: (crews[a["ResourceUID"]], int(a["Units"])) for a in items("Assignment")}
    listed = [
        (task["Name"], *assigned.get(task["UID"], ("", 1)), task["Start"], task["Finish"])
        for task in items("Task")
        if task["Summary"] == "0"
    ]
    assert listed == [(f"{job[1]}: {job[0]}", *job[2:4], job[4].isoformat(), job[5].isoformat()) for job in JOBS]
    assert items("Assignment")[0]["Work"] == "PT21H0M0S"
    assert root.findtext("{*}CurrencyCode") == "EUR"
    assert {task["ActualDuration"] for task in items("Task")} == {"PT0H0M0S"}
    assert [task["Name"] for task in items("Task") if "placeholder" in task.get("Notes", "")] == ["Clean: Fan"]


@pytest.mark.parametrize("suffix", [".csv", ".ics", ".xml"])
def test_a_plan_that_fails_says_so_in_every_format(tmp_path, suffix):
    path = export(tmp_path, f"plan{suffix}", plant(required_reliability=0.9999))
    assert b"does NOT meet" in path.read_bytes()


@pytest.mark.parametrize("suffix", [".ics", ".xml"])
def test_a_study_without_dates_is_refused_before_the_search_and_takes_a_start_date(tmp_path, capsys, suffix):
    sm.save(plant(missions=(Mission(4000, 24),) * 3), source := tmp_path / "mill.selmaint")
    out = tmp_path / f"plan{suffix}"
    assert main(["solve", str(source), "--out", str(out)]) == 2
    assert "Start date" in capsys.readouterr().err
    assert not out.exists()
    assert main(["evaluate", str(source), "--plan", "Chosen", "--out", str(out), "--start-date", "2030-01-02"]) == 0
    assert re.search(rb"2030-?01-?02T10:?30", out.read_bytes())


def test_the_command_line_gives_starts_terms_and_orders(tmp_path, capsys):
    sm.save(plant(), source := tmp_path / "mill.selmaint")
    assert main(["evaluate", str(source), "--plan", "Chosen", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert [row["start"] for row in result["plan"]] == [0, 10.5, 2, 0]
    assert sum(result["costs"].values()) == pytest.approx(result["cost"])
    assert [order["part"] for order in result["parts_to_order"]] == ["Rotor"]
    assert main(["evaluate", str(source), "--plan", "Chosen"]) == 0
    text = capsys.readouterr().out
    assert all(words in text for words in ("2027-04-03 16:30", "Outage cost", "Part to order", "placeholders"))
