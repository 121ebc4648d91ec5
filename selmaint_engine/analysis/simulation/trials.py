"""Plays a plan through many times."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from selmaint_engine.analysis.simulation.draws import Array, durations
from selmaint_engine.analysis.simulation.estimates import Estimate, Simulation
from selmaint_engine.analysis.simulation.histories import RULES, History
from selmaint_engine.analysis.simulation.walk import Walk
from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.model import InputError, Plan, RandomDuration
from selmaint_engine.studies import Check, Evaluation, StudyModel
from selmaint_engine.studies.options import Job

DEFAULT_SAMPLES = 100_000

_MOST_CHECKS = 25
_CELLS_AT_ONCE = 30_000_000
_TRIALS_AT_ONCE = 25_000
_FIRST_TRIALS = 100


def obstacle(model: StudyModel) -> str:
    """Why this study cannot be simulated, or ""."""
    if "corrective_effect" in model.kind.settings and model.study.corrective_effect:
        return (
            "Simulation does not apply to the corrective effect: it is a formula on the hazard, with no process "
            "behind it to sample. Turn Corrective effect off to verify the rest of the study."
        )
    return ""


def caveat(model: StudyModel) -> str:
    """What a reader of this study's simulation must be told, or ""."""
    if "convention" in model.kind.settings and model.published:
        return (
            "Simulation does not apply to the published shortcuts, which describe no real process. "
            "The plan is simulated, and computed, under the standard convention."
        )
    return ""


def simulate(
    model: StudyModel,
    plan: Plan,
    *,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 1,
    on_progress: OnProgress = quiet,
    should_stop: ShouldStop = never,
) -> Simulation:
    """Estimates a plan's figures from `samples` trials. One seed always gives one result.

    Of many checks, the weakest and an even spread of the rest are simulated. A stop still completes the first trials.
    """
    if reason := obstacle(model):
        raise InputError(reason)
    if samples < 2 or seed < 0:
        raise InputError("A simulation needs 2 trials at least, and a seed of 0 or more.")
    on_progress(0.0, "Preparing the simulation")
    model = model.standard
    evaluation = model.evaluate(plan)
    checks = _chosen_checks(evaluation)
    with np.errstate(all="ignore"):
        trials = _Trials(model, model.jobs(plan), checks, np.random.default_rng(seed))
        while trials.done < samples and not (trials.done and should_stop()):
            trials.play(min(trials.batch if trials.done else _FIRST_TRIALS, samples - trials.done), should_stop)
            on_progress(trials.done / samples, f"Simulated {trials.done:,} of {samples:,} trials")
    done = trials.done
    estimates = {
        check.when: Estimate.of_share(check.reliability, hits, done)
        for check, hits in zip(checks, trials.working.tolist(), strict=True)
    }
    cost = Estimate.of_mean(
        evaluation.cost, trials.action_cost + trials.mean, trials.squares / (done - 1), done, trials.step
    )
    completion = (
        None if evaluation.completion is None else Estimate.of_share(evaluation.completion, trials.in_time, done)
    )
    weakest = evaluation.lowest.when
    all_checks = len(checks) == len(evaluation.checks)
    return Simulation(done, seed, weakest, estimates[weakest], cost, completion, tuple(estimates.items()), all_checks)


def _chosen_checks(evaluation: Evaluation) -> Sequence[Check]:
    checks = evaluation.checks
    if len(checks) <= _MOST_CHECKS:
        return checks
    spread = np.linspace(0, len(checks) - 1, _MOST_CHECKS - 1).round().astype(int).tolist()
    return [checks[index] for index in sorted({*spread, checks.index(evaluation.lowest)})]


class _Trials:
    """Plays trials in batches and keeps their totals. `mean` and `squares` are those of the repair cost."""

    def __init__(self, model: StudyModel, jobs: list[Job], checks: Sequence[Check], rng: np.random.Generator) -> None:
        self._study, self._jobs, self._rng = model.study, jobs, rng
        self._lone = model.study.missions[0] if model.kind.mission_count == "one" else None
        times, restarts, end = np.array([check.when for check in checks]), [], model.study.horizon or 0.0
        if model.kind.has_missions:
            # A lone mission's length is drawn in each trial, so any length serves to lay out its history.
            lengths = (m.duration if isinstance(m.duration, int | float) else 1.0 for m in model.study.missions)
            *restarts, end = edges = list(accumulate(lengths, initial=0.0))
            times = np.array(edges)[times.astype(int)]
            jobs = [job._replace(time=edges[int(job.when) - 1]) for job in jobs]
        own: dict[int, list[Job]] = defaultdict(list)
        for job in jobs:
            own[job.component].append(job)
        components = model.project.components
        self._down = {row for row, c in enumerate(components) if model.kind.next_break_inputs and c.failed} - set(own)
        self._histories = [
            History(component, own[row], RULES[model.kind.name], restarts, times, end)
            for row, component in enumerate(components)
        ]
        self._walk = Walk(model.project, model.study.demand)
        cells = len(model.project.structure.nodes) * len(checks) + sum(history.spells for history in self._histories)
        widest = max(history.spells for history in self._histories) + len(checks)
        self.batch = max(20, min(_TRIALS_AT_ONCE, _CELLS_AT_ONCE // cells, _CELLS_AT_ONCE // (30 * widest)))
        self.action_cost = math.fsum(job.option.cost for job in jobs)
        self.step = max(history.price for history in self._histories)
        self.working = np.zeros(len(checks), dtype=np.int64)
        self.done = self.in_time = 0
        self.mean = self.squares = 0.0

    def play(self, count: int, should_stop: ShouldStop) -> None:
        """A stop drops the batch, unless it is the first."""
        mission = durations(self._rng, self._lone.duration or 0.0, count) if self._lone else None
        states, repairs = [], np.zeros(count)
        for row, history in enumerate(self._histories):
            if self.done and should_stop():
                return
            works, cost = history.draw(self._rng, count, mission)
            states.append(works.ravel() & (row not in self._down))
            repairs += cost
        self.working += self._walk.works(states).reshape(-1, count).sum(axis=1)
        if self._lone:
            limit = self._lone.break_before
            available = durations(self._rng, math.inf if limit is None else limit, count)
            self.in_time += int((self._work_times(count) <= available * (1 + 1e-9)).sum())
        shift, total = float(repairs.mean()) - self.mean, self.done + count
        self.squares += float(repairs.var()) * count + shift * shift * self.done * count / total
        self.mean += shift * count / total
        self.done = total

    def _work_times(self, count: int) -> Array:
        total, scale = np.zeros(count), self._study.work_time_scale
        for job in self._jobs:
            duration = job.option.random_duration or job.option.duration
            if scale and duration and not isinstance(duration, RandomDuration):
                duration = RandomDuration("gamma", (duration / scale, scale))
            total += durations(self._rng, duration, count)
        return total
