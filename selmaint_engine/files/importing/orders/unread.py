"""The questions about columns that were not read, though they could change the answer. Labels pass quietly."""

import re
from collections import Counter

from selmaint_engine.files.formats.raw import quoted, raw_text
from selmaint_engine.files.importing.equipment import about_sites, names_a_place
from selmaint_engine.files.importing.orders.amounts import is_meter, is_sum
from selmaint_engine.files.importing.orders.guesses import ACTUAL_DATES, FEW_CODES, groups_of, looks_like_tags
from selmaint_engine.files.importing.orders.kinds import Kind, is_hours_and_minutes
from selmaint_engine.files.importing.orders.meanings import speaks_of_work
from selmaint_engine.files.importing.orders.roles import (
    CLOCK,
    COMPONENT,
    COST,
    DATE,
    DURATION,
    FINISH,
    METER,
    NUMBER,
    ORDER_TYPE,
    PART,
    STATUS,
    Roles,
)
from selmaint_engine.files.importing.outcome import Answer, Question
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.statuses import CANCELLED, DONE, is_flag, order_status
from selmaint_engine.files.parsing.sheet_columns import SheetColumn, number_in

# A failure mode can have a law of its own only with about this many records.
_ROWS_FOR_A_LAW = 10
_MAY_NAME_EQUIPMENT = (Kind.EQUIPMENT, Kind.EQUIPMENT_NAME, Kind.COMPONENT, Kind.UNIT, Kind.UNKNOWN)

Doubt = tuple[str, ...]
"""Why a column matters, and then the roles that it may have. It is empty for a column that does not."""


def ask_about_columns(roles: Roles) -> None:
    """Adds a question for each role that every order needs and no column has, or else for each doubtful column."""
    if COMPONENT not in roles.indexes:
        columns = [c for c in roles.free(Kind.UNKNOWN, Kind.LABEL, Kind.PART) if c.values and not is_flag(c)]
        columns.sort(key=lambda column: (column.rows_for_each_value < 1.5, not looks_like_tags(column)))
        _ask_for(roles, COMPONENT, "Which column names the equipment?", columns)
    if DATE not in roles.indexes and METER not in roles.indexes:
        text = "No column holds the dates on which the work was done, or meter readings. Which is it?"
        _ask_for(roles, DATE, text, roles.free(Kind.PLANNED_DATE, Kind.FAILURE_END))
    if COMPONENT not in roles.indexes or not (roles.of(DATE) or roles.of(METER)):
        return
    for column in (column for column in roles.free() if column.values):
        if question := about_sites(roles.source, column, roles.of(COMPONENT)):
            roles.put(column, question)
            continue
        for doubt in (_as_date, _as_amount, _as_status, _as_order_type, _as_identifier):
            if found := doubt(roles, column):
                roles.ask(column, *found)
                break


def _ask_for(roles: Roles, role: str, text: str, columns: list[SheetColumn]) -> None:
    answers = tuple(Answer(column.name, Recipe(columns=(f"{role}={column.name}",))) for column in columns[:4])
    headers = ", ".join(map(quoted, roles.source.names[:20]))
    remedy = f'Answer with --column "{role}={columns[0].name if columns else "its header"}". The columns are {headers}.'
    roles.questions.append(Question(roles.source.sheet.name, text, answers, remedy))


def _as_date(roles: Roles, column: SheetColumn) -> Doubt:
    """Beside the date on which the work was really done, no other matters."""
    kind = roles.kinds[column.index]
    date = roles.first(DATE)
    if date is None or DATE in roles.chosen or METER in roles.indexes or column.texts == date.texts:
        return ()
    is_rival = kind is roles.kinds[date.index] and kind is not Kind.REPORT_DATE
    if is_rival or (kind is Kind.UNKNOWN_DATE and roles.kinds[date.index] not in ACTUAL_DATES):
        return f"it is a second date, beside {quoted(date.name)}", DATE
    is_sometimes_blank = kind is Kind.UNKNOWN_DATE and column.has_gaps and not date.has_gaps
    if is_sometimes_blank and not (roles.of(FINISH) or roles.of(STATUS)) and roles.kinds[date.index] is not Kind.FINISH:
        return "it is a second date, and may be blank where an order is not finished", FINISH
    return ()


def _as_amount(roles: Roles, column: SheetColumn) -> Doubt:
    kind = roles.kinds[column.index]
    costs = [roles.source.columns[index] for index in roles.of(COST)]
    lacks_cost = not costs and not any("cost" in question.text for question in roles.questions)
    if is_meter(roles, column):
        is_settled = METER in roles.indexes or DATE in roles.chosen
        return () if is_settled else ("it looks like a meter, whose running time may stand for the dates", METER)
    if kind is Kind.ESTIMATED_COST:
        return ("it holds estimates, and no column holds actual costs", COST) if lacks_cost else ()
    if kind is Kind.OTHER_MONEY:
        is_price = re.search(r"(?i)unit|\bper\b|rate|/", column.header)
        return () if COST in roles.chosen or (costs and is_price) else ("it holds money", COST)
    if kind is Kind.LABOUR_HOURS and DURATION not in roles.indexes:
        return "it holds hours of labour, which are the job's duration only if one person did it", DURATION
    if kind is not Kind.UNKNOWN or is_flag(column):
        return ()
    if column.mostly(is_hours_and_minutes):
        return () if DURATION in roles.indexes else ("it holds hours and minutes", DURATION, CLOCK)
    if not column.is_numeric or is_sum(column, costs) or _are_codes(column):
        return ()
    has_cents = not column.is_whole and column.mostly(lambda raw: re.search(r"[.,]\d\d?-?$", raw_text(raw)))
    may_be_cost = COST not in roles.chosen and (lacks_cost or has_cents)
    options = [COST] * may_be_cost + [DURATION] * (DURATION not in roles.indexes)
    return (f"its numbers may be a {' or a '.join(map(str.lower, options))}", *options) if options else ()


