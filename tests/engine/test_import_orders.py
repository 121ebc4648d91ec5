"""Importing work orders in other people's layouts, and one export after another."""

import random
from collections import Counter
from datetime import datetime

import pytest

from selmaint_engine import files
from selmaint_engine.files.formats.sheet import TooManyRows
from selmaint_engine.files.formats.text import read_text, split_text
from selmaint_engine.files.importing import work_orders
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.sheet_import import SheetImport, likely_contents
from selmaint_engine.model import Action, Component, Event, Project, Study
from selmaint_engine.model.rows import RECORDED
from tests.engine.exports import answered, brief, costs, counts, imported, messages


def test_sap_notifications_with_repeated_headers_and_a_breakdown_flag():
    header = "Notification;Notifictn Type;Description;Notif.Date;Equipment;Functional Loc.;Malfunct. Start;Breakdown;"
    header += "Breakdown dur.;System status;Description\n"
    text = f"""List of notifications\n\n{header}\
11;M2;Leak;03.02.2024;000000000010004711;PL-1;01.02.2024;X;4,5;NOCO;Pump
12;M2;Noise;05.02.2024;000000000010004711;PL-1;05.02.2024;;0;NOCO;Pump
-----;-----;-----;-----;-----;-----;-----;-----;-----;-----;-----
List of notifications\n{header}\
13;M2;Twice;06.02.2024;000000000010004711;PL-1;06.02.2024;X;1;DLFL NOCO;Pump
"""
    project = Project(time_unit="days", components=(Component("10004711"),))
    result = imported(text, project, "M2 / X=failure", "M2=ignore")
    assert result.project.history == (
        Event("10004711", "failure", datetime(2024, 2, 1), duration=4.5 / 24, reference="11"),
    )
    assert result.usable
    assert counts(result) == {"used": 1, "order type ignored": 1, "headings and totals": 3, "cancelled": 1}


def test_maximo_adds_its_costs_and_leaves_out_what_was_not_done():
    text = """WONUM,ASSETNUM,LOCATION,STATUS,WORKTYPE,REPORTDATE,ACTSTART,ACTFINISH,ACTLABCOST,ACTMATCOST,FAILURECODE
1001,11430,BR430,CLOSE,CM,12/30/24 8:00 AM,12/31/24 2:30 PM,1/2/25 9:00 AM,100.50,"1,200.00",PUMPS
1002,11430,BR430,CAN,CM,1/5/25 8:00 AM,1/5/25 8:00 AM,,0,0,PUMPS
1003,11430,BR430,WAPPR,PM,1/6/25 8:00 AM,,,0,0,
1004,11450,BR450,COMP,EM,1/7/25 8:00 AM,1/7/25 9:00 AM,,40,,PUMPS
"""
    result = imported(text)
    assert result.project.history == (
        Event("11430", "failure", datetime(2024, 12, 31, 14, 30), cost=1300.5, duration=42.5, reference="1001"),
        Event("11450", "failure", datetime(2025, 1, 7, 9), cost=40, reference="1004"),
    )
    assert result.usable and counts(result) == {"used": 2, "cancelled": 1, "not done": 1}


def test_two_columns_make_a_component_and_a_files_name_its_one_event():
    text = "when,machine,part\n2020-01-05,1,seal\n2020-02-05,2,seal\n"
    first = imported(text, name="replacements.csv", columns=("Component=machine", "Component=part"))
    assert first.project.components == tuple(Component(f"{n} seal", type="seal", part_of=n) for n in "12")
    assert first.project.actions == (Action("*", "Replace", age_factor=0, cost=1, placeholder_cost=1),)
    second = imported("when,machine,cause\n2020-02-05,2,seal\n", first.project, name="failures 2020.csv")
    assert brief(second)[-1] == ("2 seal", "failure", "2020-02-05")
    assert not imported("when,machine\n2020-02-05,2\n").usable


def test_meter_readings_stand_in_for_dates():
    result = imported(
        "Truck no;Asset;Odometer (km);Job\n1;T1;0;installed\n1;T1;12 500,5;Repair\n1;T1;20 000;inspection"
    )
    assert [(e.event, e.time) for e in result.project.history] == [
        ("installed", 0),
        ("failure", 12500.5),
        ("seen", 2e4),
    ]
    assert (result.project.time_unit, result.project.today, result.project.records_begin) == ("km", None, None)


