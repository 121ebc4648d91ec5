"""Small plants with the logic of a stop."""

import random
from datetime import datetime

from selmaint_engine.model import Action, Component, Crew, Mission, Plan, PlanRow, Project, Study, WorkJob

# Thursday evening. The hoist is the only one, the fitters work two shifts, and the inspector has the weekend off.
BEGINS = datetime(2027, 6, 3, 20)
BOTH = Plan("Both", (PlanRow(1, "Pump", "Exchange"), PlanRow(1, "Fan", "Exchange")))
BOILER_HOUSE = Project(
    name="Boiler house",
    time_unit="h",
    currency="€",
    components=tuple(Component(name, subsystem=name, shape=2.5, scale=9000, age=6000) for name in ("Pump", "Fan")),
    crews=(
        Crew("Operators", 2, 50),
        Crew("Fitters", 4, 60, "06:00-14:00; 14:00-22:00"),
        Crew("Inspector", 1, 100, "08:00-16:00", "Mon-Fri"),
        Crew("Hoist", 1, 150),
    ),
    actions=(
        Action(
            "Pump",
            "Exchange",
            age_factor=0,
            cost=3000,
            duration=6,
            crew="Fitters",
            people=2,
            also_needs="Hoist",
            after="Isolate",
            before="Restore",
        ),
        Action(
            "Fan",
            "Exchange",
            age_factor=0,
            cost=2000,
            duration=12,
            crew="Fitters",
            people=2,
            also_needs="Hoist",
            after="Scaffold",
            before="Restore",
        ),
    ),
    work=(
        WorkJob("Cool", 5, phase="run-down"),
        WorkJob("Isolate", 2, "Operators", cost=40),
        WorkJob("Scaffold", 3, "Fitters", 2, after="Isolate", cost=700),
        WorkJob("Inspect drum", 4, "Inspector", after="Isolate", before="Restore", cost=500, must_do=True),
        WorkJob("Restore", 1, "Operators"),
        WorkJob("Warm up", 3, "Operators", 2, phase="start-up"),
    ),
    studies=(
        Study(
            "June",
            "next-break",
            required_reliability=0.9,
            stop_cost=1000,
            hourly_stop_cost=800,
            missions=(Mission(2000, 60, date=BEGINS),),
            plans=(BOTH,),
        ),
    ),
)


def random_plant(seed, components=2, stops=1, **settings):
    """Its breaks may span a change of the clock. Times are whole hours."""
    rng = random.Random(seed)
    crews = (
        Crew("Fitters", rng.randint(2, 3), 40, rng.choice(["", "06:00-18:00", "22:00-06:00; 09:00-15:00"])),
        Crew("Crane", 1, 90, rng.choice(["", "04:00-20:00"]), rng.choice(["", "Sat-Thu", "Mon; Tue; Sat"])),
    )
    work = (
        WorkJob("Drain", rng.randint(0, 3), phase=rng.choice(["run-down", ""]), cost=30),
        WorkJob("Open", rng.randint(1, 4), "Fitters", after=rng.choice(["Drain", ""]), cost=200),
        WorkJob(
            "Test",
            rng.randint(1, 5),
            "Crane",
            must_do=rng.random() < 0.4,
            when=rng.choice([None, 1]),
            phase=rng.choice(["start-up", ""]),
        ),
    )
    actions = tuple(
        Action(
            f"U{unit}",
            name,
            age_factor=factor,
            cost=rng.randint(1, 9) * 100 * (2 - factor),
            duration=rng.randint(1, 9),
            crew=rng.choice(["Fitters", "Fitters", ""]),
            people=rng.randint(1, 2),
            also_needs=rng.choice(["", "Crane"]),
            after=rng.choice(["", "Open", "Drain"]),
            before=rng.choice(["", "Test"]),
        )
        for unit in range(components)
        for name, factor in (("Renew", 0), ("Service", 0.5))
    )
    units = tuple(
        Component(
            f"U{n}",
            subsystem=f"S{rng.randint(0, components // 2)}",
            shape=2.5,
            scale=1000,
            age=rng.randint(300, 900),
            repair_cost=900,
        )
        for n in range(components)
    )
    dates = [datetime(2027, 3, 27, rng.randint(0, 23)), datetime(2027, 10, 30, rng.randint(0, 23))]
    missions = tuple(
        Mission(200, rng.choice([14, 30, 80, None]), date=date)
        for date in (dates[:stops] if stops > 1 else [rng.choice(dates)])
    )
    settings = {
        "required_reliability": rng.choice([0.7, 0.85, 0.93]),
        "hourly_stop_cost": rng.choice([None, 40, 300]),
        "stop_cost": 150,
    } | settings
    study = Study("Stop", "missions" if stops > 1 else "next-break", missions=missions, **settings)
    return Project("", "h", "", units, actions, studies=(study,), crews=crews, work=work, time_zone="Europe/Berlin")
