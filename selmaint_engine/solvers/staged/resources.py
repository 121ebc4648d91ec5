"""Turns a staged study's limits on crews, money, parts and lives into the gauges that the kernels keep."""

from collections import Counter

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, records
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.crews import fitting_kernel
from selmaint_engine.solvers.staged.scoring_kernel import GAUGE, SHIFT, UNLIMITED, Resources
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.rules.breaks import crew_sizes
from selmaint_engine.studies.rules.costs import stop_cost
from selmaint_engine.studies.rules.parts import draws_on_stock
from selmaint_engine.studies.rules.requirements import life_limits

# The search takes half of the evaluator's tolerance, which leaves the other half for rounding.
LEEWAY = 1 + TOLERANCE / 2

# A limit on a count lies halfway to the next whole number, so that a plan which just meets it pays no penalty.
_HALF = 0.5

# A crew with room for more typical jobs than this in a break is not scheduled after every move.
_MOST_JOBS_SCHEDULED = 12


class ResourceBuilder:
    """Numbers the gauges of the stages at `whens`. Only a limit that is in use gets one."""

    def __init__(self, search: Search, whens: Floats, breaks: Floats, options: Records) -> None:
        self._search = search
        self._model = search.model
        self._whens: list[float] = whens.tolist()
        self._breaks = breaks
        self._options = options
        self._dearest = float(options.price.max()) or 1.0
        self._limits = [(1.0, 0.0, 0.0)]
        self._shifts: dict[int, tuple[int, int, int, float, bool]] = {}

    def build(self) -> Resources:
        sizes = list(crew_sizes(self._model).values())
        is_job = np.arange(self._options.shape[1]) > 0
        members = [np.flatnonzero(((self._options.crew == k) & is_job).any(axis=1)) for k in range(len(sizes))]
        locked_starts = self._locked_starts()
        of_crew = np.column_stack([self._crew(crew, size, locked_starts) for crew, size in enumerate(sizes)])
        of_long_jobs = np.column_stack([self._long_jobs(crew, size) for crew, size in enumerate(sizes)])
        of_part = self._parts()
        of_break_budget = self._break_budgets()
        of_life = self._lives()
        of_budget = self._budget()

        gauges = records(len(self._limits), GAUGE)
        gauges.capacity, gauges.scale, gauges.least_weight = np.transpose(self._limits)
        shifts = records(len(gauges), SHIFT)
        shifts.easy_load = np.inf
        for number, shift in self._shifts.items():
            shifts[number] = shift
        return Resources(
            gauges=gauges,
            of_crew=of_crew,
            of_long_jobs=of_long_jobs,
            of_part=of_part,
            of_break_budget=of_break_budget,
            of_life=of_life,
            of_budget=of_budget,
            shifts=shifts,
            members=np.concatenate(members),
            first_member=np.cumsum([0, *map(len, members)]),
            locked_starts=locked_starts,
        )

    def _add(self, capacity: float, unit: float, least_weight: float = 0.0) -> int:
        """Adds a gauge whose excess is counted in `unit`s. Returns its number."""
        self._limits.append((capacity, 1 / unit, least_weight))
        return len(self._limits) - 1

    def _locked_starts(self) -> Floats:
        starts = np.full((len(self._options), len(self._whens)), fitting_kernel.FREE)
        for job in self._search.locks:
            if job.start is not None:
                starts[job.component, self._whens.index(job.when)] = job.start
        return starts

    def _crew(self, crew: int, size: int, locked_starts: Floats) -> Ints:
        """The gauge of a crew's people × time in each break."""
        numbers = np.full(len(self._whens), UNLIMITED, dtype=np.int64)
        is_own = (self._options.crew == crew) & (self._options.duration > 0)
        jobs = self._options[is_own]
        if not len(jobs):
            return numbers
        has_locked_start = (locked_starts != fitting_kernel.FREE).any(axis=0)
        members = int(is_own.any(axis=1).sum())
        typical_load = float(np.mean(jobs.duration * jobs.people))
        longest = float(jobs.duration.max())
        # While a job waits, at least this many people are at work. That bounds when the last job starts.
        busy = size - int(jobs.people.max()) + 1
        for stage, length in enumerate(self._breaks.tolist()):
            if 0 < length < np.inf:
                numbers[stage] = self._add(size * length, size * length)
                is_large = min(members, size * length / typical_load) > _MOST_JOBS_SCHEDULED
                if has_locked_start[stage] or size > 1:
                    # Half of that bound is left as a margin, since the evaluator does not schedule in quite that way.
                    easy_load = -1.0 if has_locked_start[stage] else busy * (length - longest) / 2
                    self._shifts[numbers[stage]] = (crew, stage, size, easy_load, is_large)
        return numbers

    def _long_jobs(self, crew: int, size: int) -> Ints:
        numbers = np.full(len(self._whens), UNLIMITED, dtype=np.int64)
        longest = self._options.duration.max(where=self._options.crew == crew, initial=0.0)
        if size > 1:
            for stage in np.flatnonzero((self._breaks > 0) & (self._breaks < 2 * longest)).tolist():
                numbers[stage] = self._add(size + _HALF, size)
        return numbers

    def _parts(self) -> Ints:
        parts = self._model.project.parts
        numbers = np.full((len(self._whens), len(parts) + 1), UNLIMITED, dtype=np.int64)
        # A life's locked jobs may lie at its horizon, after the last stage.
        late = [job for job in self._search.locks if job.when > self._whens[-1]]
        taken = Counter(job.option.part for job in late)
        for column in np.unique(self._options.part[self._options.part > 0]).tolist():
            part = parts[column - 1]
            stock = part.stock or 0
            if late and draws_on_stock(self._model, part, late[0].when):
                stock -= taken[part.name]
            early = [draws_on_stock(self._model, part, when) for when in self._whens]
            numbers[early, column] = self._add(stock + _HALF, 1.0)
        return numbers

    def _break_budgets(self) -> Ints:
        """Any job brings the stop cost with it, so the jobs have the rest of the budget."""
        numbers = np.full(len(self._whens), UNLIMITED, dtype=np.int64)
        if "break_budget" in self._model.rules:
            for stage, mission in enumerate(self._model.study.missions):
                if mission.budget is not None:
                    room = max(0.0, mission.budget * LEEWAY - stop_cost(self._model, self._whens[stage]))
                    numbers[stage] = self._add(room, max(room, self._dearest))
        return numbers

    def _lives(self) -> Ints:
        """Passing a life limit is given a price above that of the job and the stop that would prevent it."""
        numbers = np.full(len(self._options), UNLIMITED, dtype=np.int64)
        if "life_limit" in self._model.rules:
            dearest_stop = max(stop_cost(self._model, when) for when in self._whens)
            for component in np.flatnonzero(np.isfinite(life_limits(self._model))).tolist():
                remedy = float(self._options.price[component].max()) + dearest_stop
                numbers[component] = self._add(_HALF, 1.0, 2 * remedy)
        return numbers

    def _budget(self) -> int:
        """Without an outage cost the budget bounds the whole cost, so the cheapest plan meets it if any does."""
        budget = self._model.study.budget
        if budget is None or "outage_cost" not in self._model.rules:
            return UNLIMITED
        return self._add(budget * LEEWAY, max(budget, self._dearest))


