"""Part of a diagram as a Boolean formula, simplified and split into nested modules.

A module is a piece of the formula whose components occur nowhere else, so that the rest can treat it as one variable.
"""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import NamedTuple

from selmaint_engine.model import Diagram
from selmaint_engine.model.diagram import component_of

# The most inputs of all of a formula's terms together.
_MOST_INPUTS = 150_000


class TooLarge(Exception):
    """The formula, or its decision diagram, has outgrown its limit."""


class Term(NamedTuple):
    """True when at least `needed` of the terms `inputs` are. With no inputs, it is the component in row `row`."""

    needed: int
    inputs: tuple[int, ...]
    row: int = -1

    @property
    def is_series(self) -> bool:
        return self.needed == len(self.inputs) > 0

    @property
    def is_parallel(self) -> bool:
        return self.needed == 1 < len(self.inputs)


def members(bits: int) -> Iterator[int]:
    """The positions of an integer's set bits, lowest first."""
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


class Formula:
    """Terms by number, each after its inputs. Equal terms are one, so a branch that is drawn twice is computed once."""

    def __init__(self) -> None:
        self.terms: list[Term] = []
        # For each term, a bit for the row of every component in it.
        self.support: list[int] = []
        self._numbers: dict[Term, int] = {}
        self._inputs = 0

    def add(self, term: Term) -> int:
        if len(term.inputs) == 1:
            return term.inputs[0]
        if term not in self._numbers:
            self._inputs += len(term.inputs)
            if self._inputs > _MOST_INPUTS:
                raise TooLarge
            self._numbers[term] = len(self.terms)
            self.terms.append(term)
            support = 0 if term.inputs else 1 << term.row
            for given in term.inputs:
                support |= self.support[given]
            self.support.append(support)
        return self._numbers[term]

    def all_of(self, factors: Sequence[int]) -> int:
        return self.add(Term(len(factors), tuple(sorted(factors))))

    def below(self, root: int, ends: Container[int] = ()) -> list[int]:
        """The root and all the terms in it, inputs first. It does not look inside the terms in `ends`."""
        seen = {root}
        waiting = [root]
        while waiting:
            fresh = set(self.terms[waiting.pop()].inputs) - seen
            seen |= fresh
            waiting.extend(number for number in fresh if number not in ends)
        return sorted(seen)

    def independent_groups(self, terms: Sequence[int]) -> list[list[int]]:
        """The terms in groups, such that no two groups share a component."""
        groups: list[tuple[int, list[int]]] = []
        seen = 0
        for term in terms:
            support = self.support[term]
            joined = [term]
            if support & seen:
                for others, group in groups:
                    if others & self.support[term]:
                        support |= others
                        joined += group
                groups = [(others, group) for others, group in groups if not others & support]
            groups.append((support, joined))
            seen |= support
        return sorted(sorted(group) for _, group in groups)


def read_diagram(diagram: Diagram, nodes: Sequence[str], rows: Mapping[str, int]) -> tuple[Formula, list[int]]:
    """The formula of whole parts in series, and its factors: the terms that must all be true for the parts to work.

    `nodes` lists each node after its inputs. Whatever feeds them from outside is taken to be live.
    """
    formula = Formula()
    voters = {voter.name: voter.needed or 1 for voter in diagram.voters}
    # A node is live when all of some terms are true. This has a bit for each of those terms.
    factors: dict[str, int] = {}
    for node in nodes:
        factors[node] = _vote(formula, voters.get(node, 1), [factors.get(each, 0) for each in diagram.inputs[node]])
        if node not in voters:
            factors[node] |= 1 << formula.add(Term(0, (), rows[component_of(node, rows) or node]))
    whole = 0
    for after in dict.fromkeys(target for node in nodes for target in diagram.outputs[node] if target not in factors):
        whole |= _vote(formula, 1, [factors.get(each, 0) for each in diagram.inputs[after]])
    return formula, list(members(whole))


