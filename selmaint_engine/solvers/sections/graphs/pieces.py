"""Cuts the sections into *pieces*, each small enough for a graph of its schedules, and lists their patterns.

Most sections are one piece. A wide one is cut into its units. A unit in series keeps all its figures. Any other keeps
its own costs, and the losses of its module count at the least that they can be.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.reliability.service import SLICES
from selmaint_engine.solvers.sections.graphs.boxes import Bounded, bound_boxes, load_ranges
from selmaint_engine.solvers.sections.problem import Problem
from selmaint_engine.studies.description.figures import CERTAIN_FAILURE, DOWNTIME, REPAIRS
from selmaint_engine.studies.description.sections import Section, States, multiplied

# A section stays whole only if its graph can tell this many ages of each unit apart. With fewer, its units do better.
_FEWEST_AGES = 7


class Room(NamedTuple):
    """What some graphs may take together: numbers to store, numbers to compute, and arcs."""

    stored: float
    computed: float
    arcs: float


@dataclass(frozen=True, eq=False)
class Piece:
    """`scorer` scores it, and its items are at `places` among those of its `section`, which is a number.

    A *pattern* is an option for each of those items in one stage. An assembly's job counts here with its `share`.
    `floor` is added to the figures of every state, by stage.
    """

    section: int
    scorer: Section
    places: Ints
    patterns: Ints
    shares: Floats
    floor: Bounded | None = None


class Catalogue:
    """The pieces in the order of their sections, and all their patterns in one numbering."""

    def __init__(self, problem: Problem, is_whole: Bools) -> None:
        self.problem = problem
        self.is_whole = is_whole
        # These sections have pieces that do not see the losses of their module.
        self.is_blind = np.zeros(len(problem.sections), dtype=bool)
        self.pieces: list[Piece] = []
        for number, section in enumerate(problem.sections):
            self.pieces += [self._piece(number, section)] if self.is_whole[number] else self._cut(number, section)
        counts = [len(piece.patterns) for piece in self.pieces]
        self.firsts = np.cumsum([0, *counts])
        self.piece_of = np.repeat(np.arange(len(counts)), counts)
        self.section_of = np.array([piece.section for piece in self.pieces])
        width = problem.allowed.shape[2]
        jobs = np.concatenate([(piece.scorer.items * width + piece.patterns).ravel() for piece in self.pieces])
        shares = np.concatenate([np.tile(piece.shares, len(piece.patterns)) for piece in self.pieces])
        ends = np.cumsum([0, *np.repeat([len(piece.places) for piece in self.pieces], counts)])
        # These are by pattern, and by item and option. Only the first has entries for doing nothing.
        self.choices = sparse.csr_array((shares, jobs, ends), shape=(len(self.piece_of), problem.allowed[0].size))
        self.jobs = sparse.csr_array((shares * (jobs % width > 0), jobs.copy(), ends.copy()), shape=self.choices.shape)
        self.jobs.eliminate_zeros()
        self.works = np.diff(self.jobs.indptr) > 0

    @classmethod
    def fitting(cls, problem: Problem, room: Room) -> "Catalogue":
        """It keeps whole the sections whose least graphs fit the room, the smallest first."""
        shares = (np.array([_least_room(problem, section) for section in problem.sections]) / room).max(axis=1)
        order = np.argsort(shares, kind="stable")
        is_whole = np.array([len(section.units) == 1 for section in problem.sections])
        is_whole[order] |= np.cumsum(shares[order]) <= 1
        return cls(problem, is_whole)

    def _piece(self, number: int, scorer: Section, floor: Bounded | None = None) -> Piece:
        problem = self.problem
        options = _options(problem, scorer)
        count = len(scorer.units)
        # An assembly's job rules out those of its parts, so each assembly is listed by itself before they are combined.
        blocks = [np.outer(options[place], np.arange(len(options)) == place) for place in range(len(options))]
        factors = [blocks[place] for place in np.flatnonzero(scorer.assembly_of < 0)]
        for place in range(count, len(options)):
            by_parts = _sums([blocks[part] for part in np.flatnonzero(scorer.assembly_of == place)])
            factors.append(np.vstack([by_parts, blocks[place][1:]]))
        parts = [problem.description.items[item].parts for item in scorer.items[count:]]
        shares = [1.0] * count + [np.isin(own, scorer.units).mean() for own in parts]
        places = np.searchsorted(problem.sections[number].items, scorer.items)
        return Piece(number, scorer, places, _sums(factors), np.array(shares), floor)

    def _cut(self, number: int, section: Section) -> list[Piece]:
        problem = self.problem
        count = len(section.units)
        plant = section.plant
        module_of = plant.module_of if plant else section.structure.flat.module_of
        in_series = np.bincount(module_of)[module_of] == 1
        for output in plant.outputs if plant else ():
            in_series[list(output.components)] &= len(output.components) == 1
        floor = None
        if not in_series.all():
            self.is_blind[number] = True
            rest = Section(problem.description, problem.figures, section.units[~in_series])
            floor = _floor(rest, *(extreme.of_units(~in_series) for extreme in _extremes(problem, section)))
        pieces = []
        for place, (duty, others) in enumerate(zip(*_standby_terms(problem, section), strict=True)):
            assemblies = section.items[count:][section.acts_on[count:, place]].tolist()
            scorer = Section(problem.description, problem.figures, section.units[place : place + 1], assemblies)
            if not in_series[place]:
                scorer = _OwnCosts(scorer, float(section.paces()[place]), duty, others)
            pieces.append(self._piece(number, scorer, None if place else floor))
        return pieces


def _options(problem: Problem, section: Section) -> list[list[int]]:
    """By item. Doing nothing is always listed, though a lock may forbid it."""
    is_open = np.asarray(problem.allowed[:, section.items, 1:].any(axis=0))
    return [[0, *(np.flatnonzero(own) + 1).tolist()] for own in is_open]


def _least_room(problem: Problem, section: Section) -> Room:
    """What the coarsest graph that is worth having would take. A single unit is never cut, and counts nothing."""
    count = len(section.units)
    sizes = np.array([len(own) for own in _options(problem, section)], dtype=float)
    with np.errstate(over="ignore"):
        by_parts = [sizes[:count][section.assembly_of == place].prod() for place in range(count, len(sizes))]
        patterns = min(sizes[:count][section.assembly_of < 0].prod() * np.prod(by_parts + sizes[count:] - 1), 1e12)
        coarsest = max(_FEWEST_AGES ** min(int((sizes > 1).sum()), count, 14), patterns)
        states = np.minimum(patterns ** np.arange(problem.stages + 1.0), coarsest) * (count > 1)
    nodes = states[1:].sum()
    return Room(nodes * section.figures.width, nodes * section.effort, states[:-1].sum() * patterns)


def _sums(factors: list[Ints]) -> Ints:
    """Every sum of one row of each."""
    patterns = factors[0]
    for factor in factors[1:]:
        patterns = (patterns[:, None] + factor).reshape(-1, factor.shape[1])
    return patterns


def _extremes(problem: Problem, section: Section) -> tuple[States, States]:
    """By stage, the youngest and the oldest that each unit can be just after the work, with none left failed."""
    units = problem.description.units
    width = problem.allowed.shape[2]
    on_age, on_hazard = section.factors.transpose(2, 0, 1)
    count = len(section.units)
    # This is by stage, unit and option: a unit's own options, and then those of its assembly or its own again.
    other = np.where(section.assembly_of < 0, np.arange(count), section.assembly_of)
    places = np.repeat(np.column_stack([np.arange(count), other]), width, axis=1), np.tile(np.arange(width), 2)
    allowed = problem.allowed[:, section.items][:, places[0], places[1]]
    extremes = []
    for extreme, blank in ((np.min, np.inf), (np.max, 0.0)):
        age = units.ages[section.units, None]
        multiplier = units.multipliers[section.units, None]
        states = []
        for stage, length in enumerate(problem.description.stages.lengths.tolist()):
            after = (age * on_age[places], multiplied(multiplier, on_age[places], on_hazard[places]))
            age, multiplier = (
                extreme(own, axis=1, keepdims=True, where=allowed[stage], initial=blank) for own in after
            )
            states.append((age, multiplier))
            age = age + section.paces()[:, None] * length
        ages, multipliers = np.concatenate(states, axis=2)
        extremes.append(States(np.arange(problem.stages), ages, multipliers, np.zeros(ages.shape, dtype=bool)))
    return extremes[0], extremes[1]


def _floor(section: Section, low: States, high: States) -> Bounded:
    """What holds for the losses and the hazards of some modules, whatever is done."""
    figures, most = bound_boxes(section, low, high)
    figures[:, [REPAIRS, DOWNTIME]] = 0.0
    if section.description.units.failed[section.units].any():
        most[:] = CERTAIN_FAILURE
        figures[:, section.figures.hazards] = 0.0
        # A unit that is left failed changes how the rest of a standby group ages, which may even help.
        if section.plant and section.plant.chains:
            figures[:] = 0.0
    return Bounded(figures, most)


def _standby_terms(problem: Problem, section: Section) -> tuple[list[float], Floats]:
    """By unit: its least share of the running, and by stage the most time down that its assembly's other parts add."""
    duties = np.ones(len(section.units))
    others = np.zeros((len(section.units), problem.stages))
    if section.plant and section.plant.chains:
        duties = section.plant.duties()
        loads = load_ranges(section, *_extremes(problem, section), None)[1].max(axis=2) * section.repair_times
        for chain in section.plant.chains:
            if problem.description.units.failed[
                section.units[[row for unit in chain.units for row in unit.rows]]
            ].any():
                duties[[row for unit in chain.units for row in unit.rows]] = 0.0
            for unit in chain.units:
                for row in unit.rows:
                    others[row] = loads[[other for other in unit.rows if other != row]].sum(axis=0)
    return duties.tolist(), others


