"""Proves a small dated study by trying every sequence of jobs, each done at the last moment.

A later job leaves its component younger ever after, whatever the law. So in a feasible plan each job in turn can be
put off until reliability is about to fall short, and the sequence alone decides whether there are dates that work.
"""

import math

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.model.ageing import after_action
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.solvers.core.cooling_kernel import Records, records
from selmaint_engine.solvers.core.search import Search, aimed_loss
from selmaint_engine.solvers.free_dates.arrays import (
    Scheduling,
    in_order,
    priced_locks,
    required,
    system_losses,
)
from selmaint_engine.solvers.free_dates.branching import HAZARDS_IN_BATCH, BranchAndBound

# More free components than this have too many sequences.
_MOST_FREE = 16
_MOST_LOCKS = 50
# The last moment is found to within 2 to the minus this power of the horizon: roughly to refute, and finely to plan.
_ROUGH_BISECTIONS = 16
_FINE_BISECTIONS = 36
# A plan first tries to use only this share of the allowed loss, which leaves room to round its dates.
_COMFORTABLE_SHARE = 0.995


def dated_proof(search: Search, scheduling: Scheduling) -> BranchAndBound | None:
    """None if the study is too large, or has the corrective effect, under which a later job may be the worse."""
    is_small = len(scheduling.plant.free) <= _MOST_FREE and len(search.locks) <= _MOST_LOCKS
    # It knows only each component's own actions.
    is_small &= not any(row.component in search.model.project.assemblies for row in search.locked_rows)
    return _JobSequences(search, scheduling) if is_small and not search.model.study.corrective_effect else None


