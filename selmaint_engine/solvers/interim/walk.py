"""A first plan of a staged study: each stage in turn gets the jobs that buy most, until it is reliable enough."""

import numpy as np

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.solvers.core.search import Search, aimed_loss
from selmaint_engine.studies.description import Description, features
from selmaint_engine.studies.description.resources import allowed_options, resources_of
from selmaint_engine.studies.description.sections import multiplied

# A walk aims at a share of the allowed loss, since doing more than is needed spares the stops that follow.
# The first walks aim at these shares until one is feasible, and a few more then bisect.
_AIMS = (1.0, 0.85, 0.6, 0.0)
_BISECTIONS = 3
# Jobs that keep a crew's hours may still not fit, so a walk uses a share of those, which shrinks after each misfit.
_SHRINKING = 0.8
_MOST_MISFITS = 5
# A job is valued over this many stages, or up to the next chance to work. Each counts this share of the one before.
_STAGES_AHEAD = 4
_FADING = 0.5
# Gains are worked out again once this share of the modules that could gain have had a job.
_BATCH_SHARE = 0.2
_GREATEST_HAZARD = 30.0
_TINY = 1e-300


def offer_walks(search: Search) -> None:
    hours = _SHRINKING if search.features & {features.CREWS, features.STOP_LOGIC} else 1.0
    least_hours = hours * _SHRINKING**_MOST_MISFITS

    def is_feasible(aim: float) -> bool:
        nonlocal hours
        while search.running() and (cells := _Walk(search, aim, hours).cells()) is not None:
            broken = search.offer(search.description.plan(cells)).broken
            if not broken or "reliability" in broken or "budget" in broken or hours <= least_hours:
                return not broken
            hours *= _SHRINKING
        return False

    too_high = _AIMS[0]
    for enough in _AIMS:
        if is_feasible(enough):
            break
        too_high = enough
    for _ in range(_BISECTIONS if enough < too_high else 0):
        middle = (enough + too_high) / 2
        enough, too_high = (middle, too_high) if is_feasible(middle) else (enough, middle)


