"""The questions about columns that were not read, though they could change the answer. Labels pass quietly."""

import re
from collections import Counter, defaultdict

from selmaint_engine.files.formats.raw import quoted, raw_text
from selmaint_engine.files.importing.equipment import about_sites, may_name_sites, names_a_place
from selmaint_engine.files.importing.orders.amounts import is_meter, is_sum
from selmaint_engine.files.importing.orders.guesses import (
    ACTUAL_DATES,
    FEW_CODES,
    groups_of,
    has_rows_for_laws,
    is_headed_actual,
    looks_like_tags,
)
from selmaint_engine.files.importing.orders.kinds import Kind, is_hours_and_minutes
from selmaint_engine.files.importing.orders.meanings import speaks_of_work
from selmaint_engine.files.importing.orders.roles import (
    CLOCK,
    COMPONENT,
    COST,
    COUNT,
    DATE,
    DURATION,
    FILLED_DOWN,
    FINISH,
    METER,
    NUMBER,
    ORDER_TYPE,
    PARENT,
    PART,
    STATUS,
    WITHOUT_SUFFIX,
    Roles,
    without_suffix,
)
from selmaint_engine.files.importing.outcome import Answer, Question
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.statuses import CANCELLED, DONE, NOT_DONE, is_flag, order_status
from selmaint_engine.files.parsing.sheet_columns import SheetColumn, number_in
from selmaint_engine.files.parsing.wording.words import plain_words

_COUNTS = re.compile(r"(?:no of |number of )?(?:count|occurrences|events|times|frequency|anzahl|nombre)")
_QUANTITY = re.compile(r"qty|quantity|menge|quantite|cantidad")
_OF_CODES = re.compile(r"(?:type|code|id|no|nr|num|number|class|group)$")
# Numbers this short are given afresh at each site.
_SHORT_NUMBER = re.compile(r"[a-z]{0,3}[- ]?[0-9]{1,2}")
_MOST_SITES = 6
_OF_PROGRESS = re.compile(r"\b(?:state|stage|phase|fase|step|workflow|result|outcome|resolution|stand|stan)\b")
_MOST_STATUSES = 5
_MOSTLY_DONE = 0.65
_MAY_NAME_EQUIPMENT = (Kind.EQUIPMENT, Kind.EQUIPMENT_NAME, Kind.COMPONENT, Kind.PART, Kind.UNIT, Kind.UNKNOWN)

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
    _ask_about_grouped_rows(roles)
    _ask_about_suffixes(roles)
    for column in (column for column in roles.free() if column.values):
        if _may_name_sites(roles, column) and (question := about_sites(roles.source, column, roles.of(COMPONENT))):
            roles.put(column, question)
            continue
        for doubt in (_as_date, _as_count, _as_amount, _as_status, _as_order_type, _as_identifier):
            if found := doubt(roles, column):
                roles.ask(column, *found)
                break


def _ask_for(roles: Roles, role: str, text: str, columns: list[SheetColumn]) -> None:
    answers = tuple(Answer(column.name, Recipe(columns=(f"{role}={column.name}",))) for column in columns[:4])
    headers = ", ".join(map(quoted, roles.source.names[:20]))
    remedy = f'Answer with --column "{role}={columns[0].name if columns else "its header"}". The columns are {headers}.'
    roles.questions.append(Question(roles.source.sheet.name, text, answers, remedy))


def _ask_either(roles: Roles, column: SheetColumn, text: str, answers: dict[str, str]) -> None:
    """Asks which of two ways to read a column in the role that it has. `answers` gives each label's role."""
    changes = (Answer(label, Recipe(columns=(f"{role}={column.name}",))) for label, role in answers.items())
    roles.questions.append(Question(roles.source.place(column.index), text, tuple(changes)))


def _ask_about_grouped_rows(roles: Roles) -> None:
    """A report that is grouped by equipment names each unit once, above its orders."""
    names = roles.first(COMPONENT)
    numbers = roles.first(NUMBER)
    if names is None or COMPONENT in roles.chosen or not names.texts[:1] or not names.texts[0]:
        return
    # The further rows of an order, and its tasks, take their equipment from it anyway.
    orders = len(names.cells) if numbers is None else len(numbers.codes)
    if PARENT not in roles.indexes and len(names.codes) == len(names.filled) < 0.7 * orders:
        text = f"{quoted(names.name)} names each unit once, and is blank in the rows below. Are those that unit's?"
        _ask_either(roles, names, text, {"Yes": f"{COMPONENT} ({FILLED_DOWN})", "No, leave them out": COMPONENT})


def _ask_about_suffixes(roles: Roles) -> None:
    numbers = roles.first(NUMBER)
    names = roles.first(COMPONENT)
    if numbers is None or names is None or NUMBER in roles.chosen or PARENT in roles.indexes:
        return
    orders: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for number, name in zip(numbers.texts, names.texts, strict=True):
        if number and name:
            orders[without_suffix(number)].add((number, name))
    long_orders = [sorted(rows) for rows in orders.values() if len(rows) > 1]
    if (
        long_orders
        and len(orders) > len(names.codes)
        and all(len({name for _, name in rows}) == 1 for rows in long_orders)
    ):
        first, second = (quoted(number) for number, _ in long_orders[0][:2])
        text = f"Under {quoted(numbers.name)}, are {first} and {second} tasks of one job?"
        _ask_either(roles, numbers, text, {"One job": f"{NUMBER} ({WITHOUT_SUFFIX})", "Separate jobs": NUMBER})


