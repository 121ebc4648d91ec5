"""What new events mean for the rest of the project: the actions that they name, and the period of the records."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from statistics import fmean

from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.usual_actions import (
    age_factor_for,
    assumption,
    placeholder_factor,
)
from selmaint_engine.model import EVERY_COMPONENT, Action, Event, Place, Problem, Project
from selmaint_engine.model.columns import ACTIONS
from selmaint_engine.model.history.applied import aged_to
from selmaint_engine.model.history.meanings import KEYWORDS, EventMeanings
from selmaint_engine.model.rows import FAILURE, INSTALLED, PLACEHOLDER_COST
from selmaint_engine.model.text import format_date

# A longer time with no order at all suggests that an export is missing.
_LONGEST_GAP = timedelta(days=180)


def _warning(label: str, message: str) -> Problem:
    return Problem(Place(label=label), message.strip(), "warning")


def with_actions(project: Project, events: Sequence[Event], recipe: Recipe) -> tuple[Project, list[Problem]]:
    """Adds each action that an event names and its component lacks, at the mean of what the orders record."""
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
        factor, is_assumed = age_factor_for(project, recipe, name)
        action = Action(
            EVERY_COMPONENT,
            name,
            age_factor=factor,
            cost=round(fmean(costs), 2) if costs else PLACEHOLDER_COST,
            duration=float(f"{fmean(durations):.4g}") if durations else 0.0,
            placeholder_cost=None if costs else PLACEHOLDER_COST,
            placeholder_age_factor=placeholder_factor(project, name, factor) if is_assumed else None,
        )
        if any(other.name == name for other in project.actions):
            actions += [replace(action, component=c) for c in dict.fromkeys(event.component for event in own)]
        else:
            actions.append(action)
        price = "the mean cost of its orders" if costs else "a placeholder cost. Enter the real one under Actions"
        guess = assumption(name, factor) if is_assumed else ""
        notes.append(_warning(ACTIONS.name, f'The action "{name}" is added, with {price}. {guess}'))
    return replace(project, actions=tuple(actions)) if lacking else project, notes


def with_period(
    project: Project, before: Project, recipe: Recipe, span: Sequence[datetime], *, has_failures: bool
) -> tuple[Project, list[Problem]]:
    """The project with Today and Records begin as the recipe gives them, or else as the orders' dates do.

    Without Records begin, the years between a component's installation and the first order would count as years
    with no failure. A list of replacements alone says nothing of when failures were recorded.
    """
    today = before.today
    begin = before.records_begin
    notes = []
    if span:
        first, last = span
        known = [event.date for event in before.history if event.date]
        ordered = [event.date for event in before.history if event.date and event.event != INSTALLED]
        today = max(last, today or last, *known)
        had_failures = any(event.event == FAILURE for event in before.history)
        # A beginning that is the day of the history's first order was set by an import, and moves with an older one.
        follows_orders = isinstance(begin, datetime) and had_failures and begin.date() == min(ordered or [first]).date()
        if has_failures and ((begin is None and not had_failures) or (follows_orders and first < min(ordered))):
            begin = first
        elif has_failures and isinstance(begin, datetime) and first.date() < begin.date() and not recipe.records_begin:
            cause = f"These orders begin on {format_date(first)}, and the project's records on {format_date(begin)}."
            notes.append(_warning("Records begin", f"{cause} Failures before that are not fitted."))
        if had_failures and ordered and first - max(ordered) > _LONGEST_GAP:
            cause = f"The history ended on {format_date(max(ordered))}, and these orders begin on {format_date(first)}."
            notes.append(_warning("Today", f"{cause} The time between counts as free of failures."))
        if (recipe.today or today) - (end := max([last, *ordered])) > _LONGEST_GAP:
            message = (
                f"The last order is of {format_date(end)}, and Today is {format_date(recipe.today or today)}. The time "
                "between counts as free of failures. If the records end earlier, set Today to that date."
            )
            notes.append(_warning("Today", message))
    begin = begin if recipe.records_begin is None else recipe.records_begin
    today = recipe.today or today
    if today and not project.applied_history:
        # With no fit, the ages are those of Today, and must move on with it.
        project = aged_to(project, today)
    return replace(project, today=today, records_begin=begin), notes