def resources_of_part(whole: Resources, span: slice, parts_used: Ints) -> Resources:
    """The gauges of some stages alone, renumbered. `parts_used` has the parts that go to jobs at the other stages.

    The study's budget is left out, since no share of it belongs to these stages.
    """
    gauges = whole.gauges.copy()
    drawn = whole.of_part[np.arange(parts_used.shape[1]), parts_used]
    gauges.capacity -= np.bincount(drawn[drawn != UNLIMITED], minlength=len(gauges))
    tables = (whole.of_crew[span], whole.of_long_jobs[span], whole.of_part[span], whole.of_break_budget[span])
    kept = np.unique(np.concatenate([[UNLIMITED], *(table.ravel() for table in tables), whole.of_life]))
    shifts = whole.shifts[kept]
    shifts.stage -= span.start
    return whole._replace(
        gauges=gauges[kept],
        of_crew=np.searchsorted(kept, whole.of_crew[span]),
        of_long_jobs=np.searchsorted(kept, whole.of_long_jobs[span]),
        of_part=np.searchsorted(kept, whole.of_part[span]),
        of_break_budget=np.searchsorted(kept, whole.of_break_budget[span]),
        of_life=np.searchsorted(kept, whole.of_life),
        of_budget=UNLIMITED,
        shifts=shifts,
        locked_starts=whole.locked_starts[:, span].copy(),
    )
