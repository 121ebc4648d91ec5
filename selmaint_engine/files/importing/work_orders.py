"""Importing work orders into a project's history.

layout = guess_layout(project, sheet)                  # the user may correct the columns
orders = read_orders(project, sheet, layout)
meanings = guess_meanings(project, orders, {})         # and says what the other order types mean
result = import_orders(project, orders, OrderChoices(meanings, guess_left_out(orders, {})))
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from statistics import median
from typing import Any

from selmaint_engine.files.formats.raw import CellError
from selmaint_engine.files.formats.sheet import OnProgress
from selmaint_engine.files.importing.event_merge import Merged, merge_events
from selmaint_engine.files.importing.mapping import Imported
from selmaint_engine.files.importing.order_events import OrderChoices, OrderRows
from selmaint_engine.files.importing.order_reading import Orders
from selmaint_engine.files.importing.usual_actions import PLACEHOLDER_COST, assumed_age_factor, assumption
from selmaint_engine.files.parsing.cells import parse_cell
from selmaint_engine.model import EVERY_COMPONENT, Action, Event, InputError, Place, Problem, Project
from selmaint_engine.model.columns import ACTIONS, HISTORY
from selmaint_engine.model.history.meanings import KEYWORDS, EventMeanings
from selmaint_engine.model.limits import MAX_EVENTS
from selmaint_engine.model.rows import FAILURE
from selmaint_engine.model.text import counted, format_date, format_names
from selmaint_engine.model.time_units import calendar_fault

# A longer time between two exports suggests that one is missing.
_LONGEST_GAP = timedelta(days=180)


def import_orders(
    project: Project, orders: Orders, choices: OrderChoices, report: OnProgress = lambda share: None
) -> Imported:
    """The project with the orders in its history. Raises InputError if that would pass a limit."""
    project = replace(project, time_unit=orders.time_unit, currency=orders.currency)
    rows = OrderRows(project, orders, choices)
    events = rows.events(lambda share: report(0.7 * share))
    merged = merge_events(project.history, events, rows.withdrawn)
    report(0.9)
    if len(merged.history) > MAX_EVENTS:
        raise InputError(
            f"The history would have {len(merged.history):,} events; the limit is {MAX_EVENTS:,}. "
            "Ignore some order types, or import fewer years."
        )
    after = replace(project, components=rows.components(), history=merged.history)
    after, assumed = _with_actions(after, events)
    after, settings = _with_period(after, project, rows, events)
    problems = [*rows.problems(), *assumed, *settings]
    if undecided := [kind or "(blank)" for kind in orders.kind_counts if kind not in choices.meanings]:
        subject = format_names(undecided) if "event" in orders.layout.columns else "the rows"
        problems.insert(0, Problem(Place(label="Order types"), f"Say what to make of {subject}."))
    if orders.dated and (fault := calendar_fault(project.time_unit, "A history with dates")):
        problems.insert(0, Problem(Place(label="Date"), fault))
    cells = orders.reading.cells | rows.cells
    return Imported(
        project=after,
        problems=tuple(problems),
        marks={cells[p]: p for p in sorted(problems, key=lambda p: p.is_error) if p in cells},
        added=merged.added,
        updated=merged.updated + merged.removed + (merged.known > 0 and after != project),
        doubts=tuple(replace(p, place=Place(HISTORY.name, label=p.place.label)) for p in problems if not p.is_error),
        reading=orders.in_words(),
        counts=tuple(_counts(project, after, merged, rows)),
        asks_date_order=orders.reading.asks_date_order,
    )


def _counts(before: Project, after: Project, merged: Merged, rows: OrderRows) -> Iterator[str]:
    failures = [sum(event.event == FAILURE for event in project.history) for project in (before, after)]
    yield f"{counted(merged.added, 'event')} added ({counted(max(failures[1] - failures[0], 0), 'failure')})"
    for count, words in (
        (merged.known, "already in the history"),
        (merged.updated, "corrected"),
        (merged.removed, "removed"),
        (rows.joined, "counted with another of the same day"),
    ):
        if count:
            yield f"{count:,} {words}"
    if count := len(after.components) - len(before.components):
        yield counted(count, "new component")
    if rows.left_out:
        yield f"{counted(rows.left_out, 'row')} left out"


def _with_actions(project: Project, events: list[Event]) -> tuple[Project, list[Problem]]:
    """Adds each action that an event names and its component lacks, at the median of what the orders record."""
    meanings = EventMeanings(project)
    lacking: dict[str, list[Event]] = defaultdict(list)
    for event in events:
        if event.event not in KEYWORDS and meanings.of(event.component, event.event) is None:
            lacking[event.event].append(event)
    actions = list(project.actions)
    notes = []
    for name, own in lacking.items():
        # An order that was never costed is exported with 0.
        costs = [event.cost for event in own if event.cost]
        durations = [event.duration for event in own if event.duration]
        action = Action(
            EVERY_COMPONENT,
            name,
            age_factor=assumed_age_factor(project, name),
            cost=median(costs) if costs else PLACEHOLDER_COST,
            duration=median(durations) if durations else 0.0,
            placeholder_cost=None if costs else PLACEHOLDER_COST,
        )
        if any(other.name == name for other in project.actions):
            actions += [replace(action, component=c) for c in dict.fromkeys(event.component for event in own)]
        else:
            actions.append(action)
        price = "the median cost of its orders" if costs else "a placeholder cost. Enter the real one under Actions"
        message = f'The action "{name}" is added, with {price}. {assumption(name, action.age_factor)}'
        notes.append(Problem(Place(label=ACTIONS.name), message.strip(), "warning"))
    return replace(project, actions=tuple(actions)) if lacking else project, notes


def _with_period(
    project: Project, before: Project, rows: OrderRows, events: list[Event]
) -> tuple[Project, list[Problem]]:
    """The project with Today and Records begin as typed, or else widened to the dates of the orders.

    Without Records begin, the years between a component's installation and the first order would count as years
    with no failure.
    """
    settings: dict[str, Any] = {}
    problems = []
    if rows.orders.dated and rows.span:
        first, last = rows.span
        settings["today"] = max(last, before.today or last, *(event.date for event in before.history if event.date))
        had_failures = any(event.event == FAILURE for event in before.history)
        if failures := [event.date for event in events if event.event == FAILURE and event.date]:
            begin = before.records_begin
            is_earlier = isinstance(begin, datetime) and min(failures) < begin
            if is_earlier or (begin is None and not had_failures):
                settings["records_begin"] = datetime.combine(first, time())
            if had_failures and before.today and first - before.today > _LONGEST_GAP:
                message = (
                    f"The history ended on {format_date(before.today)}, and these orders begin on "
                    f"{format_date(first)}. The time between counts as free of failures. Import any that are missing."
                )
                problems.append(Problem(Place(label="Today"), message, "warning"))
    for field, label in (("records_begin", "Records begin"), ("today", "Today")):
        if (typed := getattr(rows.choices, field)) is not None:
            try:
                settings[field] = parse_cell(HISTORY.by_field["date" if rows.orders.dated else "time"], typed)
            except CellError as error:
                problems.append(Problem(Place(label=label), str(error)))
    return replace(project, **settings), problems
