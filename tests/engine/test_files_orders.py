"""Importing work orders and registers in other people's layouts."""

import random
from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from selmaint_engine import files
from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.sheet import TooManyRows
from selmaint_engine.files.formats.text import read_text, split_text
from selmaint_engine.files.importing import work_orders
from selmaint_engine.files.importing.mapping import guess_mapping, import_table
from selmaint_engine.files.importing.order_columns import guess_layout, holds_orders, remember_layout
from selmaint_engine.files.importing.order_events import OrderChoices
from selmaint_engine.files.importing.order_reading import read_orders
from selmaint_engine.files.importing.order_values import guess_left_out, guess_meanings, remember_values
from selmaint_engine.files.importing.register_columns import guess_register
from selmaint_engine.model import Action, Component, Event, InputError, Project
from selmaint_engine.model.columns import COMPONENTS

FAIL, SWAP = ("failure",), ("Replace",)


def imported(text, project=None, meanings=None, *, name="export.csv", order="", **choices):
    project, sheet = project or Project(), split_text(name, text)
    orders = read_orders(project, sheet, replace(guess_layout(project, sheet), date_order=order))
    meanings = guess_meanings(project, orders, {}) | (meanings or {})
    settled = OrderChoices(meanings, guess_left_out(orders, {}), now=datetime(2025, 6, 1), **choices)
    return work_orders.import_orders(project, orders, settled)


def brief(result):
    return [(e.component, e.event, str(e.date or e.time).removesuffix(" 00:00:00")) for e in result.project.history]


def messages(result):
    return "\n".join(map(str, result.problems))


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
    result = imported(text, project, {"M2 / X": FAIL, "M2": ()})
    assert result.project.history == (
        Event("10004711", "failure", datetime(2024, 2, 1), duration=4.5 / 24, reference="11"),
    )
    assert result.usable and "converted from hours" in result.doubts[0].message


def test_maximo_adds_its_costs_and_leaves_out_what_was_not_done():
    text = """WONUM,ASSETNUM,LOCATION,STATUS,WORKTYPE,REPORTDATE,ACTSTART,ACTFINISH,ACTLABCOST,ACTMATCOST,FAILURECODE
1001,11430,BR430,CLOSE,CM,12/30/24 8:00 AM,12/31/24 2:30 PM,1/2/25 9:00 AM,100.50,"1,200.00",PUMPS
1002,11430,BR430,CAN,CM,1/5/25 8:00 AM,1/5/25 8:00 AM,,0,0,PUMPS
1003,11430,BR430,WAPPR,PM,1/6/25 8:00 AM,,,0,0,
1004,11450,BR450,COMP,EM,1/7/25 8:00 AM,1/7/25 9:00 AM,,40,,PUMPS
"""
    result = imported(text)
    assert result.project.history == (
        Event("11430", "failure", datetime(2024, 12, 31, 14, 30), cost=1300.5, reference="1001"),
        Event("11450", "failure", datetime(2025, 1, 7, 9), cost=40, reference="1004"),
    )
    assert (result.usable, result.problems) == (True, ())


def test_two_columns_make_a_component_and_a_files_name_its_one_event():
    first = imported("when,machine,part\n2020-01-05,1,seal\n2020-02-05,2,seal\n", name="replacements.csv")
    assert first.project.components == (Component("1 seal", type="seal"), Component("2 seal", type="seal"))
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
    assert (result.usable, result.asks_date_order, len(result.problems)) == (False, True, 1)
    assert brief(imported(text, order="mdy"))[0][2] == "2024-03-04"
    assert brief(imported(text + "P,13/06/2024,failure\n"))[0][2] == "2024-04-03"


def test_each_doubtful_row_is_named_with_its_cell():
    project = Project(
        time_unit="h", components=(Component("P"),), history=(Event("P", "installed", datetime(2020, 1, 1)),)
    )
    rows = [
        "P,2031-01-01,5",
        "P,2019-05-05,5",
        "P,,5",
        ",2021-01-01,5",
        "P,soon,5",
        "P,2021-01-02,-5",
        "Q,2021-01-03,5",
    ]
    result = imported("Tag,Date,Cost\n" + "\n".join(rows), project, {"": FAIL}, create_unknown=False)
    for words in (
        "!B2, Date: 2031-01-01 is in the future",
        "!B3, Date: This is before P was installed",
        "!B4, Date: This cell is empty",
        "!A5, Component: The component is blank",
        '!B6, Date: "soon" is not a date',
        "!C7, Cost: This is below 0",
        "left out: Q (1)",
    ):
        assert words in messages(result)
    assert result.usable and result.project.history[2].unparsed == (("date", "soon"),)
    assert (len(result.project.history), result.project.today) == (4, datetime(2021, 1, 3))


