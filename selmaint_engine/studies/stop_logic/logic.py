"""A study's Work jobs, crews and calendars, from which the network of any break is made."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from selmaint_engine.model import Project
from selmaint_engine.model.rows import RUN_DOWN, START_UP
from selmaint_engine.model.work.notation import shared_week, week_of
from selmaint_engine.studies.options import Option, work_option
from selmaint_engine.studies.stop_logic.calendars import ROUND_THE_CLOCK, Calendar, Clock, calendar_of
from selmaint_engine.studies.stop_logic.network import Activity, Network

# The actions that name no crew are done one after another, as if by the crew with this number, which has one person.
_IN_SEQUENCE = ((0, 1),)
_PHASE_END = Option("", age_factor=1.0, hazard_factor=1.0, cost=0.0, duration=0.0)


class StopLogic:
    """`work` has the Work jobs as options. If any has a phase, two more follow, which only mark the `phase_ends`.

    `lengths` and `clocks` have an entry for each break, which is called a stage here. If `in_sequence`, all jobs are
    done one after another, whatever their crews and shifts.
    """

    def __init__(
        self,
        project: Project,
        wages: Mapping[str, float],
        lengths: Sequence[float],
        clocks: Sequence[Clock | None],
        *,
        in_sequence: bool,
    ) -> None:
        self.lengths = lengths
        self.clocks = clocks
        self.in_sequence = in_sequence
        self.crews = ["", *(crew.name for crew in project.crews)]
        self.sizes = (1, *(crew.people or 0 for crew in project.crews))
        self.work = [work_option(job, wages) for job in project.work]
        self.numbers = {job.name: number for number, job in enumerate(project.work)}
        self._rows = project.work
        self._weeks = {crew.name: week_of(crew) for crew in project.crews}
        self._calendars: dict[tuple[int, tuple[str, ...]], Calendar] = {}
        self._crew_numbers = {name: number for number, name in enumerate(self.crews)}
        self.phase_ends: tuple[int, ...] = ()
        if any(job.phase for job in project.work):
            self.phase_ends = (len(self.work), len(self.work) + 1)
            self.work += [_PHASE_END, _PHASE_END]

    def must_do(self, stage: int) -> list[int]:
        """The Work jobs that a break has whatever else is done."""
        is_open = self.lengths[stage] > 0
        return [
            number
            for number, job in enumerate(self._rows)
            if job.must_do and (is_open if job.when is None else job.when == stage + 1)
        ]

    def called_by(self, option: Option, phase: str = "") -> list[int]:
        """The Work jobs that a job brings into its break. A job with no phase calls all those that have one."""
        named = [self.numbers[name] for name in (*option.after, *option.before)]
        return [*named, self.phase_ends[bool(phase)]] if self.phase_ends else named

    @cached_property
    def calls(self) -> list[list[int]]:
        """What each of `work` brings into its break."""
        calls = [self.called_by(option, job.phase) for option, job in zip(self.work, self._rows, strict=False)]
        if self.phase_ends:
            calls += [[number for number, job in enumerate(self._rows) if job.phase], []]
        return calls

    def needed(self, stage: int, options: Iterable[Option]) -> list[int]:
        """The numbers, in `work`, of all that is in a break with these actions."""
        found = {*self.must_do(stage), *(number for option in options for number in self.called_by(option))}
        unread = list(found)
        while unread:
            for number in self.calls[unread.pop()]:
                if number not in found:
                    found.add(number)
                    unread.append(number)
        return sorted(found)

    def calendar(self, stage: int, crews: Iterable[str]) -> Calendar:
        """When all of some crews are at work in a break."""
        if self.in_sequence:
            return ROUND_THE_CLOCK
        if (key := (stage, tuple(crews))) not in self._calendars:
            week = shared_week(self._weeks[crew] for crew in key[1] if crew)
            self._calendars[key] = calendar_of(week, self.clocks[stage])
        return self._calendars[key]

    def network(
        self, stage: int, options: Sequence[Option], work: Sequence[int], starts: Sequence[float | None] = ()
    ) -> Network:
        """The activities are the actions, and then the entries of `work`. `starts` has any that are given for them."""
        places = {number: place for place, number in enumerate(work, len(options))}
        jobs = [*options, *(self.work[number] for number in work)]
        phases = [""] * len(options) + [self._rows[number].phase for number in work if number < len(self._rows)]
        ends = [places.get(number) for number in self.phase_ends] or [None, None]
        after: list[set[int | None]] = [set() for _ in jobs]
        for place, (job, phase) in enumerate(zip(jobs, phases, strict=False)):
            after[place].update(places[self.numbers[name]] for name in job.after)
            later = [places[self.numbers[name]] for name in job.before]
            if phase != RUN_DOWN:
                after[place].add(ends[phase == START_UP])
            if phase != START_UP:
                later += [end for end in (ends if phase == RUN_DOWN else ends[1:]) if end is not None]
            for follower in later:
                after[follower].add(place)
        activities = tuple(
            Activity(
                job.duration,
                self._needs(job, is_action=place < len(options)),
                self.calendar(stage, (need.crew for need in job.needs)) if job.duration else ROUND_THE_CLOCK,
                tuple(sorted(earlier for earlier in after[place] if earlier is not None)),
                starts[place] if place < len(starts) and not self.in_sequence else None,
            )
            for place, job in enumerate(jobs)
        )
        length = math.inf if self.in_sequence else self.lengths[stage]
        return Network(activities, self.sizes, length, tuple(end for end in ends if end is not None))

    def _needs(self, job: Option, *, is_action: bool) -> tuple[tuple[int, int], ...]:
        if self.in_sequence:
            return _IN_SEQUENCE
        needs = tuple((self._crew_numbers[crew], people) for crew, people in job.needs)
        return _IN_SEQUENCE + needs if is_action and not job.crew else needs
