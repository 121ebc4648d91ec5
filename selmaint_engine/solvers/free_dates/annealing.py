"""Turns a periodic or a dated study into arrays for the kernels, and anneals its dates."""

from dataclasses import dataclass

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.annealing import Annealer, Walker, price_scale
from selmaint_engine.solvers.core.cooling_kernel import Slice
from selmaint_engine.solvers.core.search import Search, aimed_loss
from selmaint_engine.solvers.free_dates import annealing_kernel
from selmaint_engine.solvers.free_dates.scoring_kernel import COUNT, PRICE, RELIEF, Events
from selmaint_engine.solvers.jit.numerics_kernel import generator, hazard_table, neighbours
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.kinds.dated import Dated
from selmaint_engine.studies.options import Option


@dataclass(frozen=True)
class Scheduling:
    """Option n of component c is `options[c][n]`."""

    model: StudyModel
    events: Events
    options: list[list[Option]]

    @classmethod
    def of(cls, search: Search, options: list[list[Option]], most: int, reliefs: Floats | None = None) -> "Scheduling":
        """A locked component's options must hold its locked one."""
        model, flat = search.model, search.model.structure.flat
        counts = np.array([len(own) for own in options], dtype=np.int64)
        effects = np.tile([1.0, 1.0, 0.0], (len(options), max(1, int(counts.max())), 1))
        for c, own in enumerate(options):
            for n, option in enumerate(own):
                effects[c, n] = option.age_factor, option.hazard_factor, option.cost
        most_jobs = np.where(counts > 0, most, 0).astype(np.int64)
        most_jobs[[job.component for job in search.locks]] = 0
        events = Events(
            flat,
            neighbours(flat),
            hazard_table(model.lifetimes, model.ages + model.horizon),
            model.ages,
            counts,
            effects,
            np.zeros((0, 0, 0)) if reliefs is None else reliefs,
            int(model.published),
            most_jobs,
            np.flatnonzero(most_jobs),
            float(model.horizon),
            aimed_loss(model.required(0)),
        )
        return cls(model, events, options)

    def plan(self, schedules: Floats) -> Plan:
        repeats = self.model.kind.uses_every and self.model.published
        rows = [
            PlanRow(first, name, own[int(option)].name, period if count > 1 or repeats else None)
            for name, own, (count, first, period, option, _) in zip(
                self.model.names, self.options, schedules.tolist(), strict=True
            )
            if count
        ]
        return Plan("", tuple(sorted(rows, key=lambda row: row.when or 0.0)))

    def schedules(self, plan: Plan) -> Floats:
        model = self.model
        schedules = np.tile([0.0, 0.0, 2 * model.horizon, 0.0, 1.0], (len(self.options), 1))
        jobs = model.jobs(plan)
        for job in reversed(jobs):
            own, every = self.options[job.component], plan.rows[job.row].every
            option = own.index(job.option) if job.option in own else 0
            schedules[job.component, :RELIEF] = (
                schedules[job.component, COUNT] + 1,
                job.time,
                every or 2 * model.horizon,
                option,
            )
        if isinstance(model, Dated) and model.study.corrective_effect and jobs:
            rows: Ints = np.array([job.component for job in jobs])
            dates, costs = np.array([(job.time, job.option.cost) for job in jobs]).T
            schedules[rows, RELIEF] = np.exp(-model.corrective_effect(rows, dates, costs))
        return schedules


class EventWalker(Walker):
    def __init__(self, scheduling: Scheduling, schedules: Floats, seed: int, stream: int, price: float) -> None:
        self.scheduling, self.events = scheduling, scheduling.events
        cost = float(schedules[:, COUNT] @ self.events.effects[:, 0, PRICE])
        self.chain = annealing_kernel.new_chain(
            self.events, schedules, generator(seed, stream), 10 * price + 0.1 * cost
        )
        self.score = self.chain.score
        size, checks = len(schedules), schedules[:, COUNT].sum() + len(schedules)
        self.effort = 500 + 15 * checks * (3 + size / len(self.events.flat.root) + len(self.chain.scratch.values) / 4)
        annealing_kernel.refresh(self.events, self.chain)

    def run(self, part: Slice) -> None:
        annealing_kernel.anneal(self.events, self.chain, part)

    def best_plan(self) -> Plan:
        return self.scheduling.plan(self.chain.best)

    def move_to(self, plan: Plan) -> None:
        schedules = self.scheduling.schedules(plan)
        if (schedules[self.events.free, COUNT] <= self.events.most[self.events.free]).all():
            self.chain.schedules[:] = schedules
            annealing_kernel.refresh(self.events, self.chain)

    def tighten(self, share: float) -> None:
        self.chain.status[annealing_kernel.LIMIT_FACTOR] *= 1 - share
        annealing_kernel.refresh(self.events, self.chain)


def anneal_dates(search: Search, scheduling: Scheduling, start: Plan) -> None:
    """Searches from a plan that has every locked row."""
    if search.stopped():
        return
    events, size = scheduling.events, len(scheduling.events.free)
    evaluation = search.offer(start)
    if not size:
        search.prove_complete()
        return
    prices = events.effects[events.free, :, PRICE].ravel()
    price = price_scale(prices)
    cold = 0.02 * np.quantile(prices[prices > 0], 0.1) if prices.any() else 0.02
    schedules = scheduling.schedules(evaluation.plan)
    walkers = [EventWalker(scheduling, schedules, search.seed, stream, price) for stream in range(search.threads)]
    with Annealer(search, walkers) as annealer:
        annealer.resume_from_best()
        if search.impossible is not None:
            annealer.nearest_miss(2000 * size, 0.1 * price)
            return
        annealer.first_plan(1000 * size, 0.1 * price)
        annealer.repeat(20_000 * size, 0.17 * price, cold)


def warm_up_dates(scheduling: Scheduling) -> None:
    EventWalker(scheduling, scheduling.schedules(Plan()), 1, 0, 1.0).run(Slice(1, 0.0, 1.0, 1.0, 1.0, 1.0))
