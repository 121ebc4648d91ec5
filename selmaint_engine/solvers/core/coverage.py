"""Which features of a description a piece of reasoning takes into account, and so what it may prove."""

from collections.abc import Iterable
from dataclasses import dataclass

from selmaint_engine.studies.description import features


@dataclass(frozen=True)
class Coverage:
    """It reproduces the features in `models` exactly.

    It leaves out or weakens those in `relaxes`, in a way that can only make a plan look cheaper and more feasible than
    it is. A rule that writes nothing is a feature under its own name.
    """

    models: frozenset[str] = frozenset()
    relaxes: frozenset[str] = frozenset()

    def modelling(self, *names: str) -> "Coverage":
        return Coverage(self.models | set(names), self.relaxes - set(names))

    def relaxing(self, *names: str) -> "Coverage":
        return Coverage(self.models - set(names), self.relaxes | set(names))

    def is_exact_for(self, in_use: Iterable[str]) -> bool:
        """Whether having tried every plan proves the best one optimal."""
        return self.models.issuperset(in_use)

    def bounds(self, in_use: Iterable[str]) -> bool:
        """Whether a bound, or a proof that no plan is feasible, holds for the study itself."""
        return (self.models | self.relaxes).issuperset(in_use)


# This covers what every solver reads, and no more.
BASIC = Coverage()

# These are the features that the solvers for repairs at breaks were built for. A new one gets no proof from them until
# someone has thought about it.
AT_BREAKS = BASIC.modelling(
    features.STOP_PRICES,
    features.LOSS_PRICES,
    features.DISCOUNTS,
    features.AGE_LIMITS,
    features.CAPACITIES,
    features.CREWS,
)
