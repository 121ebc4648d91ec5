#!/usr/bin/env python3
"""Makes the synthetic process plant: a solvent recovery unit that is repaired while it runs.

    python packaging/example_process_plant.py [--out FOLDER]

Its figures are made up, and of the usual size for such equipment. Every date is fixed.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from dateutil.relativedelta import relativedelta

from selmaint_engine import files
from selmaint_engine.model import Action, Component, Crew, Mission, Plan, PlanRow, Project, Study

PROJECT = "process-plant.selmaint"

FIRST_STOP = datetime(2026, 4, 13, 6)
STOPS = 6
MONTHS_APART = 6
STOP_HOURS = 48.0
# The plant is to treat this many tonnes an hour. Capacities are in the same unit.
DEMAND = 120.0
CREWS = (Crew("Mechanical", 6, 65.0), Crew("Electrical", 2, 70.0))


@dataclass(frozen=True)
class Job:
    """The cost is that of materials, since the crew's rate adds the labour."""

    name: str
    age_factor: float
    cost: float
    hours: float
    people: int = 2
    crew: str = "Mechanical"


@dataclass(frozen=True)
class Mode:
    """One way in which a unit fails. A unit that has several is an assembly of them."""

    name: str
    shape: float
    scale: float
    repair_hours: float
    repair_cost: float
    job: Job


@dataclass(frozen=True)
class Design:
    """`overhaul` is the job on the whole of an assembly."""

    modes: tuple[Mode, ...]
    overhaul: Job | None = None


@dataclass(frozen=True)
class Stage:
    """Like units side by side. Each has one age, in hours, for all its parts."""

    name: str
    tag: str
    design: Design
    ages: tuple[float, ...]
    capacity: float
    needed: int | None = None
    standby: str = "no"
    start_failure: float = 0.0
    running_share: float = 1.0


# fmt: off
PUMP = Design((
    Mode("seal", 2.2, 16_000, 30, 6_500, Job("Replace", 0, 2_600, 8)),
    Mode("bearings", 2.8, 30_000, 60, 11_000, Job("Replace", 0, 3_400, 12)),
    Mode("motor", 1.8, 60_000, 96, 14_000, Job("Overhaul", 0.3, 4_200, 10, crew="Electrical")),
), Job("Exchange", 0, 9_000, 14, 3))
COMPRESSOR = Design((
    Mode("seals", 2.4, 26_000, 72, 38_000, Job("Replace", 0, 16_000, 20, 3)),
    Mode("bearings", 2.9, 42_000, 96, 45_000, Job("Replace", 0, 14_000, 18, 3)),
    Mode("rotor", 3.2, 90_000, 240, 160_000, Job("Balance", 0.5, 30_000, 30, 3)),
), Job("Major overhaul", 0, 58_000, 44, 4))
HEATER = Design((
    Mode("burners", 2.0, 22_000, 16, 5_000, Job("Service", 0.2, 2_800, 12)),
    Mode("tubes", 3.5, 80_000, 168, 90_000, Job("Decoke", 0.6, 18_000, 36)),
))
EXCHANGER = Design((Mode("", 3.0, 15_000, 72, 12_000, Job("Clean", 0, 5_500, 24)),))
COOLER = Design((Mode("", 2.0, 24_000, 36, 5_200, Job("Overhaul", 0.2, 2_000, 10, crew="Electrical")),))
FILTER = Design((Mode("", 2.6, 7_000, 12, 2_400, Job("Replace", 0, 1_100, 4)),))
DOSING = Design((Mode("", 1.9, 9_000, 6, 1_800, Job("Overhaul", 0, 900, 4, 1)),))