class _OwnCosts(Section):
    """One unit, with lower bounds on its own costs whatever the rest of its module does, and with no losses."""

    def __init__(self, section: Section, pace: float, duty: float, others: Floats) -> None:
        super().__init__(section.description, section.figures, section.units, section.items[1:].tolist())
        # A part of a standby unit stops ageing if another part is left failed, so its pace is then no lower bound.
        self._pace = pace if duty else 0.0
        self._duty = duty
        self._others = others

    @cached_property
    def plant(self) -> None:
        return None

    @cached_property
    def effort(self) -> int:
        return self.figures.cases

    def paces(self, left_failed: Bools | None = None) -> Floats:
        return np.array([self._pace])

    def figures_at(self, stages: Ints, loads: Floats, left_failed: Bools | None) -> Floats:
        description = self.description
        figures = np.zeros((len(stages), self.figures.width))
        failures = loads[0, :, 0]
        if description.repairs:
            time = self.repair_times[0, 0]
            lengths = description.stages.lengths[stages]
            rates = self._duty * loads[0] / (1 + self._duty * (loads[0] * time + self._others[stages, None]))
            is_down = left_failed is not None and bool(left_failed[0])
            failures = rates.sum(axis=1) * lengths / SLICES * (not is_down)
            figures[:, DOWNTIME] = description.units.down_prices[self.units] * (lengths if is_down else failures * time)
        figures[:, REPAIRS] = description.units.failure_prices[self.units] * failures
        return np.asarray(figures * description.stages.discounts[stages, None])
