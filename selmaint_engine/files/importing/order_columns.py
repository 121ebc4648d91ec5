"""Which column of a work-order export is which: the roles, a first guess, and what to remember for next time."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice, permutations

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import Raw, is_blank, raw_text, tidy
from selmaint_engine.files.importing.samples import Sample, is_number, samples_of
from selmaint_engine.files.parsing.dates import DateOrder, elapsed_hours, is_date, time_of_day
from selmaint_engine.files.parsing.headers import filled_rows
from selmaint_engine.files.parsing.times import serial_date
from selmaint_engine.model import Event, Project
from selmaint_engine.model.columns import Column, Table
from selmaint_engine.model.text import key

_SECOND = "A second column, whose value is put after the first's."

# fmt: off
ORDERS = Table("Work orders", Event, (
    Column("component", "Component", "name", "The equipment that the order is for.", required=True),
    Column("component_2", "… joined with", "name", f"{_SECOND} Machine 1 and part seal give \"1 seal\"."),
    Column("date", "Date", "date", "When the failure happened, or the work was done."),
    Column("clock", "… time of day", "text", "The time of day, if it has a column of its own."),
    Column("time", "Meter reading", "number", "The running time on the meter, in the place of a date.", unit="time"),
    Column("event", "Order type", "name", "What kind of order it is. Without it, all rows are one kind of event."),
    Column("event_2", "… joined with", "name", f"{_SECOND} A breakdown flag is one."),
    Column("status", "Status", "name", "It tells cancelled and open orders from those that were done."),
    Column("type", "Component type", "name", "Components of one type pool their records."),
    Column("type_2", "… joined with", "name", _SECOND),
    Column("cost", "Cost", "number", "What the work cost.", unit="money"),
    Column("cost_2", "… plus", "number", "A second cost to add, such as materials beside labour.", unit="money"),
    Column("duration", "Duration", "number", "How long the work took.", unit="time"),
    Column("reference", "Order number", "name", "By it, an order is known again in the next export."),
))
# fmt: on

# These are the usual headers of each role, the likeliest first.
_HEADERS = {
    "component": (
        r"(?:equipment|equip|asset|machine|tag|unit|vehicle|system|anlage|maschine)(?:num|number|no|nr|id|code|tag|name)?",
        r"[eé]quipement|equipo|equipamento|m[aá]quina|macchina|impianto|installatie|activo|ativo|repère",
        r"func(?:tional|t)?loc(?:ation)?|floc|techn(?:ischer)?platz|location|postetechnique",
        r"component(?:name|id)?|item|pump|motor|compressor|truck",
    ),
    "component_2": (r"comp(?:onent)?|part|objectpart|subunit|subassembly|bauteil",),
    "date": (
        r"malfunct?(?:ion|n)?start(?:date)?|fail(?:ure|ed)?(?:date|on)|dateoffailure|störungsbeginn",
        r"act(?:ual)?start(?:date)?|iststart",
        r"act(?:ual)?(?:finish|end)(?:date)?|(?:date)?(?:completed?|completion|done|finished)(?:date|on)?",
        r"(?:event|order|work|job|wo)?date|datetime|datum|fecha|data|timestamp|when",
        r"(?:report(?:ed)?|notif(?:ication|ictn)?)(?:date|on)|b(?:a?sc?|asic)startdate|start(?:date)?|eckstarttermin",
        r"(?!.*(?:install|commission|due|next|target|sched)).*(?:date|datum|fecha|createdon|time).*",
    ),
    "clock": (r"(?:malfunct?n?|act(?:ual)?)?(?:start)?time(?:ofday)?|uhrzeit",),
    "time": (
        r"(?:hour)?meter(?:reading|hours)?|reading|odometer|mileage|counter|smu|zählerstand|betriebsstunden"
        r"|(?:run|running|operating|engine)(?:hours|hrs|time)|km|cycles",
        r"time",
    ),
    "event": (
        r"(?:order|work|wo|job|pm|maint(?:enance)?|notif(?:ication|ictn)?|event|activity)type|event|auftragsart",
        r"(?:type|tipo)d[ei]?(?:intervention|ordre|orden|ordem|mantenimiento|manutenção|intervento)|meldungsart",
        r"action|activity|work(?:done)?|what(?:happened)?|task|job|kind|type|category|tipo|art|soort",
    ),
    "event_2": (r"breakdown(?:indicator)?|ausfall",),
    "status": (r"(?:system|sys|wo|order)?status", r"statut|estado|stato|état", r"cancell?ed|userstatus"),
    "type": (r"(?:component|equipment|asset|object|machine)(?:type|class)|class",),
    "cost": (
        r"(?:total)?(?:act(?:ual)?)?(?:total)?costs?(?:eur|usd|gbp)?|(?:ist|gesamt)?kosten(?:ist)?",
        r"co[uû]t(?:total)?|cost[oe](?:total)?|custo(?:total)?",
        r"(?:act(?:ual)?)?lab(?:ou?r)?costs?",
    ),
    "cost_2": (r"(?:act(?:ual)?)?(?:mat(?:erials?)?|parts)costs?",),
    "duration": (
        r"(?:act(?:ual)?|work|repair)?(?:duration|dauer|durée|duración|duração|durata|duur)(?:h|hours|hrs|days)?",
        r"(?:breakdown|down)(?:dur|duration|time)(?:h|hours)?",
    ),
    "reference": (
        r"(?:work)?order(?:num|number|no|id)?|wo(?:num|number|no|id)?|auftrag|reference|ref|(?:job|ticket)(?:no|number|id)",
        r"(?:n|no|nº)?ot|orden|ordem|ordre|ordine|werkorder",
        r"notification|meldung",
    ),
}
_FITS: dict[str, Callable[[Raw], object]] = {
    "date": is_date,
    "clock": lambda raw: time_of_day(raw) is not None,
    "time": is_number,
    "cost": is_number,
    "cost_2": is_number,
    "duration": lambda raw: is_number(raw) or elapsed_hours(raw) is not None,
}
_ROWS_SEARCHED = 100
# Pairs of columns are tried against the project's names only in a sheet of at most this many free columns.
_MOST_PAIRED = 12


@dataclass(frozen=True)
class OrderLayout:
    """`columns` gives the column, from 0, of each role of ORDERS that has one. One column may have several roles.

    `duration_unit` is the unit of a duration whose header states none.
    """

    header_row: int
    columns: dict[str, int]
    date_order: DateOrder = ""
    duration_unit: str = "hours"


def guess_layout(
    project: Project, sheet: Sheet, header_row: int | None = None, remembered: dict[str, str] | None = None
) -> OrderLayout:
    """The likeliest layout. `remembered` holds earlier choices, as `remember_layout` gives them, and they win."""
    remembered = remembered or {}
    if header_row is None:
        header_row = _header_row(sheet, remembered)
    samples = samples_of(sheet, header_row)
    columns = {role: s.index for s in samples for role in remembered.get(s.header.casefold(), "").split()}
    columns = {role: index for role, index in columns.items() if role in ORDERS.by_field}
    free = [sample for sample in samples if sample.header.casefold() not in remembered]
    has_orders_type = any(re.fullmatch(_HEADERS["event"][0], sample.name) for sample in samples)
    for role in _HEADERS:
        unused = [sample for sample in free if sample.index not in columns.values()]
        if role not in columns and _is_wanted(role, columns, samples) and (found := _likeliest(role, unused)):
            columns[role] = found.index
    if "date" not in columns and "time" not in columns:
        dated = [sample for sample in free if sample.index not in columns.values() and sample.mostly(is_date)]
        columns |= {"date": dated[0].index} if len(dated) == 1 else {}
    if has_orders_type and "type" not in columns:
        plain = [s.index for s in free if s.name == "type" and s.index not in columns.values()]
        columns |= {"type": plain[0]} if plain else {}
    columns = _with_known_names(project, samples, columns)
    if "component_2" in columns and any(sample.index == columns["component_2"] for sample in free):
        columns.setdefault("type", columns["component_2"])
    return OrderLayout(header_row, columns)


def remember_layout(sheet: Sheet, layout: OrderLayout) -> dict[str, str]:
    """The roles by header text, which still serves when next month's file has its columns in another order."""
    roles: dict[str, list[str]] = {}
    for index in range(sheet.width):
        header = tidy(raw_text(sheet.cell(layout.header_row, index))).casefold()
        roles.setdefault(header, []).extend(role for role, other in layout.columns.items() if other == index)
    return {header: " ".join(own) for header, own in roles.items() if header}


