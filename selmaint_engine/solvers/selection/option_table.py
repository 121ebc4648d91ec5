"""A study in which each component gets one of a few options, as arrays for the kernels."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, records
from selmaint_engine.solvers.core.coverage import BASIC, Coverage
from selmaint_engine.solvers.core.search import Search, loss_limit
from selmaint_engine.solvers.crews.planner import CrewPlanner
from selmaint_engine.solvers.jit.numerics_kernel import neighbours
from selmaint_engine.solvers.selection.option_kernel import BUDGET, IN_SEQUENCE, OPTION, RESOURCE, Choices, Goal
from selmaint_engine.studies.evaluation import TOLERANCE

# Limits are looser than the evaluator's by this factor, so that no feasible plan is lost to rounding.
LOOSENING = 1 + 1e-11


@dataclass(frozen=True)
class Selection:
    """Option o of component c is the plan row `rows[c][o]`, or None for no work.

    `crews` has a planner for each resource whose jobs need a schedule. `coverage` names the rules that are modelled.
    """

    choices: Choices
    rows: list[list[PlanRow | None]]
    crews: Mapping[int, CrewPlanner] = field(default_factory=dict)
    coverage: Coverage = BASIC

    @classmethod
    def of(
        cls, search: Search, rows: list[list[PlanRow | None]], amounts: Floats, hazards: Floats, weights: Floats
    ) -> "Selection":
        """A selection whose limits are the study's budget and reliability. `amounts[c, o]` is a cost and a duration."""
        model = search.model
        study = model.study
        options = records(amounts.shape[:2], OPTION)
        options.cost = amounts[..., 0]
        options.duration = amounts[..., 1]
        resources = unlimited_resources(IN_SEQUENCE + 1)
        if study.budget is not None:
            resources.limit[BUDGET] = study.budget * (1 + TOLERANCE) * LOOSENING
        goal = Goal(
            by_loss=study.objective == "reliability",
            by_time=study.objective == "time",
            loss_limit=(loss_limit(model.required(0)) + 1e-15) * LOOSENING,
            stop_cost=0.0,
            outage_cost=0.0,
        )
        choices = Choices(
            flat=model.structure.flat,
            near=neighbours(model.structure.flat),
            counts=np.array([len(own) for own in rows], dtype=np.int64),
            options=options,
            failing=np.ascontiguousarray(-np.expm1(-hazards)),
            weights=weights,
            resources=resources,
            crews=np.zeros(0, dtype=np.int64),
            break_length=math.inf,
            goal=goal,
        )
        choices.failing[np.arange(options.shape[1]) >= choices.counts[:, None]] = 1
        return cls(choices, rows)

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

    def limited(self, resource: int, limit: float) -> "Selection":
        resources = self.choices.resources.copy()
        resources.limit[resource] = limit
        return replace(self, choices=self.choices._replace(resources=resources))


def unlimited_resources(count: int) -> Records:
    resources = records(count, RESOURCE)
    resources.limit = math.inf
    return resources


def losses(failing: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.minimum(failing, 1))
