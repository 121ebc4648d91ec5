"""A campaign or a whole life as the arrays that the proofs read.

A study has stages. Each component takes one option at the start of each stage, and option 0 is to do nothing. A plan
is an array of options by component and stage, called its cells. Money is counted in `Problem.unit`s.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.solvers.core.search import Search, loss_limit
from selmaint_engine.solvers.jit.numerics_kernel import Neighbours, neighbours
from selmaint_engine.solvers.staged.bounds.tariff_kernel import Resources
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.kinds.missions import Missions
from selmaint_engine.studies.options import Option
from selmaint_engine.studies.rules.breaks import crew_sizes
from selmaint_engine.studies.rules.costs import stop_cost
from selmaint_engine.studies.rules.parts import draws_on_stock
from selmaint_engine.studies.rules.requirements import life_limits

# Limits are widened by this factor, which covers the evaluator's tolerance and any rounding.
LENIENCY = 1 + 2 * TOLERANCE

_IDLE = Option("", age_factor=1.0, hazard_factor=1.0, cost=0.0, duration=0.0)


@dataclass(frozen=True)
class Problem:
    """Arrays go by component, stage and option, in that order. A component's loss is −ln(its reliability)."""

    model: StudyModel
    options: list[list[Option]]
    unit: float
    whens: Floats
    lengths: Floats
    # These are the `when` of each stage's check, and the reliability that it requires.
    check_whens: Floats
    required: list[float | None]
    # In a campaign each mission starts with every component working. In a whole life only an action restarts it.
    restarts: bool
    # Under the published convention a whole life is checked just after the work, and not at the stage's end.
    checks_at_start: bool
    age_factors: Floats
    hazard_factors: Floats
    costs: Floats
    allowed: Bools
    discounts: Floats
    repair_prices: Floats
    # The stop costs and the outage costs are by stage, and are discounted.
    stop_costs: Floats
    outage_costs: Floats
    life_limits: Floats
    resources: Resources

    @cached_property
    def loss_limits(self) -> Floats:
        return np.array([loss_limit(floor) for floor in self.required]) * (1 + 1e-10)

    @cached_property
    def modules(self) -> Neighbours:
        return neighbours(self.model.structure.flat)

    @cached_property
    def module_sizes(self) -> Ints:
        return np.diff(self.modules.first)

    @property
    def module_of(self) -> Ints:
        return self.model.structure.flat.module_of

    @cached_property
    def _membership(self) -> sparse.csr_array:
        size = len(self.options)
        return sparse.csr_array((np.ones(size), (self.module_of, np.arange(size))), (len(self.module_sizes), size))

    def by_module(self, values: np.ndarray) -> Floats:
        """Sums the components' rows into one row for each module."""
        return np.asarray(self._membership @ values)

    def members(self, module: int) -> Ints:
        return self.modules.members[self.modules.first[module] : self.modules.first[module + 1]]

    @cached_property
    def draws(self) -> sparse.csr_array:
        """By kind of resource, the amount that each option of each component takes."""
        kind = self.resources.kind
        amount = self.resources.amount
        options = np.arange(self.costs.size).repeat(kind.shape[2])
        return sparse.csr_array(
            (amount.ravel(), (kind.ravel(), options)), (len(self.resources.row_of), self.costs.size)
        )

    def resource_use(self, usage: Floats) -> Floats:
        """The share of each row's capacity that is taken, given the share of the plans that take each option."""
        by_kind = self.draws @ usage.transpose(0, 2, 1).reshape(self.costs.size, -1)
        capacity = self.resources.capacity
        return np.bincount(self.resources.row_of.ravel(), by_kind.ravel(), len(capacity)) / capacity

    def usage(self, cells: np.ndarray) -> Floats:
        """A plan as 1 for each option that it takes, and 0 for the others."""
        return np.asarray(cells[..., None] == np.arange(self.costs.shape[1]), dtype=float)

    def plan(self, cells: np.ndarray) -> Plan:
        stages, rows = np.nonzero(cells.T)
        jobs = zip(self.whens[stages].tolist(), rows.tolist(), cells[rows, stages].tolist(), strict=True)
        return Plan("", tuple(PlanRow(when, self.model.names[c], self.options[c][n].name) for when, c, n in jobs))

    def cells(self, plan: Plan) -> Ints:
        cells = np.zeros(self.allowed.shape[:2], dtype=np.int64)
        for job in self.model.jobs(plan):
            cells[job.component, np.searchsorted(self.whens, job.when)] = self.options[job.component].index(job.option)
        return cells


