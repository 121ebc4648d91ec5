#!/usr/bin/env python3
"""Makes the synthetic gas compression station, whose preventive programme is up for review.

python packaging/example_programme.py [--out FOLDER]
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from selmaint_engine import files
from selmaint_engine.model import Action, Component, Crew, Project, Protection, Study

PROJECT = "programme.selmaint"
YEAR = 8766.0
MONTH = YEAR / 12
START = datetime(2027, 3, 1)


def law(shape: float, years: float, error: float) -> dict[str, Any]:
    return {"shape": shape, "scale": round(years * YEAR, -2), "shape_error": error, "scale_error": error}


def overhaul(name: str, age_factor: float, cost: float, hours: float, months: float | None, **more: Any) -> Action:
    every = months and months * MONTH
    fields: dict[str, Any] = {"crew": "Mechanical", "people": 2, "current_interval": every} | more
    return Action("", name, age_factor=age_factor, cost=cost, duration=hours, **fields)


def inspection(name: str, cost: float, warning_months: float, follow_up: float, months: float | None) -> Action:
    found = {"finds": "defects", "warning_time": warning_months * MONTH, "follow_up_cost": follow_up}
    return overhaul(name, 1.0, cost, 0.0, months, crew="", people=1, follow_up_time=6.0, **found)


def proof_test(cost: float, hours: float, months: float, **more: Any) -> Action:
    return overhaul("Proof test", 1.0, cost, hours, months, crew="Instruments", finds="hidden failures", **more)


def instrument(years: float, protection: str, **more: Any) -> dict[str, Any]:
    constant = {"distribution": "exponential", "scale": round(years * YEAR, -3), "repair_time": 8.0}
    return constant | {"repair_cost": 2_500.0, "protects": protection} | more


# Each type has its units with their subsystems, the fields that they share, and their tasks.
TYPES: dict[str, tuple[dict[str, str], dict[str, Any], list[Action]]] = {
    "Compressor": (
        dict.fromkeys(("K-101A", "K-101B", "K-101C"), "Compression"),
        law(2.8, 4.5, 0.1) | {"needed": 2, "repair_cost": 140_000.0, "repair_time": 240.0},
        [overhaul("Overhaul", 0.2, 42_000, 96, 12, people=4), inspection("Vibration survey", 350, 2, 22_000, 6)],
    ),
    "Pump": (
        {"P-201A": "Lube oil", "P-201B": "Lube oil", "P-305": "Condensate"},
        law(2.1, 3.2, 0.12) | {"repair_cost": 7_500.0, "repair_time": 20.0, "repair_age_factor": 0.0},
        [overhaul("Exchange", 0, 2_600, 6, 12), inspection("Vibration survey", 120, 1.5, 2_400, None)],
    ),
    "Drive": (
        dict.fromkeys(("VSD-401A", "VSD-401B"), "Cooler drives"),
        law(0.95, 7.0, 0.1) | {"repair_cost": 9_000.0, "repair_time": 12.0, "repair_age_factor": 0.0},
        [overhaul("Exchange", 0, 6_000, 4, 24, crew="Instruments")],
    ),
    "Gas cooler": (
        {"E-402": "Cooling"},
        law(1.7, 5.0, 0.45) | {"repair_cost": 12_000.0, "repair_time": 24.0},
        [overhaul("Clean and retube", 0.1, 14_000, 30, 24)],
    ),
    "Separator": (
        {"V-100": "Inlet"},
        law(3.0, 25.0, 0.2) | {"repair_cost": 90_000.0, "repair_time": 200.0},
        [overhaul("Statutory overhaul", 0.5, 18_000, 60, 24, longest_interval=4 * YEAR)],
    ),
    "Control valve": (
        {"FV-110": "Recycle"},
        law(2.4, 3.0, 0.12) | {"repair_cost": 5_000.0, "repair_time": 16.0, "repair_age_factor": 0.0},
        [overhaul("Exchange", 0, 1_800, 5, 48)],
    ),
    "Transmitter": (
        dict.fromkeys(("PT-120A", "PT-120B", "PT-120C"), "Sensors"),
        instrument(60, "High pressure trip", needed=2, common_cause=0.05),
        [proof_test(80, 1, 3, people=1)],
    ),
    "Shutdown valve": (
        dict.fromkeys(("XV-121", "XV-122"), "Valves"),
        instrument(30, "High pressure trip", common_cause=0.1),
        [proof_test(900, 4, 24)],
    ),
    "Gas detector": (
        dict.fromkeys(("GD-501", "GD-502"), "Detectors"),
        instrument(12, "Gas detection", common_cause=0.05),
        [proof_test(60, 1, 1, people=1, longest_interval=YEAR)],
    ),
}


def components() -> Iterator[Component]:
    for type_name, (units, fields, _) in TYPES.items():
        for name, subsystem in units.items():
            age = 0.0 if "protects" in fields else YEAR
            yield Component(name, subsystem=subsystem, type=type_name, age=age, **fields)


def actions() -> Iterator[Action]:
    for units, _, tasks in TYPES.values():
        yield from (replace(task, component=name) for name in units for task in tasks)


def make(folder: Path) -> None:
    study = Study(
        "Review of intervals",
        "intervals",
        interval=tuple(months * MONTH for months in (1, 3, 6, 12, 24, 36, 48, 72)),
        stops_every=2 * YEAR,
        downtime_cost=1_500.0,
        start_date=START,
    )
    project = Project(
        "Gas compression station (synthetic data)",
        "h",
        "EUR",
        tuple(components()),
        tuple(actions()),
        studies=(study,),
        crews=(Crew("Mechanical", 6, 70.0), Crew("Instruments", 2, 80.0)),
        today=START,
        protections=(Protection("High pressure trip", 0.0025, 0.2, 2e6), Protection("Gas detection", 0.01, 0.1, 3e6)),
    )
    files.save(project, folder / PROJECT)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Make the synthetic gas compression station.")
    parser.add_argument("--out", type=Path, default=Path(__file__).resolve().parents[1] / "resources" / "examples")
    out = parser.parse_args().out
    out.mkdir(parents=True, exist_ok=True)
    make(out)
