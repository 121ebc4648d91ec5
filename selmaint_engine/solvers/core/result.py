"""What a solver reports while it runs and when it ends."""

from dataclasses import dataclass

from selmaint_engine.model import Plan, Run, Study
from selmaint_engine.model.project import Status
from selmaint_engine.studies.evaluation import Evaluation
from selmaint_engine.studies.gap import gap


@dataclass(frozen=True)
class Progress:
    """A report from a running solver.

    `fraction` is None while kernels compile, which the clock leaves out. `best` is the best feasible plan so far,
    the same object until it improves; `objective` is its value and `bound` a proved bound on that.
    """

    message: str
    seconds: float = 0.0
    fraction: float | None = None
    best: Evaluation | None = None
    objective: float | None = None
    bound: float | None = None


@dataclass(frozen=True)
class Result:
    """A finished run of `study`. `run` is the part that a project stores."""

    study: Study
    run: Run
    evaluation: Evaluation

    @property
    def status(self) -> Status:
        return self.run.status

    @property
    def feasible(self) -> bool:
        return self.run.feasible

    @property
    def plan(self) -> Plan:
        return self.run.plan

    @property
    def cost(self) -> float:
        return self.evaluation.cost

    @property
    def reliability(self) -> float:
        return self.evaluation.reliability

    @property
    def bound(self) -> float | None:
        return self.run.bound

    @property
    def gap(self) -> float | None:
        """The most by which the plan can be worse than the best possible, as a share of the bound."""
        if self.status == "optimal":
            return 0.0
        return gap(self.evaluation.objective(self.study.objective), self.bound) if self.feasible else None