def build_problem(search: Search) -> Problem:
    model = search.model
    whens = model.dates
    assert whens is not None
    required = [model.required(stage) for stage in range(len(whens))]
    check_whens = whens
    lengths = model.lengths if isinstance(model, Missions) else np.diff(whens, append=whens[-1])
    restarts = isinstance(model, Missions)
    if not restarts and not model.published:
        # The last stage is the horizon itself. It has no check, and serves only to pay for work that is locked there.
        check_whens = whens + lengths
        check_whens[:-1] = whens[1:]
        required[-1] = None

    options = [[_IDLE, *own.values()] for own in model.options]
    width = max(map(len, options))
    padded = [own + [_IDLE] * (width - len(own)) for own in options]
    costs = np.array([[option.cost for option in own] for own in padded])
    unit = _typical(costs) or _typical(model.repair_prices) or 1.0
    discounts = np.array([model.discount(when) for when in whens.tolist()])
    stop_costs = np.array([stop_cost(model, when) for when in whens.tolist()])
    outage_cost = model.study.outage_cost if "outage_cost" in model.rules else None
    resources, fits = _resources(model, padded, stop_costs)
    problem = Problem(
        model=model,
        options=options,
        unit=unit,
        whens=whens,
        lengths=np.ascontiguousarray(lengths, dtype=float),
        check_whens=check_whens,
        required=required,
        restarts=restarts,
        checks_at_start=model.published and not restarts,
        age_factors=np.array([[option.age_factor for option in own] for own in padded]),
        hazard_factors=np.array([[option.hazard_factor for option in own] for own in padded]),
        costs=costs / unit,
        allowed=fits,
        discounts=discounts,
        repair_prices=model.repair_prices / unit,
        stop_costs=stop_costs * discounts / unit,
        outage_costs=(outage_cost or 0.0) * discounts / unit,
        life_limits=life_limits(model) * LENIENCY,
        resources=resources,
    )
    problem.allowed[...] &= _wanted(problem, search)
    return problem


def _typical(amounts: Floats) -> float:
    return float(np.median(amounts[amounts > 0])) if amounts.any() else 0.0


def _wanted(problem: Problem, search: Search) -> Bools:
    """The locked option of each locked cell, and elsewhere the options that can be of any use."""
    useful = np.arange(problem.costs.shape[1]) < np.array([len(own) for own in problem.options])[:, None]
    if problem.restarts:
        useful &= (problem.age_factors != 1) | (problem.hazard_factors != 1)
    wanted = np.repeat(useful[:, None, :], len(problem.whens), axis=1)
    if not problem.restarts and not problem.checks_at_start:
        wanted[:, -1] = False
    wanted[..., 0] = True
    for job in search.locks:
        cell = wanted[job.component, np.searchsorted(problem.whens, job.when)]
        cell[:] = False
        cell[problem.options[job.component].index(job.option)] = True
    return wanted


def _resources(model: StudyModel, options: list[list[Option]], stop_costs: Floats) -> tuple[Resources, Bools]:
    """The limits that can bind, and whether each job keeps within all limits when it is the only one."""
    unlimited = np.full(len(stop_costs), np.inf)
    breaks = unlimited
    budgets = unlimited
    if missions := model.study.missions if model.kind.has_missions else ():
        breaks = np.array([np.inf if m.break_before is None else m.break_before for m in missions], dtype=float)
        budgets = np.array([np.inf if m.budget is None else m.budget for m in missions], dtype=float)
    limits: dict[Hashable, Floats] = {("part", ""): unlimited, "money": budgets * LENIENCY - stop_costs}
    for crew, size in crew_sizes(model).items():
        limits["crew", crew] = np.where(np.isinf(breaks), np.inf, size * np.nan_to_num(breaks, posinf=0) * LENIENCY)
    stocks = set()
    assert model.dates is not None
    for part in model.project.parts:
        early = [draws_on_stock(model, part, when) for when in model.dates.tolist()]
        stocks.add(len(limits))
        limits["part", part.name] = np.where(early, (part.stock or 0) * LENIENCY, np.inf)

    number = {name: n for n, name in enumerate(limits)}
    kind = np.array(
        [[(number["crew", o.crew], number["money"], number["part", o.part]) for o in own] for own in options]
    )
    amount = np.array([[(o.duration * o.people, o.cost, bool(o.part)) for o in own] for own in options], dtype=float)
    room = np.array(list(limits.values()))
    durations = np.array([[option.duration for option in own] for own in options])
    fits = (durations[..., None] <= breaks * LENIENCY) & (breaks > 0)
    most = np.zeros((len(room), len(options)))
    for n in range(kind.shape[2]):
        fits &= amount[..., n, None] <= room[kind[..., n]]
        np.maximum.at(most, (kind[..., n], np.arange(len(options))[:, None]), amount[..., n])
    fits[:, 0] = True

    row_of = np.zeros(room.shape, dtype=np.int64)
    capacity = [np.inf]
    for n, (by_stage, demand) in enumerate(zip(room, most.sum(axis=1), strict=True)):
        limited = np.flatnonzero((by_stage > 0) & (by_stage < np.inf))
        if n not in stocks:
            binding = limited[by_stage[limited] < demand]
            row_of[n, binding] = len(capacity) + np.arange(len(binding))
            capacity += by_stage[binding].tolist()
        elif len(limited) and by_stage[limited[0]] < demand * len(limited):
            row_of[n, limited] = len(capacity)
            capacity.append(by_stage[limited[0]])
    return Resources(kind, amount, row_of, np.array(capacity)), np.ascontiguousarray(fits.transpose(0, 2, 1))
