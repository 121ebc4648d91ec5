"""The rows of a project's tables.

A row accepts any value, so that unfinished work can be held and saved; `validation` says what is wrong with it.
A new field goes after the old ones and has a default, so that stored files and positional calls keep working.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Final, Literal

AUTO: Final = "auto"
EVERY_COMPONENT: Final = "*"

# These are the phases of a stop that come before and after all its other jobs.
RUN_DOWN: Final = "run-down"
START_UP: Final = "start-up"

# These are the events of a history that are not actions.
INSTALLED: Final = "installed"
FAILURE: Final = "failure"
SEEN: Final = "seen"
RETIRED: Final = "retired"

# This begins the reference of a job that was recorded from a plan. Its later work order is the same event.
RECORDED: Final = "Recorded: "

# For each field of an action that SelMaint may have to guess, this is the field that keeps the guess.
PLACEHOLDERS: Final = {
    "age_factor": "placeholder_age_factor",
    "cost": "placeholder_cost",
    "duration": "placeholder_duration",
}

# This is the cost of an action that no file prices. It is too round to pass for a real one.
PLACEHOLDER_COST: Final = 1.0

# These are what an action can find: an inspection the first, and a proof test the second.
DEFECTS: Final = "defects"
HIDDEN_FAILURES: Final = "hidden failures"


@dataclass(frozen=True)
class Row:
    """`unparsed` keeps (field, text) for each cell whose text is no value of its column."""

    unparsed: tuple[tuple[str, str], ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class RandomDuration:
    """A named distribution with its arguments, such as normal(8, 0.5, 4, 10)."""

    law: str
    parameters: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.law}({', '.join(repr(float(p)).removesuffix('.0') for p in self.parameters)})"


@dataclass(frozen=True)
class Component(Row):
    """A piece of equipment. Its lifetime law takes `scale` or `rate`, which is 1/scale.

    Components of one `type` share a law. The errors are the standard errors of ln shape and ln scale.
    Components with the same `part_of` form an assembly. `downtime_cost` is for one hour, whatever the time unit.
    """

    name: str = ""
    description: str = ""
    subsystem: str = ""
    needed: int | None = None
    distribution: str = "weibull"
    shape: float | None = None
    scale: float | None = None
    rate: float | None = None
    base_hazard: float = 0.0
    capacity: float | None = None
    age: float = 0.0
    state: str = "working"
    repair_cost: float = 0.0
    type: str = ""
    life_limit: float | None = None
    hazard_multiplier: float = 1.0
    shape_error: float = 0.0
    scale_error: float = 0.0
    error_correlation: float = 0.0
    part_of: str = ""
    repair_time: float | RandomDuration = 0.0
    repair_age_factor: float = 1.0
    downtime_cost: float = 0.0
    running_share: float = 1.0
    standby: str = "no"
    start_failure: float = 0.0
    repair_crew: str = ""
    repair_part: str = ""
    protects: str = ""
    common_cause: float = 0.0
    guesses: str = ""

    @property
    def has_errors(self) -> bool:
        return bool(self.shape_error or self.scale_error)

    @property
    def has_constant_hazard(self) -> bool:
        return self.distribution == "exponential" or (self.distribution != "lognormal" and self.shape == 1)

    @property
    def failed(self) -> bool:
        return self.state == "failed"


@dataclass(frozen=True)
class Action(Row):
    """Work that multiplies a component's age by `age_factor` and its hazard by `hazard_factor`.

    Each placeholder is a figure that SelMaint made up. The action is marked for as long as it has that figure.
    """

    component: str = ""
    name: str = ""
    applies_to: str = "any"
    age_factor: float | None = None
    hazard_factor: float = 1.0
    cost: float | Literal["auto"] | None = None
    duration: float | Literal["auto"] | RandomDuration = 0.0
    crew: str = ""
    people: int = 1
    part: str = ""
    placeholder_cost: float | None = None
    current_interval: float | None = None
    longest_interval: float | None = None
    finds: str = ""
    warning_time: float | None = None
    follow_up_cost: float = 0.0
    follow_up_time: float = 0.0
    task_number: str = ""
    after: str = ""
    before: str = ""
    also_needs: str = ""
    placeholder_age_factor: float | None = None
    placeholder_duration: float | None = None

    @property
    def has_logic(self) -> bool:
        """Whether it names Work jobs or further crews."""
        return bool(self.after or self.before or self.also_needs)

    def is_guessed(self, field: str) -> bool:
        """Whether the field still has a figure that SelMaint made up."""
        placeholder = getattr(self, PLACEHOLDERS[field]) if field in PLACEHOLDERS else None
        return placeholder is not None and getattr(self, field) == placeholder

    def confirmed(self, fields: Iterable[str]) -> "Action":
        """The action, with the figures of these fields taken for the user's own."""
        cleared: dict[str, Any] = {PLACEHOLDERS[field]: None for field in fields}
        return replace(self, **cleared)

    @property
    def has_placeholders(self) -> bool:
        return any(map(self.is_guessed, PLACEHOLDERS))

    @property
    def has_placeholder_cost(self) -> bool:
        return self.is_guessed("cost")

    @property
    def is_replacement(self) -> bool:
        return self.age_factor == 0 and self.hazard_factor == 1


