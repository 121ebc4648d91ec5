"""Each kind of export that could be misread gives the right figures, or a question that names its column.

One list of orders is written in many wordings and layouts, so the right figures are always the same.
"""

import json
import random
from collections import Counter
from datetime import date, timedelta

import pytest

import selmaint_engine as sm
from selmaint_engine.cli import main
from selmaint_engine.files.importing.statuses import order_status
from tests.engine.exports import answered, brief, costs, counts, imported, messages

# Each order has its number, its equipment, its type, its day and its cost.
ORDERS = [
    (4100 + 7 * n, ("P-101", "P-102", "K-201", "F-301")[n % 4], "Z2" if n % 3 == 1 else "Z1", day, cost)
    for n, cost in enumerate((812.4, 95.1, 3300.75, 41.5, 1260.3, 78.85, 530.6, 2204.15, 150.2, 999.95))
    for day in [date(2023, 1, 14) + timedelta(31 * n)]
]
TOTAL = round(sum(order[4] for order in ORDERS), 2)
ENGLISH = "Work Order,Equipment,Work Type,Date Completed,Actual Cost"
TYPES = ("Z1=failure", "Z2=Overhaul")


def export(header=ENGLISH, rows=ORDERS, **more):
    """The orders under a header. Each further column is a function of the row's number, and _ in its name a space."""
    lines = [[*header.split(","), *(name.replace("_", " ") for name in more)]]
    lines += [[*row, *(cell(n) for cell in more.values())] for n, row in enumerate(rows)]
    return "\n".join("\t".join("" if cell is None else str(cell) for cell in line) for line in lines)


def read(text, **decisions):
    return imported(text, None, *TYPES, **decisions)


def is_right(result):
    assert result.usable, messages(result)
    assert sorted(brief(result)) == sorted(
        (name, "failure" if kind == "Z1" else "Overhaul", str(day)) for _, name, kind, day, _ in ORDERS
    )
    assert sum(costs(result)) == pytest.approx(TOTAL) == result.account.costs["used"]
    return True


def asked(result):
    assert not result.usable and len(result.questions) == 1, messages(result)
    return str(result.questions[0].problem)


def with_open_orders(*more):
    return [*ORDERS, *((9000 + n, "P-101", "Z2", date(2024, 2, 13 + n), None) for n in range(len(more)))]


@pytest.mark.parametrize(
    "header",
    [
        ENGLISH,
        "WO #,Asset No.,Job Type,Finished on,Total Cost ($)",
        "wo_id,machine_id,maintenance_type,completion_date,amount",
        "workOrderNumber,equipmentTag,orderType,actualEnd,totalActualCost",
        "Auftragsnummer,Maschine,Auftragsart,Erledigt am,Gesamtkosten",
        "N° OT,Équipement,Type d'intervention,Date de réalisation,Coût total",
        "Nº Orden,Código del equipo,Tipo de mantenimiento,Fecha fin,Importe",
        "OS,Equipamento,Tipo de ordem,Data de conclusão,Custo",
        "Ordine di lavoro,Macchina,Tipo intervento,Data fine,Costo",
        "Werkorder,Installatie,Soort,Datum gereed,Kosten",
        "Ticket,Aggregat-Kennung,Code,Wann,Spend",
    ],
)
def test_a_clean_export_leads_to_no_question(header):
    labels = {
        "Description": lambda n: f'{n}" pipe leaks',
        "Cost_Centre": lambda n: 4100 + 10 * (n % 3),
        "Priority": lambda n: 1 + n % 3,
        "Technician": lambda n: ("Ann", "Bo", "Cy")[n % 3],
        "Location": lambda n: f"Bay {n % 3}",
        "Estimated_cost": lambda n: 100.5 * n,
        "Due_date": lambda n: date(2023, 1, 20) + timedelta(31 * n),
        "Warranty": lambda n: "YN"[n % 2],
        "Remarks": lambda n: None,
    }
    result = read(export(header, **labels))
    assert is_right(result) and result.account.unread == [name.replace("_", " ") for name in labels]
    assert counts(result) == {"used": 10} and result.account.in_words("€").endswith("2023-01-14 to 2023-10-20.")


