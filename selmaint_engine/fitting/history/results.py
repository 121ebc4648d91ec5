"""What a fit of a history finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from selmaint_engine.fitting.history.estimation import HistoryLaw
from selmaint_engine.fitting.history.recorded import Recorded
from selmaint_engine.fitting.history.replay import Replay
from selmaint_engine.model import InputError, Problem, Project


@dataclass(frozen=True)
class FitChoice:
    """How one type is to be fitted. `shape` fixes the shape of the chosen law."""

    distribution: str = "weibull"
    shape: float | None = None
    estimate: tuple[str, ...] = ()


@dataclass(frozen=True)
class TypeFit:
    """`laws` has each law's fit, the best by AIC first, then the reason for each law that has none.

    `wears_out` is whether the records show that the hazard rises with age, or None if they are too few to ask.
    `hides_wear` is whether they show none, but fit clearly better as wear-out of which each repair renews the unit.
    `ages` and `hazard_multipliers` are today's, for the components that were installed or replaced in the records.
    """

    name: str
    components: tuple[str, ...]
    choice: FitChoice
    laws: Mapping[str, HistoryLaw | InputError]
    wears_out: bool | None
    ages: Mapping[str, float]
    hazard_multipliers: Mapping[str, float]
    recorded: Mapping[str, Recorded]
    notes: tuple[str, ...]
    replay: Replay = field(repr=False)
    hides_wear: bool = False

    @property
    def law(self) -> HistoryLaw | None:
        """The chosen law, or None if it could not be fitted. The first of `notes` then says why."""
        found = self.laws[self.choice.distribution]
        return found if isinstance(found, HistoryLaw) else None

    @property
    def failures(self) -> int:
        return self.replay.failures

    @property
    def age_factors(self) -> Mapping[str, float]:
        return self.law.age_factors if self.law else {}


@dataclass(frozen=True)
class FittedTypes:
    """The fits of a project's types. `today` is the date for which the ages stand, or None for meter readings."""

    source: Project = field(repr=False)
    types: Mapping[str, TypeFit]
    today: datetime | None
    warnings: tuple[Problem, ...]

    @cached_property
    def ages(self) -> dict[str, float]:
        return {name: age for fitted in self.types.values() for name, age in fitted.ages.items()}
