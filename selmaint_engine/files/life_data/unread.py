"""Columns that were not read, though they could change the answer. Notes and labels pass quietly."""

import re
from collections import defaultdict
from itertools import groupby

from selmaint_engine.files.formats.raw import is_blank
from selmaint_engine.files.life_data.columns import LifeColumn
from selmaint_engine.files.life_data.headings import Topic
from selmaint_engine.files.life_data.layout import GROUP_SIZE, Layout
from selmaint_engine.files.life_data.outcomes import (
    FAILURE_WORDS,
    LifeEnd,
    is_planned,
    outcome_named,
    speaks_of_suspensions,
)
from selmaint_engine.files.life_data.table import (
    CENSORED,
    COUNT,
    ENTRY,
    FAILED,
    PART,
    SINCE,
    SUSPENSION_TIME,
    TIME,
    settle,
)
from selmaint_engine.files.parsing.choices import IGNORE
from selmaint_engine.files.parsing.sheet_columns import OPEN_ENDS, number_in
from selmaint_engine.files.parsing.wording.words import code_of, words_in

# In a column of causes, these words stand for a unit that did not fail.
NO_CAUSE = OPEN_ENDS | words_in("nil no 0 planned preventive preventative scheduled pm removed retired pass passed")
# Only a unit that failed has these, so a gap in their column may mark one that did not.
_OF_FAILURES = FAILURE_WORDS | words_in("repair downtime outage removal removed replaced replacement")
# These give the number of units from which the failures came.
_OF_THE_FLEET = words_in("risk tested inspected size population fleet remaining total")
_OF_IDENTITY = words_in("id serial sn tag seriennummer kennung matricule")
# Whole numbers above this are serial numbers and the like, not counts.
_LARGEST_LIKELY_COUNT = 100_000
# Groups whose lives would differ this much by chance less often than this are taken to be different parts.
_SIGNIFICANCE = 0.01


def why_it_matters(column: LifeColumn, layout: Layout) -> str:
    """The message for a column that must not be left unread without the user's word, or "" if it may be."""
    if len(column.time_units) > 1:
        return f"The column {column} gives the ages in several units. Convert them, so that all use one."
    if message := about_repeated_units(column, layout):
        return message
    for doubt in (_as_outcome, _as_numbers, _as_parts):
        if found := doubt(column, layout):
            cause, *roles = found
            name = f"The column {column}" if column.heading.text else f"Column {column.name}"
            choices = [(role, column.name) for role in (*roles, IGNORE)]
            return f"{name} was not read, but {cause}. Say what it is {settle(*choices)}."
    return ""


def about_repeated_units(column: LifeColumn, layout: Layout) -> str:
    if not _has_recurrent_failures(column, layout):
        return ""
    return (
        f"The column {column} names each unit several times. If its times are the readings of one "
        "meter at a unit's repairs, they are no separate lives: import the file as work orders, and fit its "
        f"history. If each row is the life of a new part, leave the column out {settle((IGNORE, column.name))}."
    )


def _has_recurrent_failures(column: LifeColumn, layout: Layout) -> bool:
    """Whether the column names units that come back, and whose times look like one meter's, not like separate lives.

    Such times rise from row to row, or else a unit's one suspension comes after all of its failures.
    """
    time = layout.column(TIME)
    if time is None or layout.with_role(ENTRY, SINCE, COUNT) or column.is_flags or column.time_units:
        return False
    if not _may_name_units(column):
        return False
    outcomes = layout.with_role(FAILED, CENSORED)
    marks = outcomes[0].texts if outcomes else [""] * len(time.cells)
    rows: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for name, raw, mark in zip(column.texts, time.cells, marks, strict=True):
        if name and (age := number_in(raw)) is not None:
            rows[name.casefold()].append((age, mark))
    repeated = [own for own in rows.values() if len(own) > 1]
    runs = [[age for age, _ in own] for own in repeated]
    is_in_order = any(all(ages == sorted(ages, reverse=falling) for ages in runs) for falling in (False, True))
    last_marks = {max(own)[1] for own in repeated}
    ends_alike = len(last_marks) == 1 and all([mark for _, mark in own].count(*last_marks) == 1 for own in repeated)
    if not repeated or (ends_alike and len(repeated) > 1):
        return bool(repeated)
    if layout.roles[column.index] == PART:
        return False
    if not column.heading.words & _OF_IDENTITY:
        return is_in_order and time.numbers != sorted(time.numbers)
    # With no outcomes, and with the units' rows mixed, nothing shows that the times are not a meter's.
    is_mixed = len(list(groupby(column.texts))) > len(rows)
    return is_in_order or (is_mixed and not outcomes)