@pytest.mark.parametrize(
    ("header", "done", "others"),
    [
        ("Progress", "Completed", ("Open", "Cancelled", "On hold")),
        ("Stand", "erledigt", ("offen", "storniert", "nicht erledigt")),
        ("Avancement", "Terminé", ("En cours", "Annulé", "non réalisé")),
        ("Fase", "Cerrada", ("Pendiente", "Anulada", "Abierta")),
        ("Outcome", "90 - Closed", ("10 - New", "99 - Closed as duplicate", "40 - Waiting for parts")),
        ("System status", "CLSD CNF DLFL", ("REL CANC", "TECO NCMP", "CRTD DLFL")),
        ("Cancelled?", "", ("x", "x", "x")),
        ("Done", "Y", ("N", "N", "")),
        ("% complete", "100", ("0", "0", "0")),
    ],
)
def test_orders_that_were_not_done_are_left_out_under_any_header(header, done, others):
    text = export(
        "Order,Asset,Type,Date,Cost", with_open_orders(*others), **{header: [*[done] * 10, *others].__getitem__}
    )
    result = read(text)
    assert is_right(result) and sum(counts(result).values()) == 13


@pytest.mark.parametrize("text", ["Partially complete", "Not cancelled", "Waiting to be closed", "C", "OSNO", "30"])
def test_a_status_that_is_not_plain_is_not_guessed(text):
    assert order_status(text) == ""


@pytest.mark.parametrize(("header", "done", "other"), [("Status", "C", "X"), ("Etap", "Gotowe", "Czeka")])
def test_unknown_statuses_are_asked_and_their_answers_find_the_column(header, done, other):
    text = export("Order,Asset,Type,Date,Cost", with_open_orders(1, 2), **{header: lambda n: done if n < 10 else other})
    assert header in asked(read(text))
    assert is_right(imported(text, None, *TYPES, f"{done}=done", f"{other}=ignore"))


def test_a_finish_date_beside_an_open_status_is_asked():
    text = export(Status=lambda n: "INPRG" if n == 3 else "COMP")
    assert '"INPRG=done"' in asked(read(text))
    assert is_right(imported(text, None, *TYPES, "INPRG=done"))


def test_an_order_with_no_finish_is_not_done_unless_its_status_says_so():
    rows = [*ORDERS[:9], (*ORDERS[9][:3], None, ORDERS[9][4]), (9000, "P-101", "Z2", None, None)]
    raised = {"Raised_on": lambda n: ORDERS[min(n, 9)][3]}
    assert counts(read(export(rows=rows, **raised))) == {"used": 9, "not finished": 2}
    result = read(export(rows=rows, **raised, Status=lambda n: "Closed" if n < 10 else "Open"))
    assert is_right(result) and "no actual date" in messages(result)


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        ({"Planned": lambda n: "Y" if n % 3 == 1 else "N"}, "is a flag"),
        ({"Geplant": lambda n: "x" if n % 3 == 1 else None}, "is a flag"),
        ({"Termin_2": lambda n: date(2023, 2, 14 + n)}, "second date"),
        ({"Extras": lambda n: f"{n * 13 + 0.25}"}, "may be a cost"),
        ({"Fee": lambda n: f"€ {n * 130}"}, "holds money"),
        ({"Lost_production_cost": lambda n: n * 130}, "holds money"),
        ({"Spanne": lambda n: f"{n + 1}:30"}, "hours and minutes"),
        ({"Man-hours": lambda n: n + 1}, "hours of labour"),
        ({"Odometer": lambda n: 900 * n}, "looks like a meter"),
        ({"Plant": lambda n: ("North", "South", "East")[n % 3]}, "one at each"),
        ({"Standort": lambda n: ("Kiel", "Ulm", "Jena")[n % 3]}, "one at each"),
        ({"Count": lambda n: 1 + n % 2}, "how many events"),
        ({"Downtime": lambda n: n % 2}, "is a flag"),
        ({"Component": lambda n: ("seal", "shaft", "motor")[n % 3]}, "parts or failure modes"),
        ({"State": lambda n: "FX"[n % 2]}, "may be a status"),
        ({"状态": lambda n: "取消" if n % 4 == 0 else "完成"}, "as with a status"),
        ({"User_status": lambda n: "AB"[n % 2] * 3, "Status": lambda n: "TECO"}, "second status"),
    ],
)
def test_an_unread_column_that_could_change_the_answer_is_asked(column, cause):
    name = next(iter(column)).replace("_", " ")
    text = export("Order,Asset,Type,Date,Cost", **column)
    question = asked(read(text))
    assert cause in question and f'--column "Ignore={name}"' in question
    assert is_right(read(text, columns=(f"Ignore={name}",)))


