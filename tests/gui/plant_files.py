"""Made-up records of three plants, in the layouts in which plants keep them."""

import csv
import math
import random
from datetime import datetime, timedelta

import openpyxl

END = datetime(2025, 12, 15)

# A tag, its description, train, duty, running hours, mean life and shape, and the cost and hours of an overhaul.
BOILER_HOUSE = (
    ("P-1A", "Feed pump A", "Feed pumps", "1oo2", 19000, 24000, 2.4, 5000, 12),
    ("P-1B", "Feed pump B", "Feed pumps", "1oo2", 9000, 24000, 2.4, 5000, 12),
    ("FN-2", "Air fan", "Air", "1oo1", 30000, 50000, 2.7, 8000, 18),
    ("FV-3", "Level valve", "Level", "1oo1", 16000, 30000, 2.0, 1500, 5),
)
# A tag, its type, and its true scale and shape by the calendar. The second pump stands by.
PROCESS_UNIT = (
    ("P-11A", "Charge pump", 10000, 2.5),
    ("P-11B", "Charge pump", 60000, 2.5),
    ("K-21", "Compressor", 15000, 2.8),
    ("E-31", "Exchanger", 60000, 3.0),
    ("E-32", "Exchanger", 60000, 3.0),
    ("FV-41", "Control valve", 13000, 2.6),
)


def _table(path, rows, delimiter=","):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return path


def _workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def _course(draws, scale, shape, begin, overhauls, left=0.3):
    """Each failure and overhaul up to the end of the records. An overhaul leaves the share `left` of the age."""
    age = 0.0
    now = begin
    for until in (*overhauls, END):
        hours = (until - now) / timedelta(hours=1)
        at = age
        while (at := scale * ((at / scale) ** shape + draws.expovariate(1)) ** (1 / shape)) < age + hours:
            yield (now + timedelta(hours=at - age)).replace(minute=0, second=0, microsecond=0), True
        if until < END:
            yield until, False
        age = left * (age + hours)
        now = until


def boiler_register(folder):
    """A title, duties such as 1oo2, a mean life beside a shape, and columns for each action."""
    header = "Functional location,Equipment description,Train,Duty,Installed,Run hours,MTBF (h),Weibull beta"
    header += ",Overhaul cost (€),Overhaul hours,Replacement cost (€),Replacement hours,Trade"
    rows = [
        (*names, datetime(2018, 3, 1), age, life, shape, cost, hours, 4 * cost, 2 * hours, "Mech")
        for *names, age, life, shape, cost, hours in BOILER_HOUSE
    ]
    return _workbook(folder / "register.xlsx", Register=[["Boiler house"], [], header.split(","), *rows])


def boiler_orders(folder, register):
    """SAP orders for the register's tags. Each June, what was not overhauled the year before is."""
    draws = random.Random(4)
    header = "Order;Order Type;Functional Loc.;Actual start;Actual duration (h);Total act.costs;System status"
    rows = [header.split(";")]
    for place, line in enumerate(list(openpyxl.load_workbook(register).active.values)[3:]):
        tag, _, _, _, installed, _, life, shape, cost, hours, *_ = line
        stops = [datetime(year, 6, 9, 6) for year in range(installed.year + 1, 2026) if (year + place) % 2]
        for date, failed in _course(draws, 0.6 * life / math.gamma(1 + 1 / shape), shape, installed, stops):
            share = draws.uniform(1.1, 1.9) if failed else 1
            kind = "PM01" if failed else "PM02"
            figures = (round(hours * share), round(cost * share))
            rows.append([4000 + len(rows), kind, tag, f"{date:%d.%m.%Y}", *figures, "TECO CNF"])
    rows.append([4000 + len(rows), "PM02", tag, f"{END:%d.%m.%Y}", 0, 0, "CRTD"])
    return _table(folder / "orders.csv", rows, ";")


