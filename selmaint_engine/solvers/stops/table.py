"""Every job that a study's stops can have, with its network in each stage and what it draws from the capacities."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.studies.description import NO_CREW, Description
from selmaint_engine.studies.description.resources import allowed_options, resources_of
from selmaint_engine.studies.stop_logic.network import Network
from selmaint_engine.studies.stop_logic.placing import placed
from selmaint_engine.studies.stop_logic.whole_numbers import WholeNetwork

# This has, for each stage, the start in ticks of every job that the stop has.
Timetables = Sequence[Mapping[int, int]]


class JobTable:
    """The jobs are the options that any stage allows, and from `first_work` on the Work jobs.

    A job in a stage is an *entry*, with the number stage × jobs + job. `draws` is by entry and row of `limits`.
    """

    def __init__(self, description: Description, locked_rows: Sequence[PlanRow]) -> None:
        assert description.schedule.logic is not None
        self.description = description
        self.logic = logic = description.schedule.logic
        self.stages = len(description.stages)
        self.allowed = allowed_options(description, resources_of(description, 1.0))
        items, options = np.nonzero(self.allowed.any(axis=1) & description.is_job)
        self.first_work = len(items)
        self.number_of = np.full(description.prices.shape, -1)
        self.number_of[items, options] = np.arange(len(items))
        owners = [description.items[item] for item in items.tolist()]
        self.subjects = [owner.name for owner in owners] + [""] * len(logic.work)
        self.options = [owner.options[n] for owner, n in zip(owners, options.tolist(), strict=True)] + logic.work
        self.numbers = {
            name: job for job, name in enumerate(zip(self.subjects, (o.name for o in self.options), strict=True))
        }
        self.calls = [
            [self.first_work + number for number in called]
            for called in (*map(logic.called_by, self.options[: self.first_work]), *logic.calls)
        ]
        self._held = {entry: row.start for entry, row in self.entries_of(locked_rows)}
        self.wholes = [self._whole(stage) for stage in range(self.stages)]
        self._add_capacities()

    def __len__(self) -> int:
        return len(self.options)

    def entries_of(self, rows: Sequence[PlanRow]) -> Iterator[tuple[int, PlanRow]]:
        for row in rows:
            if (job := self.numbers.get((row.component, row.action))) is not None:
                yield (round(row.when or 0) - 1) * len(self) + job, row

    def entries(self, modules: Iterable[tuple[Sequence[int], Ints]]) -> sparse.csr_array:
        """By column and entry, whether a column has it. Each module has items, and cells by column, item and stage."""
        found = []
        count = 0
        for items, cells in modules:
            columns, places, stages = np.nonzero(cells)
            jobs = self.number_of[np.array(items)[places], cells[columns, places, stages]]
            found.append(np.array([count + columns, stages * len(self) + jobs]))
            count += len(cells)
        columns, entries = np.hstack(found)
        return sparse.csr_array((np.ones(len(entries)), (columns, entries)), shape=(count, self.stages * len(self)))

    def network(self, stage: int, jobs: Sequence[int]) -> Network:
        """The network of some jobs, which are in order and include all that they call."""
        actions = [self.options[job] for job in jobs if job < self.first_work]
        work = [job - self.first_work for job in jobs[len(actions) :]]
        return self.logic.network(stage, actions, work, [self._held.get(stage * len(self) + job) for job in jobs])

    def _whole(self, stage: int) -> WholeNetwork:
        network = self.network(stage, range(len(self)))
        room = network.length
        if self.logic.in_sequence:
            own = (capacity for capacity in self.description.capacities if capacity.crew == NO_CREW)
            room = min((period.limit for capacity in own for period in capacity.periods), default=self.logic.lengths[0])
        return WholeNetwork(network, min(room, network.serial_end))

    def _add_capacities(self) -> None:
        """A crew's hours are left out, since the schedule keeps them."""
        limits: list[float] = []
        units: list[float] = []
        draws: list[tuple[float, int, int]] = []
        for capacity in self.description.capacities:
            named = {**capacity.draws, **{("", name): amount for name, amount in capacity.work_draws.items()}}
            amounts = [(self.numbers[job], amount) for job, amount in named.items() if amount and job in self.numbers]
            for period in capacity.periods if capacity.crew is None else ():
                stages = self.description.stages.between(period.first, period.last)
                draws += [(amount, stage * len(self) + job, len(limits)) for stage in stages for job, amount in amounts]
                limits.append(period.limit + period.slack)
                units.append(max([abs(period.limit), *(abs(amount) for _, amount in amounts)]) or 1.0)
        self.limits = np.array(limits)
        self.units = np.array(units)
        amount, entry, row = np.array(draws).reshape(-1, 3).T
        places = (entry.astype(np.int64), row.astype(np.int64))
        self.draws = sparse.csr_array((amount, places), shape=(self.stages * len(self), len(limits)))

    def with_work(self, stage: int, actions: Sequence[int]) -> list[int]:
        """Some actions in order, and then the Work jobs that a stop has with them."""
        needed = self.logic.needed(stage, [self.options[job] for job in actions])
        return [*sorted(actions), *(self.first_work + number for number in needed)]

    def plan(self, timetables: Timetables) -> Plan:
        rows = []
        for stage, ticks in enumerate(timetables):
            jobs = self.with_work(stage, [job for job in ticks if job < self.first_work])
            whole = self.wholes[stage]
            if whole.ticks.is_exact:
                starts = [whole.ticks.time(ticks[job]) for job in jobs]
            else:
                starts = placed(self.network(stage, jobs), [ticks[job] for job in jobs])
            for job, start in zip(jobs, starts, strict=True):
                if job - self.first_work not in self.logic.phase_ends:
                    row = PlanRow(stage + 1.0, self.subjects[job], self.options[job].name)
                    rows.append(row if self.logic.in_sequence else replace(row, start=start))
        return Plan("", tuple(rows))

    def tick_price(self, stage: int) -> float:
        """The discounted price of one tick of a stop's length."""
        discount = self.description.stages.discounts[stage]
        return float(self.description.schedule.length_price * self.wholes[stage].ticks.time(1) * discount)

    def bulk(self, job: int) -> float:
        """The time for which a job would keep the whole of a crew busy. Of several crews, the busiest counts."""
        network = self.wholes[0].network
        activity = network.activities[job]
        return activity.duration * max((people / network.sizes[crew] for crew, people in activity.needs), default=0.1)

    @property
    def is_relaxation(self) -> bool:
        """Whether every true schedule has its counterpart in ticks."""
        return all(whole.is_relaxation for whole in self.wholes)