def _may_name_units(column: LifeColumn) -> bool:
    topic = column.heading.topic
    is_numbered = topic in (Topic.NUMBER, Topic.LABEL) and column.heading.counts and len(column.heading.words) > 1
    if column.heading.words & _OF_IDENTITY or topic is Topic.EQUIPMENT or is_numbered:
        return not column.heading.words & {"batch", "lot", "test", "group", "site", "order"}
    # Under any other header, names with letters and digits are tags.
    are_tags = not column.is_numeric and all(re.search(r"\d", code) for code in column.codes)
    return are_tags and topic is Topic.UNKNOWN


def _as_outcome(column: LifeColumn, layout: Layout) -> tuple[str, ...]:
    heading = column.heading
    named = {outcome_named(code) for code in column.codes}
    is_label = heading.topic in (Topic.LABEL, Topic.TAG)
    if layout.with_role(FAILED, CENSORED, SUSPENSION_TIME):
        if not is_label and named & {LifeEnd.LEFT, LifeEnd.INTERVAL} and None not in named:
            return "it may say which failures have no exact age", "Failed"
        return ()
    is_about_failure = heading.topic in (Topic.CAUSE, Topic.OUTCOME) or bool(heading.words & _OF_FAILURES)
    names_survivors = any(speaks_of_suspensions(code) or is_planned(code) for code in column.codes)
    names_survivors |= LifeEnd.FAILED in named and len(column.codes) == 2
    names_survivors |= column.is_whole and bool(heading.words & _OF_THE_FLEET) and layout.column(COUNT) is not None
    if is_label:
        # Left and right under a label are a unit's side.
        names_survivors |= LifeEnd.SUSPENDED in named and LifeEnd.LEFT not in named
        names_survivors |= column.codes in ({"f", "s"}, {"f", "c"})
    else:
        names_survivors |= bool(named - {None, LifeEnd.FAILED})
    if is_about_failure:
        is_doubtful = column.has_gaps or bool(column.codes & NO_CAUSE) or "reason" in heading.words
        is_doubtful |= heading.topic is Topic.OUTCOME and not column.is_numeric
    elif is_label or heading.topic in (Topic.AGE, Topic.START):
        is_doubtful = column.is_flags and len(column.codes) > 1 and heading.topic is not Topic.START
    else:
        is_coded = len(column.codes) == 2 and len(column.filled) > 2 and not column.is_row_numbers
        is_doubtful = is_coded or column.is_flags or bool(column.outcome_codes)
        is_doubtful |= column.has_gaps and not column.is_numeric
    if names_survivors or is_doubtful:
        return "it may tell failures from suspensions, and without it every row is a failure", "Failed", "Censored"
    return ()