STAGES = (
    Stage("Feed pumps", "P-101", PUMP, (12_400, 7_900, 1_500), 60, needed=2, standby="in order", start_failure=0.02),
    Stage("Feed filters", "F-102", FILTER, (3_100, 900), 120, standby="rotating"),
    Stage("Preheaters", "E-103", EXCHANGER, (8_700, 4_300), 80),
    Stage("Heater", "H-201", HEATER, (26_000,), 130),
    Stage("Vapour compressor", "K-202", COMPRESSOR, (21_500,), 125),
    Stage("Air coolers", "E-203", COOLER, (15_000, 9_800, 19_600), 50),
    Stage("Inhibitor dosing", "P-204", DOSING, (4_200,), 120, running_share=0.4),
    Stage("Product pumps", "P-301", PUMP, (10_600, 2_300), 120, standby="in order", start_failure=0.02),
)
# fmt: on


def units() -> Iterator[tuple[str, float, Stage]]:
    """Each unit's tag, its age and its stage."""
    for stage in STAGES:
        for letter, age in zip("ABC", stage.ages, strict=False):
            yield stage.tag + letter * (len(stage.ages) > 1), age, stage


def components() -> Iterator[Component]:
    for tag, age, stage in units():
        for mode in stage.design.modes:
            yield Component(
                f"{tag} {mode.name}".strip(),
                subsystem=stage.name,
                needed=stage.needed,
                shape=mode.shape,
                scale=float(mode.scale),
                capacity=float(stage.capacity),
                age=float(age),
                repair_cost=float(mode.repair_cost),
                part_of=tag if mode.name else "",
                repair_time=float(mode.repair_hours),
                running_share=stage.running_share,
                standby=stage.standby,
                start_failure=stage.start_failure,
            )


def actions() -> Iterator[Action]:
    for tag, _, stage in units():
        jobs = {tag: stage.design.overhaul} | {f"{tag} {mode.name}".strip(): mode.job for mode in stage.design.modes}
        for name, job in jobs.items():
            if job is not None:
                figures = {"age_factor": float(job.age_factor), "cost": float(job.cost), "duration": float(job.hours)}
                yield Action(name, job.name, crew=job.crew, people=job.people, **figures)  # type: ignore[arg-type]


def usual_practice() -> Plan:
    """Every spring the duty pumps are exchanged and a preheater is cleaned. The compressor waits for its turn."""
    yearly = [("P-101A", "Exchange"), ("P-301A", "Exchange"), ("H-201 burners", "Service")]
    rows = [PlanRow(float(stop), name, action) for stop in (1, 3, 5) for name, action in yearly]
    rows += [PlanRow(float(stop), name, "Clean") for stop, name in ((1, "E-103A"), (3, "E-103B"), (5, "E-103A"))]
    rows.append(PlanRow(4.0, "K-202", "Major overhaul"))
    return Plan("Today's practice", tuple(sorted(rows, key=lambda row: row.when or 0.0)))


def studies() -> tuple[Study, ...]:
    dates = [FIRST_STOP + relativedelta(months=MONTHS_APART * number) for number in range(STOPS + 1)]
    missions = [Mission(None, STOP_HOURS, date=date) for date in dates[:-1]]
    # The last mission has no next date to run to, so its length is written out.
    missions[-1] = replace(missions[-1], duration=(dates[-1] - dates[-2]).total_seconds() / 3600 - STOP_HOURS)
    campaign = Study(kind="missions", demand=DEMAND, missions=tuple(missions), stop_cost=40_000.0, repairs="in service")
    priced = replace(campaign, downtime_cost=2_500.0, outage_cost=8_000.0, discount_rate=0.07)
    return (
        replace(priced, name="Three years, risk included", plans=(usual_practice(),)),
        replace(campaign, name="Three years at 97 %", required_availability=0.97),
    )


def make(folder: Path) -> None:
    project = Project(
        "Solvent recovery unit (synthetic data)",
        "h",
        "EUR",
        tuple(components()),
        tuple(actions()),
        studies=studies(),
        crews=CREWS,
        today=FIRST_STOP,
    )
    files.save(project, folder / PROJECT)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Make the synthetic process plant.")
    parser.add_argument("--out", type=Path, default=Path(__file__).resolve().parents[1] / "resources" / "examples")
    out = parser.parse_args().out
    out.mkdir(parents=True, exist_ok=True)
    make(out)
