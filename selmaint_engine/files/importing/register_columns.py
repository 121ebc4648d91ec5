"""The columns of an asset register that are no columns of Components: its actions, its crew and its install date."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from selmaint_engine.files.formats.raw import Raw, raw_text, tidy
from selmaint_engine.files.importing.source import Source
from selmaint_engine.files.importing.usual_actions import assumed_age_factor, project_name, usual_name
from selmaint_engine.files.parsing.cells import size_stated
from selmaint_engine.files.parsing.dates import is_date
from selmaint_engine.files.parsing.headers import Mapping
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.parsing.sheet_columns import SheetColumn, number_in
from selmaint_engine.files.parsing.times import serial_date
from selmaint_engine.files.parsing.wording.words import split_header
from selmaint_engine.model import Project
from selmaint_engine.model.text import key

NO_COLUMN = -1

# These headers are too loose for opening a workbook unseen, but they make a good first guess in a dialog.
_LIKELY = {
    "name": r"func(?:tional|t)?loc(?:ation)?|floc|technischerplatz"
    r"|(?:asset|equipment|tag|machine|component|unit)(?:num|number|no|id|code|tag|name)|machine"
    r"|[eé]quipement|repère|equipo|equipamento|anlage",
    "description": r"(?:asset|equipment|short|item|object)?(?:description|text)|bezeichnung|désignation|descripción",
    "type": r"(?:asset|equipment|object|machine)?(?:class|category|family|type)|objektart|typ|tipo",
    "age": r"(?:run|running|operating|service)(?:hours|hrs|time)|hoursrun|hourmeter|meterreading|betriebsstunden",
    "repair_time": r"mttr|meantimetorepair|meanrepairtime",
}
_INSTALLED = (
    r"(?:date)?(?:of)?(?:install(?:ed|ation)?|commission(?:ed|ing)?|inservice|startup)(?:date|on|since)?"
    r"|inbetriebnahme|einbaudatum|(?:datede)?miseenservice|(?:fechade)?instalación"
)
_GROUP = r"train|system|group|set|bank|service|function|stage"
_CREW = r"trade|crew|craft|discipline|(?:main)?work(?:ctr|center|centre)|gewerk"
_FIELD_WORDS = {
    "cost": r"costs?|price|kosten|coût|cost[eo]|custo",
    "duration": r"duration|(?:down ?|work )?time|hours|hrs|h|days|dauer|durée|duración",
    "people": r"people|persons|crew size|men",
    "part": r"(?:spare )?part(?: no| number)?|spare|kit",
}
# A column such as "Purchase cost" or "Run hours" is no job.
_NOT_WORK = (
    r"purchase|acquisition|capital|total|unit|book|asset|annual|spares?|parts?|downtime|outage|failure|install.*"
    r"|last.*|ytd|energy|operating|running|cent(?:er|re|ro)d?e?|original|historic(?:al)?|list|initial|standard"
    r"|actual|estimated|planned|labou?r|materials?"
)
# No job takes this many hours or days. Such a column gives the time between jobs, or until the next.
_LONGEST_JOB = 2000


@dataclass(frozen=True)
class ActionColumns:
    """An action that each component gets from its own row. `assumed` says that the user did not give the age factor."""

    name: str
    cost: int = NO_COLUMN
    duration: int = NO_COLUMN
    people: int = NO_COLUMN
    age_factor: float | None = None
    assumed: bool = True
    part: int = NO_COLUMN

    @property
    def columns(self) -> dict[str, int]:
        return {field: getattr(self, field) for field in _FIELD_WORDS if getattr(self, field) != NO_COLUMN}

    def with_column(self, field: str, index: int) -> "ActionColumns":
        changes: dict[str, Any] = {field: index}
        return replace(self, **changes)


@dataclass(frozen=True)
class Register:
    """`crew` does all of a row's actions. An `installed` date becomes an event, or with `as_age` the age today."""

    actions: tuple[ActionColumns, ...] = ()
    crew: int = NO_COLUMN
    installed: int = NO_COLUMN
    as_age: bool = False

    @property
    def roles(self) -> dict[int, str]:
        """What each of its columns is read as."""
        roles = {n: f"{action.name} {field}" for action in self.actions for field, n in action.columns.items()}
        roles |= {self.crew: "Crew"} if self.actions else {}
        roles |= {self.installed: "Install date"}
        return {index: role for index, role in roles.items() if index != NO_COLUMN}

    def with_action(self, action: ActionColumns) -> "Register":
        """The register with this action's columns added to those of its action of that name."""
        actions = {usual_name(own.name) or key(own.name): own for own in self.actions}
        name = usual_name(action.name) or key(action.name)
        for field, index in action.columns.items():
            actions[name] = actions.get(name, action).with_column(field, index)
        return replace(self, actions=tuple(actions.values()))


def _words(header: str) -> str:
    """A header without what stands in brackets, and without signs of money."""
    return tidy(re.sub("[_€$£¥]", " ", split_header(header)[0]))


def _name(column: SheetColumn) -> str:
    return key(_words(column.header))


def is_register_header(header: str) -> bool:
    name = key(_words(header))
    is_likely = any(re.fullmatch(pattern, name) for pattern in (*_LIKELY.values(), _INSTALLED, _CREW))
    return is_likely or bool(usual_name(_action_and_field(header)[0]))


