"""Improves one section's schedule under some prices, by scoring many small changes to it at once."""

from collections.abc import Callable

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.studies.description.sections import Section

# One step scores a sample of the changes if all would take more numbers than this, but at least `_FEWEST_CHANGES`.
_EFFORT_A_STEP = 3_000_000
_FEWEST_CHANGES = 12


class Descent:
    """`job_prices` is by stage, the section's item and option, and infinite for what is banned."""

    def __init__(self, section: Section, figure_prices: Floats, job_prices: Floats, rng: np.random.Generator) -> None:
        self._section = section
        self._figure_prices = figure_prices
        self._job_prices = job_prices.transpose(1, 0, 2)
        self._rng = rng
        acts_on = section.acts_on.astype(float)
        self._clashes = (acts_on @ acts_on.T > 0) & ~np.eye(len(acts_on), dtype=bool)
        self._sample = max(_FEWEST_CHANGES, _EFFORT_A_STEP // (section.effort * len(figure_prices)))

    def values(self, cells: Ints) -> Floats:
        """By schedule. One that cannot be carried out has an infinite value."""
        items, stages = np.indices(cells.shape[1:])
        scores = self._section.score(cells)
        values = self._job_prices[items, stages, cells].sum(axis=(1, 2))
        values += np.einsum("ntf,tf->n", scores.figures, self._figure_prices)
        return np.where(np.isfinite(scores.costs), values, np.inf)

    def youngest(self) -> Ints:
        """The schedule with the strongest job that is allowed everywhere, which keeps the age limits if any does."""
        section = self._section
        count = len(section.units)
        factors = section.factors[:, None, :, 0] + (np.arange(section.factors.shape[1]) == 0) / 100
        on_age = np.where(np.isfinite(self._job_prices), factors, np.inf)
        cells = on_age.argmin(axis=2)
        may_idle = np.isfinite(self._job_prices[..., 0])
        for place in range(count, len(cells)):
            parts = np.flatnonzero(section.acts_on[place])
            is_stronger = on_age[place].min(axis=1) <= on_age[parts].min(axis=2).max(axis=0)
            is_whole = (cells[place] > 0) & (is_stronger & may_idle[parts].all(axis=0) | ~may_idle[place])
            cells[place] *= is_whole
            cells[parts] *= ~is_whole
        return np.asarray(cells)

    def run(self, starts: Ints, most_steps: int, going: Callable[[float], bool]) -> Ints | None:
        """A schedule that is at least as good as any of the starts. None if none can be carried out."""
        values = self.values(starts)
        cells, value = starts[values.argmin()], float(values.min())
        for _ in range(most_steps if np.isfinite(value) else 0):
            changes = self._changes(cells)
            is_all = len(changes) <= self._sample
            changes = changes if is_all else self._rng.choice(changes, self._sample, replace=False)
            if not len(changes) or not going(5 + changes.size * self._section.effort * cells.shape[1] / 12_000):
                break
            tried = self._changed(np.repeat(cells[None], len(changes), axis=0), changes)
            values = self.values(tried)
            better = np.argsort(values)[: np.count_nonzero(values < value - 1e-10 * abs(value))]
            if len(better):
                tried = np.concatenate([tried[better[:1]], self._together(cells, changes[better])])
                values = np.append(values[better[0]], self.values(tried[1:]) if len(tried) > 1 else [])
                cells, value = tried[values.argmin()], float(values.min())
            elif is_all:
                break
        return cells if np.isfinite(value) else None

    def _changes(self, cells: Ints) -> Ints:
        """Each change sets two cells, as (item, stage, option) twice: a new option, or a job moved or handed on."""
        is_open = np.isfinite(self._job_prices)
        singles = np.argwhere(is_open & (np.arange(is_open.shape[2]) != cells[..., None]))
        changes = [np.stack([singles, singles], axis=1)]
        jobs = np.argwhere((cells > 0) & is_open[..., 0])
        dropped = np.column_stack([jobs, np.zeros(len(jobs), dtype=np.int64)])
        added = singles[(singles[:, 2] > 0) & (cells[singles[:, 0], singles[:, 1]] == 0)]
        for job, drop in zip(jobs.tolist(), dropped, strict=True):
            is_moved = (added[:, 0] == job[0]) & (np.abs(added[:, 1] - job[1]) == 1)
            others = added[is_moved | (added[:, 1] == job[1])]
            others = (
                others if len(others) <= _FEWEST_CHANGES else self._rng.choice(others, _FEWEST_CHANGES, replace=False)
            )
            changes.append(np.stack([np.broadcast_to(drop, others.shape), others], axis=1))
        return np.concatenate(changes)

    def _changed(self, schedules: Ints, changes: Ints) -> Ints:
        """Makes one change to each schedule, in place. A new job drops those that share a part with it."""
        each = np.arange(len(schedules))
        for items, stages, options in changes.transpose(1, 2, 0):
            schedules[each, :, stages] *= ~(self._clashes[items] & (options > 0)[:, None])
            schedules[each, items, stages] = options
        return schedules

    def _together(self, cells: Ints, changes: Ints) -> Ints:
        """Schedules with the best 2, 4, 8, … of the changes, of which no two are about the same item."""
        together = cells[None].copy()
        taken: set[int] = set()
        made = 0
        found = []
        for change in changes:
            if taken.isdisjoint(items := change[:, 0].tolist()):
                taken.update(items)
                self._changed(together, change[None])
                made += 1
                if made > 1 and not made & (made - 1):
                    found.append(together[0].copy())
        return np.array([*found, together[0]] if made > 1 else [], dtype=np.int64).reshape(-1, *cells.shape)
