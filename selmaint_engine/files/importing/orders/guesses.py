"""Giving the columns that the user has said nothing about their roles, where header and values leave no doubt."""

import re
from collections import defaultdict
from itertools import permutations

from selmaint_engine.files.formats.raw import quoted, raw_text
from selmaint_engine.files.importing.equipment import is_stand_in
from selmaint_engine.files.importing.orders import amounts
from selmaint_engine.files.importing.orders.kinds import ACTUAL, END, Kind
from selmaint_engine.files.importing.orders.meanings import plain_meaning
from selmaint_engine.files.importing.orders.roles import (
    CLOCK,
    COMPONENT,
    COUNT,
    DATE,
    FINISH,
    FINISH_CLOCK,
    IS_TASK,
    METER,
    NUMBER,
    ORDER_TYPE,
    PARENT,
    PART,
    STATUS,
    TYPE,
    Roles,
)
from selmaint_engine.files.importing.source import Source
from selmaint_engine.files.importing.statuses import CANCELLED, DONE, IGNORED, flag_status, is_flag, order_status
from selmaint_engine.files.parsing.sheet_columns import NO_VALUE, SheetColumn
from selmaint_engine.files.parsing.wording.words import plain_words, split_words
from selmaint_engine.model import Project

# A column holds codes, and no free text, if it has at most this many different values.
FEW_CODES = 30

_NAMING = (
    *(Kind.EQUIPMENT, Kind.EQUIPMENT_NAME, Kind.COMPONENT, Kind.UNIT),
    *(Kind.SERIAL_NUMBER, Kind.PLACE, Kind.EQUIPMENT_TEXT),
)
ACTUAL_DATES = (Kind.FAILURE_DATE, Kind.ACTUAL_START, Kind.FINISH, Kind.START, Kind.CLOSING_DATE)
OTHER_DATES = (Kind.DATE, Kind.BASIC_START, Kind.REPORT_DATE, Kind.UNKNOWN_DATE)
_OF_CODES = (Kind.UNKNOWN, Kind.LABEL, Kind.CATEGORY, Kind.STATUS)
# Pairs of columns are tried against the project's names only in a sheet of at most this many free columns.
_MOST_PAIRED = 12
_ROWS_FOR_A_LAW = 10


def guess_roles(project: Project, source: Source) -> Roles:
    roles = Roles(source)
    _guess_numbers(roles)
    _guess_equipment(project, roles)
    _guess_dates(roles)
    _guess_statuses(roles)
    _guess_order_types(project, roles)
    _guess_types(roles)
    amounts.guess_amounts(roles)
    return roles


def _take(roles: Roles, role: str, *kinds: Kind) -> None:
    """Gives the role to the likeliest column of these kinds. One that is mostly blank comes last."""
    if role not in roles.indexes and (found := roles.free(*kinds)):
        roles.give(role, min(found, key=lambda column: 2 * len(column.values) < len(column.cells)))


def _guess_numbers(roles: Roles) -> None:
    _take(roles, NUMBER, Kind.ORDER_NUMBER, Kind.NOTIFICATION)
    _take(roles, COUNT, Kind.COUNT)
    if NUMBER in roles.indexes:
        _take(roles, PARENT, Kind.PARENT)
    if PARENT in roles.indexes:
        _take(roles, IS_TASK, Kind.IS_TASK)


def looks_like_tags(column: SheetColumn) -> bool:
    """Whether the values are short names with digits in them, as P-101 and 10004711 are."""
    if is_flag(column) or (column.is_numeric and not column.is_whole):
        return False
    return column.mostly(lambda raw: re.search(r"\d", text := raw_text(raw)) and len(text.split()) < 3)


def groups_of(names: SheetColumn, column: SheetColumn) -> dict[str, set[str]]:
    """For each value of the first column, the values that the second has beside it."""
    groups = defaultdict(set)
    for name, value in zip(names.texts, column.texts, strict=True):
        if not is_stand_in(name) and not is_stand_in(value):
            groups[name.casefold()].add(value.casefold())
    return groups