class _Walk:
    """Only the items that are units get jobs. Arrays are by unit, then by option, then by stage ahead."""

    def __init__(self, search: Search, aim: float, hours: float) -> None:
        self._search = search
        self._description = description = search.description
        self._aim = aim
        units = description.units
        count = len(units)
        self._rows = np.arange(count)
        resources = resources_of(description, leeway=0.0)
        self._allowed = allowed_options(description, resources)[:count]
        self._resources = resources.of_items(count)
        self._room = resources.rows["limit"] * np.where(resources.rows["crew"] < 0, 1.0, hours)
        self._limits = np.array([aimed_loss(required) for required in description.stages.required])
        self._age_factors = description.by_option(lambda option: option.age_factor)[:count]
        self._hazard_factors = description.by_option(lambda option: option.hazard_factor)[:count]
        self._is_idle = np.arange(self._age_factors.shape[1]) == 0
        self._restarts = units.ages.copy()
        self._elapsed = np.zeros(count)
        self._multipliers = units.multipliers.copy()
        self._failed = units.failed.copy()

    def cells(self) -> Ints | None:
        """None if a stage cannot be made reliable enough."""
        description = self._description
        cells = np.zeros((len(description.items), len(description.stages)), dtype=np.int64)
        for stage, length in enumerate(description.stages.lengths.tolist()):
            if self._search.interrupted() or (choice := self._choose(stage)) is None:
                return None
            cells[self._rows, stage] = choice
            self._restarts, self._elapsed, self._multipliers = (own[self._rows, choice] for own in self._after_work())
            self._elapsed += length
            self._failed &= choice == 0
        return cells

    def _after_work(self) -> tuple[Floats, Floats, Floats]:
        """The age just after the last action, the time run since, and the hazard multiplier."""
        ages = (self._restarts + self._elapsed)[:, None]
        return (
            np.where(self._is_idle, self._restarts[:, None], ages * self._age_factors),
            self._elapsed[:, None] * self._is_idle,
            multiplied(self._multipliers[:, None], self._age_factors, self._hazard_factors),
        )

    def _hazards(self, lengths: Floats) -> Floats:
        """The hazards at the checks of some stages, if nothing more is done after this one."""
        stages = self._description.stages
        restarts, elapsed, multipliers = (own[..., None] for own in self._after_work())
        ends = elapsed + np.cumsum(lengths) - lengths * stages.checks_at_start
        begins = ends - lengths if stages.restarts else 0.0
        lifetimes = self._description.units.lifetimes
        hazards = multipliers * lifetimes.increment(self._rows[:, None, None], restarts + begins, ends - begins)
        hazards[self._failed, 0] = np.inf
        return np.asarray(np.minimum(hazards, _GREATEST_HAZARD))

    def _choose(self, stage: int) -> Ints | None:
        description = self._description
        stages = description.stages
        # The work of this stage must last until the next one that is open.
        span = 1 + int(np.append(stages.is_open[stage + 1 :], True).argmax())
        lengths = stages.lengths[stage : stage + max(span, _STAGES_AHEAD)]
        limits = self._limits[stage : stage + span]
        aims = np.where(np.isfinite(limits), self._aim, 1.0) * limits
        hazards = self._hazards(lengths)
        allowed = self._allowed[:, stage] & self._keeps_age_limits(float(lengths[:span].sum()))
        choice = np.zeros(len(self._rows), dtype=np.int64)
        self._do_what_is_due(stage, choice, allowed)
        size = description.structure.size
        while True:
            now = hazards[self._rows, choice][:size]
            module_losses = description.structure.module_losses(now)
            losses = module_losses.sum(axis=0)[:span]
            if (losses <= aims).all():
                return choice
            gains = _gains(description, now, module_losses, hazards[:size])
            if not self._add_jobs(stage, choice, allowed, gains, losses - aims):
                return choice if (losses <= limits).all() else None

    def _keeps_age_limits(self, length: float) -> Bools:
        restarts, elapsed, _ = self._after_work()
        is_young = restarts + elapsed + length <= self._description.units.age_limits[:, None]
        return np.asarray(is_young | (self._failed[:, None] & self._is_idle))

    def _do_what_is_due(self, stage: int, choice: Ints, allowed: Bools) -> None:
        """Takes the cheapest job wherever a lock, an age limit or a quota that ends here asks for one."""
        resources = self._resources
        prices = np.where(allowed, self._description.prices[self._rows], np.inf)
        for unit in np.flatnonzero(~allowed[:, 0]).tolist():
            self._take(stage, choice, unit, int(prices[unit].argmin()))
        rows = resources.row_of[resources.kind, stage]
        for row in np.flatnonzero(resources.rows["is_quota"] & (resources.rows["last"] == stage)).tolist():
            if self._room[row] < 0:
                helping = np.where(((rows == row) & (resources.amount < 0)).any(axis=2), prices, np.inf)
                unit, option = divmod(int(helping.argmin()), helping.shape[1])
                self._take(stage, choice, unit, option)
                allowed[unit] = np.isfinite(helping[unit])

    def _take(self, stage: int, choice: Ints, unit: int, option: int) -> None:
        resources = self._resources
        for own, sign in ((choice[unit], 1), (option, -1)):
            self._room[resources.row_of[resources.kind[unit, own], stage]] += sign * resources.amount[unit, own]
        choice[unit] = option

    def _burdens(self, stage: int) -> Floats:
        """What each option takes of the money and of the capacities, each as a share of what all jobs would."""
        resources = self._resources
        prices = self._description.prices[self._rows]
        rows = resources.rows[resources.row_of[resources.kind, stage]]
        shares = np.maximum(resources.amount, 0.0) / rows["unit"] * np.isfinite(rows["limit"])
        return np.asarray(prices / (prices.max(axis=1).sum() or 1.0) + shares.sum(axis=2))

    def _add_jobs(self, stage: int, choice: Ints, allowed: Bools, gains: Floats, excess: Floats) -> bool:
        """Gives some modules the job that buys most. Returns False if no job that would help is left."""
        size = len(gains)
        burdens = self._burdens(stage)
        extra = np.maximum(burdens - burdens[self._rows, choice][:, None], 1e-9)[:size]
        values = gains @ _FADING ** np.arange(gains.shape[2])
        # A job that harms one of the checks at hand could be undone again, and the walk would not end.
        is_gain = (values > 1e-9 * excess.max()) & (gains[..., : len(excess)] >= 0).all(axis=2)
        merits = np.where(allowed[:size] & is_gain, values / extra, 0.0)
        module_of = self._description.structure.flat.module_of
        order = np.argsort(-merits, axis=None)[: np.count_nonzero(merits)]
        batch = _BATCH_SHARE * len(np.unique(module_of[merits.any(axis=1)]))
        served: set[int] = set()
        for unit, option in zip(*(own.tolist() for own in np.divmod(order, merits.shape[1])), strict=True):
            if module_of[unit] not in served and self._takes_if_it_fits(stage, choice, unit, option):
                served.add(module_of[unit])
                excess = excess - gains[unit, option, : len(excess)]
                if len(served) >= batch or (excess <= 0).all():
                    break
            elif module_of[unit] not in served:
                allowed[unit, option] = False
        return bool(served)

    def _takes_if_it_fits(self, stage: int, choice: Ints, unit: int, option: int) -> bool:
        resources = self._resources
        before = int(choice[unit])
        self._take(stage, choice, unit, option)
        drawn = resources.row_of[resources.kind[unit, option], stage][resources.amount[unit, option] > 0]
        if (self._room[drawn] < 0).any():
            self._take(stage, choice, unit, before)
        return bool(choice[unit] == option)


def _gains(description: Description, now: Floats, module_losses: Floats, hazards: Floats) -> Floats:
    """By how much each option would lower the loss, if it alone were changed.

    A module's reliability is linear in that of each of its components, with Birnbaum's importance as the slope.
    """
    structure = description.structure
    slopes = structure.birnbaum(now, within_module=True)
    reliabilities = np.maximum(np.exp(-module_losses), _TINY)[structure.flat.module_of]
    growth = (slopes / reliabilities)[:, None] * (np.exp(-hazards) - np.exp(-now)[:, None])
    return np.asarray(np.log1p(np.maximum(growth, -1 + 1e-12)))
