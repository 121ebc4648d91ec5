"""Small plants in service, for the tests of the forecast."""

from dataclasses import replace

from selmaint_engine.model import Action, Component, Crew, Mission, Part, Plan, PlanRow, Project, Study

REPLACE = Action("*", "Replace", age_factor=0.0, cost=1.0)


def plant(components, lengths=(1000.0,), actions=(REPLACE,), crews=(), parts=(), diagram=None, **settings):
    missions = tuple(length if isinstance(length, Mission) else Mission(length) for length in lengths)
    study = replace(Study("S", "missions", missions=missions, repairs="in service"), **settings)
    return Project(
        time_unit="h",
        components=tuple(components),
        actions=tuple(actions),
        crews=tuple(crews),
        parts=tuple(parts),
        diagram=diagram,
        studies=(study,),
    )


def steady(name, scale=100.0, **fields):
    return Component(name, distribution="exponential", scale=scale, **fields)


def doomed(name, **fields):
    """It fails at once, and after its repair never again."""
    return Component(name, shape=50.0, scale=1e7, age=1e8, repair_age_factor=0.0, **fields)


def pump_station():
    """Two years of three worn pumps, of which two must run, with one spare and one fitter."""
    pump = Component(
        subsystem="Pumps",
        needed=2,
        standby="rotating",
        shape=2.0,
        scale=3000.0,
        age=2000.0,
        repair_time=72.0,
        repair_cost=5000.0,
        repair_age_factor=0.0,
        repair_crew="Fitters",
        repair_part="Pump",
    )
    components = [replace(pump, name=f"Pump {letter}") for letter in "ABC"]
    components.append(Component("Dryer", shape=3.0, scale=9000.0, age=6000.0, repair_time=24.0, repair_crew="Fitters"))
    plans = (Plan("New dryer", (PlanRow(1, "Dryer", "Replace"),)), Plan("Nothing"))
    project = plant(
        components,
        lengths=(8766.0, 8766.0),
        actions=[replace(REPLACE, cost=4000.0)],
        crews=[Crew("Fitters", 1)],
        parts=[Part("Pump", 1, 1400.0)],
        downtime_cost=500.0,
        stop_cost=2000.0,
        discount_rate=0.1,
        plans=plans,
    )
    return replace(project, currency="EUR")