def holds_orders(sheet: Sheet, layout: OrderLayout) -> bool:
    """Whether the sheet is a log of events. A register may have dates too, but it names each component once."""
    columns = layout.columns
    if "component" not in columns or not {"date", "time"} & columns.keys():
        return False
    samples = samples_of(sheet, layout.header_row)
    names = (
        [name for name in samples[columns["component"]].texts if name] if columns["component"] < len(samples) else []
    )
    typed = any(re.fullmatch(_HEADERS["event"][0], sample.name) for sample in samples)
    return typed or "reference" in columns or ("date" in columns and len(set(names)) < 0.8 * len(names))


def _header_row(sheet: Sheet, remembered: dict[str, str]) -> int:
    def score(cells: list[str]) -> tuple[int, int]:
        names = [key(re.sub(r"\(.*", "", cell)) for cell in cells]
        known = sum(any(re.fullmatch(each[0], name) for name in names) for each in _HEADERS.values())
        known += sum(bool(remembered.get(tidy(cell).casefold())) for cell in cells)
        worded = sum(any(map(str.isalpha, cell)) and not is_date(cell) for cell in cells)
        return (0, 0) if any(map(is_date, cells)) else (known if worded > 1 else 0, worded)

    rows = islice(filled_rows(sheet), _ROWS_SEARCHED)
    scores = {line: score([raw_text(cell)[:200] for cell in cells[:300]]) for line, cells in rows}
    best = max(scores, key=scores.__getitem__, default=-1)
    return best if scores.get(best, (0, 0)) > (0, 0) else -1