@dataclass(frozen=True)
class Crew(Row):
    """People of one trade, who can work on several jobs at once. The rate is for one person and one hour."""

    name: str = ""
    people: int | None = None
    hourly_rate: float = 0.0
    shift: str = ""
    days: str = ""


@dataclass(frozen=True)
class WorkJob(Row):
    """A job of a stop that changes no age, such as isolating or scaffolding.

    `after`, `before` and `also_needs` are lists with semicolons. `when` is the one break in which it must be done.
    """

    name: str = ""
    duration: float | None = None
    crew: str = ""
    people: int = 1
    also_needs: str = ""
    after: str = ""
    before: str = ""
    cost: float = 0.0
    must_do: bool = False
    when: int | None = None
    phase: str = ""


@dataclass(frozen=True)
class Part(Row):
    """A spare part. Only the `stock` can be used before `lead_time`, or ever if that is None.

    `holding_cost` is that of one spare for a year. No plan depends on it.
    """

    name: str = ""
    stock: int | None = None
    lead_time: float | None = None
    holding_cost: float | None = None


@dataclass(frozen=True)
class Protection(Row):
    """A trip or a relief, made of the components that name it under `protects`.

    Its PFD is the mean chance that it fails on demand, and each such failure costs `consequence_cost`.
    """

    name: str = ""
    pfd_limit: float | None = None
    demands: float | None = None
    consequence_cost: float | None = None


@dataclass(frozen=True)
class Event(Row):
    """One record of a component's history, at a `date` or at the meter reading `time`.

    `event` is "installed", "failure", "seen", "retired" or the name of an action.
    """

    component: str = ""
    event: str = ""
    date: datetime | None = None
    time: float | None = None
    cost: float | None = None
    duration: float | None = None
    reference: str = ""


@dataclass(frozen=True)
class Mission(Row):
    """A run of the system. `break_before` is 0 for no break and None for a break of any length.

    `date`, `stop_cost` and `budget` belong to the break.
    """

    duration: float | RandomDuration | None = None
    break_before: float | RandomDuration | None = None
    required_reliability: float | None = None
    date: datetime | None = None
    stop_cost: float | None = None
    budget: float | None = None


@dataclass(frozen=True)
class PlanRow(Row):
    """One action on one component. `when` is a mission number or a time, as the study's kind has it.

    `start` is counted from the beginning of the break. A row with no component is about the Work job `action`.
    """

    when: float | None = None
    component: str = ""
    action: str = ""
    every: float | None = None
    locked: bool = False
    start: float | None = None


@dataclass(frozen=True)
class Plan:
    """Which action, on which component, when."""

    name: str = ""
    rows: tuple[PlanRow, ...] = ()

    @property
    def has_locks(self) -> bool:
        return any(row.locked for row in self.rows)
