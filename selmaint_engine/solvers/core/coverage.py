"""Which of a study's rules a piece of reasoning takes into account, and so what it may prove."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Coverage:
    """The rules, by their names in `studies.rules`, that a solver knows.

    It reproduces those in `models` exactly. It leaves out or weakens those in `relaxes`, in a way that can only make
    a plan look cheaper and more feasible than it is. Discounting and hazard multipliers cannot simply be left out,
    since they may work in a plan's favour.
    """

    models: frozenset[str]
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


# These are the papers' rules. Labour is among them because it is part of each option's cost.
BASIC = Coverage(frozenset({"actions", "labour", "repairs", "reliability", "budget", "break"}))

# This serves an argument that holds under every rule there is today, such as that no job is free. The names are
# spelled out so that a new rule gets no proof until someone has thought about it.
KNOWN_RULES = BASIC.modelling(
    "stop_cost",
    "outage_cost",
    "discounting",
    "hazard_multiplier",
    "break_budget",
    "crews",
    "life_limit",
    "parts",
    "confidence",
)
