"""Importing asset registers in other people's layouts."""

from datetime import date, datetime, timedelta

import pytest

from selmaint_engine.model import Action, Component, Event, Project
from tests.engine.exports import answered, counts, imported, messages


def register(text, project=None, *values, **decisions):
    return imported(text, project, *values, holds="register", **decisions)


def names(result):
    return [component.name for component in result.project.components]


def test_columns_become_actions_in_the_projects_unit():
    text = """Tag;MTTF (days);Purchase cost;Cost of replacement;Replacement (h);Seal change cost;Seal change people
P;900;50 000;1.200,50;12;300;2
V;900;8 000;n/a;-;20;1
"""
    result = register(text)
    assert result.usable and result.project.actions == (
        Action("P", "Replacement", age_factor=0, cost=1200.5, duration=0.5),
        Action("P", "Seal change", cost=300, people=2),
        Action("V", "Seal change", cost=20),
    )
    assert "Enter its Age factor" in " ".join(doubt.message for doubt in result.doubts)
    assert register(text, result.project).project == result.project


def test_an_install_date_becomes_an_age_or_one_event():
    project = Project(time_unit="days")
    result = register("Tag,MTTF,Installed\nP,900,2023-12-01\nQ,900,2024-05-01\n", project, today=datetime(2024, 1, 1))
    assert result.project.components[0].age == timedelta(31).days and not result.project.history
    assert result.usable and "in the future" in messages(result) and result.project.components[1].unparsed
    first = register("Tag,Install date\nP,31-Dec-19\n", project).project
    assert register("Tag,Install date\nP,20191230\n", first).project.history == (
        Event("P", "installed", datetime(2019, 12, 30)),
    )
    assert register("Tag,Install date\nP,01/02/2019\n", project).questions


def test_a_train_is_no_subsystem_unless_the_duty_says_so():
    components = register("Tag,Train,MTTF\nP,A,900\nV,A,900\n").project.components
    assert [component.subsystem for component in components] == ["", ""]


def test_a_register_sets_the_unit_of_a_project_that_has_only_dates():
    project = imported("Tag,Date,Event\nP,2020-01-05,failure\n").project
    result = register("Tag,MTTF (days)\nP,900\n", project)
    assert (project.time_unit, result.project.time_unit, result.usable) == ("hours", "days", True)
    assert not register("Tag,MTTF (years)\nP,2\n", result.project).usable


def test_intervals_past_costs_and_cost_centres_are_no_jobs():
    header = "Tag,Hours to overhaul,Overhaul cost,Last overhaul cost,REPLACECOST,Cost Centre,Cost code"
    result = register(f"{header}\nA,8000,5,4,9,4100,12")
    assert [(action.name, action.cost) for action in result.project.actions] == [("Overhaul", 5), ("Replace", 9)]
    assert result.usable and result.account.unread == [
        "Hours to overhaul",
        "Last overhaul cost",
        "Cost Centre",
        "Cost code",
    ]


def test_an_assumed_age_factor_is_marked_until_the_user_gives_one():
    text = "Tag,Overhaul cost\nA,5"
    assumed = register(text).project
    [given] = register(text, assumed, age_factors="Overhaul=0.3").project.actions
    assert assumed.actions[0].is_guessed("age_factor") and not given.is_guessed("age_factor")
    assert imported("Tag,Date,Event\nA,2020-01-13,Overhaul").project.actions[0].is_guessed("age_factor")


def test_names_that_repeat_describe_the_equipment():
    result = register("Equipment no.;Name\nCMP-1;Compressor\nCMP-2;Compressor")
    assert result.account.columns == {"Equipment no.": "Component", "Name": "Description"}


def test_ages_set_today_but_not_the_end_of_recorded_orders():
    text = "Tag,Run hours\nP,900\n"
    assert register(text, Project(today=datetime(2020, 1, 1))).project.today.date() == date.today()
    assert register("Tag,Type\nP,Pump\n").project.today is None
    result = register(text, imported("Tag,Date,Event\nP,2020-01-05,failure\n").project)
    assert result.project.today == datetime(2020, 1, 5) and "those of the project's Today" in messages(result)