def test_a_time_of_day_may_have_its_own_column():
    assert brief(imported("Date,Time,Tag,Event\n2024-03-01,14:30,P,failure\n")) == [
        ("P", "failure", "2024-03-01 14:30:00")
    ]


def test_an_order_of_dates_that_no_cell_shows_is_asked_once():
    text = "Tag,Date,Event\nP,03/04/2024,failure\nP,05/06/2024,failure\n"
    result = imported(text)
    assert (result.usable, len(result.questions)) == (False, 1)
    assert brief(answered(result, "Month first", text))[0][2] == "2024-03-04"
    assert brief(imported(text + "P,13/06/2024,failure\n"))[0][2] == "2024-04-03"


def test_each_doubtful_row_is_named_with_its_cell():
    project = Project(
        time_unit="h", components=(Component("P"),), history=(Event("P", "installed", datetime(2020, 1, 1)),)
    )
    rows = [
        "P,2131-01-01,5",
        "P,2019-05-05,5",
        "P,,5",
        ",2021-01-01,5",
        "P,soon,5",
        "P,2021-01-02,-5",
        "Q,2021-01-03,5",
        "P,2021-01-04,much",
    ]
    result = imported("Tag,Date,Cost\n" + "\n".join(rows), project, "*=failure")
    for words in (
        "!B2, Date: 2131-01-01 is in the future",
        "!B3, Date: This is before P was installed",
        "!B4, Date: This is blank",
        "!A5, Tag: This names no equipment",
        '!B6, Date: "soon" is not a date',
        "No event is made of 1 credit",
        "left out: Q (1)",
        '!C9, Cost: "much" is not a number',
    ):
        assert words in messages(result)
    assert result.usable and result.account.rows == {
        "used": [3, 7, 9],
        "in the future": [2],
        "no date": [4],
        "no equipment": [5],
        "unreadable date": [6],
        "not in the project": [8],
    }
    assert (costs(result), result.project.today) == ([None, 0, None], datetime(2021, 1, 4))


def test_a_row_whose_cells_have_shifted_stops_the_import():
    assert not imported(
        "Tag,Date,Cost,Event\nP,2021-01-02,1,200,failure\nP,2021-01-03,5,failure", None, "200=failure"
    ).usable


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_overlapping_exports_give_the_history_of_one_whole_export(seed, numbered):
    draw = random.Random(seed)
    days = sorted(draw.randrange(20) for _ in range(80))
    rows = []
    for number, day in enumerate(days):
        event = draw.choice(["failure", "replace"])
        rows.append((day, f"{number * 7},{draw.choice('AB')},2024-03-{day + 1:02},{event},{draw.randrange(3)}"))

    def export(first, last):
        lines = [line for day, line in rows if first <= day <= last]
        draw.shuffle(lines)
        return "\n".join([f"{'Order' if numbered else 'Page'},Tag,Date,Event,Cost", *lines])

    project = Project()
    for first, last in ((0, 9), (5, 14), (0, 3), (12, 19)):
        project = imported(export(first, last), project).project
    assert Counter(project.history) == Counter(imported(export(0, 19)).project.history)
    assert len(project.history) == 80 and not imported(export(0, 19), project).usable


def test_a_later_export_corrects_and_cancels_orders():
    header = "Order,Tag,Date,Event,Cost,Status\n"
    first = imported(header + "71,P,2024-01-05,failure,0,REL CNF\n72,P,2024-01-09,failure,5,REL CNF\n").project
    result = imported(header + "71,P,2024-01-07,failure,80,TECO\n72,P,2024-01-09,failure,5,Cancelled\n", first)
    assert result.project.history == (Event("P", "failure", datetime(2024, 1, 7), cost=80, reference="71"),)
    assert "1 corrected, 1 removed" in result.changes
    assert imported(header + "71,P,2024-01-05,failure,0,CRTD\n", first).project.history == first.history