def _guess_equipment(project: Project, roles: Roles) -> None:
    if COMPONENT not in roles.chosen:
        if known := _with_known_names(project, roles):
            roles.give(COMPONENT, *known)
        _take(roles, COMPONENT, *_NAMING)
        tags = [c for c in roles.free(Kind.UNKNOWN) if looks_like_tags(c) and c.rows_for_each_value >= 2]
        if COMPONENT not in roles.indexes and len(tags) == 1 and not tags[0].is_numeric:
            roles.give(COMPONENT, tags[0])
    names = roles.first(COMPONENT)
    if names is None or PART in roles.indexes:
        return
    *wholes, last = roles.of(COMPONENT)
    is_part = roles.kinds[last] in (Kind.COMPONENT, Kind.PART, Kind.FAILURE_CODE)
    if wholes and (is_part or (COMPONENT not in roles.chosen and project.assemblies)):
        roles.indexes |= {COMPONENT: wholes, PART: [last]}
        roles.shares_parts = COMPONENT not in roles.chosen
        return
    # Beside costs, a Part is as often the spare that was used, and so it is asked about.
    has_costs = bool(roles.free(Kind.COST, Kind.PART_OF_COST))
    is_planned_whole = any(name in project.component_rows for name in names.texts)
    for column in roles.free(Kind.COMPONENT, *[Kind.PART] * (not has_costs)):
        if has_rows_for_laws(column) and len(column.codes) > 1 and not is_planned_whole:
            roles.give(PART, column)
            return


def has_rows_for_laws(column: SheetColumn) -> bool:
    """Whether the column has so few values, in so many rows, that each could have a law of its own."""
    return len(column.codes) <= FEW_CODES and column.rows_for_each_value >= _ROWS_FOR_A_LAW


def _with_known_names(project: Project, roles: Roles) -> list[SheetColumn]:
    """The one or two columns that hold most of the project's own names, if they hold more than the likeliest does."""
    known = {name.casefold().lstrip("0") for name in project.component_rows}
    of_names = (*_NAMING, Kind.PART, Kind.FAILURE_CODE, Kind.UNKNOWN, Kind.LABEL, Kind.CATEGORY, Kind.EQUIPMENT_TYPE)
    columns = roles.free(*of_names) if known else []

    def matches(chosen: tuple[SheetColumn, ...]) -> int:
        rows = zip(*(column.texts[:200] for column in chosen), strict=True)
        return sum(" ".join(row).casefold().lstrip("0") in known for row in rows if row[0])

    # Components named 1, 2 and 3 are found in any column of small numbers.
    singles = [(c,) for c in columns if roles.kinds[c.index] in _NAMING or not c.is_numeric or not roles.free(*_NAMING)]
    pairs = permutations(columns, 2) if len(columns) <= _MOST_PAIRED else ()
    best = max((*singles, *pairs), key=matches, default=())
    return list(best) if best and 4 * matches(best) >= min(len(best[0].cells), 200) else []


def is_headed_actual(column: SheetColumn) -> bool:
    return bool(re.search(ACTUAL, plain_words(column.header)))


def _has_clock(column: SheetColumn) -> bool:
    return column.mostly(lambda raw: re.search(r"\d:\d\d", text := raw_text(raw)) and "00:00" not in text[-8:-2])


def _guess_dates(roles: Roles) -> None:
    """The date on which the thing happened wins over those on which it was reported, planned or closed."""
    if DATE not in roles.chosen:
        actual = [column for column in roles.free(*ACTUAL_DATES) if column.values]
        actual.sort(key=lambda column: (roles.kinds[column.index].value, not is_headed_actual(column)))
        starts = [column for column in roles.free(Kind.START) if _has_clock(column)]
        # A bare Start may be the planned one, unless it has times of day.
        if starts and roles.kinds[actual[0].index] is Kind.FINISH:
            actual = [starts[0], *(column for column in actual if column is not starts[0])]
        if candidates := [*actual, *roles.free(*OTHER_DATES)]:
            roles.give(DATE, candidates[0])
            _add_fallbacks(roles, candidates)
    if (date := roles.first(DATE)) is None:
        return
    finishes = (Kind.FINISH, *[Kind.CLOSING_DATE] * (roles.kinds[date.index] not in ACTUAL_DATES[:3]))
    if not any(roles.kinds[index] in finishes for index in roles.of(DATE)):
        _take(roles, FINISH, *finishes, *[Kind.FAILURE_END] * (roles.kinds[date.index] is Kind.FAILURE_DATE))
    if not _has_clock(date):
        _guess_clocks(roles, date)


def _guess_clocks(roles: Roles, date: SheetColumn) -> None:
    """A time of day belongs to the date before it, or to one with like words, or to the only one."""
    finish = roles.first(FINISH)
    is_only_date = finish is None and not roles.free(*ACTUAL_DATES, *OTHER_DATES, Kind.PLANNED_DATE)

    def clocks_of(column: SheetColumn) -> list[SheetColumn]:
        words = set(split_words(column.header)) - {"date"}
        clocks = sorted(roles.free(Kind.CLOCK), key=lambda clock: -len(words & set(split_words(clock.header))))
        beside = [clock for clock in clocks if clock.index == column.index + 1]
        return beside + [clock for clock in clocks if is_only_date or words & set(split_words(clock.header))]

    if CLOCK not in roles.indexes:
        roles.give(CLOCK, *clocks_of(date)[:1])
    if CLOCK in roles.indexes and FINISH_CLOCK not in roles.indexes and (finish or is_only_date):
        ends = [clock for clock in clocks_of(finish or date) if finish or re.search(END, plain_words(clock.header))]
        roles.give(FINISH_CLOCK, *ends[:1])