@pytest.mark.parametrize(
    ("header", "codes"),
    [
        ("Status", ("Active", "Hot standby", "Spare", "Decommissioned")),
        ("Zustand", ("in Betrieb", "Bereitschaft", "Ersatz", "verschrottet")),
        ("Life cycle", ("Operating", "Stand-by", "In storage", "Sold")),
        ("Condition", ("running", "down", "in stock", "scrapped")),
    ],
)
def test_standby_units_stay_and_spare_and_scrapped_ones_go(header, codes):
    rows = "".join(f"\nA{number},{code}" for number, code in enumerate(codes))
    result = register(f"Tag,{header}{rows}\nN/A,{codes[0]}\nTotal,")
    assert result.usable and names(result) == ["A0", "A1"]
    assert counts(result) == {"used": 2, "spare": 1, "scrapped": 1, "no equipment": 1, "headings and totals": 1}
    assert result.project.components[1].failed == (codes[1] == "down")


def test_a_status_that_sites_use_differently_is_asked():
    text = "Tag,Status,Scrapped?\nA,Active,no\nB,Inactive,no\nC,Active,yes"
    assert '--value "Inactive=done"' in messages(register(text))
    assert names(register(text, None, "Inactive=done")) == ["A", "B"]


def test_a_unit_that_the_register_has_retired_is_retired_in_the_history():
    project = Project(time_unit="h", components=(Component("A"), Component("B")))
    result = register("Tag,Decommission date\nA,\nB,2021-03-01\nC,2020-01-01", project)
    assert result.project.history == (Event("B", "retired", datetime(2021, 3, 1)),) and names(result) == ["A", "B"]


@pytest.mark.parametrize("header", ["Group", "Stage"])
def test_a_group_makes_nothing_redundant_unasked(header):
    text = f"Tag,{header},MTTF\nP,Rotating,900\nK,Rotating,700\nT,Static,800"
    result = register(text)
    assert not result.usable
    for label, subsystem in (
        ("They back each other up", "Rotating"),
        ("They are of one type", ""),
        ("Leave it out", ""),
    ):
        settled = answered(result, label, text)
        assert settled.usable and settled.project.components[1].subsystem == subsystem
    assert register(text.replace(header, "Subsystem")).usable


def test_one_tag_at_two_sites_and_a_row_for_several_units():
    text = "Site,Tag,Qty,MTTF\nNorth,T1,1,900\nSouth,T1,2,900"
    result = answered(answered(register(text), "One at each", text), "Read it as Count", text)
    assert result.usable and names(result) == ["North T1", "South T1 1", "South T1 2"]


def test_a_header_of_two_rows_with_units_under_it():
    text = "Tag,Weibull,,Overhaul,,Replacement\n,Shape,Scale,Cost,Duration,Cost\n,-,[days],EUR,h,EUR\nP,2,900,50,12,400"
    result = register(text)
    assert result.usable and (result.project.time_unit, result.project.currency) == ("days", "EUR")
    assert result.project.components == (Component("P", shape=2, scale=900),)
    assert [(a.name, a.cost, a.duration) for a in result.project.actions] == [
        ("Overhaul", 50, 0.5),
        ("Replacement", 400, 0),
    ]


@pytest.mark.parametrize(
    ("tags", "duties", "expected"),
    [
        ("P-201A P-201B K-301", "Duty,Standby,", [("P-201A", "P-201", 1), ("P-201B", "P-201", 1)]),
        (
            "Fan_1 Fan_2 Fan_3",
            "Reserve,Betrieb,Betrieb",
            [("Fan_2", "Fan", 2), ("Fan_3", "Fan", 2), ("Fan_1", "Fan", 2)],
        ),
        ("P-201 P-202 K-301", "Duty,Stand-by,Duty", []),
    ],
)
def test_a_column_of_duty_and_standby_is_asked_about_and_makes_standby_groups(tags, duties, expected):
    text = "Tag,Mode" + "".join(f"\n{tag},{duty}" for tag, duty in zip(tags.split(), duties.split(","), strict=True))
    asked = register(text)
    assert not asked.usable
    result = answered(asked, "Read it as Duty or standby", text)
    in_groups = [unit for unit in result.project.components if unit.standby == "in order"]
    assert result.usable and [(unit.name, unit.subsystem, unit.needed) for unit in in_groups] == expected
    assert ("count as running: P-202." in messages(result)) == (not expected)
    assert "each in series: " + tags.split()[0] not in messages(result) or not expected


def test_duty_and_standby_as_statuses_make_a_group_too():
    result = register("Tag,Status\nP1A,Duty\nP1B,Standby\nP1C,Scrapped")
    assert [(unit.subsystem, unit.standby) for unit in result.project.components] == [("P1", "in order")] * 2