def _are_codes(column: SheetColumn) -> bool:
    """Amounts differ in size. Numbers that name something have one length, count the rows, or are few."""
    if not column.is_whole:
        return False
    lengths = {len(code) for code in column.codes}
    is_few = len(column.codes) <= 5 and max(column.numbers) < 10
    return column.is_row_numbers or is_few or (len(lengths) == 1 and (min(lengths) > 3 or len(column.codes) == 1))


def _has_few_codes(column: SheetColumn) -> bool:
    states = len(column.codes) + (len(column.filled) < len(column.cells))
    return 1 < states <= FEW_CODES and (column.is_whole or not column.is_numeric)


def _as_status(roles: Roles, column: SheetColumn) -> Doubt:
    kind = roles.kinds[column.index]
    if kind not in (Kind.STATUS, Kind.UNKNOWN, Kind.CATEGORY, Kind.LABEL) or not _has_few_codes(column):
        return ()
    if is_flag(column):
        return ("it is a flag, which may mark planned work or orders not done", ORDER_TYPE, STATUS) * (
            kind is not Kind.LABEL
        )
    verdicts = {order_status(code) for code in column.codes if len(code.split()) < 4}
    if STATUS in roles.indexes:
        is_doubtful = CANCELLED in verdicts or (kind is Kind.STATUS and "" in verdicts and STATUS not in roles.chosen)
        return ("it looks like a second status", STATUS) if is_doubtful else ()
    if CANCELLED in verdicts or (DONE in verdicts and kind is not Kind.LABEL):
        return "it looks like a status", STATUS
    if kind is Kind.UNKNOWN and _marks_rows_without_cost(roles, column):
        return "the orders with some of its codes have no cost, so it may be a status", STATUS
    return ()


def _marks_rows_without_cost(roles: Roles, column: SheetColumn) -> bool:
    cost = roles.first(COST)
    if cost is None or column.rows_for_each_value < 2:
        return False
    pairs = Counter((text, bool(number_in(raw))) for text, raw in zip(column.texts, cost.cells, strict=True))
    unpaid = sum(count for (text, is_paid), count in pairs.items() if not is_paid and (text, True) not in pairs)
    all_unpaid = sum(count for (_, is_paid), count in pairs.items() if not is_paid)
    return max(2, 0.8 * all_unpaid) <= unpaid < len(cost.cells)


def _as_order_type(roles: Roles, column: SheetColumn) -> Doubt:
    is_unknown = roles.kinds[column.index] in (Kind.UNKNOWN, Kind.CATEGORY)
    if ORDER_TYPE in roles.indexes or not is_unknown or not _has_few_codes(column):
        return ()
    return ("it may tell failures from planned work", ORDER_TYPE) if any(map(speaks_of_work, column.codes)) else ()


def _as_identifier(roles: Roles, column: SheetColumn) -> Doubt:
    """A column that divides the equipment further names the true units, or their parts, or the orders."""
    kind = roles.kinds[column.index]
    names = roles.first(COMPONENT)
    if names is None or len(roles.of(COMPONENT)) > 1:
        return ()
    divides = any(len(values) > 1 for values in groups_of(names, column).values())
    is_nested = all(len(owners) == 1 for owners in groups_of(column, names).values())
    if kind in (Kind.PART, Kind.FAILURE_CODE, Kind.COMPONENT) and divides and PART not in roles.indexes:
        is_ample = len(column.codes) <= FEW_CODES and column.rows_for_each_value >= _ROWS_FOR_A_LAW
        if is_ample or (kind is Kind.COMPONENT and not is_nested):
            return "it may name parts or failure modes, which can each have a law of their own", PART
    if kind not in _MAY_NAME_EQUIPMENT or not divides or len(column.codes) == len(column.filled):
        return ()
    numbers = roles.first(NUMBER)
    if numbers and len(column.codes) >= len(numbers.codes):
        return ()
    is_tags = kind is not Kind.UNKNOWN or looks_like_tags(column)
    is_place = roles.kinds[names.index] in (Kind.PLACE, Kind.UNIT) and COMPONENT not in roles.chosen
    if is_tags and (is_nested or (is_place and not names_a_place(column) and not column.is_numeric)):
        options = [NUMBER] * (numbers is None and kind is Kind.UNKNOWN) + [COMPONENT] * (COMPONENT not in roles.chosen)
        return f"it divides {quoted(names.name)} further", *options, PART
    return ()