@pytest.mark.parametrize("place", [lambda n: f"Hall {n % 2}", lambda n: f"Hall {n % 3}"])
def test_a_place_is_not_taken_for_equipment_under_an_unknown_header(place):
    text = export("Order,Kennzeichen,Type,Date,Cost", Location=place)
    result = read(text)
    assert "Kennzeichen" in asked(result)
    assert is_right(answered(result, "Read it as Component", text))


def test_spellings_of_one_unit_are_one_and_stand_ins_none():
    spelt = [(*o[:1], o[1].lower().replace("-", " ") if n in (4, 7) else o[1], *o[2:]) for n, o in enumerate(ORDERS)]
    nameless = [(9000 + n, name, "Z1", date(2024, 1, 20), 5) for n, name in enumerate(("NULL", "#N/A", "--", "?"))]
    result = read(export(rows=[*spelt, *nameless]))
    assert len(result.project.components) == 4 and counts(result) == {"used": 10, "no equipment": 4}
    assert result.account.costs == {"used": TOTAL, "no equipment": 20}


def lines_of(order, shares):
    """The order on several rows, a day apart, whose costs add up to its own."""
    *head, day, cost = order
    amounts = [round(cost * share, 2) for share in shares[1:]]
    return [(*head, day + timedelta(n), a) for n, a in enumerate((round(cost - sum(amounts), 2), *amounts))]


@pytest.mark.parametrize("credit", ["-{}", "({})", "{}-", "{} CR", "($ {})", "$({})"])
def test_an_orders_lines_add_up_and_credits_subtract(credit):
    lines = [line for order in ORDERS for line in lines_of(order, (0, 0.3, -0.2))]
    random.Random(1).shuffle(lines)
    assert is_right(read(export(rows=[(*row[:4], credit.format(-row[4]) if row[4] < 0 else row[4]) for row in lines])))


@pytest.mark.parametrize("header", ["Dr/Cr", "Credit amount"])
def test_a_credit_may_be_marked_by_a_column_of_its_own(header):
    lines = [line for order in ORDERS for line in lines_of(order, (0, -0.2))]
    if header == "Dr/Cr":
        text = export(rows=[(*row[:4], abs(row[4])) for row in lines], **{header: lambda n: "DC"[n % 2]})
    else:
        text = export(rows=lines[::2], **{header: lambda n: -lines[2 * n + 1][4]})
    assert is_right(read(text))


def test_a_credit_with_a_number_of_its_own_is_no_failure():
    assert is_right(
        read(export(rows=[*ORDERS[:9], (*ORDERS[9][:4], 1099.95), (1, "P-102", "Z1", date(2023, 11, 20), -100)]))
    )


