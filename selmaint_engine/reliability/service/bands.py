"""Lost production under a demand, as a few losses that each add up over the modules.

The production is the sum, over the levels of flow, of the chance that every module lets that level through. A *band* is
a run of levels. In it, one module leads, and counts with the share of the band that it lets through. Each other counts
in full if it reaches the band's lowest level. That is exact if only the leader has flows inside the band, and otherwise
overstates the production a little, so that bounds still hold.
"""

from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.reliability.service.plant import RepairedPlant

_MOST_BANDS = 6


class Bands(NamedTuple):
    """Band b runs from the flow `floors[b]` to `tops[b]`, and `lowest[b]` is its first level.

    `leaders` has the first row of the module that leads each.
    """

    floors: Ints
    lowest: Ints
    tops: Ints
    leaders: Ints

    @property
    def weights(self) -> Floats:
        """Each band's share of the demand."""
        return np.asarray((self.tops - self.floors) / self.tops[-1])

    def losses(self, leads: Bools, flows: Ints, least: Floats, most: Floats) -> Floats:
        """One module's loss by band and case. It `leads` some bands, and the odds of its `flows` are by case.

        For odds between `least` and `most` this is a lower bound. Swapping the two gives an upper one.
        """
        covered = np.clip((flows - self.floors[:, None]) / (self.tops - self.floors)[:, None], 0, 1)
        passing = np.where(leads[:, None], covered, flows >= self.lowest[:, None])
        return np.log1p(odds_against((1 - passing) @ least, passing @ most))


def odds_against(against: Floats, in_favour: Floats) -> Floats:
    """The quotient, which is infinite if nothing speaks in favour."""
    with np.errstate(over="ignore"):
        return np.asarray(np.divide(against, in_favour, out=np.full(against.shape, np.inf), where=in_favour > 0))


def bands_of(plant: RepairedPlant) -> Bands:
    """The bands of a plant that has `outputs`."""
    levels = plant.levels
    rows = np.array([output.components[0] for output in plant.outputs])
    flows = [
        plant.flows_of(plant.groups_in_series[row]) if row in plant.groups_in_series else output.levels
        for row, output in zip(rows.tolist(), plant.outputs, strict=True)
    ]
    # This says by module and level whether the module may let that level through and no more.
    ends_at = np.array([np.isin(levels, own) for own in flows])
    firsts = [0]
    varying = np.zeros(len(rows), dtype=bool)
    for level in range(1, len(levels)):
        varying |= ends_at[:, level - 1]
        if varying.sum() > 1:
            firsts.append(level)
            varying[:] = False
    if len(firsts) > _MOST_BANDS:
        firsts = [firsts[n * len(firsts) // _MOST_BANDS] for n in range(_MOST_BANDS)]
    lasts = [first - 1 for first in firsts[1:]] + [len(levels) - 1]
    leaders = [ends_at[:, first:last].sum(axis=1).argmax() for first, last in zip(firsts, lasts, strict=True)]
    return Bands(np.append(0, levels[lasts[:-1]]), levels[firsts], levels[lasts], rows[leaders])
