"""Lays out a plan's breaks under the logic of a stop, and says what the result breaks."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from selmaint_engine.model import Plan
from selmaint_engine.model.text import counted, format_amount, format_names
from selmaint_engine.studies.evaluation import BreakUse, CrewUse, Doubt
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.options import NO_COMPONENT, NO_ROW, Job
from selmaint_engine.studies.stop_logic.network import Network
from selmaint_engine.studies.stop_logic.scheduling import Timetable, timetable

# A break gets a sentence for this many of the links that its starts break, and a count of the rest.
_MOST_NAMED = 4


class Layout(NamedTuple):
    """`jobs` are a plan's own, in their order, and then the Work jobs. Each has a start and a finish."""

    breaks: tuple[BreakUse, ...]
    jobs: Sequence[Job]
    starts: Sequence[float | None]
    finishes: Sequence[float | None]


def lay_out_stops(model: StudyInputs, plan: Plan, jobs: Sequence[Job]) -> Layout:
    """A start that the plan gives is kept."""
    logic = model.stop_logic
    given = {(model.timeline.snap(r.when or 0.0), r.action): n for n, r in enumerate(plan.rows) if not r.component}
    everything = list(jobs)
    places: list[list[int]] = [[] for _ in logic.lengths]
    for place, job in enumerate(jobs):
        places[int(job.when) - 1].append(place)
    times: dict[int, tuple[float, float]] = {}
    uses = []
    for stage, own in enumerate(places):
        when = stage + 1.0
        options = [jobs[place].option for place in own]
        work = logic.needed(stage, options)
        for option in (logic.work[number] for number in work if number not in logic.phase_ends):
            row = given.get((when, option.name), NO_ROW)
            start = None if row == NO_ROW else plan.rows[row].start
            own.append(len(everything))
            everything.append(Job(model.timeline.time_of(when), NO_COMPONENT, when, row, option, start))
        listed = [everything[place] for place in own]
        network = logic.network(stage, options, work, [job.start for job in listed])
        found = timetable(network, shortest=bool(model.study.hourly_stop_cost))
        times.update(zip(own, zip(found.starts, network.finishes(found.starts), strict=True), strict=False))
        uses.append(_use(model, stage + 1, listed, network, found))
    starts, finishes = ([times[place][end] for place in range(len(everything))] for end in (0, 1))
    return Layout(tuple(uses), everything, starts, finishes)


def _use(model: StudyInputs, mission: int, jobs: Sequence[Job], network: Network, found: Timetable) -> BreakUse:
    logic = model.stop_logic
    length = logic.lengths[mission - 1]
    available = None if math.isinf(length) else length
    if logic.in_sequence:
        return BreakUse(mission, network.end(found.starts), available)
    finishes = network.finishes(found.starts)
    users: list[list[tuple[int, int]]] = [[] for _ in logic.crews]
    for number, activity in enumerate(network.activities[: len(jobs)]):
        # A Work job with no crew is listed with the actions that have none, but holds nobody.
        for crew, people in activity.needs or [(0, 0)]:
            users[crew].append((number, people))
    crews = []
    for name, size, own, load in zip(logic.crews, logic.sizes, users, network.loads(found.starts), strict=True):
        if own:
            work = math.fsum(people * jobs[number].option.duration for number, people in own)
            end = max(finishes[number] for number, _ in own)
            peak = max(load.people)
            crews.append(CrewUse(name, size, work, end, peak, load.times[load.people.index(peak)], peak <= size))
    faults = tuple(_faults(model, mission, jobs, network, found)) if length and not found.fits else ()
    return BreakUse(mission, max(finishes, default=0.0), available, tuple(crews), found.fits, faults)


def _faults(model: StudyInputs, mission: int, jobs: Sequence[Job], network: Network, found: Timetable) -> Iterator[str]:
    """An overloaded crew is left to the limit on crews."""
    unit = model.project.time_unit
    place = model.describe_break(mission)
    finishes = network.finishes(found.starts)
    lengths = f"{format_amount(max(finishes), unit)}, and the stop has {format_amount(network.length, unit)}"
    late = [job for job, end in zip(jobs, finishes, strict=False) if end > network.length + network.slack]
    if found.fits is None:
        nearest = (
            f"the best schedule found takes {lengths}" if late else "no schedule was found around the given starts"
        )
        yield Doubt(f"The work {place} may not fit: {nearest}. Optimize searches for longer.")
        return
    broken = network.broken_links(found.starts)
    for earlier, later in islice(broken, _MOST_NAMED):
        yield (
            f'"{model.title(jobs[later])}" starts at {format_amount(found.starts[later], unit)} into the stop '
            f'{place}, but must wait for "{model.title(jobs[earlier])}", '
            f"which ends at {format_amount(finishes[earlier], unit)}."
        )
    if more := len(list(broken)):
        yield f"The starts {place} go against {counted(more, 'more link')}."
    if late:
        names = format_names([f'"{model.title(job)}"' for job in late], 3)
        yield f"The work {place} does not fit: as scheduled it takes {lengths}. Too late: {names}."