def _add_fallbacks(roles: Roles, candidates: list[SheetColumn]) -> None:
    """Adds each further column that dates a row which the earlier ones leave blank."""
    source = roles.source
    has_statuses = bool(roles.of(STATUS) or roles.free(Kind.STATUS))
    undated = {row for row, raw in enumerate(source.cells(candidates[0].index)) if raw is None}
    for column in candidates[1:]:
        kind = roles.kinds[column.index]
        # Without a status, an order with no actual date has not been done.
        if undated and kind is not Kind.UNKNOWN_DATE and (kind in ACTUAL_DATES or has_statuses):
            cells = source.cells(column.index)
            dated = {row for row in undated if cells[row] is not None}
            if kind not in ACTUAL_DATES:
                statuses = source.texts([*roles.of(STATUS), *(c.index for c in roles.free(Kind.STATUS))][0])
                dated = {row for row in dated if order_status(statuses[row]) == DONE}
            if dated:
                roles.give(DATE, column)
                undated -= dated


def _given_meanings(roles: Roles, column: SheetColumn) -> set[str]:
    """What the recipe says of the column's values. A word on yes, no or a digit may be meant for any column."""
    if len(column.codes) > FEW_CODES or is_flag(column) or column.is_numeric:
        return set()
    return {roles.source.recipe.meaning_of(column.name, text).casefold() for text in set(column.texts) if text} - {""}


def _guess_statuses(roles: Roles) -> None:
    if STATUS in roles.chosen:
        return
    headed = roles.free(Kind.STATUS)
    # Of a system's status and a user's, the one whose codes are known is read, and the other is asked about.
    known = [column for column in headed if column.mostly(lambda raw: order_status(raw_text(raw)))]
    roles.give(STATUS, *(known[:1] or headed[:1]))
    for column in roles.free(*_OF_CODES):
        if is_flag(column):
            sense = flag_status(column.header, order_status)
            is_status = sense == CANCELLED or (sense and STATUS not in roles.indexes)
        else:
            verdicts = (
                {order_status(code) for code in column.codes - NO_VALUE} if len(column.codes) <= FEW_CODES else {""}
            )
            is_plain = "" not in verdicts and DONE in verdicts and (len(verdicts) > 1 or STATUS not in roles.indexes)
            is_status = is_plain or (STATUS not in roles.indexes and DONE in _given_meanings(roles, column))
        if is_status:
            roles.give(STATUS, column)


def _guess_order_types(project: Project, roles: Roles) -> None:
    if ORDER_TYPE in roles.chosen:
        return
    named = (c for c in roles.free(Kind.ORDER_TYPE, *_OF_CODES) if _given_meanings(roles, c) - {DONE, IGNORED})
    roles.give(ORDER_TYPE, *[*named][:1])
    _take(roles, ORDER_TYPE, Kind.ORDER_TYPE)
    if ORDER_TYPE not in roles.indexes:
        columns = [c for c in roles.free(Kind.CATEGORY, Kind.UNKNOWN, Kind.LABEL) if 0 < len(c.codes) <= FEW_CODES]
        plain = [c for c in columns if c.mostly(lambda raw: plain_meaning(project, raw_text(raw)))]
        categories = [c for c in columns if roles.kinds[c.index] is Kind.CATEGORY and not _describes(roles, c)]
        roles.give(ORDER_TYPE, *(plain or categories)[:1])
    roles.give(ORDER_TYPE, *roles.free(Kind.BREAKDOWN_FLAG)[:1])


def _describes(roles: Roles, column: SheetColumn) -> bool:
    """Whether the column says something of the equipment: each unit has one value of it in all of its rows."""
    names = roles.first(COMPONENT)
    if names is None or (ORDER_TYPE not in roles.indexes and (names.rows_for_each_value < 2 or len(column.codes) < 2)):
        return False
    return all(len(values) == 1 for values in groups_of(names, column).values())


def _guess_types(roles: Roles) -> None:
    _take(roles, TYPE, Kind.EQUIPMENT_TYPE)
    plain = [c for c in roles.free(Kind.CATEGORY) if c.header.casefold() in ("type", "class", "typ", "tipo")]
    if TYPE not in roles.indexes and plain and _describes(roles, plain[0]):
        roles.give(TYPE, plain[0])
    if METER in roles.chosen and DATE in roles.chosen and (date := roles.first(DATE)):
        roles.notes.append((date.index, f"The events stand at their meter readings. {quoted(date.name)} orders them."))
