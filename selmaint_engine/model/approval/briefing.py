"""What the person who signs a plan is told. It is plain data, so that an approval can keep it as it was."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

Form = Literal["money", "share", "count"]
Source = Literal["guess", "rough fit", "fitted", "entered"]


@dataclass(frozen=True)
class Measure:
    """A figure under the plan and under the practice that it is set against. A "share" lies from 0 to 1."""

    name: str
    label: str
    form: Form
    plan: float
    practice: float


@dataclass(frozen=True)
class Year:
    """One year's money, not discounted. Years count from 1, and number 0 is a whole study that has no calendar.

    `work` is for jobs and stops, and `repairs` for the failures that are expected. `risk` is not cash.
    """

    number: int
    begins: datetime | None
    work: float
    repairs: float
    risk: float
    practice_cash: float

    @property
    def cash(self) -> float:
        return self.work + self.repairs


@dataclass(frozen=True)
class Assumption:
    """An input, where it came from, how far it was moved, and what that did to the plan's figures."""

    name: str
    source: Source
    span: str
    effect: str


@dataclass(frozen=True)
class Briefing:
    """The first page of a report.

    `verdict` says whether the plan may be used, and why not, and `outlook` is that in a word. `practice` names what
    the plan is set against, and `practice_note` says what that is.
    `guesses` has a sentence for each kind of input that no one entered or measured.
    `caveats` are what else the figures leave out or take for granted.
    """

    question: str
    currency: str
    decision: tuple[str, ...]
    outlook: Literal["good", "warning", "bad"]
    verdict: tuple[str, ...]
    practice: str
    practice_note: str
    measures: tuple[Measure, ...]
    risk_avoided: tuple[str, ...]
    years: tuple[Year, ...]
    years_note: str
    sureness: tuple[str, ...]
    assumptions: tuple[Assumption, ...]
    guesses: tuple[str, ...]
    caveats: tuple[str, ...] = ()

    def measure(self, name: str) -> Measure | None:
        """One of: cash, risk, cost, availability, reliability, outages and lost_time. No study has them all."""
        return next((measure for measure in self.measures if measure.name == name), None)
