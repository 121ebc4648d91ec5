"""One break of an evaluated plan, with its network: what charts, exports and analyses of a stop start from."""

from dataclasses import dataclass, replace
from functools import cached_property

from selmaint_engine.studies.evaluation import Evaluation, Work
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.stop_logic.network import Network
from selmaint_engine.studies.stop_logic.placing import shifted_right


@dataclass(frozen=True)
class Stop:
    """`jobs` are the first activities of the `network`, in which no start is given. `starts` has them all."""

    jobs: tuple[Work, ...]
    network: Network
    starts: tuple[float, ...]

    @classmethod
    def of(cls, model: StudyInputs, evaluation: Evaluation, mission: int) -> "Stop":
        logic = model.stop_logic
        actions = [job for job in evaluation.work if job.when == mission]
        options = [model.options_on(job.component)[job.action] for job in actions]
        network = logic.network(mission - 1, options, logic.needed(mission - 1, options))
        jobs = (*actions, *(job for job in evaluation.work_jobs if job.when == mission))
        return cls(jobs, network, tuple(job.start or 0.0 for job in jobs))._with_phase_ends()

    def _with_phase_ends(self) -> "Stop":
        """A phase ends with its last job."""
        activities = self.network.activities
        starts = list(self.starts[: len(self.jobs)])
        for end in self.network.phase_ends:
            starts.append(max((activities[n].finish(starts[n]) for n in activities[end].after), default=0.0))
        return replace(self, starts=tuple(starts))

    def with_start(self, number: int, start: float) -> "Stop":
        return replace(self, starts=(*self.starts[:number], start, *self.starts[number + 1 :]))._with_phase_ends()

    @cached_property
    def finishes(self) -> list[float]:
        return self.network.finishes(self.starts)

    @property
    def length(self) -> float:
        return max(self.finishes, default=0.0)

    @cached_property
    def broken_links(self) -> list[tuple[int, int]]:
        return list(self.network.broken_links(self.starts))

    @cached_property
    def is_workable(self) -> bool:
        """Whether the starts keep the links and the crews. The stop may still overrun its break."""
        loads = zip(self.network.loads(self.starts), self.network.sizes, strict=True)
        return not self.broken_links and all(max(load.people) <= size for load, size in loads)

    @cached_property
    def floats(self) -> list[float]:
        """How much later each job could start without a longer stop, if others move too and no crew is overloaded.

        A schedule that is not workable has no float.
        """
        if not self.is_workable:
            return [0.0] * len(self.jobs)
        latest = shifted_right(self.network, self.starts)
        spare = [late - start for late, start in zip(latest, self.starts, strict=True)]
        return [time if time > self.network.slack else 0.0 for time in spare[: len(self.jobs)]]

    @cached_property
    def critical_path(self) -> list[tuple[int, int | None]]:
        """The chain of jobs that ends the stop, each of which waits for the one before it.

        Each comes with the crew whose people it waits for, or None if it waits for a link or is the first.
        """
        if not self.jobs or not self.is_workable:
            return []
        path: dict[int, int | None] = {}
        number: int | None = max(range(len(self.jobs)), key=self.finishes.__getitem__)
        while number is not None and number not in path:
            earlier, path[number] = self._holding_up(number)
            number = earlier
        return list(path.items())[::-1]

    def _holding_up(self, number: int) -> tuple[int | None, int | None]:
        """The job at whose finish this one could first start, and the crew that they share if they have no link."""
        activities = self.network.activities
        slack = self.network.slack
        start = self.starts[number]

        def is_just_before(other: int) -> bool:
            finish = self.finishes[other]
            return finish <= start + slack and activities[number].calendar.next_open(finish) >= start - slack

        if linked := [other for other in self.predecessors(number) if is_just_before(other)]:
            return max(linked, key=self.finishes.__getitem__), None
        crews = dict(activities[number].needs)
        sharing = [
            (self.finishes[other], -self.floats[other], other, crew)
            for other in range(len(self.jobs))
            for crew, _ in activities[other].needs
            if crew in crews and activities[other].duration and is_just_before(other)
        ]
        return max(sharing)[2:] if sharing else (None, None)

    def predecessors(self, number: int) -> list[int]:
        """The jobs that a job must wait for, by a link of its own or by their phases."""
        found = []
        for earlier in self.network.activities[number].after:
            found += self.predecessors(earlier) if earlier in self.network.phase_ends else [earlier]
        return found

    @cached_property
    def critical(self) -> set[int]:
        """The jobs that have no float, or that lie on the critical path. One that ends before a night may be both."""
        without_float = {number for number, time in enumerate(self.floats) if not time and self.is_workable}
        return without_float | {number for number, _ in self.critical_path}
