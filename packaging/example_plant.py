#!/usr/bin/env python3
"""Makes the synthetic desalination plant: its register, its work orders, and the project that they lead to.

    python packaging/example_plant.py [--out FOLDER]

The failures are drawn from the Weibull laws in TYPES. The project is made by importing and fitting the two files, as
the window does, so it knows no more of those laws than a user would. Every date is fixed and lies in the past.
"""

import argparse
import csv
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from dateutil.relativedelta import relativedelta
from openpyxl import Workbook
from openpyxl.styles import Font

from selmaint_engine import files
from selmaint_engine.files.formats import read_sheets
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.sheet_import import SheetImport
from selmaint_engine.fitting.history.changes import apply_changes, changes_of
from selmaint_engine.fitting.history.fit import fit_history
from selmaint_engine.model import Mission, Project, Study

REGISTER = "desalination-register.xlsx"
ORDERS = "desalination-work-orders.csv"
PROJECT = "desalination.selmaint"

SEED = 1
COMMISSIONED = datetime(2019, 4, 1)
RECORDS_END = datetime(2025, 4, 4, 16)
NEXT_STOP = datetime(2025, 4, 7, 6)
STOPS_APART = timedelta(weeks=8)
STOP_HOURS = 36.0
MISSION_HOURS = 1308.0  # With its stop, a mission makes the eight weeks from one stop to the next.
OVERHAUL_AGE_FACTOR = 0.3
# At a stop, the plant used to work on this share of the components that were due, and to put the rest off.
SHARE_DONE = 0.35
SHARE_REPLACED = 0.35
SHARE_CANCELLED = 0.15


@dataclass(frozen=True)
class Job:
    """The cost is that of materials, since the crew's rate adds the labour."""

    cost: float
    hours: float
    people: int
    part: str = ""


@dataclass(frozen=True)
class EquipmentType:
    """`shape` and `scale` are the true law. Work used to fall due `due_after` hours after the last."""

    shape: float
    scale: float
    due_after: float
    trade: str
    repair: Job
    overhaul: Job
    replacement: Job
    faults: tuple[str, ...]


@dataclass(frozen=True)
class Train:
    """Like components, of which `needed` must work. `size` scales their costs."""

    name: str
    tag: str
    type: str
    needed: int
    count: int
    size: float = 1.0


@dataclass(frozen=True)
class Order:
    start: datetime
    tag: str
    work_type: str
    description: str
    status: str = "CLOSE"
    hours: float = 0.0
    labour: float = 0.0
    materials: float = 0.0


# fmt: off
TYPES = {
    "Pump": EquipmentType(2.6, 15_000, 15_000, "Mechanical", Job(2600, 9, 2), Job(2400, 10, 2, "Seal kit"),
                          Job(7800, 14, 3, "Pump cartridge"), ("Seal leaking", "Bearing noisy", "High vibration")),
    "Filter": EquipmentType(3.0, 14_000, 13_000, "Mechanical", Job(900, 5, 2), Job(900, 6, 2),
                            Job(3100, 10, 2, "Filter internals"), ("High pressure drop", "Nozzles broken")),
    "Drive": EquipmentType(2.2, 17_000, 19_000, "Electrical", Job(1700, 4, 1), Job(1100, 8, 1),
                           Job(5200, 12, 2, "Power module"), ("Tripped on heat", "Cooling fan failed")),
    "Control valve": EquipmentType(2.4, 16_000, 17_000, "Instruments", Job(1100, 4, 1), Job(700, 7, 1),
                                   Job(2600, 9, 2, "Valve trim"), ("Sticking", "Passing when shut")),
    "Analyser": EquipmentType(2.0, 12_000, 13_000, "Instruments", Job(450, 2, 1), Job(350, 4, 1),
                              Job(1500, 6, 1), ("Reading drifts", "No signal")),
}
# fmt: on
TRAINS = (
    Train("Intake pumps", "P-10", "Pump", 2, 3),
    Train("Intake drives", "VD-10", "Drive", 2, 3),
    Train("Media filters", "F-20", "Filter", 3, 4),
    Train("Feed analysers", "AT-20", "Analyser", 2, 3),
    Train("Guard filters", "F-30", "Filter", 1, 2, size=0.7),
    Train("Booster pumps", "P-30", "Pump", 2, 3, size=1.5),
    Train("Booster drives", "VD-30", "Drive", 2, 3, size=1.3),
    Train("Feed valves", "CV-30", "Control valve", 1, 2),
    Train("Brine valves", "CV-40", "Control valve", 2, 3),
    Train("Product analysers", "AT-50", "Analyser", 1, 2),
    Train("Product pumps", "P-50", "Pump", 1, 2, size=0.8),
)
CREW_SIZES = {"Mechanical": 6, "Electrical": 2, "Instruments": 2}
HOURLY_RATES = {"Mechanical": 62, "Electrical": 70, "Instruments": 74}
# Each part has its stock, and its lead time in hours.
STORES = {
    "Seal kit": (4, 672),
    "Pump cartridge": (2, 3360),
    "Filter internals": (3, 1344),
    "Power module": (2, 2688),
    "Valve trim": (2, 1008),
}


