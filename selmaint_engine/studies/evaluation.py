"""What the evaluator says of a plan. The same types serve every kind of study."""

from dataclasses import dataclass

from selmaint_engine.model import Plan
from selmaint_engine.model.work.notation import Need

TOLERANCE = 1e-9


class Doubt(str):
    """A violation that is not certain: no schedule was found for some work, nor a proof that it has none."""


@dataclass(frozen=True)
class Service:
    """One period of a plant that is repaired while it runs. Its `length` and `lost_time` are in the project's unit.

    `own_downtime_cost` is what the components' own downtime costs come to, before discounting. `failures` and
    `down_time` are summed over the components, whether or not the system stops.
    """

    length: float
    availability: float
    unavailability: float
    outages: float
    lost_time: float
    own_downtime_cost: float = 0.0
    failures: float = 0.0
    down_time: float = 0.0

    def meets(self, required: float | None) -> bool:
        return required is None or self.availability >= required - TOLERANCE


@dataclass(frozen=True)
class Check:
    """System reliability at a point where the requirement applies.

    `when` is a mission number or a time, as in a plan's rows. `unreliability` keeps its digits near 0.
    With repairs in service, the reliability is the chance of no outage, and `service` has the mission's other figures.
    """

    when: float
    reliability: float
    unreliability: float
    required: float | None
    service: Service | None = None

    @property
    def met(self) -> bool:
        return self.required is None or self.reliability >= self.required - TOLERANCE


@dataclass(frozen=True)
class Work:
    """One job, done at running time `time`. `row` is its row in the plan; a periodic row gives several jobs.

    `cost` includes `labour` and is not discounted. In a study with missions, `start` is the time from the beginning
    of the break to the beginning of the job, and `finish` is later by its duration and any waits for a shift.
    `needs` has all the people that it holds. A Work job has no `component`, and a `row` of −1 if the plan has none.
    """

    when: float
    time: float
    component: str
    action: str
    cost: float
    duration: float
    row: int
    start: float | None = None
    crew: str = ""
    people: int = 1
    part: str = ""
    labour: float = 0.0
    finish: float | None = None
    needs: tuple[Need, ...] = ()

    @property
    def title(self) -> str:
        return job_title(self.component, self.action)


def job_title(component: str, action: str) -> str:
    return f"{action}: {component}" if component else action


@dataclass(frozen=True)
class CrewUse:
    """One crew's work in one break. The crew "" stands for the jobs that are done one after another.

    `load` is the sum of people × duration, and `end` is when the last job ends. `peak` is the most people at work at
    once, first reached at `peak_at`. `fits` is False only with a proof, and None when no schedule was found.
    """

    crew: str
    people: int
    load: float
    end: float
    peak: int
    peak_at: float
    fits: bool | None


@dataclass(frozen=True)
class BreakUse:
    """The break before a mission: when its last job ends, and how long it is, where None is no limit.

    Random times count at their means. `crews` is empty unless the plant has crews or the plan gives starts.
    Under the logic of a stop the crews are scheduled together: `fits` is about them all, and `faults` says why not.
    """

    mission: int
    used: float
    available: float | None
    crews: tuple[CrewUse, ...] = ()
    fits: bool | None = True
    faults: tuple[str, ...] = ()


@dataclass(frozen=True)
class Cost:
    """One term of a plan's cost. `by_year` splits a discounted `amount` into (year, amount), counting from year 1."""

    name: str
    title: str
    amount: float
    by_year: tuple[tuple[int, float], ...] = ()
    in_budget: bool = True


@dataclass(frozen=True)
class Evaluation:
    """A plan's figures.

    `violations` has a sentence for each limit that the plan breaks. `repair_costs` pairs each component with its
    expected repair cost. `work_time` and `completion`, the chance of ending within the break, belong to next-break.
    Under the published convention, `standard_reliability` is the plan's lowest reliability under standard.

    `costs` has each term of the cost; `action_cost` and `repair_cost` are two of them. `broken` names the limit behind
    each violation. `confidence` is the chance that the required reliability holds, given the errors of the laws.
    `work` has the plan's actions, and `work_jobs` the jobs of the Work sheet that they and the breaks call for.

    In an intervals study the figures are a year's, `work` has one job for each task, `reliability` is the plant's
    availability, and `pfd` pairs each protection with its mean chance of failing on demand.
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
    costs: tuple[Cost, ...] = ()
    broken: tuple[str, ...] = ()
    confidence: float | None = None
    work_jobs: tuple[Work, ...] = ()
    pfd: tuple[tuple[str, float], ...] = ()

    @property
    def all_work(self) -> tuple[Work, ...]:
        return self.work + self.work_jobs

    @property
    def stop_length(self) -> float:
        """The time until the last job ends, summed over the breaks."""
        return sum(use.used for use in self.breaks)

    @property
    def cost(self) -> float:
        return sum(term.amount for term in self.costs) if self.costs else self.action_cost + self.repair_cost

    @property
    def spending(self) -> float:
        """The part of the cost that the study's budget bounds."""
        return sum(term.amount for term in self.costs if term.in_budget) if self.costs else self.cost

    @property
    def feasible(self) -> bool:
        """Whether the plan is shown to keep every limit."""
        return not self.violations

    @property
    def undecided(self) -> bool:
        """Whether the plan is not shown to be feasible, and yet breaks no limit for certain."""
        return bool(self.violations) and all(isinstance(violation, Doubt) for violation in self.violations)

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

    @property
    def services(self) -> tuple[Service, ...]:
        """With repairs in service, each mission's figures. Otherwise it is empty, and the next three are None."""
        return tuple(check.service for check in self.checks if check.service)

    @property
    def availability(self) -> float | None:
        """The lowest of the missions'."""
        return min((service.availability for service in self.services), default=None)

    @property
    def outages(self) -> float | None:
        return sum(service.outages for service in self.services) if self.services else None

    @property
    def lost_time(self) -> float | None:
        return sum(service.lost_time for service in self.services) if self.services else None

    @property
    def is_never_up(self) -> bool:
        """Whether the system is certain to fail, or with repairs in service to stay down, at some check."""
        return (self.availability if self.services else self.reliability) == 0

    def objective(self, name: str) -> float:
        """The figure that a study's objective (cost, reliability or time) refers to."""
        if name == "availability":  # No study has this objective, but a trade-off can.
            return self.availability or 0.0
        return {"cost": self.cost, "reliability": self.reliability, "time": self.work_time or 0.0}[name]
