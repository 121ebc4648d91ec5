"""What the evaluator says of a plan. The same types serve every kind of study."""

from dataclasses import dataclass

from selmaint_engine.model import Plan

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Check:
    """System reliability at a point where the requirement applies.

    `when` is a mission number or a time, as in a plan's rows. `unreliability` keeps its digits near 0.
    """

    when: float
    reliability: float
    unreliability: float
    required: float | None

    @property
    def met(self) -> bool:
        return self.required is None or self.reliability >= self.required - TOLERANCE


@dataclass(frozen=True)
class Work:
    """One job, done at running time `time`. `row` is its row in the plan; a periodic row gives several jobs."""

    when: float
    time: float
    component: str
    action: str
    cost: float
    duration: float
    row: int


@dataclass(frozen=True)
class BreakUse:
    """Work time in the break before a mission. Random times count at their means; None is no limit."""

    mission: int
    used: float
    available: float | None


@dataclass(frozen=True)
class Evaluation:
    """A plan's figures.

    `violations` has a sentence for each limit that the plan breaks. `repair_costs` pairs each component with its
    expected repair cost. `work_time` and `completion`, the chance of ending within the break, belong to next-break.
    Under the published convention, `standard_reliability` is the plan's lowest reliability under standard.
    """

    plan: Plan
    action_cost: float
    repair_cost: float
    checks: tuple[Check, ...]
    work: tuple[Work, ...]
    violations: tuple[str, ...]
    breaks: tuple[BreakUse, ...] = ()
    repair_costs: tuple[tuple[str, float], ...] = ()
    work_time: float | None = None
    completion: float | None = None
    standard_reliability: float | None = None

    @property
    def cost(self) -> float:
        return self.action_cost + self.repair_cost

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def lowest(self) -> Check:
        """The check with the lowest reliability."""
        return min(self.checks, key=lambda check: (check.reliability, -check.unreliability))

    @property
    def reliability(self) -> float:
        return self.lowest.reliability

    @property
    def unreliability(self) -> float:
        return self.lowest.unreliability

    def objective(self, name: str) -> float:
        """The figure that a study's objective (cost, reliability or time) refers to."""
        return {"cost": self.cost, "reliability": self.reliability, "time": self.work_time or 0.0}[name]
