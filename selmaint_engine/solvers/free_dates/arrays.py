"""Turns a periodic or a dated study into arrays for the kernels, and their schedules back into plans."""

from dataclasses import dataclass, replace

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.core.cooling_kernel import Records, records
from selmaint_engine.solvers.core.search import Search, aimed_loss
from selmaint_engine.solvers.free_dates.scoring_kernel import OPTION, SCHEDULE, Plant
from selmaint_engine.solvers.jit.numerics_kernel import hazard_table, neighbours
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.kinds.dated import Dated
from selmaint_engine.studies.options import Job, Option


def priced_options(search: Search) -> list[list[Option]]:
    """Each component's options at the description's prices, the cheapest first."""
    description = search.description
    options = []
    for item, prices in zip(description.items[: len(description.units)], description.prices.tolist(), strict=False):
        own = [replace(option, cost=price) for option, price in zip(item.options[1:], prices[1:], strict=False)]
        options.append(sorted(own, key=lambda option: (option.cost, option.age_factor)))
    return options


def priced_locks(search: Search) -> list[Job]:
    """The locked jobs, with options that are among the `priced_options`."""
    options = priced_options(search) if search.locks else []
    return [
        job._replace(option=next((own for own in options[job.component] if own.name == job.option.name), job.option))
        for job in search.locks
    ]


def renewals_of(search: Search) -> list[Option | None]:
    """Each component's cheapest replacement."""
    return [next((option for option in own if option.is_replacement), None) for own in priced_options(search)]


def required(search: Search) -> float | None:
    return search.description.stages.required[0]


@dataclass(frozen=True)
class Scheduling:
    """Option n of component c is `options[c][n]`."""

    model: StudyModel
    plant: Plant
    options: list[list[Option]]

    @classmethod
    def of(
        cls, search: Search, options: list[list[Option]], most_jobs: int, reliefs: Floats | None = None
    ) -> "Scheduling":
        """A locked component's options must hold its locked one."""
        model = search.model
        counts = np.array([len(own) for own in options], dtype=np.int64)
        most = np.where(counts > 0, most_jobs, 0).astype(np.int64)
        most[[job.component for job in search.locks]] = 0
        plant = Plant(
            flat=model.structure.flat,
            near=neighbours(model.structure.flat),
            table=hazard_table(model.lifetimes, model.ages + model.horizon),
            ages=model.ages,
            multipliers=model.multipliers,
            option_counts=counts,
            options=option_table(options),
            reliefs=np.zeros((0, 0, 0)) if reliefs is None else reliefs,
            fewest_jobs=int(model.published),
            most_jobs=most,
            free=np.flatnonzero(most),
            horizon=float(model.horizon),
            limit=aimed_loss(required(search)),
        )
        return cls(model, plant, options)

    def plan(self, schedules: Records) -> Plan:
        needs_period = self.model.kind.uses_every and self.model.published
        rows = [
            PlanRow(first, name, own[option].name, period if count > 1 or needs_period else None)
            for name, own, (count, first, period, option, _) in zip(
                self.model.names, self.options, schedules.tolist(), strict=True
            )
            if count
        ]
        return in_order(rows)

    def schedules(self, plan: Plan) -> Records:
        model = self.model
        schedules = records(len(self.options), SCHEDULE)
        schedules.period = 2 * model.horizon
        schedules.relief = 1.0
        jobs = model.jobs(plan)
        schedules.count = np.bincount([job.component for job in jobs], minlength=len(schedules))
        for c, job in {job.component: job for job in reversed(jobs)}.items():
            own = self.options[c]
            schedules.first[c] = job.time
            schedules.period[c] = plan.rows[job.row].every or 2 * model.horizon
            schedules.option[c] = next((n for n, option in enumerate(own) if option.name == job.option.name), 0)
        if isinstance(model, Dated) and model.study.corrective_effect and jobs:
            rows = np.array([job.component for job in jobs])
            dates, costs = np.array([(job.time, job.option.cost) for job in jobs]).T
            schedules.relief[rows] = np.exp(-model.corrective_effect(rows, dates, costs))
        return schedules


def option_table(options: list[list[Option]]) -> Records:
    """The options by component and number. Spare places hold an option that does nothing."""
    table = np.zeros((len(options), max(1, *map(len, options))), dtype=OPTION)
    table[...] = (1.0, 1.0, 0.0)
    for c, own in enumerate(options):
        table[c, : len(own)] = [(option.age_factor, option.hazard_factor, option.cost) for option in own]
    return table.view(np.recarray)


def in_order(rows: list[PlanRow]) -> Plan:
    return Plan("", tuple(sorted(rows, key=lambda row: row.when or 0.0)))


def system_losses(model: StudyModel, hazards: Floats) -> Floats:
    """−ln(system reliability), from hazards whose first axis is the components'."""
    by_module = model.structure.module_losses(hazards.reshape(len(hazards), -1))
    return by_module.sum(axis=0).reshape(hazards.shape[1:])
