"""The rows of a project's tables.

A row accepts any value, so that unfinished work can be held and saved; `validation` says what is wrong with it.
"""

from dataclasses import dataclass, field
from typing import Final, Literal

AUTO: Final = "auto"
EVERY_COMPONENT: Final = "*"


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
    """A piece of equipment. Its lifetime law takes `scale` or `rate`, which is 1/scale."""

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

    @property
    def failed(self) -> bool:
        return self.state == "failed"


@dataclass(frozen=True)
class Action(Row):
    """Work that multiplies a component's age by `age_factor` and its hazard by `hazard_factor`."""

    component: str = ""
    name: str = ""
    applies_to: str = "any"
    age_factor: float | None = None
    hazard_factor: float = 1.0
    cost: float | Literal["auto"] | None = None
    duration: float | Literal["auto"] | RandomDuration = 0.0

    @property
    def is_replacement(self) -> bool:
        return self.age_factor == 0 and self.hazard_factor == 1


@dataclass(frozen=True)
class Mission(Row):
    """A run of the system. `break_before` is 0 for no break and None for a break of any length."""

    duration: float | RandomDuration | None = None
    break_before: float | RandomDuration | None = None
    required_reliability: float | None = None


@dataclass(frozen=True)
class PlanRow(Row):
    """One action on one component. `when` is a mission number or a time, as the study's kind has it."""

    when: float | None = None
    component: str = ""
    action: str = ""
    every: float | None = None
    locked: bool = False


@dataclass(frozen=True)
class Plan:
    """Which action, on which component, when."""

    name: str = ""
    rows: tuple[PlanRow, ...] = ()

    @property
    def has_locks(self) -> bool:
        return any(row.locked for row in self.rows)
