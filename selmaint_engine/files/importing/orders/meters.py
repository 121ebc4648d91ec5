"""Meters that start again: their readings are continued from the old meter's last one, or asked about."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from itertools import groupby, pairwise

from selmaint_engine.files.formats.raw import quoted
from selmaint_engine.files.importing.orders.cells import OrderCells
from selmaint_engine.files.importing.orders.jobs import Job
from selmaint_engine.files.importing.orders.roles import METER
from selmaint_engine.files.importing.outcome import Answer, Question
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.model import Project
from selmaint_engine.model.text import format_amount, format_names

# A new meter is plain to see if its first reading is at most this share of the old one's last.
_NEARLY_NOTHING = 0.01
# Rows with no dates are in the order of time only if at most this share of a unit's readings fall.
_MOST_FALLS = 0.3


def continue_meters(project: Project, cells: OrderCells, jobs: Sequence[Job]) -> tuple[list[str], list[Question]]:
    """Moves the jobs onto one meter for each unit. Returns the notes on that, and the question if it is not plain."""
    choice = cells.source.recipe.meter
    if cells.is_dated or choice == "as-read":
        return [], []
    by_machine: dict[str, list[Job]] = defaultdict(list)
    for job in jobs:
        by_machine[job.machine].append(job)
    continued = []
    doubt = ""
    for machine, own in _in_order(cells, by_machine).items():
        readings = [job.moment for job in own]
        offset = 0.0
        for job, (before, after) in zip(own[1:], pairwise(readings), strict=True):
            if after < before:
                if after > _NEARLY_NOTHING * before and not doubt:
                    doubt = f"{machine} falls from {format_amount(before)} to {format_amount(after)}"
                offset += before
                continued.append(f"{machine} at {format_amount(before)}")
            job.moment = after + offset
    notes = _align_with_history(project, by_machine)
    if continued:
        notes.append(f"The meter starts again, and is continued from its last reading: {format_names(continued)}.")
    if not doubt or choice:
        return notes, []
    [index] = cells.roles.of(METER)
    text = (
        f"Under {quoted(cells.source.names[index])}, the reading of {doubt}. If that is a slip, correct it in the "
        "file. Is it a new meter, or are the rows just not in order?"
    )
    answers = (Answer("A new meter", Recipe(meter="continued")), Answer("Take them as read", Recipe(meter="as-read")))
    return [], [Question(cells.source.place(index), text, answers)]


def _in_order(cells: OrderCells, by_machine: dict[str, list[Job]]) -> dict[str, list[Job]]:
    """Each unit's jobs in the order of time: by their dates, or else as they stand, if they seem to be in order."""
    dates = cells.dates
    if any(isinstance(date, datetime) for date in dates):
        return {machine: _by_dates(own, dates) for machine, own in by_machine.items()}
    steps = [b.moment > a.moment for own in by_machine.values() for a, b in pairwise(own) if a.moment != b.moment]
    falls = steps.count(False) / max(len(steps), 1)
    if falls >= 1 - _MOST_FALLS:
        return {machine: own[::-1] for machine, own in by_machine.items()}
    return by_machine if falls <= _MOST_FALLS else {}


def _by_dates(jobs: list[Job], dates: Sequence[object]) -> list[Job]:
    """On the day of a change, the old meter's readings come before the new one's."""
    dated = [(date, job) for job in jobs if isinstance(date := dates[job.rows[0]], datetime)]
    ordered: list[Job] = []
    for _, day in groupby(sorted(dated, key=lambda pair: pair[0]), key=lambda pair: pair[0]):
        last = ordered[-1].moment if ordered else 0.0
        ordered += sorted((job for _, job in day), key=lambda job: (job.moment < last, job.moment))
    return ordered


def _align_with_history(project: Project, by_machine: dict[str, list[Job]]) -> list[str]:
    """An earlier export may have continued a meter that is new in this one. An order in both shows by how much."""
    known = {(event.component, event.reference): event.time for event in project.history if event.time is not None}
    last: dict[str, float] = defaultdict(float)
    for event in project.history:
        last[event.component] = max(last[event.component], event.time or 0.0)
    behind = []
    for machine, jobs in by_machine.items():
        shared = [job for job in jobs if job.reference and (machine, job.reference) in known]
        offsets = {round(known[machine, job.reference] - job.moment, 6) for job in shared}
        if len(offsets) == 1 and (offset := min(offsets)) > max(job.moment for job in jobs) / 2:
            for job in jobs:
                job.moment += offset
        elif not offsets and max(job.moment for job in jobs) < last[machine]:
            behind.append(machine)
    if not behind:
        return []
    return [
        f"The readings of {format_names(behind)} lie below those in the history, and were taken as older ones. "
        "If the meter has been replaced since, import one export that covers both meters."
    ]
