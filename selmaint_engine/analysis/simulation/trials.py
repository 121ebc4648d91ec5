"""Plays a plan through many times."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from selmaint_engine.analysis.simulation.audit import Replay, audit, replay_of
from selmaint_engine.analysis.simulation.draws import Array, durations
from selmaint_engine.analysis.simulation.estimates import CostCheck, Estimate, Simulation, Tally
from selmaint_engine.analysis.simulation.histories import PROCESSES, History
from selmaint_engine.analysis.simulation.play.wiring import Walk
from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.model import InputError, Plan, RandomDuration
from selmaint_engine.studies import Check, Evaluation, StudyModel, model_of
from selmaint_engine.studies.confidence import drawn_projects, with_confidence
from selmaint_engine.studies.options import Job

DEFAULT_SAMPLES = 100_000
# The logic of a stop is not replayed, so in a plant that has any these terms count as they were computed.
_CHANGED_BY_WORK_JOBS = ("actions", "labour", "stop_cost")


@dataclass(frozen=True)
class _Parameters:
    # A plan with more checks than this has its weakest one and an even spread of the others reported.
    most_checks: int = 25
    # The first batch is this small, so that an early stop still has figures to show.
    first_batch: int = 100
    # Later batches have between these numbers of trials.
    smallest_batch: int = 20
    largest_batch: int = 25_000
    # A batch holds about this many bytes of states, one for each block, check and trial.
    bytes_at_once: int = 30_000_000
    # Drawing one component takes about this many bytes for each spell and trial.
    bytes_a_draw: int = 30
    # The laws are drawn as often as gives this many component-checks, within the two limits below.
    law_cells: int = 1_000_000
    fewest_law_draws: int = 100
    most_law_draws: int = 1_000
    # The computed confidence is itself an estimate, and lies within this of the truth.
    confidence_accuracy: float = 0.01


_PARAMETERS = _Parameters()


def obstacle(model: StudyModel) -> str:
    """Why this study cannot be simulated, or ""."""
    if (model.study.repairs == "in service" and "repairs" in model.kind.settings) or model.kind.name not in PROCESSES:
        return "This check knows no repairs in service. The forecast plays those."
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
    replay = replay_of(model, evaluation)
    reported = _reported_checks(evaluation)
    # An outage is paid for in every mission, so then every mission must be played.
    played = evaluation.checks if len(replay.accounts.outage_prices) else reported
    with np.errstate(all="ignore"):
        trials = _Trials(replay, played, np.random.default_rng(seed))
        while trials.done < samples and not (trials.done and should_stop()):
            batch = trials.batch if trials.done else _PARAMETERS.first_batch
            trials.play(min(batch, samples - trials.done), should_stop)
            on_progress(trials.done / samples, f"Simulated {trials.done:,} of {samples:,} trials")
    done = trials.done
    hits = dict(zip(played, trials.working.tolist(), strict=True))
    estimates = {check.when: Estimate.of_share(check.reliability, hits[check], done) for check in reported}
    completion = None if model.project.has_stop_logic else evaluation.completion
    confidence, law_draws = _confidence(replay, done, seed, on_progress, should_stop)
    return Simulation(
        samples=done,
        seed=seed,
        weakest=evaluation.lowest.when,
        reliability=estimates[evaluation.lowest.when],
        cost=trials.total.estimate(evaluation.cost, max(trials.steps.values())),
        completion=None if completion is None else Estimate.of_share(completion, trials.in_time, done),
        checks=tuple(estimates.items()),
        all_checks=len(reported) == len(evaluation.checks),
        costs=trials.cost_checks(),
        limits=audit(replay),
        confidence=confidence,
        law_draws=law_draws,
    )


def _confidence(
    replay: Replay, samples: int, seed: int, on_progress: OnProgress, should_stop: ShouldStop
) -> tuple[Estimate | None, int]:
    """The confidence by plain sampling, with the number of draws. Each draw of the laws is scored by the evaluator."""
    model = replay.model
    plan = replay.evaluation.plan
    if should_stop() or (computed := with_confidence(model, replay.evaluation).confidence) is None:
        return None, 0
    affordable = _PARAMETERS.law_cells // (len(model.names) * len(replay.evaluation.checks))
    wanted = min(samples, _PARAMETERS.most_law_draws, max(affordable, _PARAMETERS.fewest_law_draws))
    held: list[bool] = []
    for project in drawn_projects(model.project, wanted, seed):
        on_progress(len(held) / wanted, f"Drew the laws {len(held):,} of {wanted:,} times")
        held.append(all(check.met for check in model_of(project, model.study).checks(plan, replay.jobs)))
        if should_stop():
            break
    return Estimate.of_share(computed, sum(held), len(held), _PARAMETERS.confidence_accuracy), len(held)


def _reported_checks(evaluation: Evaluation) -> Sequence[Check]:
    checks = evaluation.checks
    if len(checks) <= _PARAMETERS.most_checks:
        return checks
    spread = np.linspace(0, len(checks) - 1, _PARAMETERS.most_checks - 1).round().astype(int).tolist()
    return [checks[index] for index in sorted({*spread, checks.index(evaluation.lowest)})]


class _Trials:
    """Plays trials in batches and keeps their totals."""

    def __init__(self, replay: Replay, checks: Sequence[Check], rng: np.random.Generator) -> None:
        model = replay.model
        self._replay = replay
        self._rng = rng
        self._lone_mission = model.study.missions[0] if model.kind.mission_count == "one" else None
        times = np.array([replay.calendar.check_time(check.when) for check in checks])
        units = list(zip(model.components, replay.work, strict=True))
        self._left_failed = [model.kind.next_break_inputs and unit.failed and not work for unit, work in units]
        process = PROCESSES[model.kind.name]
        self._histories = [History(unit, work, process, replay.calendar, times) for unit, work in units]
        self._walk = Walk(model.project, model.study.demand)
        self.batch = self._batch_size(len(checks))
        self.done = 0
        self.in_time = 0
        self.working = np.zeros(len(checks), dtype=np.int64)
        self.total = Tally()
        self._terms: dict[str, Tally] = defaultdict(Tally)
        # This is the most that one failure can add to each term.
        self.steps = {
            "repairs": max(history.price for history in self._histories),
            "outage_cost": float(replay.accounts.outage_prices.max(initial=0.0)),
        }

    def _batch_size(self, checks: int) -> int:
        spells = [history.spells for history in self._histories]
        for_states = len(self._replay.model.project.structure.nodes) * checks + sum(spells)
        for_draws = _PARAMETERS.bytes_a_draw * (max(spells) + checks)
        fitting = _PARAMETERS.bytes_at_once // max(for_states, for_draws)
        return min(max(fitting, _PARAMETERS.smallest_batch), _PARAMETERS.largest_batch)

    def play(self, count: int, should_stop: ShouldStop) -> None:
        """A stop drops the batch, unless it is the first."""
        lone = self._lone_mission
        accounts = self._replay.accounts
        mission = durations(self._rng, lone.duration or 0.0, count) if lone else None
        states = []
        repairs = np.zeros(count)
        for history, left_failed in zip(self._histories, self._left_failed, strict=True):
            if self.done and should_stop():
                return
            works, cost = history.draw(self._rng, count, mission)
            states.append(works.ravel() & (not left_failed))
            repairs += cost
        system_works = self._walk.works(states).reshape(-1, count)
        self.working += system_works.sum(axis=1)
        if lone:
            labour = self._play_break(math.inf if lone.break_before is None else lone.break_before, count)
        else:
            labour = np.full(count, math.fsum(accounts.wages * accounts.durations * accounts.worths))
        self._pay(
            actions=np.full(count, accounts.action_cost),
            labour=labour,
            stop_cost=np.full(count, accounts.stop_cost),
            repairs=repairs,
            outage_cost=accounts.outage_prices @ ~system_works if len(accounts.outage_prices) else np.zeros(count),
        )
        self.done += count

    def _play_break(self, length: float | RandomDuration, count: int) -> Array:
        """Counts the trials in which the jobs that go one after another end in time. Returns the labour by trial."""
        replay = self._replay
        available = durations(self._rng, length, count)
        in_sequence = np.zeros(count)
        labour = np.zeros(count)
        for job, wage in zip(replay.jobs, replay.accounts.wages.tolist(), strict=True):
            taken = durations(self._rng, self._work_time(job), count)
            labour += wage * taken
            if replay.model.has_random_work or not job.option.crew:
                in_sequence += taken
        self.in_time += int((in_sequence <= available * (1 + 1e-9)).sum())
        return labour

    def _work_time(self, job: Job) -> float | RandomDuration:
        duration = job.option.random_duration or job.option.duration
        scale = self._replay.model.study.work_time_scale
        if scale and duration and not isinstance(duration, RandomDuration):
            return RandomDuration("gamma", (duration / scale, scale))
        return duration

    def _pay(self, **terms: Array) -> None:
        """Takes each term's amount by trial. A term that the simulator does not know counts as it was computed."""
        if self._replay.model.project.has_stop_logic:
            terms = {name: amounts for name, amounts in terms.items() if name not in _CHANGED_BY_WORK_JOBS}
        for name, amounts in terms.items():
            self._terms[name].add(amounts)
        unknown = math.fsum(term.amount for term in self._replay.evaluation.costs if term.name not in terms)
        self.total.add(np.sum(list(terms.values()), axis=0) + unknown)

    def cost_checks(self) -> tuple[CostCheck, ...]:
        checks = []
        for term in self._replay.evaluation.costs:
            tally = self._terms.get(term.name)
            estimate = tally.estimate(term.amount, self.steps.get(term.name, 0.0)) if tally else None
            checks.append(CostCheck(term.title, term.amount, estimate))
        return tuple(checks)