def assets() -> Iterator[tuple[str, Train]]:
    for train in TRAINS:
        for number in range(1, train.count + 1):
            yield f"{train.tag}{number}", train


def past_stops() -> list[datetime]:
    return [NEXT_STOP - back * STOPS_APART for back in range(38, 0, -1)]


def hours_between(earlier: datetime, later: datetime) -> float:
    return (later - earlier) / timedelta(hours=1)


def orders_of(tag: str, train: Train, draws: random.Random) -> Iterator[Order]:
    """One component's life. A repair leaves its age as it was. Only `random()` is drawn, which Python keeps stable."""
    kind = TYPES[train.type]

    def done(start: datetime, work_type: str, description: str, job: Job) -> Order:
        hours = round(2 * job.hours * (0.8 + 0.4 * draws.random())) / 2
        materials = round(job.cost * train.size * (0.85 + 0.3 * draws.random()))
        labour = hours * job.people * HOURLY_RATES[kind.trade]
        return Order(start, tag, work_type, description, hours=hours, labour=labour, materials=materials)

    age = 0.0
    now = COMMISSIONED
    last_work = COMMISSIONED
    for stop in (*past_stops(), RECORDS_END):
        age_at_stop = age + hours_between(now, stop)
        while True:
            hazard = (age / kind.scale) ** kind.shape - math.log(1 - draws.random())
            age = kind.scale * hazard ** (1 / kind.shape)
            if age >= age_at_stop:
                break
            fault = kind.faults[int(draws.random() * len(kind.faults))]
            yield done(stop - timedelta(hours=age_at_stop - age), "CM", fault, kind.repair)
        age = age_at_stop
        now = stop
        if stop == RECORDS_END or hours_between(last_work, stop) < kind.due_after:
            continue
        if draws.random() > SHARE_DONE:
            if draws.random() < SHARE_CANCELLED:
                yield Order(stop, tag, "OVERHAUL", "Put off for lack of time", status="CAN")
            continue
        last_work = stop
        if draws.random() < SHARE_REPLACED:
            age = 0.0
            yield done(stop, "REPLACE", "Replaced in the stop", kind.replacement)
        else:
            age *= OVERHAUL_AGE_FACTOR
            yield done(stop, "OVERHAUL", "Overhauled in the stop", kind.overhaul)


