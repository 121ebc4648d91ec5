"""Bounds on a section's figures over *boxes*: sets of states whose ages and multipliers lie between two extremes."""

from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.reliability.laws import HAZARD_CAP
from selmaint_engine.reliability.service.bounds import bounds_between
from selmaint_engine.studies.description.sections import Section, States, by_state


class Bounded(NamedTuple):
    """By box: figures that no state in it undercuts, and losses that none passes."""

    figures: Floats
    most_losses: Floats


def bound_boxes(section: Section, low: States, high: States) -> Bounded:
    """The two extremes leave the same units failed. A box of one state gets that state's own figures."""
    layout = section.figures
    is_wide = np.asarray(((high.ages > low.ages) | (high.multipliers > low.multipliers)).any(axis=0))
    figures = np.zeros((len(is_wide), layout.width))
    figures[~is_wide] = section.figures_of(low.take(np.flatnonzero(~is_wide)))
    most = figures[:, layout.losses].copy()
    wide = np.flatnonzero(is_wide)
    for places, left_failed in () if section.is_task else section.alike(low.take(wide)):
        which = wide[places]
        stages = low.stages[which]
        least_loads, most_loads = load_ranges(section, low.take(which), high.take(which), left_failed)
        if section.plant is None:
            figures[which] = section.figures_at(stages, least_loads, left_failed)
            most[which] = section.figures_at(stages, most_loads, left_failed)[:, layout.losses]
        else:
            figures[which], most[which] = _in_service(section, stages, least_loads, most_loads, left_failed)
    return Bounded(figures, most)


def load_ranges(section: Section, low: States, high: States, left_failed: Bools | None) -> tuple[Floats, Floats]:
    """The least and the greatest loads, by unit, box and case.

    A hazard rate only rises, only falls or has one peak, so its mean over a stretch is least at an extreme.
    """
    description = section.description
    lifetimes = description.units.lifetimes
    youngest = section.loads(low.stages, low.ages, left_failed)
    oldest = section.loads(low.stages, high.ages, left_failed)
    most = np.maximum(youngest, oldest)
    is_wide = high.ages > low.ages
    stages = description.stages
    lengths = stages.lengths[low.stages]
    paces = section.paces(left_failed)
    for place, unit in enumerate(section.units.tolist()):
        if lifetimes.rate_has_peak[unit]:
            before, after, rate = lifetimes.peak(unit)
            may_peak = is_wide[place] & (low.ages[place] <= after) & (high.ages[place] + lengths >= before)
            most[place, may_peak] = rate * (1.0 if description.repairs else lengths[may_peak, None])
        elif not paces[place] and not lifetimes.rate_never_falls[unit]:
            # A spare of age 0 has its mean rate over a slice, and one that is slightly older has far more.
            most[place, is_wide[place] & (low.ages[place] == 0)] = HAZARD_CAP
    return low.multipliers[..., None] * np.minimum(youngest, oldest), high.multipliers[..., None] * most


def _in_service(section: Section, stages: Ints, low: Floats, high: Floats, left_failed: Bools | None) -> Bounded:
    plant = section.plant
    assert plant is not None
    rates = (np.minimum(loads.reshape(len(loads), -1), HAZARD_CAP) for loads in (low, high))
    found = bounds_between(plant, next(rates), next(rates), section.repair_times, left_failed)
    least = [found.losses.sum(axis=0)]
    most = [found.most_losses.sum(axis=0)]
    if bands := section.figures.bands:
        by_band = np.zeros((2, len(bands.weights), len(least[0])))
        groups = dict(zip(plant.group_rows, found.groups, strict=True))
        for output in plant.outputs:
            leads = section.leads(row := output.components[0])
            if row in plant.groups_in_series:
                chain, least_odds, most_odds = groups[row]
                by_band[0] += bands.losses(leads, plant.flows_of(chain), least_odds, most_odds)
                by_band[1] += bands.losses(leads, plant.flows_of(chain), most_odds, least_odds)
                continue
            for side, block_losses in zip(by_band, (found.block_losses, found.most_block_losses), strict=True):
                chances = output.chances(block_losses)
                side += bands.losses(leads, output.levels, chances, chances)
        least += list(by_band[0])
        most += list(by_band[1])
    figures = section.in_service(stages, found.failures, found.down, np.array(least), found.hazards.sum(axis=0))
    return Bounded(figures, by_state(np.array(most), len(stages))[:, : section.figures.losses.stop - 2])
