"""The terms on which the pieces plan by themselves: what is decided, and who pays what of a shared stop or job."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.solvers.sections.goal import Linear
from selmaint_engine.solvers.sections.graphs.network import Network, Pass, Paths
from selmaint_engine.solvers.sections.problem import Columns

# A stop with no price counts as open.
CLOSED, OPEN, UNDECIDED = 0, 1, -1
_SWEEPS = 3


class Priced(NamedTuple):
    """No plan on the terms is worth less than `bound`, plus what its paths add to the least in the `found` pass."""

    bound: float
    found: Pass


@dataclass(frozen=True)
class Terms:
    """`banned` is by stage, item and option, and `dead` marks each stage's nodes that are ruled out.

    A piece that works in an undecided stop pays its share of it, from `stop_shares` by stage and piece. The shares add
    up to 1. `transfers`, by stage and pattern, move the price of an assembly's job among its parts, and add up to 0.
    Whatever they are, no plan pays more than its due.
    """

    network: Network
    stops: Ints
    banned: Bools
    stop_shares: Floats
    transfers: Floats
    dead: list[Bools] | None = None

    @classmethod
    def of(cls, network: Network) -> "Terms":
        """Nothing is decided, and everything is shared equally."""
        catalogue = network.catalogue
        problem = catalogue.problem
        pieces = len(catalogue.pieces)
        return cls(
            network=network,
            stops=np.where(problem.stop_prices > 0, UNDECIDED, OPEN),
            banned=~problem.allowed,
            stop_shares=np.full((problem.stages, pieces), 1 / pieces),
            transfers=np.zeros((problem.stages, len(catalogue.works))),
        )

    def with_stops(self, stops: Ints) -> "Terms":
        return replace(
            self, stops=stops, banned=self.banned | self.network.catalogue.problem.banned_by(stops == CLOSED)
        )

    @property
    def given(self) -> Floats:
        """The vector that every plan on these terms has beside its columns: the stops that are open."""
        return self.network.catalogue.problem.vector(stops=1.0 * (self.stops == OPEN))

    def _shares(self) -> Floats:
        """By stage and pattern, the share of the stop that it pays."""
        catalogue = self.network.catalogue
        return self.stop_shares[:, catalogue.piece_of] * catalogue.works * (self.stops == UNDECIDED)[:, None]

    def price(self, linear: Linear, duals: Floats, weight: float = 1.0) -> Priced:
        catalogue = self.network.catalogue
        problem = catalogue.problem
        prices, constant = linear.prices(duals, weight)
        by_job = np.where(self.banned, np.inf, problem.jobs_in(prices)).reshape(problem.stages, -1)
        by_pattern = (catalogue.choices @ by_job.T).T + weight * self.transfers
        by_pattern += self._shares() * prices[problem.stop_part, None]
        found = Pass(self.network, problem.figures_in(prices), np.ascontiguousarray(by_pattern), self.dead)
        problem.going(5 + self.network.size / 5_000)
        if np.isinf(found.least).any():
            return Priced(math.inf, found)
        # Rounding in the sum, which is large when the prices are, must not lift the bound.
        noise = 1e-13 * (np.abs(found.least).sum() + abs(constant))
        return Priced(float(found.least.sum() + constant + prices @ self.given - noise), found)

    def columns(self, paths: Paths) -> tuple[Columns, Floats]:
        """The paths as columns of their pieces, and the transfers that each pays."""
        network = self.network
        stages = np.arange(len(self.stops))
        shares = self._shares()[stages, paths.patterns]
        vectors = network.catalogue.problem.vectors(network.figures_of(paths), network.jobs_of(paths), shares)
        return Columns(paths.pieces, vectors), self.transfers[stages, paths.patterns].sum(axis=1)

    def allows(self, paths: Paths) -> Bools:
        by_pattern = self.network.catalogue.choices @ (1.0 * self.banned.reshape(len(self.stops), -1).T)
        is_ruled_out = by_pattern[paths.patterns, np.arange(len(self.stops))] > 0
        for stage, is_dead in enumerate(self.dead or ()):
            is_ruled_out[:, stage] |= is_dead[paths.nodes[:, stage]]
        return np.asarray(~is_ruled_out.any(axis=1))

    def balanced(self, linear: Linear, duals: Floats, found: Pass, *, decides: bool = False) -> "Terms":
        """Terms that give a bound at least as high, by one sweep of dual ascent from the pass at these prices.

        Stage by stage, each piece comes to pay for a shared thing in step with what it gains by it. If the sweep
        `decides`, it opens each stop whose gains cover its price and closes the others.
        """
        problem = self.network.catalogue.problem
        changed = replace(
            self, stops=self.stops.copy(), stop_shares=self.stop_shares.copy(), transfers=self.transfers.copy()
        )
        fees = linear.prices(duals)[0][problem.stop_part]
        largest = 10 * (np.abs(found.least).sum() + fees.sum()) or 1.0
        found.forwards(partial(changed._balance_stage, fees, largest, decides))
        problem.going(10 + self.network.size / 1_500)
        return changed.with_stops(changed.stops)

    def well_balanced(self, linear: Linear, duals: Floats) -> "Terms":
        """The terms after a few sweeps, if anything is shared."""
        terms = self
        for _ in range(
            _SWEEPS if (self.stops == UNDECIDED).any() or (self.network.catalogue.jobs.data < 1).any() else 0
        ):
            if math.isfinite((priced := terms.price(linear, duals)).bound):
                terms = terms.balanced(linear, duals, priced.found)
        return terms

    def _balance_stage(self, fees: Floats, largest: float, decides: bool, stage: int, through: Floats) -> Floats:
        catalogue = self.network.catalogue
        change = self._balance_assemblies(through, largest)
        self.transfers[stage] += change
        if self.stops[stage] != UNDECIDED or fees[stage] <= 0:
            return change
        paid = self.stop_shares[stage] * fees[stage]
        gains = np.maximum(self._gains(through + change, catalogue.works, ~catalogue.works, largest) + paid, 0.0)
        wanting = fees[stage] - gains.sum()
        shares = gains + max(wanting, 0.0) / len(gains)
        self.stop_shares[stage] = shares / shares.sum()
        now_paid = self.stop_shares[stage] * fees[stage]
        if decides:
            self.stops[stage] = CLOSED if wanting > 0 else OPEN
            now_paid = np.full(len(paid), np.inf if wanting > 0 else 0.0)
        return change + np.where(catalogue.works, (now_paid - paid)[catalogue.piece_of], 0.0)

    def _gains(self, through: Floats, with_it: Bools, without_it: Bools, largest: float) -> Floats:
        """By piece, how much better the best pattern of one set is than that of another."""
        firsts = self.network.catalogue.firsts[:-1]
        first, second = (np.minimum.reduceat(np.where(own, through, np.inf), firsts) for own in (with_it, without_it))
        with np.errstate(invalid="ignore"):
            return np.clip(np.nan_to_num(second - first, nan=0.0), -largest, largest)

    def _balance_assemblies(self, through: Floats, largest: float) -> Floats:
        """The transfers by pattern after which all parts of an assembly gain alike by each of its jobs."""
        catalogue = self.network.catalogue
        entries = catalogue.jobs.tocoo()
        is_shared = entries.data < 1
        change = np.zeros(len(through))
        if is_shared.any():
            patterns, jobs = entries.coords[0][is_shared], entries.coords[1][is_shared]
            alone = through.copy()
            alone[patterns] = np.inf
            without = np.minimum.reduceat(alone, catalogue.firsts[:-1])[catalogue.piece_of[patterns]]
            with np.errstate(invalid="ignore"):
                gains = np.clip(np.nan_to_num(without - through[patterns], nan=0.0), -largest, largest)
            change[patterns] = gains - np.bincount(jobs, gains * entries.data[is_shared])[jobs]
        return change