def test_the_lines_of_one_order_are_one_event_and_so_on_request_is_a_day():
    text = "Order,Tag,Date,Event,Cost\n" + "".join(
        f"{n},P,2024-01-05,failure,{c}\n" for n, c in ((7, 1), (7, 2), (9, 4), (9, 4))
    )
    assert [event.cost for event in imported(text).project.history] == [3, 4]
    assert [event.cost for event in imported(text, one_a_day=True).project.history] == [7]


def test_the_period_follows_the_orders_and_a_gap_is_pointed_out():
    first = imported("Tag,Date,Event\nP,2020-01-05 08:00,failure\nP,2020-03-01,replace\n").project
    assert (first.records_begin, first.today) == (datetime(2020, 1, 5, 8), datetime(2020, 3, 1))
    later = imported("Tag,Date,Event\nP,2023-01-05,failure\n", first)
    assert (later.project.records_begin, later.project.today) == (datetime(2020, 1, 5, 8), datetime(2023, 1, 5))
    assert "counts as free of failures" in messages(later)


def test_the_limit_holds_for_a_file_and_for_the_history(monkeypatch):
    with pytest.raises(TooManyRows):
        split_text("long.csv", "P,2024-01-05\n" * 400, 100)
    monkeypatch.setattr(work_orders, "MAX_EVENTS", 1)
    result = imported("Tag,Date\nP,2024-01-05\n", None, "*=failure+Replace")
    assert not result.usable and "would have 2 events; the limit is 1" in messages(result)


def test_a_log_is_told_from_a_register_and_is_not_opened_as_one(tmp_path):
    log = "Tag,Date\n" + "P,2024-01-05\n" * 4
    for text, is_log in ((log, True), ("Tag,Date,Running hours\nP,2024-01-05,5\nQ,2024-01-05,6\n", False)):
        sheet = split_text("x.csv", text)
        assert (likely_contents(Project(), sheet, Recipe()) == "orders") == is_log
    (path := tmp_path / "x.csv").write_text(log)
    with pytest.raises(files.OwnLayout):
        files.read(path)


def test_dates_that_have_lost_their_format_and_padded_cells():
    sheet = read_text("log.csv", b"Tag,Date,Event,Notes\nP\0,45657.25,failure,no remarks\n", 9)
    result = SheetImport(sheet).run(Project(), Recipe())
    assert brief(result) == [("P", "failure", "2024-12-31 06:00:00")]
    assert "45657.25 is 2024-12-31 06:00" in messages(result)


@pytest.mark.parametrize(
    ("header", "failure", "replacement", "done", "cancelled"),
    [
        ("Équipement;Date d'intervention;Type d'intervention;Statut;Coût", "Panne", "Remplacement", "Clos", "Annulé"),
        ("Equipo;Fecha;Tipo;Estado;Costo", "Correctivo", "Reemplazo", "Cerrada", "Cancelada"),
        ("Equipment;Datum;Art;Systemstatus;Kosten", "Störung", "Austausch", "TABG", "EROF"),
        ("Pump;When;What happened;Status;Cost", "Broke down", "Replaced", "Completed as planned", "Not started"),
    ],
)
def test_orders_in_other_languages(header, failure, replacement, done, cancelled):
    rows = [(13, failure, done), (14, replacement, done), (15, failure, cancelled)]
    result = imported(header + "".join(f"\nP;Mo {day}.02.2023;{kind};{status};1.200,-" for day, kind, status in rows))
    assert brief(result) == [("P", "failure", "2023-02-13"), ("P", "Replace", "2023-02-14")]
    assert [event.cost for event in result.project.history] == [1200, 1200]


def test_each_order_may_have_a_unit_and_a_currency_of_its_own():
    header = "Asset,Date,Type,Duration,Unit,Cost,Currency"
    text = f"{header}\nP,2023-01-01,Repair,90,MIN,5,EUR\nP,2023-02-01,Repair,2,H,5,USD"
    result = imported(text)
    assert "converts none" in messages(result) and not result.usable
    result = answered(result, "Leave out the costs", text)
    assert result.usable and [(e.duration, e.cost) for e in result.project.history] == [(1.5, None), (2, None)]