def guess_register(project: Project, source: Source, mapping: Mapping) -> tuple[Mapping, Register]:
    """The mapping with all else that the sheet makes plain, and the columns that become actions and events."""
    columns = source.columns

    def free() -> list[SheetColumn]:
        return [c for c in columns if not mapping.fields[c.index] and c.index not in mapping.declined]

    named = next((c for c in columns if mapping.fields[c.index] == "name"), None)
    if named and named.index not in dict(mapping.read_as) and not _are_distinct(named):
        # Names that repeat describe the equipment, if another column has a number for each.
        tags = [c for c in free() if re.fullmatch(_LIKELY["name"], _name(c)) and _are_distinct(c)]
        if tags:
            mapping = mapping.choosing("name", tags[0].index)
            mapping = mapping if "description" in mapping.fields else mapping.choosing("description", named.index)
    for field, pattern in _LIKELY.items():
        found = [
            c
            for c in free()
            if re.fullmatch(pattern, _name(c)) and (field not in ("age", "repair_time") or c.is_numeric)
        ]
        if field not in mapping.fields and (len(found) == 1 or (found and field in ("name", "description"))):
            mapping = mapping.choosing(field, found[0].index)
    if voting := next((c for c in columns if c.mostly(size_stated)), None):
        if "needed" not in mapping.fields and voting in free():
            mapping = mapping.choosing("needed", voting.index)
        groups = [column for column in free() if _has_sizes(column, voting)]
        groups = [column for column in groups if re.search(_GROUP, _name(column))] or groups
        if "subsystem" not in mapping.fields and len(groups) == 1:
            mapping = mapping.choosing("subsystem", groups[0].index)
    dated = (c for c in free() if c.mostly(lambda raw: is_date(raw) or serial_date(raw)))
    installed = next((c.index for c in dated if re.fullmatch(_INSTALLED, _name(c))), NO_COLUMN)
    crew = next((c.index for c in free() if re.fullmatch(_CREW, _name(c))), NO_COLUMN)
    has_laws = not {"scale", "rate"}.isdisjoint(mapping.fields)
    as_age = has_laws and "age" not in mapping.fields and not project.history
    return mapping, Register(_actions(project, free()), crew, installed, as_age)


def _are_distinct(column: SheetColumn) -> bool:
    texts = [text for text in column.texts if text]
    return len(set(texts)) == len(texts) > 0


def _has_sizes(groups: SheetColumn, voting: SheetColumn) -> bool:
    """Whether this column's groups have just the sizes that cells such as 2oo3 state, and one has several rows."""
    sizes = Counter(groups.texts)
    stated = [
        (text, size) for text, cell in zip(groups.texts, voting.cells, strict=True) if (size := size_stated(cell))
    ]
    if groups is voting or groups.is_numeric or groups.mostly(is_date) or all(size == 1 for _, size in stated):
        return False
    return all((sizes[text] if text else 1) == size for text, size in stated)


def _is_amount(raw: Raw) -> bool:
    return number_in(raw) is not None or raw in ("-", "–", "n/a")


def _is_long(raw: Raw) -> bool:
    numeral = read_numeral(raw_text(raw))
    return numeral is not None and min(numeral.readings.values()) > _LONGEST_JOB


def _actions(project: Project, columns: list[SheetColumn]) -> tuple[ActionColumns, ...]:
    """Headers such as "Overhaul cost", "Cost of overhaul" and "Overhaul (h)" that share their first words."""
    found: dict[str, ActionColumns] = {}
    for column in columns:
        name, field = _action_and_field(column.header)
        fits = field == "part" or column.mostly(_is_amount)
        if field == "duration" and "min" not in column.header.casefold() and column.mostly(_is_long):
            continue
        if name and fits and not re.fullmatch(_NOT_WORK, key(name)):
            name = name.capitalize() if name.isupper() and usual_name(name) else name[0].upper() + name[1:]
            name = project_name(project, name) or name
            first = ActionColumns(name, age_factor=assumed_age_factor(project, name))
            action = found.setdefault(usual_name(name) or key(name), first)
            if field not in action.columns:
                found[usual_name(name) or key(name)] = action.with_column(field, column.index)
    return tuple(a for a in found.values() if a.cost != NO_COLUMN or (a.age_factor is not None and a.duration >= 0))


def _action_and_field(header: str) -> tuple[str, str]:
    text = _words(header)
    for field, words in _FIELD_WORDS.items():
        after = rf"(.+?)[ :,–-]+(?:{words})(?: (?:in )?(?:eur|usd|gbp|h|hours|days))?"
        # "Cost of repacking" names a job, and "Cost centre" or "Price list" does not.
        before = rf"(?:{words})[ :,–-]+(?:(of|to|for|per|de) (?:an? )?)?(.+)"
        if match := re.fullmatch(after, text, re.IGNORECASE):
            return match[1], field
        if (match := re.fullmatch(before, text, re.IGNORECASE)) and (match[1] or usual_name(match[2])):
            return match[2], field
    # Maximo writes REPLACECOST as one word, and so does German.
    if (match := re.fullmatch("(.+?)s?(?:cost|kosten)", key(text))) and (name := usual_name(match[1])):
        return name, "cost"
    if usual_name(text) and (unit := header.replace(text, "").strip()):
        return text, "duration" if re.search(r"\b(?:h|hrs?|hours|d|days)\b", unit) else "cost"
    return "", ""
