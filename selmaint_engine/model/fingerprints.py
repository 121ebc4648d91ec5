"""Digests of a run's inputs, by which a stored run is known to be current or stale.

A digest must not change when a release adds a column. So the fields of format 1 always count, and any later field
counts only when it differs from its default.
"""

import hashlib
import json
from collections.abc import Container, Sequence

from selmaint_engine.model.diagram import Diagram
from selmaint_engine.model.rows import PLACEHOLDERS, Action, Component, Event, Mission, Row
from selmaint_engine.model.units import StandbyGroup

# This is the last field that each kind of row had in format 1.
_LAST_OF_FORMAT_1 = {
    "Component": "repair_cost",
    "Action": "duration",
    "Voter": "needed",
    "Study": "runs",
    "Mission": "required_reliability",
}
_ERRORS = ("type", "shape_error", "scale_error", "error_correlation")


def of_plant(
    components: Sequence[Component], actions: Sequence[Action], structure: Diagram, resources: Sequence[Row]
) -> str:
    """The digest of what every study of a plant depends on. `resources` are its crews and parts."""
    labels = ("description", "subsystem", "needed", "guesses")
    rows = [_values(component, (*labels, *_ERRORS)) for component in components]
    rows += [_values(action, (*PLACEHOLDERS.values(), "task_number")) for action in actions]
    rows += [_values(row, ("holding_cost",)) for row in (*structure.voters, *resources)]
    return digest([sorted(rows), sorted((link.source, link.target) for link in structure.links)])


def of_study(study: Row, missions: Sequence[Mission]) -> list[object]:
    """The settings and the missions of a study. Its spread decides no plan, and its start date counts elsewhere."""
    settings = _values(study, ("name", "missions", "plans", "runs", "start_date", "duration_spread", "guesses"))
    return [settings, [_values(mission) for mission in missions]]


def of_errors(components: Sequence[Component]) -> list[str]:
    """How sure the laws are, which decides a plan only when its study requires a confidence."""
    return sorted(_plain(tuple(getattr(component, field) for field in ("name", *_ERRORS))) for component in components)


def of_standby(groups: Sequence[StandbyGroup]) -> list[object]:
    """Which units stand by for each other. Their order counts, since it says which is called first."""
    return [*sorted([unit.name for unit in group.units] for group in groups)]


def of_programme(components: Sequence[Component], hours_in_unit: float | None) -> list[object]:
    """What only an intervals study depends on: the length of a year, the protections' voting, and the laws' errors."""
    votings = sorted(_plain((unit.name, unit.subsystem, unit.needed)) for unit in components if unit.protects)
    return [hours_in_unit, votings, of_errors(components)]


def of_doings(history: Sequence[Event], compulsory: Container[str]) -> list[str]:
    """The records from which compulsory tasks fall due. Any meter reading counts, since the last one is today's."""
    records = (event for event in history if event.time is not None or event.event.casefold() in compulsory)
    return sorted(_plain((event.component, event.event, event.date, event.time)) for event in records)


def digest(parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


def _values(row: Row, ignored: Container[str] = ()) -> str:
    """A row's values as text, to the 12 digits that survive any spreadsheet."""
    last = _LAST_OF_FORMAT_1.get(type(row).__name__)
    in_format_1 = last is not None
    texts = []
    for name, value in vars(row).items():
        if name not in ignored:
            if in_format_1:
                texts.append(_plain(value))
            elif value != getattr(type(row), name):
                texts.append(f"{name}={_plain(value)}")
        if name == last:
            in_format_1 = False
    return "\x1f".join(texts)


def _plain(value: object) -> str:
    if isinstance(value, int | float):
        return f"{value:.12g}"
    return ";".join(map(_plain, value)) if isinstance(value, tuple) else str(value)
