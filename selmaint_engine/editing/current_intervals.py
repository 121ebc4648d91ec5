"""Fills in the Current intervals that the history shows."""

import statistics
from dataclasses import replace
from typing import NamedTuple

from selmaint_engine.model import EVERY_COMPONENT, Project
from selmaint_engine.model.history.doings import Doings
from selmaint_engine.model.programme.usual_intervals import format_interval, nearest_usual
from selmaint_engine.model.text import counted, format_names
from selmaint_engine.model.time_units import HOURS_A_YEAR, hours_in

_FEWEST_GAPS = 2
# The mean of uneven gaps needs this many.
_FEWEST_IRREGULAR = 10
_FEWEST_MONTHS = 5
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


def practice_intervals(project: Project) -> list[Proposal]:
    """The intervals that best describe today's practice, with at most one task that renews for each unit.

    Where most units of a type get a job regularly, the others count as getting it at the same interval. Where most
    do not, the few that seem regular are so by chance. They all get the mean time from one planned doing to the
    next then, which gives the right number of jobs a year.
    """
    doings = Doings(project)
    regular = {(proposal.subject, proposal.row): proposal for proposal in proposed_intervals(project)}
    types = {component.name: component.type for component in project.components}
    pools: dict[tuple[str, str], list[tuple[str, int]]] = {}
    for subject in project.subjects:
        for row in project.action_rows(subject, "working"):
            action = project.actions[row]
            if action.current_interval is None and doings.of(subject, action.name):
                pools.setdefault((types.get(subject) or subject, action.name), []).append((subject, row))
    proposals = []
    for (_, name), members in pools.items():
        found = [regular[member] for member in members if member in regular]
        planned = sum(len(doings.gaps(subject, name)) for subject, _ in members)
        times = {member: doings.of(member[0], name) for member in members}
        if 2 * len(found) >= len(members):
            usual = statistics.median_low(proposal.interval for proposal in found)
        elif planned >= _FEWEST_IRREGULAR:
            found = []
            usual = nearest_usual(sum(own[-1] - own[0] for own in times.values()) / planned, project.time_unit)
        else:
            usual = 0.0
        settled = {(proposal.subject, proposal.row) for proposal in found}
        kept_up = (member for member, own in times.items() if usual and doings.end - own[-1] <= _GIVEN_UP * usual)
        found += [Proposal(*member, usual, planned) for member in kept_up if member not in settled]
        proposals += found
    proposals = [own._replace(interval=_in_whole_months(own.interval, project.time_unit)) for own in proposals]
    return _one_renewal_each(project, proposals)


def _in_whole_months(interval: float, time_unit: str) -> float:
    """A short interval stays as it is, since that would change it too much."""
    hours = hours_in(time_unit)
    months = interval * (hours or 0.0) * 12 / HOURS_A_YEAR
    return round(months) * HOURS_A_YEAR / 12 / hours if hours and months > _FEWEST_MONTHS else interval


def _one_renewal_each(project: Project, proposals: list[Proposal]) -> list[Proposal]:
    """A programme can judge only one such task on a unit. The one that is done most often counts most."""

    def renews(row: int) -> bool:
        return project.actions[row].age_factor != 1

    has_one = {
        subject
        for subject in project.subjects
        if any(renews(row) and project.actions[row].current_interval for row in project.action_rows(subject))
    }
    kept = []
    for proposal in sorted(proposals, key=lambda proposal: proposal.interval):
        if not renews(proposal.row):
            kept.append(proposal)
        elif proposal.subject not in has_one:
            kept.append(proposal)
            has_one.add(proposal.subject)
    return sorted(kept, key=lambda proposal: (proposal.row, project.rows_of(proposal.subject)))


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
