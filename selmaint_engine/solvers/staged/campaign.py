"""The default solver for campaigns and whole lives: a quick first plan, then anneals, with the proofs beside them."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from selmaint_engine.solvers.core.annealing import Annealer, Walker, price_scale
from selmaint_engine.solvers.core.cooling_kernel import Slice
from selmaint_engine.solvers.core.coverage import BASIC
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.jit.numerics_kernel import generator
from selmaint_engine.solvers.staged.annealing import SequenceWalker, StageWalker
from selmaint_engine.solvers.staged.arrays import stages_of, strongest_cells
from selmaint_engine.solvers.staged.bounds import prover as proofs
from selmaint_engine.solvers.staged.crossing import library
from selmaint_engine.solvers.staged.descent import HASTY, THOROUGH, DescentSettings, construct
from selmaint_engine.solvers.staged.rolling_horizon import Rolling, is_long
from selmaint_engine.solvers.staged.team import Team
from selmaint_engine.studies.description import features


@dataclass(frozen=True)
class CampaignSettings:
    # An anneal gains little from more than this many moves a cell, so further time goes to another anneal.
    restart_moves: float = 6000.0
    # Where modules are crossed, many short anneals give more to choose from, unless a module is too large to settle.
    # They make this many moves a cell for the square of the largest module's size, but at least the next figures.
    crossed_moves: float = 60.0
    fewest_campaign_moves: float = 1000.0
    fewest_life_moves: float = 2500.0
    refine_moves: float = 500.0
    rebuild_moves: float = 1500.0
    # For a life's sequence of jobs, the same holds for this many moves for each job and option.
    reorder_moves: float = 250.0
    # A change to a sequence moves every later job, which stops paying once a life has more jobs than this.
    longest_sequence: int = 50
    # A move of a whole stop replans every component, which takes too long with more cells than this.
    most_rebuilt_cells: int = 40_000
    # A stretch closes by refining for this many times the usual length, or for this share of its time if less.
    closing_length: float = 3.0
    closing_share: float = 0.12
    # With more cells than this a good first plan takes too long, so a hasty one is shown before it.
    most_cells_unhurried: int = 15_000
    # A smaller life's first anneal makes this many moves a cell, and a further try ten times as many.
    first_moves: float = 10.0
    # Those anneals start at this heat, in typical prices.
    first_heat: float = 0.1
    # The proofs get this many slices before the search goes on, which settles most tiny and most infeasible studies.
    first_proof_slices: int = 3


SETTINGS = CampaignSettings()

# A sequence of last moments knows these rules alone.
_SEQUENCE_RULES = BASIC.modelling(features.DISCOUNTS)


@dataclass
class Way:
    """A way of searching, its usual share of the time, and the moves that one use of it can spend well.

    The moves are those of `walker`, if it has a kind of its own.
    """

    spend: Callable[[float], None]
    share: float
    moves: float
    walker: Walker | None = None
    seconds_spent: float = 0.0


def run(search: Search) -> None:
    stages = stages_of(search.description)
    # With free actions only the repairs count, and the best plans differ by a minute share of them.
    known = search.best or search.miss
    price = price_scale(stages.options.price.ravel(), 1e-6 * known.cost if known else 1.0)
    walkers = [
        StageWalker(search.description, stages, generator(search.seed, stream), price)
        for stream in range(search.threads)
    ]
    with (
        closing(proofs.Prover(search, stages)) as prover,
        Annealer(search, walkers, prover.advance) as annealer,
    ):
        for walker in walkers:
            walker.load(walker.plan)
        team = Team(annealer, walkers)
        _first_plan(team)
        if search.impossible is not None:
            choices = team.resume_from_best()[0].choices
            annealer.nearest_miss(20 * SETTINGS.first_moves * choices, SETTINGS.first_heat * price)
        else:
            _improve(team)


def _first_plan(team: Team) -> None:
    search = team.search
    annealer = team.annealer
    walker = team.resume_from_best()[0]
    if is_long(team) and search.best is None:
        # A pass that can find no plan takes long to give up, so the plainest proofs come first.
        annealer.advance_side_task()
        Rolling(team).first_pass()
    elif walker.plan.size > SETTINGS.most_cells_unhurried or walker.has_large_shifts:
        _construct(team, walker, HASTY)
        _construct(team, walker)
    elif team.stages.restarts:
        _construct(team, walker)
    else:
        hot = SETTINGS.first_heat * team.price
        annealer.cool(min(SETTINGS.first_moves * walker.choices / annealer.speed, annealer.left / 4), hot, hot / 10)
        team.settle(team.at_work())
    # Where the plant is all but certain to fail, no small change shows the way, but taking work away may.
    if annealer.running() and (search.best is None or team.stages.loss_prices.any()):
        walker.load(strongest_cells(team.stages))
        _construct(team, walker)
    for _ in range(SETTINGS.first_proof_slices):
        if search.running():
            annealer.advance_side_task()
    if search.best is None and annealer.running():
        team.resume_from_best()
        annealer.first_plan(10 * SETTINGS.first_moves * walker.choices, SETTINGS.first_heat * team.price)


def _construct(team: Team, walker: StageWalker, settings: DescentSettings = THOROUGH) -> None:
    construct(walker, team.annealer.in_time, settings)
    team.annealer.walkers = [walker]
    team.annealer.offer()


def _improve(team: Team) -> None:
    """Fills each stretch of the time with finished anneals, always by the way that is furthest behind its share."""
    annealer = team.annealer
    ways = _ways(team)
    refine = ways[-1]

    def spend(way: Way, seconds: float) -> None:
        began = annealer.now
        way.spend(seconds)
        way.seconds_spent += annealer.now - began

    def full_seconds(way: Way) -> float:
        """Going by the latest speed, an anneal gets its moves however busy the machine is."""
        return way.moves / annealer.speed_of(way.walker or team.at_work()[0])

    for end in annealer.stretches():
        if full_seconds(ways[0]) > end - annealer.now:
            # The stretch is too short for even one full anneal, so each way that must be used gets a part of it.
            parts = _parts_of_a_short_stretch(team, ways)
            for place, way in enumerate(parts):
                if annealer.running():
                    spend(way, (end - annealer.now) * way.share / sum(later.share for later in parts[place:]))
            continue
        # A restart does not end cold, so refining closes the stretch.
        closing_seconds = min(
            SETTINGS.closing_length * full_seconds(refine), SETTINGS.closing_share * (end - annealer.now)
        )
        seconds_left = end - closing_seconds - annealer.now
        while seconds_left > 0 and annealer.running():
            way = min(ways, key=lambda way: way.seconds_spent / way.share)
            seconds = full_seconds(way)
            if way is not ways[0]:
                # One full anneal of a lesser way could otherwise take the whole stretch.
                seconds = min(seconds, end * way.share / sum(each.share for each in ways))
            is_last = seconds_left < 1.3 * seconds
            spend(way, seconds_left if is_last else seconds)
            seconds_left = 0 if is_last else end - closing_seconds - annealer.now
        if annealer.running() and annealer.now < end:
            spend(refine, end - annealer.now)


def _ways(team: Team) -> list[Way]:
    """The ways that suit the study, the likeliest to find the best plan first and refining last."""
    stages = team.stages
    choices = team.at_work()[0].choices
    restart = Way(team.restart, 0.5, SETTINGS.restart_moves * choices)
    refine = Way(team.refine, 0.25, SETTINGS.refine_moves * choices)
    rebuild = Way(team.rebuild, 0.05, SETTINGS.rebuild_moves * choices)
    ways = [restart]
    if is_long(team):
        # Windows cannot see a job pay back beyond their end, so with time to spare the whole is annealed too.
        ways = [Way(Rolling(team).roll, 1.0, restart.moves), Way(restart.spend, 0.3, restart.moves)]
    elif team.library.can_cross:
        fewest = SETTINGS.fewest_campaign_moves if stages.restarts else SETTINGS.fewest_life_moves
        needed = SETTINGS.crossed_moves * int(np.diff(stages.near.first).max()) ** 2
        restart.moves = min(restart.moves, max(needed, fewest) * choices)
    jobs = int(np.count_nonzero(team.best_cells()))
    knows_rules = _SEQUENCE_RULES.is_exact_for(team.search.features) and not team.search.locks
    if not stages.restarts and knows_rules and jobs <= SETTINGS.longest_sequence and stages.counts.max() > 1:
        order = SequenceWalker(team.description, stages, team.new_generator(), team.price, jobs)
        moves = SETTINGS.reorder_moves * (jobs + 2) * int(stages.counts.sum())
        ways.insert(0, Way(team.reorder, 3.0, moves, order))
    if stages.fixed.size <= SETTINGS.most_rebuilt_cells:
        if stages.stop_prices.any():
            # With no reliability to share out, the stops alone tie the components together.
            rebuild.share = 0.4 if np.isfinite(stages.loss_limits).any() or stages.loss_prices.any() else 3.0
        ways.insert(0 if rebuild.share > ways[0].share else len(ways), rebuild)
    return [*ways, refine]


def _parts_of_a_short_stretch(team: Team, ways: list[Way]) -> list[Way]:
    needed = [team.refine, team.rebuild] if team.stages.stop_prices.any() else [team.refine]
    return [way for way in ways if way is ways[0] or way.spend in needed]


def warm_up(search: Search) -> None:
    stages = stages_of(search.description)
    part = Slice(1, 0.0, 1.0, 1.0, 1.0, 1.0)
    walker = StageWalker(search.description, stages, generator(1), 1.0)
    walker.load(walker.plan)
    walker.run(part)
    walker.sweep(2, 0.0, lambda: True)
    library.warm_up(walker, part)
    if not stages.restarts:
        SequenceWalker(search.description, stages, generator(1), 1.0, 1).run(part)
    proofs.warm_up(search, stages)


def warm_up_proofs(search: Search) -> None:
    proofs.warm_up(search, stages_of(search.description))
