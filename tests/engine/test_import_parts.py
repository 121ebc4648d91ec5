"""From orders to a plant in service: parts and failure modes become assemblies, and durations repair times."""

from collections import Counter
from datetime import date, datetime, timedelta

import pytest

import selmaint_engine as sm
from selmaint_engine.model import Component, Event, Project
from selmaint_engine.studies.starters import new_study
from tests.engine.exports import answered, imported, messages

HEADER = "Order,Asset,Asset type,Work type,Date,Failure code,Downtime,Cost"


def log():
    """Three pumps whose seals fail often and whose bearings seldom. The third has never lost a bearing."""
    rows = [(pump, "Installed", 0, "", "", "") for pump in "ABC"]
    rows += [(pump, "Repair", 100 * n + ord(pump), "seal", 2 + n % 2 * 2, 10) for pump in "ABC" for n in range(1, 9)]
    rows += [(pump, "Repair", 250 * n + ord(pump), "bearing", 20, 70) for pump in "AB" for n in range(1, 4)]
    rows += [("A", "Overhaul", 1000, "", 8, 500)]
    lines = (
        f"{900 + n},{pump},Pump,{kind},{date(2020, 1, 13) + timedelta(day)},{code},{hours},{cost}"
        for n, (pump, kind, day, code, hours, cost) in enumerate(rows)
    )
    return "\n".join([HEADER, *lines])


def test_failure_codes_become_the_parts_of_assemblies_each_with_its_law_and_repair_time():
    text = log()
    assert '--column "Part=Failure code"' in messages(imported(text))
    result = answered(imported(text), "Read it as Part", text)
    assert result.usable and sum(event.cost or 0 for event in result.project.history) == 24 * 10 + 6 * 70 + 500
    assert [(c.name, c.type, c.part_of) for c in result.project.components] == [
        (f"{pump} {part}", f"Pump {part}", pump) for pump in "ABC" for part in ("seal", "bearing")
    ]
    fit = sm.fit_history(result.project)
    seal, bearing = fit.types["Pump seal"], fit.types["Pump bearing"]
    assert (seal.failures, bearing.failures) == (24, 6) and bearing.replay.exposure == seal.replay.exposure
    project = fit.applied()
    assert [component.repair_time for component in project.components] == [3, 20] * 3
    study = new_study(project, "next-break", "Stop")
    assert study.repairs == "in service"
    # The records have 24 × 3 h + 6 × 20 h of repairs in 1,000 days.
    availability = sm.evaluate(project.with_study(study), "Stop", sm.Plan()).availability
    assert 1 - availability == pytest.approx(192 / 24_000, rel=0.5)


def test_a_registers_unit_gives_way_to_an_assembly_that_keeps_its_place_and_its_records():
    history = (Event("A", "installed", datetime(2019, 1, 1)), Event("A", "failure", datetime(2019, 6, 1)))
    units = tuple(Component(name, subsystem="Pumps", type="Pump") for name in "AB")
    text = "Asset,Date,Type,Failure mode\nA,2020-01-13,Repair,seal\nB,2020-02-13,Repair,shaft"
    project = imported(
        text, Project(time_unit="h", components=units, history=history), columns=("Part=Failure mode",)
    ).project
    assert {name: (len(unit.rows), unit.subsystem) for name, unit in project.assemblies.items()} == {
        "A": (3, "Pumps"),
        "B": (2, "Pumps"),
    }
    failures = Counter(event.component for event in project.history if event.event == "failure")
    assert failures == {"A other": 1, "A seal": 1, "B shaft": 1}
    assert not [problem for problem in sm.check(project) if problem.is_error and problem.place.table == "History"]


@pytest.mark.parametrize("meaning", ["failure", "failure+Replace"])
def test_a_repair_time_comes_from_the_job_that_mended_the_failure(meaning):
    rows = "".join(f"\nP,{2020 + n}-0{n + 1}-13,X,{hours},100" for n, hours in enumerate((4, 0, 8, 12)))
    project = imported(f"Asset,Date,Event,Downtime,Cost\nP,2019-01-13,installed,,{rows}", None, f"X={meaning}").project
    [pump] = sm.fit_history(project).applied(recorded_costs=True).components
    assert (pump.repair_time, pump.repair_cost) == (8, 100)
    assert pump.repair_age_factor == (meaning == "failure")
