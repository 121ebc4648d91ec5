"""The columns of an asset register that are no columns of Components: its actions, its crew and its install date."""

import re
from collections import Counter
from dataclasses import asdict, dataclass, replace
from typing import Any

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import Raw, raw_text
from selmaint_engine.files.importing.samples import Sample, is_number, samples_of
from selmaint_engine.files.importing.usual_actions import assumed_age_factor, project_name, usual_name
from selmaint_engine.files.parsing.cells import size_stated
from selmaint_engine.files.parsing.dates import elapsed_hours, is_date
from selmaint_engine.files.parsing.headers import Mapping
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.parsing.times import serial_date
from selmaint_engine.model import Project
from selmaint_engine.model.limits import MAX_COMPONENTS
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
    r"|last.*|ytd|energy|operating|running"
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


def guess_register(project: Project, sheet: Sheet, mapping: Mapping) -> tuple[Mapping, Register]:
    """The mapping with all else that the sheet makes plain, and the columns that become actions and events."""
    samples = samples_of(sheet, mapping.header_row, MAX_COMPONENTS)

    def free() -> list[Sample]:
        return [s for s in samples if not mapping.fields[s.index] and s.index not in mapping.declined]

    if "name" in mapping.fields and not _are_distinct(named := samples[mapping.fields.index("name")]):
        # Names that repeat describe the equipment, if another column has a number for each.
        tags = [s for s in free() if re.fullmatch(_LIKELY["name"], s.name) and _are_distinct(s)]
        if tags:
            mapping = mapping.choosing("name", tags[0].index)
            mapping = mapping if "description" in mapping.fields else mapping.choosing("description", named.index)
    for field, pattern in _LIKELY.items():
        found = [s for s in free() if re.fullmatch(pattern, s.name) and (field != "age" or s.mostly(is_number))]
        if field not in mapping.fields and (len(found) == 1 or (found and field in ("name", "description"))):
            mapping = mapping.choosing(field, found[0].index)
    if voting := next((s for s in samples if s.mostly(size_stated)), None):
        if "needed" not in mapping.fields and voting in free():
            mapping = mapping.choosing("needed", voting.index)
        groups = [sample for sample in free() if _has_sizes(sample, voting)]
        groups = [sample for sample in groups if re.search(_GROUP, sample.name)] or groups
        if "subsystem" not in mapping.fields and len(groups) == 1:
            mapping = mapping.choosing("subsystem", groups[0].index)
    dated = (s for s in free() if s.mostly(lambda raw: is_date(raw) or serial_date(raw)))
    installed = next((s.index for s in dated if re.fullmatch(_INSTALLED, s.name)), NO_COLUMN)
    crew = next((s.index for s in free() if re.fullmatch(_CREW, s.name)), NO_COLUMN)
    has_laws = not {"scale", "rate"}.isdisjoint(mapping.fields)
    as_age = has_laws and "age" not in mapping.fields and not project.history
    return mapping, Register(_actions(project, free()), crew, installed, as_age)


def _are_distinct(sample: Sample) -> bool:
    texts = [text for text in sample.texts if text]
    return len(set(texts)) == len(texts) > 0


def _has_sizes(groups: Sample, voting: Sample) -> bool:
    """Whether this column's groups have just the sizes that cells such as 2oo3 state, and one has several rows."""
    sizes = Counter(groups.texts)
    stated = [
        (text, size) for text, cell in zip(groups.texts, voting.cells, strict=True) if (size := size_stated(cell))
    ]
    if groups is voting or groups.mostly(is_number) or groups.mostly(is_date) or all(size == 1 for _, size in stated):
        return False
    return all((sizes[text] if text else 1) == size for text, size in stated)


def _is_amount(raw: Raw) -> bool:
    return is_number(raw) or elapsed_hours(raw) is not None or raw in ("-", "–", "n/a")


