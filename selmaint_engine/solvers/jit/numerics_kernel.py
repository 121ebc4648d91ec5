"""Random numbers, ageing, hazards and module reliabilities, as the search kernels share them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.reliability.laws import Lifetimes
from selmaint_engine.reliability.structure import FlatStructure
from selmaint_engine.solvers.jit.decorators import inlined

Generator = NDArray[np.uint64]

# A module that is certain to fail has this loss, so that sums of losses stay finite.
WORST_LOSS = 40.0

# Repeated hazard factors stop here, as in the evaluator, so that a hazard of 0 times the multiplier is still 0.
LARGEST_MULTIPLIER = 1e100

_OCTAVES = 24
_PIECES = 16 * _OCTAVES
_FIRST_PIECE = (1023 - _OCTAVES) * 16
_SMALLEST_AGE = 2.0**-_OCTAVES
_PIECES_AT_ONCE = 10_000
# A piece is split at most this many times over, and at most this many pieces are split each time.
_DEEPEST_SPLIT = 5
_MOST_SPLITS = 100_000
# Beyond this hazard no digit of it matters.
_CERTAIN_FAILURE = 1e6


def generator(seed: int, stream: int = 0) -> Generator:
    """The state of a random generator, padded so that no two share a cache line."""
    return np.random.SeedSequence([seed, stream]).generate_state(16, np.uint64).astype(np.uint64)


@inlined
def uniform(rng: Generator) -> float:
    """A number in [0, 1), by SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    z = rng[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inlined
def below(rng: Generator, count: int) -> int:
    return int(uniform(rng) * count)


@inlined
def after_action(age: float, multiplier: float, age_factor: float, hazard_factor: float) -> tuple[float, float]:
    """The effective age and the hazard multiplier just after an action. A replacement resets both."""
    is_replacement = (age_factor == 0) & (hazard_factor == 1)
    return age * age_factor, 1.0 if is_replacement else min(multiplier * hazard_factor, LARGEST_MULTIPLIER)


class HazardTable(NamedTuple):
    """Each component's H(age) as quintic pieces, 16 to each doubling of the age.

    This is faster than any law's own formula, is good to about ten digits, and keeps the laws out of the kernels.
    `coefficients` has a row for each component and piece. A piece over which a sharp life ends is split into 16, and
    its first coefficient is then minus the row at which those begin.
    """

    coefficients: Floats
    per_age: Floats


def hazard_table(lifetimes: Lifetimes, oldest: Floats) -> HazardTable:
    tops = oldest * 1.001
    piece = np.arange(_PIECES)
    widths = 2.0 ** (piece // 16 - _OCTAVES) / 16
    owners = np.repeat(np.arange(len(tops)), _PIECES)
    starts = np.outer(tops, widths * (16 + piece % 16)).ravel()
    widths = np.outer(tops, widths).ravel()
    levels: list[Floats] = []
    rows = 0
    while len(owners):
        level = np.empty((len(owners), 6))
        is_rough = np.empty(len(owners), dtype=bool)
        for first in range(0, len(owners), _PIECES_AT_ONCE):
            some = slice(first, first + _PIECES_AT_ONCE)
            level[some], is_rough[some] = _fit_pieces(lifetimes, owners[some], starts[some], widths[some])
        if not levels:
            # The first piece also gives the hazard at all smaller ages, so it stays whole.
            is_rough[::_PIECES] = False
        levels.append(level)
        rows += len(level)
        rough = np.flatnonzero(is_rough)[: _MOST_SPLITS if len(levels) <= _DEEPEST_SPLIT else 0]
        level[rough, 0] = -(rows + 16 * np.arange(len(rough)))
        owners = np.repeat(owners[rough], 16)
        starts = (starts[rough, None] + widths[rough, None] * np.arange(16) / 16).ravel()
        widths = np.repeat(widths[rough] / 16, 16)
    return HazardTable(np.concatenate(levels) if len(levels) > 1 else levels[0], 1 / tops)


def _fit_pieces(lifetimes: Lifetimes, owners: Ints, starts: Floats, widths: Floats) -> tuple[Floats, Bools]:
    """The polynomials through six ages of each piece, and whether each misses H in the middle, where it errs most."""
    nodes = (1 - np.cos(np.pi * np.arange(6) / 5)) / 2
    values = lifetimes.cumulative(owners[:, None], starts[:, None] + widths[:, None] * np.append(nodes, 0.5))
    coefficients = (values[:, :6] - values[:, :1]) @ np.linalg.inv(np.vander(nodes, increasing=True)).T
    coefficients[:, 0] = values[:, 0]
    error = np.abs(coefficients @ 0.5 ** np.arange(6) - values[:, 6])
    return coefficients, (error > 1e-10 * values[:, 6] + 1e-12) & (values[:, 0] < _CERTAIN_FAILURE)


@inlined
def cumulative_hazard(table: HazardTable, component: int, age: float) -> float:
    k = table.coefficients
    share = age * table.per_age[np.uint64(component)]
    if share < _SMALLEST_AGE:
        return k[np.uint64(component * _PIECES), 0] * share / _SMALLEST_AGE
    # A float's exponent and first four bits name the piece, and the other bits are the place within it.
    bits = np.float64(share).view(np.int64)
    row = np.uint64(component * _PIECES + min(int(bits >> 48) - _FIRST_PIECE, _PIECES - 1))
    x = (bits & 0xFFFFFFFFFFFF) * 2.0**-48
    while k[row, 0] < 0:
        part = int(16 * x)
        row = np.uint64(part - int(k[row, 0]))
        x = 16 * x - part
    square = x * x
    return k[row, 0] + x * k[row, 1] + square * (k[row, 2] + x * k[row, 3] + square * (k[row, 4] + x * k[row, 5]))


@inlined
def hazard_between(start: float, end: float) -> float:
    """H(end) − H(start). Where H is too large for its differences to mean anything, failure is taken as certain."""
    return max(end - start, 0.0) if end < 1e12 else 1e12


@inlined
def failure_chance(hazard: float) -> float:
    """1 − exp(−hazard). The Padé form is faster than expm1, and good to 12 digits in its range."""
    if hazard > 0.25:
        return 1 - math.exp(-hazard)
    square = hazard * hazard
    odd = hazard * (840 + 20 * square)
    return 2 * odd / (1680 + square * (180 + square) + odd)


@inlined
def loss_of(failure: float) -> float:
    """−ln(1 − failure), by the series of 2·artanh where that is good to 12 digits."""
    if failure > 0.15:
        return -math.log(1 - failure) if failure < 1 else WORST_LOSS
    z = failure / (2 - failure)
    s = z * z
    return 2 * z * (1 + s * (1 / 3 + s * (1 / 5 + s * (1 / 7 + s * (1 / 9)))))


def node_values(flat: FlatStructure, columns: int) -> Floats:
    """Room for `module_failure`."""
    values = np.zeros((int(np.diff(flat.first).max()) + 2, columns))
    values[0] = 1
    return values


@inlined
def module_failure(flat: FlatStructure, module: int, failing: Floats, start: int, end: int, values: Floats) -> int:
    """From the components' chances of failing, fills columns start to end of `values`. Returns the module's row."""
    shift = flat.first[module] - 2
    for node in range(flat.first[module], flat.first[module + 1]):
        low, high = flat.low[node], flat.high[node]
        down, up = np.uint64(low - shift if low > 1 else low), np.uint64(high - shift if high > 1 else high)
        row, component = np.uint64(node - shift), np.uint64(flat.component[node])
        for column in range(np.uint64(start), np.uint64(end)):
            works = values[up, column]
            values[row, column] = works + failing[component, column] * (values[down, column] - works)
    root = flat.root[module]
    return root - shift if root > 1 else root


@inlined
def system_loss(flat: FlatStructure, failing: Floats, values: Floats) -> float:
    """−ln(system reliability) in column 0."""
    down = 0.0
    for module in range(len(flat.root)):
        shift = flat.first[module] - 2
        failure = 1.0 - flat.root[module]  # Right for a module that is a bare terminal; any other ends at its root.
        for node in range(np.uint64(flat.first[module]), np.uint64(flat.first[module + 1])):
            low, high = flat.low[node], flat.high[node]
            works = values[np.uint64(high - shift if high > 1 else high), 0]
            fails = values[np.uint64(low - shift if low > 1 else low), 0]
            failure = works + failing[np.uint64(flat.component[node]), 0] * (fails - works)
            values[np.uint64(np.int64(node) - shift), 0] = failure
        down += failure * (1 - down)
    return loss_of(down)


class Neighbours(NamedTuple):
    """Module m has the components members[first[m]:first[m + 1]]."""

    members: Ints
    first: Ints


def neighbours(flat: FlatStructure) -> Neighbours:
    sizes = np.bincount(flat.module_of, minlength=len(flat.root))
    return Neighbours(np.argsort(flat.module_of, kind="stable"), np.append(0, np.cumsum(sizes)))


@inlined
def partner(flat: FlatStructure, near: Neighbours, component: int, rng: Generator, local: float) -> int:
    """A component for a joint move: with chance `local` another of the same module, or else any."""
    module = flat.module_of[component]
    start, size = near.first[module], near.first[module + 1] - near.first[module]
    if size > 1 and uniform(rng) < local:
        other = near.members[start + below(rng, size - 1)]
        return near.members[start + size - 1] if other == component else other
    return below(rng, len(flat.module_of))
