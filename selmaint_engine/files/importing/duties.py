"""A register's column of Duty and Standby, which says which units back each other up."""

import re
from collections.abc import Mapping
from dataclasses import replace

from selmaint_engine.files.parsing.sheet_columns import SheetColumn
from selmaint_engine.model import Component, Project
from selmaint_engine.model.text import format_names, key

DUTY = "Duty or standby"

_ON_DUTY = re.compile(r"duty|lead|main|primary|running|operating|(?:in)?betrieb|haupt|principale?|normal|titular")
_ON_STANDBY = re.compile(r"(?:hot|cold)?standby|backup|lag|reserv[ae]|bereitschaft|secours|respaldo")
# Twins share a tag up to its last letter or number, as P-201A and P-201B do, or Pump 1 and Pump 2.
_TWIN = re.compile(r"(.*\d)[ ./_-]?[^\W\d]|(.+?)[ ./_-]+(?:[^\W\d]|\d{1,2})")


def names_standbys(column: SheetColumn) -> bool:
    """Whether some of a column's cells say standby, and some duty or nothing."""
    words = {key(text) for text in column.texts}
    return any(map(_ON_STANDBY.fullmatch, words)) and any(not word or _ON_DUTY.fullmatch(word) for word in words)


def with_standby_groups(project: Project, duties: Mapping[str, str]) -> tuple[Project, list[str]]:
    """The project with each standby unit in a subsystem with those that it backs up, and what to tell the user.

    `duties` has the column's text for each component's name. A unit with no Subsystem finds its twins by its tag.
    """
    words = {name.casefold(): key(text) for name, text in duties.items()}
    groups: dict[str, list[int]] = {}
    for row, unit in enumerate(project.components):
        if unit.name.casefold() in words:
            groups.setdefault(unit.subsystem or _stem(unit.name), []).append(row)
    components = list(project.components)
    made, alone = [], []
    for name, rows in groups.items():
        units = [project.components[row] for row in rows]
        spares = [unit for unit in units if _ON_STANDBY.fullmatch(words[unit.name.casefold()])]
        running = [unit for unit in units if unit not in spares]
        if not spares:
            continue
        if not running or project.diagram or any(unit.part_of for unit in units):
            alone += [unit.name for unit in spares]
            continue
        # The units that come first in the table are those that run.
        for row, unit in zip(rows, (*running, *spares), strict=True):
            components[row] = _in_group(unit, name, len(running))
        made.append(f"{format_names([unit.name for unit in spares])} for {format_names([u.name for u in running])}")
    notes = [f"These stand by, and run only when needed: {format_names(made)}."] * bool(made)
    notes += [
        f"These are marked as standby, but count as running: {format_names(alone)}. "
        "Select each on the diagram with the units that it backs up, and press Standby."
    ] * bool(alone)
    return replace(project, components=tuple(components)), notes


def _stem(name: str) -> str:
    twin = _TWIN.fullmatch(name)
    return twin[1] or twin[2] if twin else name


def _in_group(unit: Component, subsystem: str, running: int) -> Component:
    """A group that the project already has as standby keeps its own figures."""
    if unit.subsystem and unit.standby != Component.standby:
        return unit
    return replace(unit, subsystem=subsystem, needed=running, standby="in order")