def _is_wanted(role: str, columns: dict[str, int], samples: list[Sample]) -> bool:
    """A second column needs its first, and a total needs nothing added."""
    if role == "cost_2":
        return "cost" in columns and "lab" in samples[columns["cost"]].name
    if role == "time":
        return "date" not in columns
    return {"component_2": "component", "clock": "date", "event_2": "event"}.get(role, role) in (role, *columns)


def _likeliest(role: str, samples: list[Sample]) -> Sample | None:
    """The column whose header and values both fit. One that is mostly blank comes last."""
    fits = _FITS.get(role, lambda raw: role == "reference" or not is_date(raw) or is_number(raw))
    found = [s for pattern in _HEADERS[role] for s in samples if re.fullmatch(pattern, s.name) and s.mostly(fits)]
    if role == "date" and not found:
        # A count of days is a date only under a header that is surely a date's.
        named = [s for pattern in _HEADERS[role][:-1] for s in samples if re.fullmatch(pattern, s.name)]
        found = [sample for sample in named if sample.mostly(serial_date)]
    found = [sample for sample in found if not (role == "reference" and sample.is_row_number)]
    return min(found, key=lambda s: 2 * sum(map(is_blank, s.cells)) > len(s.cells), default=None)


def _with_known_names(project: Project, samples: list[Sample], columns: dict[str, int]) -> dict[str, int]:
    """The columns, with the component taken from the one or two that hold most of the project's own names."""
    known = {name.casefold().lstrip("0") for name in project.component_rows}
    taken = {index for role, index in columns.items() if not role.startswith(("component", "type"))}
    texts = {s.index: s.texts for s in samples if s.index not in taken} if known else {}

    def matches(indexes: tuple[int, ...]) -> int:
        rows = zip(*(texts.get(index, ()) for index in indexes), strict=False)
        return sum(" ".join(filter(None, row)).casefold().lstrip("0") in known for row in rows if row[0])

    chosen = tuple(columns[role] for role in ("component", "component_2") if role in columns)
    pairs = permutations(texts, 2) if len(texts) <= _MOST_PAIRED else ()
    best = max((chosen, *((index,) for index in texts), *pairs), key=matches)
    if best == chosen or 4 * matches(best) < len(samples[0].cells):
        return columns
    others = {role: index for role, index in columns.items() if not role.startswith("component")}
    return others | dict(zip(("component", "component_2"), best, strict=False))