def test_a_row_whose_cells_have_shifted_stops_the_import():
    assert not imported(
        "Tag,Date,Cost,Event\nP,2021-01-02,1,200,failure\nP,2021-01-03,5,failure", None, {"200": FAIL}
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
    first = imported(header + "71,P,2024-01-05,failure,0,REL\n72,P,2024-01-09,failure,5,REL\n").project
    result = imported(header + "71,P,2024-01-07,failure,80,TECO\n72,P,2024-01-09,failure,5,Cancelled\n", first)
    assert result.project.history == (Event("P", "failure", datetime(2024, 1, 7), cost=80, reference="71"),)
    assert result.counts[1:3] == ("1 corrected", "1 removed")
    assert imported(header + "71,P,2024-01-05,failure,0,CRTD\n", first).project.history == first.history


def test_a_job_ticked_off_by_hand_is_known_again_in_the_export():
    project = Project(
        time_unit="h", components=(Component("P"),), history=(Event("P", "Replace", datetime(2024, 1, 5)),)
    )
    [event] = imported("Order,Tag,Date,Event\n71,P,2024-01-05 14:00,replaced\n", project).project.history
    assert (event.reference, event.date.hour) == ("71", 14)


def test_the_lines_of_one_order_are_one_event_and_so_on_request_is_a_day():
    text = "Order,Tag,Date,Event,Cost\n" + "".join(
        f"{n},P,2024-01-05,failure,{c}\n" for n, c in ((7, 1), (7, 2), (9, 4), (9, 4))
    )
    assert [event.cost for event in imported(text).project.history] == [3, 4]
    assert [event.cost for event in imported(text, one_a_day=True).project.history] == [7]


def test_the_period_follows_the_orders_and_a_gap_is_pointed_out():
    first = imported("Tag,Date,Event\nP,2020-01-05 08:00,failure\nP,2020-03-01,replace\n").project
    assert (first.records_begin, first.today) == (datetime(2020, 1, 5), datetime(2020, 3, 1))
    later = imported("Tag,Date,Event\nP,2023-01-05,failure\n", first)
    assert (later.project.records_begin, later.project.today) == (datetime(2020, 1, 5), datetime(2023, 1, 5))
    assert "counts as free of failures" in messages(later)


def test_choices_are_remembered_by_header_and_value():
    sheet = Sheet("May", [["Objekt", "Tag X", "Art"], ["P", "2024-01-01", "Z1"]])
    layout = replace(guess_layout(Project(), sheet), columns={"component": 0, "type": 0, "date": 1, "event": 2})
    values = remember_values(read_orders(Project(), sheet, layout), {"Z1": FAIL}, set())
    june = Sheet("June", [["Report"], ["Art", "Objekt", "Tag X"], ["Z1", "P", "2024-02-01"], ["Z2", "P", "2024-02-02"]])
    again = guess_layout(Project(), june, None, remember_layout(sheet, layout))
    assert (again.header_row, again.columns) == (1, {"event": 0, "component": 1, "type": 1, "date": 2})
    assert guess_meanings(Project(), read_orders(Project(), june, again), values) == {"Z1": FAIL}


def test_the_limit_holds_for_a_file_and_for_the_history(monkeypatch):
    with pytest.raises(TooManyRows):
        split_text("long.csv", "P,2024-01-05\n" * 400, 100)
    monkeypatch.setattr(work_orders, "MAX_EVENTS", 1)
    with pytest.raises(InputError, match="would have 2 events; the limit is 1"):
        imported("Tag,Date\nP,2024-01-05\n", None, {"": FAIL + SWAP})


def test_a_log_is_told_from_a_register_and_is_not_opened_as_one(tmp_path):
    log = "Tag,Date\n" + "P,2024-01-05\n" * 4
    for text, is_log in ((log, True), ("Tag,Date,Running hours\nP,2024-01-05,5\nQ,2024-01-05,6\n", False)):
        sheet = split_text("x.csv", text)
        assert holds_orders(sheet, guess_layout(Project(), sheet)) == is_log
    (path := tmp_path / "x.csv").write_text(log)
    with pytest.raises(files.OwnLayout):
        files.read(path)


def register(text, project=None):
    project, sheet = project or Project(), split_text("assets.csv", text)
    mapping, columns = guess_register(project, sheet, guess_mapping(sheet, COMPONENTS))
    return import_table(project, sheet, COMPONENTS, mapping, merge=True, register=columns)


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
    project = Project(time_unit="days", today=datetime(2024, 1, 1))
    result = register("Tag,MTTF,Installed\nP,900,2023-12-01\nQ,900,2024-05-01\n", project)
    assert result.project.components[0].age == timedelta(31).days and not result.project.history
    assert result.usable and "in the future" in messages(result) and result.project.components[1].unparsed
    first = register("Tag,Install date\nP,31-Dec-19\n", project).project
    assert register("Tag,Install date\nP,20191230\n", first).project.history == (
        Event("P", "installed", datetime(2019, 12, 30)),
    )
    assert register("Tag,Install date\nP,01/02/2019\n", project).asks_date_order


def test_a_train_is_no_subsystem_unless_the_duty_says_so():
    components = register("Tag,Train,MTTF\nP,A,900\nV,A,900\n").project.components
    assert [component.subsystem for component in components] == ["", ""]


def test_dates_that_have_lost_their_format_and_padded_cells():
    sheet = read_text("log.csv", b"Tag,Date,Event,Notes\nP\0,45657.25,failure,no remarks\n", 9)
    orders = read_orders(Project(), sheet, guess_layout(Project(), sheet))
    assert (orders.components, orders.moments) == (["P"], [datetime(2024, 12, 31, 6)])
    assert "45657.25 is 2024-12-31 06:00" in orders.reading.problems[0].message


def test_a_row_of_totals_stays_pointed_out_after_the_import():
    assert "row of totals" in register("Tag,MTTF\nP,900\nTotal,900\n").doubts[0].message


def test_a_register_sets_the_unit_of_a_project_that_has_only_dates():
    project = imported("Tag,Date,Event\nP,2020-01-05,failure\n").project
    result = register("Tag,MTTF (h)\nP,900\n", project)
    assert (project.time_unit, result.project.time_unit, result.usable) == ("days", "h", True)
    assert not register("Tag,MTTF (years)\nP,2\n", result.project).usable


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
    result = imported(f"{header}\nP,2023-01-01,Repair,90,MIN,5,EUR\nP,2023-02-01,Repair,2,H,5,USD")
    assert [event.duration for event in result.project.history] == [1.5, 2]
    assert "none was converted" in messages(result)


@pytest.mark.parametrize(
    ("dates", "order", "first"),
    [(("23-01-15", "23-02-20", "24-03-05"), "ymd", "2023-01-15"), (("04.09.2023", "10/17/2023"), "mdy", "2023-04-09")],
)
def test_dates_whose_order_only_seems_settled_are_a_question(dates, order, first):
    text = "Asset,Date,Type" + "".join(f"\nP,{date},Repair" for date in dates)
    assert "Choose the order of dates" in messages(imported(text))
    assert brief(imported(text, order=order))[0][2] == first


def test_a_register_s_intervals_and_past_costs_are_no_jobs():
    sheet = split_text("a.csv", "Tag,Hours to overhaul,Overhaul cost,Last overhaul cost,REPLACECOST\nA,8000,5,4,9")
    _, register = guess_register(Project(), sheet, guess_mapping(sheet, COMPONENTS))
    assert {a.name: a.columns for a in register.actions} == {"Overhaul": {"cost": 2}, "Replace": {"cost": 4}}


def test_a_stand_in_for_a_missing_date_is_left_out():
    result = imported("Asset,Date,Type\nP,1900-01-01,Repair\nP,1970-01-01,Repair\nP,2023-02-01,Repair")
    assert brief(result) == [("P", "failure", "2023-02-01")] and "missing date" in messages(result)
    assert result.project.records_begin == datetime(2023, 2, 1)


def test_a_log_s_one_unread_column_of_codes_gets_a_warning():
    rows = "".join(f"\nM1,2023-01-{day:02},{'seal' if day % 2 else 'belt'}" for day in range(1, 9))
    assert 'The column "Broken" was not read' in messages(imported(f"Machine,Date,Broken{rows}", name="failures.csv"))


def test_a_register_whose_names_repeat_is_known_by_its_numbers():
    sheet = split_text("a.csv", "Equipment no.;Name\nCMP-1;Compressor\nCMP-2;Compressor")
    assert guess_register(Project(), sheet, guess_mapping(sheet, COMPONENTS))[0].fields == ("name", "description")
