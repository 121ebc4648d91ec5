"""A study in which each component gets one of a few options, as arrays for the kernels."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.reliability.structure import Module
from selmaint_engine.solvers.core.cooling_kernel import Records, records
from selmaint_engine.solvers.core.coverage import BASIC, Coverage
from selmaint_engine.solvers.core.search import loss_limit
from selmaint_engine.solvers.crews.planner import CrewPlanner
from selmaint_engine.solvers.jit.numerics_kernel import neighbours
from selmaint_engine.solvers.selection.option_kernel import BUDGET, NOTHING, OPTION, RESOURCE, Choices, Goal
from selmaint_engine.studies.description import Description
from selmaint_engine.studies.evaluation import TOLERANCE

# Limits are looser than the evaluator's by this factor, so that no feasible plan is lost to rounding.
LOOSENING = 1 + 1e-11


@dataclass(frozen=True)
class Selection:
    """Option o of component c is the plan row `rows[c][o]`, or None for no work.

    `crews` has a planner for each resource whose jobs need a schedule, and `in_sequence` is the resource of the jobs
    that are done one after another. `coverage` names the features that are modelled.
    """

    choices: Choices
    rows: list[list[PlanRow | None]]
    modules: Sequence[Module]
    crews: Mapping[int, CrewPlanner] = field(default_factory=dict)
    in_sequence: int = NOTHING
    coverage: Coverage = BASIC

    @classmethod
    def of(
        cls, description: Description, rows: list[list[PlanRow | None]], costs: Floats, hazards: Floats, weights: Floats
    ) -> "Selection":
        """A selection whose only limits are the budget and the reliability."""
        options = records(costs.shape, OPTION)
        options.cost = costs
        resources = unlimited_resources(BUDGET + 1)
        resources.limit[BUDGET] = description.budget * (1 + TOLERANCE) * LOOSENING
        resources.unit[BUDGET] = description.budget or 1.0
        goal = Goal(
            by_loss=description.objective == "reliability",
            by_time=description.objective == "time",
            loss_limit=(loss_limit(description.stages.required[0]) + 1e-15) * LOOSENING,
            stop_price=0.0,
            loss_price=0.0,
        )
        choices = Choices(
            flat=description.structure.flat,
            near=neighbours(description.structure.flat),
            counts=np.array([len(own) for own in rows], dtype=np.int64),
            options=options,
            drawn=np.zeros((*costs.shape, 0), dtype=np.int64),
            amounts=np.zeros((*costs.shape, 0)),
            failing=np.ascontiguousarray(-np.expm1(-hazards)),
            weights=weights,
            resources=resources,
            crews=np.zeros(0, dtype=np.int64),
            break_length=math.inf,
            goal=goal,
        )
        choices.failing[np.arange(options.shape[1]) >= choices.counts[:, None]] = 1
        return cls(choices, rows, description.structure.modules)

    @property
    def size(self) -> int:
        """The number of plans."""
        return math.prod(self.choices.counts.tolist())

    def jobs(self, choice: Ints) -> Floats:
        """A choice as the crews' planners see it: 1 for each option that is taken, with all options in one row."""
        return 1.0 * (np.arange(self.choices.options.shape[1]) == choice[:, None]).ravel()

    def plan(self, choice: Ints) -> Plan:
        """The plan, with the starts that the crews' planners have found for it. The evaluator finds any others."""
        rows = [own[option] for own, option in zip(self.rows, choice.tolist(), strict=True)]
        for planner in self.crews.values():
            for job, start in planner.starts(self.jobs(choice)):
                component = job // self.choices.options.shape[1]
                if row := rows[component]:
                    rows[component] = replace(row, start=start)
        return Plan("", tuple(row for row in rows if row))

    def choice(self, plan: Plan) -> Ints:
        wanted = {(row.component, row.action, row.every) for row in plan.rows}
        return np.array(
            [
                next((n for n, row in enumerate(own) if row and (row.component, row.action, row.every) in wanted), 0)
                for own in self.rows
            ]
        )

    def use_of(self, resource: int, components: Sequence[int] | slice = slice(None)) -> Floats:
        """What each option of some components takes of a resource, the budget aside."""
        return np.asarray((self.choices.amounts[components] * (self.choices.drawn[components] == resource)).sum(axis=2))

    def limited(self, resource: int, limit: float) -> "Selection":
        resources = self.choices.resources.copy()
        resources.limit[resource] = limit
        return replace(self, choices=self.choices._replace(resources=resources))


def unlimited_resources(count: int) -> Records:
    resources = records(count, RESOURCE)
    resources.limit = math.inf
    resources.unit = 1.0
    return resources


def losses(failing: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.minimum(failing, 1))
