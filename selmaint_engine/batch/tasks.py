"""One study as a piece of work that any process can do, and what comes back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from selmaint_engine.analysis.forecast import Forecast, Settings, forecast, obstacle
from selmaint_engine.model import InputError, Project
from selmaint_engine.model.limits import OUT_OF_MEMORY
from selmaint_engine.solvers import Result, solve
from selmaint_engine.studies import compile_study, model_of
from selmaint_engine.studies.confidence import with_confidence

# A file, a project, or a project with the name that its rows should show.
Source = str | Path | Project | tuple[str, Project]

WAITING = "waiting"
STOPPED = "stopped"
BAD_INPUT = "bad input"
FAILED = "failed"
# These two are for a batch that forecasts a stored plan, and solves nothing.
FORECAST = "forecast"
SKIPPED = "skipped"


@dataclass(frozen=True)
class TaskResult:
    """`status` is the result's. With no result it is waiting, stopped, bad input or failed, and `message` says why."""

    status: str = WAITING
    message: str = ""
    result: Result | None = None
    forecast: Forecast | None = None


NOT_STARTED = TaskResult(STOPPED, "The batch was stopped before this was solved.")

# Takes a task's number and its outcome.
OnResult = Callable[[int, TaskResult], None]


@dataclass(frozen=True)
class BatchRow:
    """One study of source number `index`, or the whole source if it gave no study.

    `warnings` are its file's, such as an ignored column. See TaskResult for the rest.
    """

    index: int
    source: str
    project: Project | None = None
    study: str = ""
    kind: str = ""
    status: str = WAITING
    message: str = ""
    result: Result | None = None
    warnings: tuple[str, ...] = ()
    forecast: Forecast | None = None

    @property
    def remarks(self) -> str:
        """All that a reader of this row must be told."""
        return "\n".join(filter(None, [self.message, *(f"Warning: {warning}" for warning in self.warnings)]))

    @property
    def feasible(self) -> bool:
        return self.result is not None and self.result.feasible

    @property
    def is_sound(self) -> bool:
        """Whether all went as it should."""
        return self.feasible or self.status in (FORECAST, SKIPPED)


@dataclass(frozen=True)
class Batch:
    """The rows in the order of the sources and of their studies."""

    rows: tuple[BatchRow, ...]

    @property
    def exit_status(self) -> int:
        """2 if any input was bad, else 1 if any study has no feasible plan, else 0."""
        if any(row.status == BAD_INPUT for row in self.rows):
            return 2
        return int(not all(row.is_sound for row in self.rows))


@dataclass(frozen=True)
class Task:
    """One study to solve. It carries its project, so a worker needs no file.

    With `forecasting`, the plan that is found is forecast too. With a `plan` as well, that stored one is, instead.
    """

    project: Project
    method: str
    time_limit: float | None
    iterations: int | None
    seed: int
    forecasting: Settings | None = None
    plan: str | None = None

    def run(self, threads: int, should_stop: Callable[[], bool]) -> TaskResult:
        """Does the project's one study. Nothing that goes wrong in it escapes."""
        done = TaskResult(FORECAST) if self.plan else _guarded("solver", lambda: self._solve(threads, should_stop))
        if self.forecasting is None or not (self.plan or (done.result and done.result.feasible)):
            return done
        if should_stop():
            return NOT_STARTED if self.plan else done
        settings = replace(self.forecasting, threads=threads)
        played = _guarded("forecast", lambda: self._forecast(done.result, settings, should_stop))
        if self.plan:
            return played
        return replace(done, message="\n".join(filter(None, [done.message, played.message])), forecast=played.forecast)

    def _solve(self, threads: int, should_stop: Callable[[], bool]) -> TaskResult:
        result = solve(
            self.project,
            method=self.method,
            time_limit=self.time_limit,
            iterations=self.iterations,
            seed=self.seed,
            threads=threads,
            should_stop=should_stop,
        )
        model = model_of(self.project, result.study)
        result = replace(result, evaluation=with_confidence(model, result.evaluation))
        if result.status in ("optimal", "infeasible") or not should_stop():
            return TaskResult(result.status, result.run.message, result)
        if result.feasible:
            return TaskResult(
                result.status, "The batch was stopped, so this is the best plan found until then.", result
            )
        return NOT_STARTED

    def _forecast(self, result: Result | None, settings: Settings, should_stop: Callable[[], bool]) -> TaskResult:
        model = compile_study(self.project)
        if reason := obstacle(model):
            return TaskResult(SKIPPED, reason)
        plan = result.plan if result else replace(model.study.plan(self.plan or ""), name=self.plan or "")
        return TaskResult(FORECAST, forecast=forecast(model, plan, settings, should_stop=should_stop))


def _guarded(worker: str, work: Callable[[], TaskResult]) -> TaskResult:
    try:
        return work()
    except InputError as error:
        return TaskResult(BAD_INPUT, str(error))
    except MemoryError:
        return TaskResult(FAILED, OUT_OF_MEMORY)
    except Exception as error:
        return TaskResult(FAILED, f"The {worker} failed: {type(error).__name__}: {error}")