def _as_numbers(column: LifeColumn, layout: Layout) -> tuple[str, ...]:
    topic = column.heading.topic
    time = layout.column(TIME)
    is_ragged = time is not None and column.has_gaps and column.is_numeric and column.is_like(time)
    if is_ragged and topic is Topic.LABEL and not layout.with_role(FAILED, CENSORED, SUSPENSION_TIME):
        return "it may be a second list of times", "Suspension time"
    if not column.is_numeric or topic in (Topic.LABEL, Topic.TAG, Topic.PART, Topic.EQUIPMENT, Topic.CAUSE):
        return ()
    if topic is Topic.AGE:
        # The user gave Time to another column. That settles a rival such as a duration, but not a list or a bare T.
        is_a_list = column.heading.sense is LifeEnd.SUSPENDED or (
            column.has_gaps and not layout.with_role(FAILED, CENSORED)
        )
        if is_a_list:
            return "it may be a second list of times", "Suspension time"
        return ("it may hold ages", "Entry", "Last inspected") if len(column.name) == 1 else ()
    if topic is Topic.OUTCOME and not (column.is_flags and layout.with_role(FAILED, CENSORED)):
        return "it may hold outcomes, counts or ages", "Failed", "Count", "Suspension time"
    if topic is Topic.START:
        return (
            "it may be the last inspection before a failure, or the age when observation began",
            "Last inspected",
            "Entry",
        )
    if topic in (Topic.ENTRY, Topic.INTERVAL_START):
        is_settled = layout.column(ENTRY if topic is Topic.ENTRY else SINCE) is not None
        return () if is_settled else ("it may hold ages", "Entry", "Last inspected")
    if topic is Topic.COUNT:
        return () if layout.column(COUNT) else ("it may count units, though it looks like row numbers", "Count")
    if column.is_row_numbers or (topic is Topic.NUMBER and _names_rows(column)):
        return ()
    may_count = column.is_whole and 0 <= min(column.numbers) <= max(column.numbers) <= _LARGEST_LIKELY_COUNT
    may_count = may_count and topic is not Topic.OUTCOME and column.codes != {"1"} and layout.column(COUNT) is None
    may_be_ages = topic is not Topic.NUMBER and time is not None and _may_be_ages(column, time)
    if may_count and may_be_ages:
        return "it may count units, or hold ages", "Count", "Time", "Suspension time", "Entry"
    if may_count:
        return "it may count units", "Count"
    return ("it may hold ages", "Time", "Suspension time", "Entry") if may_be_ages else ()


def _may_be_ages(column: LifeColumn, time: LifeColumn) -> bool:
    """Numbers far above the times may be the true ages, unless they lie as close together as serial numbers do."""
    low = min(column.numbers)
    high = max(column.numbers)
    return column.is_like(time) or (high > max(time.numbers, default=0) and high > 1.5 * low)


def _names_rows(column: LifeColumn) -> bool:
    """Whether a column such as "No." or "Pump number" only names its rows. "N" may be a count even so."""
    if column.heading.words <= {"n", "number", "num", "nb", "units", "items"}:
        return False
    return len(column.codes) == len(column.filled) or len(column.heading.words) > 1


def _as_parts(column: LifeColumn, layout: Layout) -> tuple[str, ...]:
    topic = column.heading.topic
    if (
        len(column.codes) < 2
        or layout.column(PART)
        or topic not in (Topic.PART, Topic.EQUIPMENT, Topic.TAG, Topic.UNKNOWN)
    ):
        return ()
    if topic is Topic.PART:
        is_doubtful = column.rows_for_each_value >= GROUP_SIZE / 2 or column.has_gaps
    else:
        is_doubtful = column.rows_for_each_value >= GROUP_SIZE and _lives_differ(column, layout)
    return ("it may name different parts, each with a law of its own", "Part") if is_doubtful else ()


def _lives_differ(column: LifeColumn, layout: Layout) -> bool:
    from scipy.stats import kruskal  # Slow to import, and few files come this far.

    if (time := layout.column(TIME)) is None or len(set(time.numbers)) < 2:
        return False
    groups = defaultdict(list)
    for name, raw in zip(column.cells, time.cells, strict=True):
        if not is_blank(name) and (age := number_in(raw)) is not None:
            groups[code_of(name)].append(age)
    return len(groups) > 1 and bool(kruskal(*groups.values()).pvalue < _SIGNIFICANCE)