def write_orders(path: Path) -> None:
    """The layout is that of a Maximo export."""
    draws = random.Random(SEED)
    orders = [order for tag, train in assets() for order in orders_of(tag, train, draws)]
    for years in range(7):
        date = min(COMMISSIONED + relativedelta(years=years, hours=8), RECORDS_END)
        tags = (tag for tag, train in assets() if train.name == "Media filters")
        orders += [Order(date, tag, "INSP", "Yearly vessel inspection", hours=1, labour=62) for tag in tags]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["Work orders of a desalination plant (synthetic data)"])
        costs = ["ACTLABCOST", "ACTMATCOST"]
        writer.writerow(["WONUM", "ASSETNUM", "WORKTYPE", "DESCRIPTION", "STATUS", "ACTSTART", "DURATION (h)", *costs])
        for number, order in enumerate(sorted(orders, key=lambda order: (order.start, order.tag)), 41001):
            what = [f"WO{number}", order.tag, order.work_type, order.description, order.status]
            amounts = [f"{amount:g}" for amount in (order.hours, order.labour, order.materials)]
            writer.writerow([*what, f"{order.start:%Y-%m-%d %H:%M}", *amounts])


def register_sheets() -> dict[str, list[list[object]]]:
    header: list[object] = ["Tag", "Equipment type", "System", "Duty", "Installed", "Trade"]
    for action in ("Overhaul", "Replace"):
        header += [f"{action} cost (EUR)", f"{action} hours", f"{action} people", f"{action} part"]
    rows = [header]
    for tag, train in assets():
        kind = TYPES[train.type]
        row: list[object] = [tag, train.type, train.name, f"{train.needed}oo{train.count}"]
        row += [COMMISSIONED.date(), kind.trade]
        for job in (kind.overhaul, kind.replacement):
            row += [round(job.cost * train.size), job.hours, job.people, job.part or None]
        rows.append(row)
    crews = [[name, size, HOURLY_RATES[name]] for name, size in CREW_SIZES.items()]
    return {
        "Assets": rows,
        "Crews": [["Trade", "Headcount", "Hourly rate (EUR)"], *crews],
        "Parts": [["Part", "On hand", "Lead time (h)"], *([name, *store] for name, store in STORES.items())],
    }


def write_register(path: Path) -> None:
    book = Workbook()
    book.remove(book.worksheets[0])
    for name, rows in register_sheets().items():
        sheet = book.create_sheet(name)
        for row in ([f"{name} of a desalination plant (synthetic data)"], [], *rows):
            sheet.append(row)
        for cell in sheet[3]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 20
    book.save(path)


def imported(folder: Path) -> Project:
    """The two files, read with every first guess of the Import dialog."""
    project = Project("Desalination plant (synthetic data)")
    for sheet in (*read_sheets(folder / REGISTER), *read_sheets(folder / ORDERS)):
        project = SheetImport(sheet).run(project, Recipe()).project
    return project


def studies() -> tuple[Study, ...]:
    mission = Mission(MISSION_HOURS, STOP_HOURS)
    dated = [Mission(None, STOP_HOURS, date=NEXT_STOP + number * STOPS_APART) for number in range(7)]
    dated[-1] = replace(dated[-1], duration=MISSION_HOURS)
    next_stop = Study("April stop", "next-break", missions=(mission,), start_date=NEXT_STOP, stop_cost=15_000.0)
    return (
        replace(next_stop, required_reliability=0.85),
        replace(next_stop, name="April stop, 90 % sure", required_reliability=0.85, confidence=0.9),
        Study(
            "The year, risk included",
            "missions",
            missions=tuple(dated),
            stop_cost=15_000.0,
            outage_cost=150_000.0,
            discount_rate=0.06,
        ),
    )


def make(folder: Path) -> None:
    write_register(folder / REGISTER)
    write_orders(folder / ORDERS)
    fit = fit_history(imported(folder))
    changes = [change for change in changes_of(fit) if change.standing != "offer" or change.field == "repair_cost"]
    files.save(replace(apply_changes(fit, changes), studies=studies()), folder / PROJECT)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Make the synthetic desalination plant.")
    parser.add_argument("--out", type=Path, default=Path(__file__).resolve().parents[1] / "resources" / "examples")
    out = parser.parse_args().out
    out.mkdir(parents=True, exist_ok=True)
    make(out)