def test_tasks_join_their_order_and_take_what_they_lack_from_it():
    rows = [row for o in ORDERS for a, b in [lines_of(o, (0, 0.4))] for row in ((o[0] + 1, None, None, None, b[4]), a)]
    assert is_right(read(export(rows=rows, Parent_WO=lambda n: None if n % 2 else rows[n + 1][0])))


@pytest.mark.parametrize("header", ["Total cost", "Istkosten", "Labour cost"])
def test_a_total_on_each_of_an_orders_rows_counts_once(header):
    text = export(
        f"Order,Asset,Type,Date,{header}", [order for order in ORDERS for _ in range(2)], Op=lambda n: n % 2 + 10
    )
    if header != "Labour cost":
        assert is_right(read(text))
    else:
        assert is_right(answered(read(text), "Count it once", text))
        assert sum(costs(answered(read(text), "Add the rows", text))) == pytest.approx(2 * TOTAL)


def test_shares_of_a_cost_are_added_but_not_to_their_total():
    labour = [(*order[:4], round(order[4] - 30.5, 2)) for order in ORDERS]
    shares = {"Parts_cost": lambda n: 20.5, "Contractor_(EUR)": lambda n: 10}
    header = "Order,Asset,Type,Date,Labour cost"
    assert is_right(read(export(header, labour, **shares)))
    for total in ("Total cost", "Summe"):
        assert is_right(read(export(header, labour, **shares, **{total: lambda n: ORDERS[n][4]})))
    assert "Add them" in asked(read(export(Material_cost=lambda n: 9000.5)))


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("Downtime", cell) for cell in ("1.5", "1:30", "01:30:00", "90 min", "1 h 30 min", "1h30", "PT1H30M")),
        *((header, "90") for header in ("Duration (min)", "Minutes down", "DOWNTIME_MINS", "Dauer in Minuten")),
        ("Repair time [days]", "0.0625"),
        ("Stillstand (Stunde)", "1,5"),
    ],
)
def test_a_duration_is_read_in_its_own_unit(header, cell):
    result = read(export(**{header: lambda n: cell}))
    assert is_right(result) and {event.duration for event in result.project.history} == {1.5}


def test_times_of_day_give_a_duration_also_past_midnight():
    result = imported(
        "Machine,Date,Start,End\nSaw,2023-01-13,08:00,09:30\nSaw,2023-02-14,22:00,01:00", None, "*=failure"
    )
    assert [(event.date.hour, event.duration) for event in result.project.history] == [(8, 1.5), (22, 3)]


@pytest.mark.parametrize("header", ["Location,Name", "Unit,Asset description", "System,Wat"])
def test_names_that_divide_a_place_are_asked_about(header):
    rows = [
        (o[0], "Boiler" if n % 2 else "Yard", ("Pump", "Fan", "Mill", "Valve")[n % 4], *o[2:])
        for n, o in enumerate(ORDERS)
    ]
    assert "divides" in asked(read(export(f"Order,{header},Type,Date,Cost", rows)))


def test_large_round_durations_with_no_unit_are_asked():
    text = export(Downtime=lambda n: 30 * (n + 2))
    assert answered(read(text), "Minutes", text).project.history[0].duration == 1


@pytest.mark.parametrize(
    "heading",
    [
        ["Order\tAsset\tType\tPlanned\t\tActual\t", "\t\t\tFinish\tCost\tFinish\tCost"],
        ["\t\t\tPlanned\t\tActual\t", "Order\tAsset\tType\tDate\tCost\tDate\tCost"],
        ["Order\tAsset\tType\tDue\tBudget\tDone\tCost", "\t\t\tyyyy-mm-dd\t[EUR]\tyyyy-mm-dd\t[EUR]"],
        [
            "Plant: North\tPrinted by: Ann",
            "Work\tAsset\tWork\tDue\tPlanned\tFinish\tActual",
            "order\t\ttype\tdate\tcost\tdate\tcost",
        ],
    ],
)
def test_a_header_may_have_two_rows_or_a_row_of_units(heading):
    rows = [(*order[:3], order[3] - timedelta(5), 100.5, *order[3:]) for order in ORDERS]
    result = read("\n".join([*heading, export("", rows).partition("\n")[2], "Total\t\t\t\t1005\t\t9473.8"]))
    assert is_right(result) and counts(result) == {"used": 10, "headings and totals": 1}


