"""Linear limits over options and stages, such as budgets, stocks, crews' hours and due dates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from selmaint_engine.studies.description.items import JobName
from selmaint_engine.studies.evaluation import TOLERANCE, Work


class Period(NamedTuple):
    """The jobs whose `when` is from `first` to `last` may draw `limit` together, and `slack` more for rounding."""

    first: float
    last: float
    limit: float
    slack: float

    @classmethod
    def of(cls, first: float, last: float, limit: float) -> "Period":
        """A period with the evaluator's usual tolerance."""
        return cls(first, last, limit, TOLERANCE * abs(limit))


@dataclass(frozen=True)
class Capacity:
    """Each job in `draws` takes its amount in every one of the `periods` in which it falls. Periods may overlap.

    "At least one" is written with amounts and a limit of −1. `is_count` says that all figures are whole numbers.
    A capacity that holds a crew's person-hours names that crew. `work_draws` has what Work jobs take, by name.
    """

    name: str
    draws: Mapping[JobName, float]
    periods: Sequence[Period]
    is_count: bool = False
    crew: str | None = None
    work_draws: Mapping[str, float] = field(default_factory=dict)

    def used(self, period: Period, work: Iterable[Work]) -> float:
        within = (job for job in work if period.first <= job.when <= period.last)
        return sum(self.draws.get((job.component, job.action), 0.0) for job in within)
