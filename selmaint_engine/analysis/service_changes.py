"""The figures of a plan with repairs in service if some of its jobs or inputs were otherwise.

Modules are independent. So changes that touch different modules are worked out in one pass, and each is then scored
with its own modules from that pass and all the others as they were.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from selmaint_engine.reliability.service import SteadyState
from selmaint_engine.studies import Check, Evaluation
from selmaint_engine.studies.kinds.in_service import InService
from selmaint_engine.studies.rules import CostTerm
from selmaint_engine.studies.rules.costs import cost_of
from selmaint_engine.studies.rules.rule import Consequences

# These cost terms run up while the plant runs. The others are paid at a stop.
PAID_WHILE_RUNNING = ("repairs", "outage_cost", "lost_production", "own_downtime")


class Changed(NamedTuple):
    """The checks after one change, and what it adds to the costs that are paid while the plant runs."""

    checks: tuple[Check, ...]
    extra_cost: float
    extra_spending: float


class Changes:
    def __init__(self, model: InService, evaluation: Evaluation) -> None:
        self._model = model
        self._states = list(model.steady_states(model.jobs(evaluation.plan)))
        self._costs = {term.name: term.amount for term in evaluation.costs if term.name in PAID_WHILE_RUNNING}

    def modules_of(self, rows: Sequence[int]) -> list[int]:
        return sorted(set(self._model.repaired_plant.module_of[list(rows)].tolist()))

    def of(self, states: Sequence[SteadyState], rows: Sequence[int]) -> Changed:
        """The figures if the modules of these components were as in the `states` of a pass."""
        model = self._model
        modules = self.modules_of(rows)
        course = model.course_of(
            own.with_modules(other, modules) for own, other in zip(self._states, states, strict=True)
        )
        checks = model.checks_of(course)
        repairs = list(zip(model.dates.tolist(), (model.repair_prices @ course.failures).tolist(), strict=True))
        consequences = Consequences((), checks, repairs)
        extras = {
            name: cost_of(term, model, consequences, discounted="discounting" in model.rules).amount - paid
            for name, paid in self._costs.items()
            if isinstance(term := model.rules[name], CostTerm)
        }
        return Changed(checks, math.fsum(extras.values()), extras["repairs"])
