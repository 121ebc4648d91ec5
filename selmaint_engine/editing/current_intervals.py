"""Fills in the Current intervals that the history shows."""

import statistics
from dataclasses import replace
from typing import NamedTuple

from selmaint_engine.model import EVERY_COMPONENT, Project
from selmaint_engine.model.history.doings import Doings
from selmaint_engine.model.programme.usual_intervals import format_interval, nearest_usual
from selmaint_engine.model.text import counted, format_names

_FEWEST_GAPS = 2
# The gaps count as regular if half of them lie within this share of their median.
_REGULAR = 0.25
# A task has been given up if this many intervals have passed since its last doing.
_GIVEN_UP = 2.5


class Proposal(NamedTuple):
    """An interval for a row of Actions on one component or assembly, from this many gaps between doings."""

    subject: str
    row: int
    interval: float
    gaps: int


def proposed_intervals(project: Project) -> list[Proposal]:
    """The usual gap of each action that has no Current interval, and that is still done regularly.

    A unit with too few gaps of its own takes those of its type.
    """
    doings = Doings(project)
    types = {component.name: component.type for component in project.components}
    gaps: dict[tuple[str, int], list[float]] = {}
    pooled: dict[tuple[str, str], list[float]] = {}
    for subject in project.subjects:
        for row in project.action_rows(subject, "working"):
            action = project.actions[row]
            if action.current_interval is None and doings.of(subject, action.name):
                gaps[subject, row] = doings.gaps(subject, action.name)
                pooled.setdefault((types.get(subject) or subject, action.name), []).extend(gaps[subject, row])
    proposals = []
    for (subject, row), own in gaps.items():
        name = project.actions[row].name
        evidence = own if len(own) >= _FEWEST_GAPS else pooled[types.get(subject) or subject, name]
        if len(evidence) < _FEWEST_GAPS:
            continue
        usual = statistics.median(evidence)
        is_regular = statistics.median(abs(gap - usual) for gap in evidence) <= _REGULAR * usual
        if is_regular and doings.end - doings.of(subject, name)[-1] <= _GIVEN_UP * usual:
            proposals.append(Proposal(subject, row, nearest_usual(usual, project.time_unit), len(evidence)))
    return proposals


def with_intervals(project: Project, proposals: list[Proposal]) -> Project:
    """An action for all components gets a row of its own for each one, since their intervals may differ."""
    actions = list(project.actions)
    for subject, row, interval, _ in proposals:
        action = replace(project.actions[row], component=subject, current_interval=interval)
        if project.actions[row].component == EVERY_COMPONENT:
            actions.append(action)
        else:
            actions[row] = action
    return replace(project, actions=tuple(actions))


def proposals_in_words(project: Project, proposals: list[Proposal]) -> str:
    if not proposals:
        return (
            "The history shows no further action that is done regularly. That takes three doings at even gaps, "
            "not counting those that followed a failure."
        )
    found = (
        f"{project.actions[own.row].name} every {format_interval(own.interval, project.time_unit)}" for own in proposals
    )
    return (
        f"Filled in {counted(len(proposals), 'interval')}: {format_names(list(dict.fromkeys(found)), 3)}. Check them."
    )