class _JobSequences(BranchAndBound):
    """A node has each component's `date`, which is infinite until it has a job, its `option`, and its `turn`.

    `time` is the date of the node's last job. `cost` includes the cheapest action of each component that must have one.
    """

    def __init__(self, search: Search, scheduling: Scheduling) -> None:
        super().__init__(search)
        self._scheduling = scheduling
        plant = scheduling.plant
        self._age_factors = plant.options.age_factor
        self._multipliers_after = np.ones(plant.options.shape)
        # These are the jobs that a node may add: their components, their options, and what they add to the cost.
        jobs = []
        for c, own in enumerate(scheduling.options):
            for n, option in enumerate(own):
                _, after = after_action(0.0, self.model.multipliers[c], option.age_factor, option.hazard_factor)
                self._multipliers_after[c, n] = after
                if plant.most_jobs[c]:
                    jobs.append((c, n, option.cost - plant.fewest_jobs * own[0].cost))
        self._job_components = np.array([c for c, _, _ in jobs], dtype=np.int64)
        self._job_options = np.array([n for _, n, _ in jobs], dtype=np.int64)
        self._job_prices = np.array([price for _, _, price in jobs])
        # No job leaves its component better off at the horizon than when it is done just before.
        ages = (self.model.ages[:, None] + plant.horizon) * self._age_factors
        at_best = self._multipliers_after * self.model.lifetimes.cumulative(self.model.rows, ages)
        self._job_hazards = at_best[self._job_components, self._job_options]
        # Reliability falls all the time between these dates.
        self._turning_dates = np.unique([*(job.time for job in search.locks), plant.horizon])

    def root(self) -> Records:
        size = (len(self.model.names),)
        fields = [("date", "f8", size), ("option", "i8", size), ("turn", "i8", size), ("time", "f8"), ("cost", "f8")]
        node = records(1, np.dtype(fields))
        node.date = math.inf
        plant = self._scheduling.plant
        node.cost = plant.fewest_jobs * plant.options.price[plant.free, 0].sum()
        for job in priced_locks(self.search):
            node.date[0, job.component] = job.time
            node.option[0, job.component] = self._scheduling.options[job.component].index(job.option)
            node.cost += job.option.cost
        return node

    def batch_size(self) -> int:
        return 1 + HAZARDS_IN_BATCH // (self.hazards_in_check * (_ROUGH_BISECTIONS + len(self._turning_dates)))

    def branch(self, nodes: Records) -> Records:
        nodes = nodes[nodes.cost <= self.ceiling]
        if len(nodes):
            nodes = nodes[self._may_reach_horizon(nodes)]
        if not len(nodes):
            return nodes
        _, too_late = self._last_moment(nodes, self.limit, _ROUGH_BISECTIONS)
        if (is_whole := np.isinf(too_late)).any():
            cheapest = int(np.where(is_whole, nodes.cost, np.inf).argmin())
            self.settle(self._plan(nodes[cheapest : cheapest + 1]), float(nodes.cost[cheapest]))
        parents, jobs = np.nonzero(self._open_jobs(nodes) & ~is_whole[:, None])
        children = nodes[parents]
        places = (np.arange(len(children)), self._job_components[jobs])
        # A date that is a little late only flatters the plan, so nothing feasible is refuted.
        children.time = too_late[parents]
        children.date[places] = children.time
        children.option[places] = self._job_options[jobs]
        children.turn[places] = children.turn.max(axis=1) + 1
        children.cost += self._job_prices[jobs]
        return children

    def _open_jobs(self, nodes: Records) -> np.ndarray:
        """By node and job, whether the job's component is still unserved and the job can be afforded."""
        is_unserved = np.isinf(nodes.date[:, self._job_components])
        return is_unserved & (nodes.cost[:, None] + self._job_prices <= self.ceiling)

    def _may_reach_horizon(self, nodes: Records) -> np.ndarray:
        """Whether the last check could pass if each unserved component got its best open job at the very end."""
        hazards = self._hazards(nodes, np.full(len(nodes), self.model.horizon))
        at_best = np.where(self._open_jobs(nodes), self._job_hazards, np.inf)
        np.minimum.at(hazards, self._job_components, at_best.T)
        return system_losses(self.model, hazards) <= self.limit

    def _hazards(self, nodes: Records, times: Floats) -> Floats:
        """By component and node, the hazard just before the node's time in `times`."""
        model = self.model
        options = nodes.option.T
        # A free job stands for one that is a little earlier, so it counts as done on its own date.
        is_free = self._scheduling.plant.most_jobs[:, None] > 0
        is_done = np.where(is_free, times >= nodes.date.T, times > nodes.date.T)
        age_at_job = model.ages[:, None] + np.where(is_done, nodes.date.T, 0.0)
        age_removed = np.where(is_done, age_at_job * (1 - self._age_factors[model.rows, options]), 0.0)
        multipliers = np.where(is_done, self._multipliers_after[model.rows, options], model.multipliers[:, None])
        return multipliers * model.lifetimes.cumulative(model.rows, model.ages[:, None] + times - age_removed)

    def _last_moment(self, nodes: Records, limit: float, bisections: int) -> tuple[Floats, Floats]:
        """Times just before and just after each node first falls short. The second is infinite if it never does."""
        early = nodes.time.copy()
        late = np.full(len(nodes), np.inf)
        for date in self._turning_dates[::-1]:
            losses = system_losses(self.model, self._hazards(nodes, np.full(len(nodes), date)))
            late[(losses > limit) & (early <= date)] = date
        never = np.isinf(late)
        late[never] = self.model.horizon
        for _ in range(0 if never.all() else bisections):
            middle = (early + late) / 2
            holds = system_losses(self.model, self._hazards(nodes, middle)) <= limit
            early = np.where(holds, middle, early)
            late = np.where(holds, late, middle)
        return early, np.where(never, np.inf, late)

    def _plan(self, node: Records) -> Plan:
        """The node's sequence, with dates that are a little early rather than a little late."""
        sequence = [c for c in np.argsort(node.turn[0]) if node.turn[0, c]]
        for share in (_COMFORTABLE_SHARE, 1.0):
            limit = share * aimed_loss(required(self.search))
            timed = node.copy()
            timed.date[0, sequence] = math.inf
            timed.time = 0.0
            for c in sequence:
                early, late = self._last_moment(timed, limit, _FINE_BISECTIONS)
                timed.time = self.model.horizon if np.isinf(late[0]) else early
                timed.date[0, c] = timed.time[0]
            if np.isinf(self._last_moment(timed, limit, 0)[1][0]):
                break
        rows = []
        for c in self._scheduling.plant.free:
            date = float(timed.date[0, c])
            if math.isfinite(date) or self.model.published:
                action = self._scheduling.options[c][timed.option[0, c]].name
                rows.append(PlanRow(min(date, self.model.horizon), self.model.names[c], action))
        return in_order(rows)