def excavator_orders(folder):
    """Only a date, a machine, a code and a cost. Machine C was scrapped in 2023, which no record says."""
    draws = random.Random(2)
    rows = [("BscStartDate", "Asset", "PMType", "Cost")]
    for place, machine in enumerate("ABC"):
        rebuilds = [datetime(year, 2 + 3 * place, 10) for year in (2019, 2021, 2023, 2025)]
        for date, failed in _course(draws, 4000, 2.0, datetime(2018, 6, 1), rebuilds, left=0):
            cost = round(draws.lognormvariate(8, 0.5) if failed else 30000, 2)
            if machine != "C" or date.year < 2023:
                rows.append((date.date(), machine, "PM01" if failed else "PM02", cost))
    rows.append((END.date(), "A", "PM13", 120))
    return _table(folder / "excavators.csv", rows)


def process_register(folder):
    """Standby pumps and a trip of two transmitters and a valve. Only the trip has lifetimes, from its certificates."""
    header = "Tag,Type,Subsystem,Standby,Start failure,Protects,Common cause,Distribution,MTBF (h),Installed"
    rows = [[*header.split(","), "Overhaul cost (EUR)", "Overhaul hours", "Overhaul people", "Trade"]]
    installed = datetime(2014, 4, 1)
    for tag, kind, *_ in PROCESS_UNIT:
        place = ("Charge", "in order", 0.02) if "pump" in kind else (tag, None, None)
        cost, hours = (40000, 60) if kind == "Compressor" else (6000, 20)
        rows.append([tag, kind, *place, None, None, None, None, installed, cost, hours, 2, "Fitters"])
    for tag, subsystem, common in (("PT-51A", "Sensors", 0.1), ("PT-51B", "Sensors", 0.1), ("XV-52", "Valve", None)):
        rows.append([tag, None, subsystem, None, None, "High pressure trip", common, "exponential", 700000])
    crews = [("Crew", "People", "Hourly rate"), ("Fitters", 6, 60), ("Operators", 2, 50)]
    trips = [("Protection", "PFD limit", "Demands a year", "Consequence cost"), ("High pressure trip", 0.01, 0.1, 5e6)]
    return _workbook(folder / "unit.xlsx", Equipment=rows, Crews=crews, Protections=trips)


def process_orders(folder):
    """Maximo's orders, with a turnaround in every second April."""
    draws = random.Random(3)
    rows = [["WONUM", "ASSETNUM", "WORKTYPE", "STATUS", "ACTSTART", "ACTFINISH", "ACTLABCOST", "ACTMATCOST"]]
    for place, (tag, kind, scale, shape) in enumerate(PROCESS_UNIT):
        stops = [datetime(year, 4, 6, 6) + timedelta(hours=20 * (place // 2)) for year in range(2016, 2026, 2)]
        cost, hours = (40000, 60) if kind == "Compressor" else (6000, 20)
        for date, failed in _course(draws, scale, shape, datetime(2014, 4, 1), stops):
            share = draws.uniform(0.8, 1.8) if failed else 1
            finish = date + timedelta(hours=round(hours * share))
            costs = (round(0.4 * cost * share), round(0.6 * cost * share))
            rows.append(
                [f"WO{len(rows):05}", tag, "Breakdown" if failed else "Overhaul", "CLOSE", date, finish, *costs]
            )
    return _table(folder / "maximo.csv", rows)


def process_tasks(folder):
    rows = [("Equipment", "Task", "Frequency", "Cost", "Duration (h)", "Last done")]
    rows += [(tag, "Proof test", "6M", 400, 2, "2025-10-06") for tag in ("PT-51A", "PT-51B", "XV-52")]
    return _table(folder / "tasks.csv", rows)


def turnaround_work(folder):
    rows = [
        ("Activity ID", "Activity Name", "Duration (h)", "Predecessors", "Resource", "Phase"),
        ("A10", "Run down", 8, "", "Operators", "run-down"),
        ("A20", "Purge and isolate", 6, "A10", "Operators", "run-down"),
        ("A90", "Start up", 10, "", "Operators", "start-up"),
    ]
    return _table(folder / "turnaround.csv", rows)
