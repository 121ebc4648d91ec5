"""Makes a staged plan feasible, and then cheaper, by giving each component in turn its best schedule."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats
from selmaint_engine.solvers.core.cooling_kernel import Records
from selmaint_engine.solvers.staged.annealing import MOST_LABELS, StageWalker
from selmaint_engine.studies.description.resources import UNLIMITED


@dataclass(frozen=True)
class DescentSettings:
    # A campaign's first plan takes this many sweeps in which the limits act as prices.
    pricing_sweeps: int = 7
    # The rounding of the limits starts at their whole size, and shrinks by this factor in each such sweep.
    pricing_decay: float = 0.75
    # After each, a weight is multiplied by the share of its limit that is used, to this power.
    pricing_power: float = 1.5
    # A plan gets this many sweeps over its components to become feasible.
    mending_sweeps: int = 14
    # After each, the weight of every limit that is still broken grows by this factor.
    weight_growth: float = 2.5
    # The rounding of the limits shrinks by this factor at the same time.
    softness_decay: float = 0.8
    # Before that, large crews get this many rounds of such sweeps that count their hours alone.
    packing_rounds: int = 6
    # A feasible plan gets at most this many sweeps to become cheaper.
    polishing_sweeps: int = 4
    # Those sweeps end once one gains less than this share of the cost.
    least_gain: float = 1e-4
    # They weigh each limit at this many typical prices, so that none is broken for a gain.
    hard_weight: float = 1e8
    # A sweep looks at about this many labels, and keeps no fewer than `fewest_labels` for each component and stage.
    labels_a_sweep: int = 150_000
    fewest_labels: int = 8


THOROUGH = DescentSettings()
# These give a large study something to show at once. The rounding stays wide, which keeps the plan clear of its limits.
HASTY = DescentSettings(
    pricing_sweeps=2,
    pricing_decay=0.85,
    weight_growth=4.0,
    softness_decay=0.95,
    polishing_sweeps=0,
    labels_a_sweep=0,
    fewest_labels=4,
)


def construct(walker: StageWalker, going: Callable[[], bool], settings: DescentSettings = THOROUGH) -> None:
    """Finds a good plan from any start.

    Hard limits would leave all the work to whichever components come first. So they begin as prices, which rise where
    a limit is broken and fall where it has room.
    """
    softness = 1.0
    with walker.roughly():
        for _ in range(settings.pricing_sweeps):
            walker.sweep(settings.fewest_labels, softness, going)
            for gauges in _limits(walker):
                used = np.clip(1 + _excess(gauges) + gauges["misfit"], 0.5, 2)
                gauges["weight"] = np.maximum(gauges["weight"] * used**settings.pricing_power, gauges["least_weight"])
            softness *= settings.pricing_decay
    descend(walker, going, softness * settings.pricing_decay, settings)
    walker.reset_weights()


def descend(
    walker: StageWalker, going: Callable[[], bool], softness: float = 0.0, settings: DescentSettings = THOROUGH
) -> None:
    """Changes the walker's plan and its record, and leaves its weights as they were.

    A `softness` above 0 spreads the work over the components, which a plan that is far from feasible needs.
    """
    chain = walker.chain
    check_weights = chain.checks.weight.copy()
    gauge_weights = chain.gauges.weight.copy()
    room = min(max(settings.labels_a_sweep // walker.plan.size, settings.fewest_labels), MOST_LABELS)

    def mend(room: int) -> None:
        for sweep in range(settings.mending_sweeps):
            if is_feasible(walker) or not going():
                return
            walker.sweep(room, softness * settings.softness_decay**sweep, going)
            for gauges in _limits(walker):
                gauges["weight"][_broken(gauges)] *= settings.weight_growth

    # No one job shows how to make a large crew's work fit. Leaving more of its hours idle does.
    for _ in range(settings.packing_rounds if walker.has_large_shifts else 0):
        if is_feasible(walker) or not going():
            break
        with walker.roughly(may_loosen=False):
            mend(settings.fewest_labels)
            has_hours_enough = is_feasible(walker)
        if not has_hours_enough:
            break
    mend(room)
    if not is_feasible(walker):
        # Work that can be carried out is a nearer miss than work that cannot, however reliable.
        chain.checks.weight = check_weights
        chain.gauges.weight[UNLIMITED + 1 :] = settings.hard_weight * walker.price
        for _ in range(settings.polishing_sweeps):
            if _broken(chain.gauges).any():
                walker.sweep(room, 0.0, going)
    if is_feasible(walker):
        chain.checks.weight = settings.hard_weight * walker.price
        chain.gauges.weight[UNLIMITED + 1 :] = settings.hard_weight * walker.price
        for _ in range(settings.polishing_sweeps):
            before = walker.score.cost
            walker.sweep(room, 0.0, going)
            if walker.score.cost >= before * (1 - settings.least_gain):
                break
    chain.checks.weight = check_weights
    chain.gauges.weight = gauge_weights


def is_feasible(walker: StageWalker) -> bool:
    """Whether the walker's present plan keeps every limit."""
    return not any(_broken(gauges).any() for gauges in _limits(walker))


def _limits(walker: StageWalker) -> tuple[Records, Records]:
    """The gauges of the checks and of the resources as plain arrays, whose fields are far quicker to read."""
    return np.asarray(walker.chain.checks), np.asarray(walker.chain.gauges)


def _excess(gauges: Records) -> Floats:
    return np.asarray((gauges["usage"] - gauges["capacity"]) * gauges["scale"])


def _broken(gauges: Records) -> Bools:
    return np.asarray((_excess(gauges) > 0) | (gauges["misfit"] > 0))
