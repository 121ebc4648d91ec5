"""A new name reaches every cell that had the old one, and leaves the runs current."""

from dataclasses import replace

import pytest

from selmaint_engine.editing.late_runs import caught_up
from selmaint_engine.editing.references import with_references
from selmaint_engine.editing.renaming import rename_components, rename_rows
from selmaint_engine.model import Action, Component, Event, InputError, Mission, Plan, PlanRow, Project, Run, Study
from selmaint_engine.model.columns import CREWS, PARTS, PROTECTIONS, TABLES, WORK
from selmaint_engine.model.rows import Crew, Part, Protection, WorkJob


def plant(seal="Seal", pump="Pump", crew="Riggers", part="Kit", job="Isolate", trip="Trip"):
    rows = (PlanRow(1.0, seal, "Replace"), PlanRow(1.0, pump, "Rebuild"), PlanRow(1.0, "", job, start=0.0))
    study = Study("Stop", "next-break", missions=(Mission(5.0),), plans=(Plan("Mine", rows),))
    logic = {"crew": crew, "also_needs": f"Crane; 2 {crew}", "after": f"{job}; 2 Isolate", "before": job}
    project = Project(
        components=(Component(seal, part_of=pump, repair_crew=crew, repair_part=part), Component("PT", protects=trip)),
        actions=(Action(seal, "Replace", part=part, **logic), Action(pump, "Rebuild")),
        crews=(Crew(crew, 2), Crew("Crane", 1)),
        parts=(Part(part, 1),),
        work=(WorkJob(job), WorkJob("2 Isolate"), WorkJob("Test", **logic)),
        protections=(Protection(trip),),
        history=(Event(seal, "failure", time=1.0), Event(pump, "Rebuild", time=2.0)),
    )
    run = Run("Run 1", "auto", "feasible", Plan("Run 1", rows), 1.0, 0.9, fingerprint=project.fingerprint(study))
    return project.with_study(replace(study, runs=(run,)))


@pytest.mark.parametrize(
    ("table", "role", "old"),
    [
        (None, "seal", "Seal"),
        (None, "pump", "Pump"),
        (CREWS, "crew", "Riggers"),
        (PARTS, "part", "Kit"),
        (WORK, "job", "Isolate"),
        (PROTECTIONS, "trip", "Trip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_renaming_gives_the_project_that_had_the_name_all_along(table, role, old):
    before = plant()
    after = rename_rows(before, table, {old: "New"}) if table else rename_components(before, {old: "New"})
    assert after == plant(**{role: "New"})
    assert caught_up(before.study().runs[0], before.study(), [before, after]) == after.study().runs[0]


def test_a_name_that_is_taken_out_leaves_its_lists_and_plans():
    after = with_references(with_references(plant(), CREWS, {"Riggers": ""}), WORK, {"Isolate": ""})
    action = after.actions[0]
    assert (action.crew, action.also_needs, action.after, action.before) == ("", "Crane", "2 Isolate", "")
    assert [row.action for row in after.study().plans[0].rows] == ["Replace", "Rebuild"]


def test_a_listed_name_cannot_take_a_semicolon():
    with pytest.raises(InputError, match="semicolon"):
        rename_rows(plant(), WORK, {"Isolate": "Drain; isolate"})
    assert rename_rows(plant(), PARTS, {"Kit": "Kit; large"}) == plant(part="Kit; large")


def test_every_column_that_is_headed_as_another_tables_key_says_what_it_names():
    keys = {table.columns[0].header.casefold(): table for table in (CREWS, PARTS, TABLES["Components"])}
    for table in TABLES.values():
        for column in table.columns:
            named = keys.get(column.header.casefold().split()[-1])
            assert named in (None, table) or column.names == named.name