def test_short_numbers_beside_a_few_words_may_be_at_several_sites():
    rows = [(order[0], f"T0{n % 2}", *order[2:]) for n, order in enumerate(ORDERS)]
    assert "Farma" in asked(read(export(rows=rows, Farma=lambda n: "ABC"[n % 3])))
    assert "Teren" in asked(read(export(rows=rows, Teren=lambda n: ("Hel", "Puck", "Reda")[n % 3])))


def test_a_report_that_is_grouped_by_equipment_is_filled_down_on_request():
    rows = sorted(ORDERS, key=lambda order: order[1])
    text = export(rows=[(o[0], None if n and rows[n - 1][1] == o[1] else o[1], *o[2:]) for n, o in enumerate(rows)])
    assert is_right(answered(read(text), "Yes", text))


def test_numbers_with_a_suffix_may_be_tasks():
    text = export(rows=[(f"{o[0]}-{n}", *row[1:]) for o in ORDERS for n, row in enumerate(lines_of(o, (0, 0.4)))])
    assert is_right(answered(read(text), "One job", text))
    assert is_right(read(export(rows=[(f"WO-2023-{n:03}", *order[1:]) for n, order in enumerate(ORDERS)])))


def test_a_whole_maximo_export_needs_only_its_order_types():
    columns = {
        "SITEID": lambda n: "BEDFORD",
        "STATUS": lambda n: ("COMP", "CLOSE")[n % 2],
        "STATUSDATE": lambda n: ORDERS[n][3] + timedelta(9),
        "REPORTDATE": lambda n: ORDERS[n][3] - timedelta(9),
        "TARGCOMPDATE": lambda n: ORDERS[n][3] + timedelta(2),
        "WOPRIORITY": lambda n: n % 4,
        "ESTDUR": lambda n: n * 1.5,
        "ESTATAPPRLABCOST": lambda n: n * 10.25,
        "ACTINTLABCOST": lambda n: round(ORDERS[n][4] - 30, 2),
        "ACTOUTLABCOST": lambda n: 10,
        "ACTMATCOST": lambda n: 20,
        "ACTSERVCOST": lambda n: 0,
        "FAILURECODE": lambda n: ("PUMPS", "SEALS", None)[n % 3],
        "GLACCOUNT": lambda n: f"6000-300-{n % 3}00",
        "ISTASK": lambda n: 0,
        "JPNUM": lambda n: 101 + n % 3,
    }
    rows = [(*order[:4], round(order[4] - 20, 2)) for order in ORDERS]
    assert is_right(read(export("WONUM,ASSETNUM,WORKTYPE,ACTFINISH,ACTLABCOST", rows, **columns)))


METER = [("2023-01-14", 0, "installed"), ("2023-06-14", 900, "failure"), ("2023-08-14", 1200, "seen")]
METER += [("2023-08-14", 0, "seen"), ("2023-12-14", 700, "failure")]


@pytest.mark.parametrize("seed", range(3))
def test_a_meter_that_starts_again_is_continued(seed):
    rows = [("T", *row) for row in random.Random(seed).sample(METER, len(METER))]
    result = imported(export("Truck,Date,SMU,Event", rows), columns=("Meter reading=SMU",))
    assert result.usable and sorted(event.time for event in result.project.history) == [0, 900, 1200, 1200, 1900]


