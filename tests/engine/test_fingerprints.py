"""A stored run turns stale with every input that its figures can depend on, and with no other."""

import dataclasses
import typing
from dataclasses import replace
from datetime import datetime

import pytest

from selmaint_engine.model import Action, Component, Event, Mission, Part, Project, Study
from selmaint_engine.model.diagram import Position
from selmaint_engine.model.rows import Row

# No figure depends on these. A new column or table counts unless it is listed here.
LABELS = {
    Component: {"description", "guesses"},
    Action: {"placeholder_cost", "placeholder_age_factor", "placeholder_duration", "task_number"},
    Part: {"holding_cost"},
    Study: {"name", "plans", "runs", "start_date", "duration_spread", "guesses"},
}
# These count through the diagram that they describe, and through the rows that they hold.
INDIRECT = {Component: {"subsystem", "needed"}, Study: {"missions"}}

TABLES = {
    name: rows[0]
    for name, hint in typing.get_type_hints(Project).items()
    if (rows := typing.get_args(hint)) and typing.get_origin(hint) is tuple
    if issubclass(rows[0], Row) and rows[0] not in (Study, Event, Position)
}
STUDY = Study("S", "missions", confidence=0.9, missions=(Mission(5.0),))
PLANT = Project(components=(Component("A", subsystem="Pumps"), Component("B", subsystem="Pumps")))


def variants(row):
    """(field, a copy of the row with another value there)."""
    hints = typing.get_type_hints(type(row))
    for field in dataclasses.fields(row):
        if field.name != "unparsed" and field.name not in INDIRECT.get(type(row), ()):
            value = getattr(row, field.name)
            if value is None:
                other = datetime(2030, 1, 1) if datetime in typing.get_args(hints[field.name]) else 1
            elif isinstance(value, bool):
                other = not value
            else:
                other = value + {str: "x", tuple: (1,)}.get(type(value), 1)
            yield field.name, replace(row, **{field.name: other})


def fields_left_out(row, fingerprint_with):
    return {name for name, other in variants(row) if fingerprint_with(other) == fingerprint_with(row)}


@pytest.mark.parametrize("table", TABLES)
def test_every_cell_of_the_plant_counts_but_the_labels(table):
    first, *others = getattr(PLANT, table) or [TABLES[table]()]
    left_out = fields_left_out(first, lambda row: replace(PLANT, **{table: (row, *others)}).fingerprint(STUDY))
    assert left_out == LABELS.get(TABLES[table], set())


def test_every_setting_of_the_study_and_of_its_missions_counts_but_the_labels():
    assert {"crews", "parts"} <= set(TABLES)
    assert fields_left_out(STUDY, PLANT.fingerprint) == LABELS[Study]
    assert not fields_left_out(Mission(5.0), lambda mission: PLANT.fingerprint(replace(STUDY, missions=(mission,))))


def test_the_diagram_counts_and_the_names_of_its_subsystems_do_not():
    def fingerprint(first, second, needed=None):
        units = (Component("A", subsystem=first, needed=needed), Component("B", subsystem=second, needed=needed))
        return Project(components=(*units, Component("C", subsystem=first, needed=needed))).fingerprint(STUDY)

    assert fingerprint("Pumps", "Pumps") == fingerprint("Fans", "Fans")
    assert len({fingerprint("Pumps", "Pumps"), fingerprint("Pumps", "Fans"), fingerprint("Pumps", "Pumps", 2)}) == 3


@pytest.mark.parametrize(
    ("change", "settings"),
    [
        ({"time_unit": "day"}, {"discount_rate": 0.08}),
        ({"time_unit": "day"}, {"missions": (Mission(5.0, date=datetime(2030, 1, 1)),)}),
        ({"components": (replace(PLANT.components[0], scale_error=0.3), PLANT.components[1])}, {"confidence": 0.9}),
    ],
)
def test_the_time_unit_and_the_errors_count_only_in_a_study_that_uses_them(change, settings):
    plain = replace(STUDY, confidence=None)
    before, after = replace(PLANT, time_unit="h"), replace(PLANT, **{"time_unit": "h"} | change)
    assert before.fingerprint(plain) == after.fingerprint(plain)
    assert before.fingerprint(replace(plain, **settings)) != after.fingerprint(replace(plain, **settings))
