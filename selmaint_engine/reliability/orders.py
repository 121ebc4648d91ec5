"""Orders of a formula's variables. A decision diagram's size depends on its order, and no one rule suits all."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from selmaint_engine.reliability.formula import Term

Order = tuple[int, ...]

_CENTRING_ROUNDS = 20
# A gate with more inputs is ranked once only, since ranking it after each input would take quadratic time.
_MOST_INPUTS_RANKED_AGAIN = 50


class Core(NamedTuple):
    """A module whose own modules are taken as variables.

    `gates` has every other term, inputs first and the root last. `variables` are in the order of the drawing.
    """

    gates: Mapping[int, Term]
    variables: Sequence[int]

    @property
    def root(self) -> int:
        return max(self.gates)


def candidate_orders(core: Core) -> list[Order]:
    """Different orders, the most promising first. Each keeps related variables close in its own way."""
    if len(core.gates) == 1:  # A single gate treats all its inputs alike.
        return [tuple(core.variables)]
    support = {variable: 1 << position for position, variable in enumerate(core.variables)}
    leaves = dict.fromkeys(core.variables, 1)
    for number, gate in core.gates.items():
        support[number] = 0
        for given in gate.inputs:
            support[number] |= support[given]
        leaves[number] = sum(leaves[given] for given in gate.inputs)
    small_first = _depth_first(core, support, lambda term: leaves[term])
    large_first = _depth_first(core, support, lambda term: -leaves[term])
    centred = _centred(core, large_first)
    return list(dict.fromkeys([small_first, large_first, centred[::-1], centred, tuple(core.variables)]))


def _depth_first(core: Core, support: Mapping[int, int], tie_breaker: Callable[[int], int]) -> Order:
    """The variables as a walk meets them. It goes next to the input with the smallest share of unseen variables."""
    order = []
    seen = 0

    def rank(term: int) -> tuple[float, int, int]:
        return (support[term] & ~seen).bit_count() / support[term].bit_count(), tie_breaker(term), term

    path = [[core.root]]
    while path:
        waiting = path[-1]
        if not waiting:
            path.pop()
            continue
        if len(waiting) <= _MOST_INPUTS_RANKED_AGAIN:
            waiting.sort(key=rank, reverse=True)
        term = waiting.pop()
        if not support[term] & ~seen:
            continue
        if term in core.gates:
            path.append(sorted(core.gates[term].inputs, key=rank, reverse=True))
        else:
            order.append(term)
            seen |= support[term]
    return tuple(order)


def _centred(core: Core, start: Order) -> Order:
    """FORCE, by Aloul, Markov and Sakallah: each term moves again and again to the centre of the gates it touches."""
    place = {variable: float(position) for position, variable in enumerate(start)}
    for number, gate in core.gates.items():
        place[number] = sum(place[given] for given in gate.inputs) / len(gate.inputs)
    groups = [(number, *gate.inputs) for number, gate in core.gates.items()]
    for _ in range(_CENTRING_ROUNDS):
        pulls: dict[int, list[float]] = {term: [] for term in place}
        for group in groups:
            centre = sum(place[term] for term in group) / len(group)
            for term in group:
                pulls[term].append(centre)
        wanted = {term: sum(centres) / len(centres) for term, centres in pulls.items()}
        place = {term: float(position) for position, term in enumerate(sorted(wanted, key=wanted.__getitem__))}
    return tuple(sorted(start, key=place.__getitem__))
