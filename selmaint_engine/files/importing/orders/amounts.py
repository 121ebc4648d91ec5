"""Which columns of an export hold the cost, the duration and the meter reading."""

import re
import statistics
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise

from selmaint_engine.files.formats.raw import quoted
from selmaint_engine.files.importing.orders.kinds import Kind, is_hours_and_minutes, unit_stated
from selmaint_engine.files.importing.orders.roles import (
    COMPONENT,
    COST,
    CREDIT,
    CREDIT_FLAG,
    CURRENCY,
    DATE,
    DURATION,
    DURATION_UNIT,
    METER,
    Roles,
)
from selmaint_engine.files.importing.outcome import Answer, Question
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.parsing.sheet_columns import SheetColumn, number_in
from selmaint_engine.files.parsing.wording.words import plain_words
from selmaint_engine.model.text import format_names

TOTAL = re.compile(r"\btot|total|gesamt|summe|\bsum\b|totaal|overall|\b(?:order|wo|job) cost")
CREDIT_CODES = ("c", "cr", "credit", "h", "haben")
_DEBIT_CODES = ("d", "dr", "debit", "s", "soll")

# Few jobs take this many hours, so typical numbers above it are a meter's, or are minutes.
_LONG_JOB = 100
_LONGEST_JOB = 1_000
# Among more columns of costs than this, none is tried as the sum of two others.
_MOST_COMPARED = 8


def guess_amounts(roles: Roles) -> None:
    _guess_meter(roles)
    if COST not in roles.chosen:
        _guess_costs(roles)
    if DURATION not in roles.chosen:
        _guess_duration(roles)
    if cost := roles.first(COST):
        is_net = re.search(r"\bnet", plain_words(cost.header))
        flags = [column for column in roles.free(Kind.CREDIT_FLAG) if column.codes <= {*CREDIT_CODES, *_DEBIT_CODES}]
        credits = [] if is_net else roles.free(Kind.CREDIT)
        for role, columns in ((CURRENCY, roles.free(Kind.CURRENCY)), (CREDIT, credits), (CREDIT_FLAG, flags)):
            if role not in roles.indexes:
                roles.give(role, *columns[:1])
    if (duration := roles.first(DURATION)) and DURATION_UNIT not in roles.indexes:
        units = sorted(roles.free(Kind.UNIT_OF_MEASURE), key=lambda column: column.index != duration.index + 1)
        is_beside = units and units[0].index == duration.index + 1
        if units and (is_beside or re.search("dur|time|zeit", plain_words(units[0].header))):
            roles.give(DURATION_UNIT, units[0])
        elif DURATION not in roles.chosen and _may_be_minutes(duration):
            text = f"{quoted(duration.name)} gives no unit, and its numbers are large and round. Are they minutes?"
            answers = (_choice(unit.capitalize(), f"{DURATION} ({unit})", duration) for unit in ("minutes", "hours"))
            roles.put(duration, Question(roles.source.place(duration.index), text, tuple(answers)))


def _choice(label: str, role: str, *columns: SheetColumn) -> Answer:
    return Answer(label, Recipe(columns=tuple(f"{role}={column.name}" for column in columns)))


def _median(column: SheetColumn) -> float:
    return statistics.median([number for number in column.numbers if number] or [0])


def _may_be_minutes(column: SheetColumn) -> bool:
    if unit_stated(column.header) or not column.is_whole or column.mostly(is_hours_and_minutes):
        return False
    are_round = len(column.codes) > 2 and all(number % 5 == 0 for number in column.numbers)
    return _median(column) > (_LONG_JOB / 2 if are_round else _LONGEST_JOB / 2)


def is_meter(roles: Roles, column: SheetColumn) -> bool:
    """Whether the column is headed as a meter, or holds hours that are too many for a job or that only ever rise."""
    if roles.kinds[column.index] is not Kind.HOURS:
        return roles.kinds[column.index] is Kind.METER
    if DATE not in roles.indexes or (_median(column) > _LONGEST_JOB and not unit_stated(column.header).startswith("m")):
        return True
    names = roles.first(COMPONENT)
    readings = defaultdict(list)
    for name, raw in zip(names.texts if names else (), column.cells, strict=False):
        if (number := number_in(raw)) is not None:
            readings[name].append(number)
    steps = [after > before for own in readings.values() for before, after in pairwise(own)]
    return len(steps) >= 8 and len(set(steps)) == 1 and _median(column) > _LONG_JOB


def _guess_meter(roles: Roles) -> None:
    if DATE not in roles.indexes and METER not in roles.indexes:
        roles.give(METER, *[column for column in roles.free(Kind.METER, Kind.HOURS) if is_meter(roles, column)][:1])


def _amounts(column: SheetColumn) -> list[float]:
    return [number_in(raw) or 0.0 for raw in column.cells]


def is_sum(total: SheetColumn, parts: Sequence[SheetColumn], *, or_more: bool = False) -> bool:
    """Whether in nearly every row the first column is the sum of the others, up to rounding."""
    rows = [(whole, sum(own)) for whole, *own in zip(*map(_amounts, (total, *parts)), strict=True) if whole or any(own)]
    agreeing = sum(abs(whole - added) <= 1 or (or_more and abs(whole) > abs(added)) for whole, added in rows)
    return bool(parts) and agreeing >= 0.95 * len(rows)


def _guess_costs(roles: Roles) -> None:
    """Labour and materials are added, but not to a total that already holds them."""
    wholes = roles.free(Kind.COST)
    shares = roles.free(Kind.PART_OF_COST)
    columns = [*wholes, *shares]
    totals = [c for c in columns if len(columns) > 2 and is_sum(c, [other for other in columns if other is not c])]
    totals += [c for c in wholes[:1] if all(is_sum(c, [other]) for other in wholes[1:]) and not shares]
    if len(wholes) == 1 and TOTAL.search(plain_words(wholes[0].header)) and is_sum(wholes[0], shares, or_more=True):
        totals.append(wholes[0])
    if totals or not wholes:
        roles.give(COST, *(totals[:1] or _without_their_parts(shares)))
    else:
        names = format_names([quoted(column.name) for column in columns], 8)
        answers = [_choice(f"Only {column.name}", COST, column) for column in wholes[:3]]
        text = f"{names} all hold costs, and none is the sum of the others. Which is what the work cost?"
        answers.append(_choice("Add them", COST, *columns))
        roles.questions.append(Question(roles.source.place(columns[0].index), text, tuple(answers)))
    roles.settled.update(column.index for column in columns)


def _without_their_parts(shares: list[SheetColumn]) -> list[SheetColumn]:
    """Maximo may give the cost of labour, and beside it those of internal and of external labour."""
    parts = {
        part
        for whole in (shares if len(shares) <= _MOST_COMPARED else ())
        for pair in combinations((share for share in shares if share is not whole), 2)
        if all(any(part.numbers) for part in pair) and is_sum(whole, pair)
        for part in pair
    }
    return [share for share in shares if share not in parts]


def _guess_duration(roles: Roles) -> None:
    found = roles.free(Kind.DURATION) or [column for column in roles.free(Kind.HOURS) if not is_meter(roles, column)]
    rivals = [column for column in found[1:] if column.texts != found[0].texts]
    if not rivals:
        roles.give(DURATION, *found[:1])
    else:
        names = format_names([quoted(column.name) for column in found])
        text = f"{names} each look like a duration. Which says how long the equipment was down?"
        answers = tuple(_choice(column.name, DURATION, column) for column in found[:4])
        roles.questions.append(Question(roles.source.place(found[0].index), text, answers))
    roles.settled.update(column.index for column in found)
