"""What a cost term and a limit are."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from selmaint_engine.studies.description import Description
from selmaint_engine.studies.evaluation import BreakUse, Check, Evaluation
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.options import Job

EVERY_KIND = ("next-break", "missions", "lifetime", "periodic", "dated")
WITH_MISSIONS = ("next-break", "missions")
WITH_STOPS = ("next-break", "missions", "lifetime")

# A payment is a `when` and an amount, which is not discounted and never negative.
Payment = tuple[float, float]


class Consequences(NamedTuple):
    """What a plan leads to, from which each cost term works out its payments. `jobs` include the Work jobs."""

    jobs: Sequence[Job]
    checks: Sequence[Check]
    repairs: Sequence[Payment]
    breaks: Sequence[BreakUse] = ()


def always(model: StudyInputs) -> bool:
    return True


def written_by_the_plant(model: StudyInputs, description: Description) -> None:
    """The items and the units hold all that such a rule has to say."""


@dataclass(frozen=True, kw_only=True)
class Rule:
    """Something that bears on a plan's figures. Solvers see only what it writes into the study's description."""

    name: str
    title: str
    kinds: tuple[str, ...]
    # This says whether the plant or the study has filled in the rule's columns.
    in_use: Callable[[StudyInputs], bool]
    # A kind that does not take the rule says so in a note, unless its assumptions say so already.
    noted_when_left_out: bool = True
    # Without this, plans are still scored with the rule, but nothing is proved unless a solver covers its `name`.
    write: Callable[[StudyInputs, Description], None] | None = None
    # This is the one of `description.features` that it writes, or "" if every solver reads all that it writes.
    feature: str = ""


@dataclass(frozen=True, kw_only=True)
class CostTerm(Rule):
    payments: Callable[[StudyInputs, Consequences], Iterable[Payment]]
    in_budget: bool = True


@dataclass(frozen=True, kw_only=True)
class Limit(Rule):
    # This gives a sentence for each place at which a plan breaks the limit.
    faults: Callable[[StudyInputs, Evaluation, Sequence[Job]], Iterator[str]]
    # This is what to do when no plan keeps it, or "" if that depends on what else limits the plan.
    remedy: str = "relax that limit"