def _may_name_sites(roles: Roles, column: SheetColumn) -> bool:
    """Under an unknown header, a few words may be sites if the equipment has numbers such as T01."""
    numbers = roles.first(NUMBER)
    if may_name_sites(column, has_order_lines=numbers is not None and numbers.rows_for_each_value > 1):
        return True
    names = roles.first(COMPONENT)
    if names is None or len(roles.of(COMPONENT)) > 1 or roles.kinds[column.index] is not Kind.UNKNOWN:
        return False
    are_words = len(column.codes) <= _MOST_SITES and not (column.is_numeric or column.has_gaps or is_flag(column))
    are_words = are_words and not looks_like_tags(column) and not _as_status(roles, column)
    is_other = any(order_status(code) or speaks_of_work(code) for code in column.codes)
    return are_words and not is_other and all(map(_SHORT_NUMBER.fullmatch, names.codes))


def _as_count(roles: Roles, column: SheetColumn) -> Doubt:
    """Beside an order's number or its cost, a quantity is that of the parts used."""
    words = plain_words(column.header)
    is_count = _COUNTS.fullmatch(words) or (_QUANTITY.fullmatch(words) and not (roles.of(NUMBER) or roles.of(COST)))
    if is_count and COUNT not in roles.indexes and column.is_whole and column.codes != {"1"}:
        return "it may say how many events each row stands for", COUNT
    return ()


def _as_date(roles: Roles, column: SheetColumn) -> Doubt:
    """Beside the date on which the work was really done, no other matters."""
    kind = roles.kinds[column.index]
    date = roles.first(DATE)
    if date is None or DATE in roles.chosen or METER in roles.indexes or column.texts == date.texts:
        return ()
    is_rival = kind is roles.kinds[date.index] and kind is not Kind.REPORT_DATE
    is_rival = is_rival and is_headed_actual(column) == is_headed_actual(date)
    is_rival = is_rival or (kind is Kind.PLANNED_DATE and roles.kinds[date.index] is Kind.REPORT_DATE)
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
    if _OF_CODES.search(plain_words(column.header)) or any(re.match("0[0-9]", code) for code in column.codes):
        return True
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
    if kind is not Kind.UNKNOWN:
        return ()
    if NOT_DONE in verdicts or _OF_PROGRESS.search(plain_words(column.header)):
        return "it may be a status", STATUS, *[ORDER_TYPE] * (ORDER_TYPE not in roles.indexes)
    if _marks_rows_without_cost(roles, column):
        return "the orders with some of its codes have no cost, so it may be a status", STATUS
    # In any language, most orders of an export are done.
    [(_, commonest)] = Counter(column.texts).most_common(1)
    is_few_words = len(column.codes) <= _MOST_STATUSES and not (column.has_gaps or looks_like_tags(column))
    if is_few_words and commonest >= _MOSTLY_DONE * len(column.cells) and not any(map(speaks_of_work, column.codes)):
        return "most rows have one of its few values, as with a status", STATUS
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
    is_text = roles.kinds[column.index] in (Kind.UNKNOWN, Kind.CATEGORY, Kind.LABEL, Kind.FAILURE_CODE)
    if ORDER_TYPE in roles.indexes or not is_text or not _has_few_codes(column):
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
        is_spare = kind is Kind.PART and COST in roles.indexes
        if has_rows_for_laws(column) or not (kind is Kind.FAILURE_CODE or is_spare or is_nested):
            return "it may name parts or failure modes, which can each have a law of their own", PART
    is_place = roles.kinds[names.index] in (Kind.PLACE, Kind.UNIT) and COMPONENT not in roles.chosen
    is_named = kind in (Kind.EQUIPMENT_TEXT, Kind.SERIAL_NUMBER) or plain_words(column.header) == "name"
    if divides and is_place and is_named:
        return f"it divides {quoted(names.name)} further", COMPONENT, PART
    if kind not in _MAY_NAME_EQUIPMENT or not divides or len(column.codes) == len(column.filled):
        return ()
    numbers = roles.first(NUMBER)
    if (numbers and len(column.codes) >= len(numbers.codes)) or (kind is Kind.PART and COST in roles.indexes):
        return ()
    is_tags = kind is not Kind.UNKNOWN or looks_like_tags(column)
    may_have_moved = is_place and is_tags and not names_a_place(column) and not column.is_numeric
    if (is_nested and (is_tags or is_place)) or may_have_moved:
        options = [NUMBER] * (numbers is None and kind is Kind.UNKNOWN) + [COMPONENT] * (COMPONENT not in roles.chosen)
        return f"it divides {quoted(names.name)} further", *options, PART
    return ()