def test_a_reading_that_falls_for_no_plain_reason_is_asked():
    text = export("Truck,Hours,Event", [("T", hours, "failure") for hours in (100, 900, 1200, 700, 950)])
    result = imported(text)
    assert "from 1,200 to 700" in asked(result)
    assert answered(result, "A new meter", text).project.history[-1].time == 2150


def test_a_row_may_count_several_failures():
    result = imported("Machine,Date,Breakdowns,Cost\nA,2023-01-14,3,30\nA,2023-02-14,0,0", None, "*=failure")
    assert costs(result) == [10] * 3 and counts(result) == {"used": 1, "count of 0": 1}


def test_all_rows_are_not_failures_where_a_column_says_otherwise():
    text = export("Order,Asset,Why,Date,Cost").replace("Z1", "Leak").replace("Z2", "Preventive")
    assert "Why" in asked(imported(text, None, "*=failure"))


def test_the_command_asks_writes_nothing_and_runs_a_saved_recipe_again(tmp_path, capsys):
    (first := tmp_path / "first.txt").write_text(export(rows=ORDERS[:7]))
    (second := tmp_path / "second.txt").write_text(export(rows=ORDERS[4:], Planner=lambda n: "Ann"))
    out, recipe = str(tmp_path / "out.selmaint"), str(tmp_path / "recipe.json")
    assert main(["import", str(first), "--out", out]) == 2
    assert 'error: first.txt!C1: Under "Work Type"' in capsys.readouterr().err and len(list(tmp_path.iterdir())) == 2
    answers = ["--value", TYPES[0], "--value", "Z2=failure+Replace", "--save-recipe", recipe]
    assert main(["import", str(first), "--out", out, *answers]) == 0
    assert "7 of 7 rows used" in capsys.readouterr().out
    assert (
        main(
            ["import", str(second), "--into", out, "--out", out, "--recipe", recipe, "--today", "2024-01-01", "--json"]
        )
        == 0
    )
    shown = json.loads(capsys.readouterr().out)
    assert (shown["components"], shown["events"], shown["cost"]) == (4, {"failure": 10, "Replace": 3}, TOTAL)
    assert (shown["rows"], shown["columns"]["Planner"], shown["columns"]["Work Order"]) == (
        {"used": 6},
        None,
        "Order number",
    )
    project = sm.load(out)
    assert (str(project.today), project.time_unit) == ("2024-01-01 00:00:00", "hours")
    again = sm.import_file(second, project, sm.Recipe.load(recipe))
    assert Counter(again.project.history) == Counter(project.history)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--column", "Kost=Actual Cost"], 'Did you mean "Cost"'),
        (["--column", "Cost=Price"], 'no one column headed "Price"'),
        (["--column", "Cost"], "needs two sides"),
        (["--value", "Z1=failiure"], 'Did you mean "failure"'),
        (["--age-factor", "Overhaul=3"], "Age factor of Overhaul"),
        (["--as", "invoices"], "is not one of orders"),
        (["--today", "2020-01-01"], "10 in the future"),
        (["--recipe", __file__], "It is not a recipe"),
    ],
)
def test_a_bad_flag_gets_its_cause(tmp_path, capsys, flags, cause):
    (path := tmp_path / "a.txt").write_text(export())
    assert (
        main(["import", str(path), "--out", str(tmp_path / "a.xlsx"), "--value", TYPES[0], "--value", TYPES[1], *flags])
        == 2
    )
    assert cause in capsys.readouterr().err


def test_a_new_project_is_in_hours_and_a_script_is_stopped_at_a_bad_cell(tmp_path):
    (path := tmp_path / "assets.csv").write_text("Tag,Shape,Scale (days),Age\nP,2,100,10\nQ,,,\n")
    project = sm.import_file(path).project
    assert (project.time_unit, project.components[0].scale, project.components[0].age) == ("hours", 2400, 240)
    path.write_text("Tag,Age\nP,old\n")
    with pytest.raises(sm.InputError, match=r"assets\.csv!B2"):
        sm.import_file(path)
