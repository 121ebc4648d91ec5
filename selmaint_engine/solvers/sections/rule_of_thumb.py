"""A first plan within moments, for a large plant in service, whose graphs take seconds to build.

Stop by stop, a job is done once the failures that it spares are worth its price. For a replacement under minimal
repair this is Barlow and Hunter's rule, age × hazard rate − cumulative hazard ≥ its price ÷ a failure's price.
"""

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.sections.problem import Problem

# A study with fewer possible jobs than this has a better plan from its graphs almost as soon.
_FEWEST_JOBS = 100
# Jobs that fill only this share of a crew's hours are nearly always easy to schedule.
_CREW_SHARE = 0.6


def is_worth_trying(problem: Problem) -> bool:
    """The rule weighs costs alone, so it is for studies in which doing nothing keeps every limit."""
    description = problem.description
    best = problem.search.best
    is_priced = description.repairs is not None and description.objective == "cost"
    return is_priced and best is not None and not best.work and int(problem.allowed[..., 1:].sum()) >= _FEWEST_JOBS


def offer_plan(problem: Problem) -> None:
    description = problem.description
    repairs = description.repairs
    assert repairs is not None
    lengths = description.stages.lengths
    count = len(repairs.times)
    paces = repairs.running_shares * repairs.plant.duties()
    ages = description.units.ages[:count].copy()
    rows = problem.resources.rows
    room = np.where(rows["crew"] >= 0, _CREW_SHARE, 1.0) * rows["limit"]
    # Each pair is an item and one of its parts.
    items, parts = np.array([(n, part) for n, item in enumerate(description.items) for part in item.parts]).T
    factors = description.by_option(lambda option: option.age_factor)[items]
    is_harmless = description.by_option(lambda option: option.hazard_factor) <= 1
    cells = np.zeros((len(description.items), problem.stages), dtype=np.int64)
    for stage in range(problem.stages):
        if problem.search.interrupted():
            return
        running = paces[parts, None] * [lengths[stage], lengths[stage:].sum()]
        spared = _failures_spared(problem, parts[:, None], ages[parts, None], factors, running)
        gains = -description.prices
        np.add.at(gains, items, _failure_prices(problem, stage)[parts, None] * spared)
        gains[~(problem.allowed[stage] & description.is_job & is_harmless)] = 0.0
        cells[:, stage], room = _chosen(problem, stage, gains, room)
        np.multiply.at(ages, parts, factors[np.arange(len(items)), cells[items, stage]])
        ages += paces * lengths[stage]
    problem.offer(cells)


def _failure_prices(problem: Problem, stage: int) -> Floats:
    """By component. Only one with no redundancy is charged for stopping the plant."""
    description = problem.description
    units = description.units
    repairs = description.repairs
    assert repairs is not None
    times = repairs.times.ravel()
    count = len(times)
    module_of = repairs.plant.module_of
    is_alone = np.bincount(module_of)[module_of] == 1
    outage = description.stages.loss_prices[stage] + description.stages.lost_time_prices[stage] * times
    own = units.failure_prices[:count] + units.down_prices[:count] * times
    return np.asarray((own + is_alone * outage) * units.multipliers[:count])


def _failures_spared(problem: Problem, parts: Ints, ages: Floats, factors: Floats, running: Floats) -> Floats:
    """By part and option: what a job spares if it is repeated at this pace, but no more than it can before the end.

    `running` has each part's running time in the next mission, and in all that are left.
    """
    increment = problem.description.units.lifetimes.increment
    next_run, all_runs = running[:, :1], running[:, 1:]
    younger = ages * factors
    rate = increment(parts, ages, next_run) / np.maximum(next_run, 1e-300)
    repeated = (ages - younger) * rate - increment(parts, younger, ages - younger)
    return np.minimum(repeated, increment(parts, ages, all_runs) - increment(parts, younger, all_runs))


def _chosen(problem: Problem, stage: int, gains: Floats, room: Floats) -> tuple[Ints, Floats]:
    """The options of one stop, taken from the greatest gain down while they fit, and the room that they leave."""
    description = problem.description
    resources = problem.resources
    options = np.zeros(len(gains), dtype=np.int64)
    left = room.copy()
    taken: set[int] = set()
    total = 0.0
    paying = np.argwhere(gains > 0)
    for item, option in paying[np.argsort(-gains[gains > 0])].tolist():
        rows = resources.row_of[resources.kind[item, option], stage]
        amounts = resources.amount[item, option]
        if taken.isdisjoint(parts := description.items[item].parts) and (amounts <= left[rows]).all():
            taken.update(parts)
            left[rows] -= amounts
            options[item] = option
            total += gains[item, option]
    return (options, left) if total > description.stages.stop_prices[stage] else (0 * options, room)