def _is_long(raw: Raw) -> bool:
    numeral = read_numeral(raw_text(raw))
    return numeral is not None and min(numeral.readings.values()) > _LONGEST_JOB


def _actions(project: Project, samples: list[Sample]) -> tuple[ActionColumns, ...]:
    """Headers such as "Overhaul cost", "Cost of overhaul" and "Overhaul (h)" that share their first words."""
    found: dict[str, ActionColumns] = {}
    for sample in samples:
        name, field = _action_and_field(sample)
        fits = field == "part" or sample.mostly(_is_amount)
        if field == "duration" and "min" not in sample.header.casefold() and sample.mostly(_is_long):
            continue
        if name and fits and not re.fullmatch(_NOT_WORK, key(name)):
            name = name.capitalize() if name.isupper() and usual_name(name) else name[0].upper() + name[1:]
            name = project_name(project, name) or name
            first = ActionColumns(name, age_factor=assumed_age_factor(project, name))
            action = found.setdefault(usual_name(name) or key(name), first)
            if field not in action.columns:
                found[usual_name(name) or key(name)] = replace(action, **{field: sample.index})  # type: ignore[arg-type]
    return tuple(a for a in found.values() if a.cost != NO_COLUMN or (a.age_factor is not None and a.duration >= 0))


def _action_and_field(sample: Sample) -> tuple[str, str]:
    for field, words in _FIELD_WORDS.items():
        after = rf"(.+?)[ :,–-]+(?:{words})(?: (?:in )?(?:eur|usd|gbp|h|hours|days))?"
        for pattern in (after, rf"(?:{words})[ :,–-]+(?:(?:of|to|for|per|de) (?:an? )?)?(.+)"):
            if match := re.fullmatch(pattern, sample.words, re.IGNORECASE):
                return match[1], field
    # Maximo writes REPLACECOST as one word.
    if sample.name.endswith("cost") and (name := usual_name(sample.name.removesuffix("cost"))):
        return name, "cost"
    if usual_name(sample.words) and (unit := sample.header.replace(sample.words, "").strip()):
        return sample.words, "duration" if re.search(r"\b(?:h|hrs?|hours|d|days)\b", unit) else "cost"
    return "", ""


def layout_name(sheet: Sheet, mapping: Mapping) -> str:
    """A name that all sheets with these headers share, in whatever order they come."""
    return "|".join(sorted(_headers(sheet, mapping)))


def remember_register(sheet: Sheet, mapping: Mapping, register: Register) -> dict[str, Any]:
    """The register as plain data, with each column given by its header."""
    headers = dict(enumerate(_headers(sheet, mapping)))
    actions = [
        asdict(action) | {field: headers[n] for field, n in action.columns.items()} for action in register.actions
    ]
    columns = {"crew": headers.get(register.crew), "installed": headers.get(register.installed)}
    return {"actions": actions, "as_age": register.as_age, **columns}


def recalled_register(sheet: Sheet, mapping: Mapping, saved: dict[str, Any]) -> Register:
    """The register that `remember_register` made `saved` of, for a sheet with the same headers."""
    indexes: dict[object, int] = {header: n for n, header in enumerate(_headers(sheet, mapping))}
    actions = tuple(
        ActionColumns(**action | {field: indexes.get(action.get(field), NO_COLUMN) for field in _FIELD_WORDS})
        for action in saved["actions"]
    )
    crew, installed = (indexes.get(saved[role], NO_COLUMN) for role in ("crew", "installed"))
    return Register(actions, crew, installed, saved["as_age"])


def _headers(sheet: Sheet, mapping: Mapping) -> list[str]:
    """Each column's header, with its count where it is repeated, as "Hours" may be after each cost."""
    seen: Counter[str] = Counter()
    headers = []
    for index in range(sheet.width):
        seen[header := key(raw_text(sheet.cell(mapping.header_row, index)))] += 1
        headers.append(f"{header} {seen[header]}")
    return headers