def _vote(formula: Formula, needed: int, inputs: Sequence[int]) -> int:
    """The factors of "at least `needed` inputs are live", given those of each input. Common ones are taken out."""
    common = -1
    every = 0
    for factors in inputs:
        common &= factors
        every |= factors
    if needed == len(inputs):
        return every
    rest = [factors & ~common for factors in inputs if factors != common]
    needed -= len(inputs) - len(rest)
    if needed <= 0:
        return common
    branches = [formula.all_of(list(members(factors))) for factors in rest]
    if needed == 1:
        branches = list({leaf for branch in branches for leaf in _alternatives(formula, branch)})
    vote = formula.add(Term(needed, tuple(sorted(branches))))
    for factor in formula.terms[vote].inputs if formula.terms[vote].is_series else (vote,):
        common |= 1 << factor
    return common


def _alternatives(formula: Formula, number: int) -> tuple[int, ...]:
    term = formula.terms[number]
    return term.inputs if term.is_parallel else (number,)


def find_modules(formula: Formula, root: int) -> set[int]:
    """The terms that are modules, by the method of Dutuit and Rauzy. Every component is one.

    In a depth-first walk, all visits to the terms inside a module fall between entering it and leaving it.
    """
    entered: dict[int, int] = {}
    left: dict[int, int] = {}
    last_seen: dict[int, int] = {}
    waiting = [(root, False)]
    clock = 0
    while waiting:
        number, is_leaving = waiting.pop()
        clock += 1
        last_seen[number] = clock
        if is_leaving:
            left[number] = clock
        elif number not in entered:
            entered[number] = clock
            waiting.append((number, True))
            waiting.extend((given, False) for given in formula.terms[number].inputs)
    earliest: dict[int, int] = {}
    latest: dict[int, int] = {}
    modules = set()
    for number in sorted(entered):
        inputs = formula.terms[number].inputs
        if all(entered[number] < earliest[given] and latest[given] < left[number] for given in inputs):
            modules.add(number)
        earliest[number] = min([entered[number], *(earliest[given] for given in inputs)])
        latest[number] = max([last_seen[number], *(latest[given] for given in inputs)])
    return modules


def gather_modules(formula: Formula, root: int) -> int:
    """Rewrites the formula so that it shows more modules, and returns its new root.

    Inputs that always occur together, all in series or all in parallel, become one term. So does each group of a
    term's inputs that shares no component with its other inputs.
    """
    numbers = formula.below(root)
    users: dict[int, list[int]] = {number: [] for number in numbers}
    for number in numbers:
        for given in formula.terms[number].inputs:
            users[given].append(number)
    company = {number: tuple(users[number]) for number in numbers}
    kinds = {number: _kind(formula.terms[number]) for number in numbers}
    together = Counter(company.values())

    renamed: dict[int, int] = {}
    for number in numbers:
        term = formula.terms[number]
        if kinds[number] == "other":
            renamed[number] = formula.add(term._replace(inputs=tuple(renamed[given] for given in term.inputs)))
            continue
        bundles: dict[object, list[int]] = {}
        for given in term.inputs:
            shared = company[given]
            joins = len(shared) > 1 and together[shared] > 1 and all(kinds[user] == kinds[number] for user in shared)
            bundles.setdefault(shared if joins else given, []).append(renamed[given])
        inputs = [_like(formula, term, bundle) for bundle in bundles.values()]
        groups = [_like(formula, term, group) for group in formula.independent_groups(inputs)]
        renamed[number] = _like(formula, term, groups)
    return renamed[root]


def _kind(term: Term) -> str:
    return "series" if term.is_series else "parallel" if term.is_parallel else "other"


def _like(formula: Formula, model: Term, inputs: Sequence[int]) -> int:
    """The inputs in series if `model` is, or else in parallel."""
    return formula.add(Term(len(inputs) if model.is_series else 1, tuple(inputs)))