@pytest.mark.parametrize(
    ("dates", "order", "first"),
    [(("23-01-15", "23-02-20", "24-03-05"), "ymd", "2023-01-15"), (("04.09.2023", "10/17/2023"), "mdy", "2023-04-09")],
)
def test_dates_whose_order_only_seems_settled_are_a_question(dates, order, first):
    text = "Asset,Date,Type" + "".join(f"\nP,{date},Repair" for date in dates)
    assert f"--date-order {order}" in messages(imported(text))
    assert brief(imported(text, date_order=order))[0][2] == first


def test_a_stand_in_for_a_missing_date_is_left_out():
    result = imported("Asset,Date,Type\nP,1900-01-01,Repair\nP,1970-01-01,Repair\nP,2023-02-01,Repair")
    assert brief(result) == [("P", "failure", "2023-02-01")] and "missing date" in messages(result)
    assert result.project.records_begin == datetime(2023, 2, 1)


@pytest.mark.parametrize("reference", [f"{RECORDED}Spring", "Spring"])
@pytest.mark.parametrize("header", ["Order", "Page"])
def test_a_job_recorded_after_a_stop_and_its_later_order_are_one_event(reference, header):
    history = tuple(Event(name, "Replace", datetime(2024, 1, 5), reference=reference) for name in "PQ")
    project = Project(
        time_unit="h", components=(Component("P"), Component("Q")), history=history, studies=(Study("Spring"),)
    )
    rows = "71,P,2023-12-20,replaced,5\n72,P,2024-01-09 14:00,replaced,900\n73,Q,2024-06-01,replaced,7"
    result = imported(f"{header},Tag,Date,Event,Cost\n{rows}", project)
    assert [(event.component, event.date.day, event.cost) for event in result.project.history] == [
        ("P", 9, 900),
        ("Q", 5, None),
        ("P", 20, 5),
        ("Q", 1, 7),
    ]


def test_a_corrected_order_is_replaced_whatever_changed_in_it():
    header = "WO,Asset,Type,Completed on,Cost\n"
    rows = "11,P,Repair,2024-01-05,1\n12,P,Repair,2024-02-05,2\n13,Q,Repair,2024-03-05,3\n14,Q,Repair,2024-04-05,4\n"
    later = "11,Q,Repair,2024-01-09,10\n12,P,Overhaul,2024-02-05,20\n0013,Q,Repair,2024-03-25,30\n"
    result = imported(header + later, imported(header + rows).project)
    assert sorted(costs(result)) == [4, 10, 20, 30]
    assert brief(result)[:2] == [("Q", "failure", "2024-01-09"), ("P", "Overhaul", "2024-02-05")]


def test_another_sites_orders_with_the_same_numbers_replace_nothing():
    header = "WO,Asset,Type,Date,Cost\n"
    first = imported(header + "11,P,Repair,2024-01-05,1\n12,P,Repair,2024-02-05,2\n").project
    second = imported(header + "11,Q,Repair,2024-01-09,3\n", first).project
    assert costs(imported(header + "11,Q,Repair,2024-01-09,3\n12,Q,Repair,2024-03-01,4\n", second)) == [1, 2, 3, 4]


def test_records_begin_moves_with_an_older_export_unless_the_user_set_it():
    older = "Tag,Date,Event\nP,2019-05-01,failure\n"
    text = "Tag,Date,Event\nP,2020-01-05,failure\n"
    assert imported(older, imported(text).project).project.records_begin == datetime(2019, 5, 1)
    result = imported(older, imported(text, records_begin=datetime(2020, 1, 1)).project)
    assert result.project.records_begin == datetime(2020, 1, 1) and "are not fitted" in messages(result)


def test_numbers_that_a_spreadsheet_has_rounded_are_refused_and_others_restored():
    text = "Order;Tag;Date;Event\n{};P;2024-01-13;failure\n{};P;2024-02-13;failure"
    assert "has rounded numbers" in messages(imported(text.format("4,00E+11", "4,00E+11")))
    history = imported(text.format("4,001E+03", "4.002")).project.history
    assert [event.reference for event in history] == ["4001", "4002"]


@pytest.mark.parametrize("text", ["Tag;Date;Event;Cost\nP;2024-01-13;failure;1.200", "Tag;Overhaul cost\nP;1.200"])
def test_a_number_that_may_be_one_or_a_thousand_is_asked(text):
    project = answered(imported(text), "1200", text).project
    assert (*project.history, *project.actions)[0].cost == 1200
