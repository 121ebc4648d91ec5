"""One study as a piece of work that any process can do, and what comes back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from selmaint_engine.model import InputError, Project
from selmaint_engine.model.limits import OUT_OF_MEMORY
from selmaint_engine.solvers import Result, solve
from selmaint_engine.studies import model_of
from selmaint_engine.studies.confidence import with_confidence

# A file, a project, or a project with the name that its rows should show.
Source = str | Path | Project | tuple[str, Project]

WAITING = "waiting"
STOPPED = "stopped"
BAD_INPUT = "bad input"
FAILED = "failed"


@dataclass(frozen=True)
class TaskResult:
    """`status` is the result's. With no result it is waiting, stopped, bad input or failed, and `message` says why."""

    status: str = WAITING
    message: str = ""
    result: Result | None = None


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

    @property
    def remarks(self) -> str:
        """All that a reader of this row must be told."""
        return "\n".join(filter(None, [self.message, *(f"Warning: {warning}" for warning in self.warnings)]))

    @property
    def feasible(self) -> bool:
        return self.result is not None and self.result.feasible


@dataclass(frozen=True)
class Batch:
    """The rows in the order of the sources and of their studies."""

    rows: tuple[BatchRow, ...]

    @property
    def exit_status(self) -> int:
        """2 if any input was bad, else 1 if any study has no feasible plan, else 0."""
        if any(row.status == BAD_INPUT for row in self.rows):
            return 2
        return int(not all(row.feasible for row in self.rows))


@dataclass(frozen=True)
class Task:
    """One study to solve. It carries its project, so a worker needs no file."""

    project: Project
    method: str
    time_limit: float | None
    iterations: int | None
    seed: int

    def run(self, threads: int, should_stop: Callable[[], bool]) -> TaskResult:
        """Solves the project's one study. Nothing that goes wrong in it escapes."""
        try:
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
        except InputError as error:
            return TaskResult(BAD_INPUT, str(error))
        except MemoryError:
            return TaskResult(FAILED, OUT_OF_MEMORY)
        except Exception as error:
            return TaskResult(FAILED, f"The solver failed: {type(error).__name__}: {error}")
        if result.status in ("optimal", "infeasible") or not should_stop():
            return TaskResult(result.status, result.run.message, result)
        if result.feasible:
            return TaskResult(
                result.status, "The batch was stopped, so this is the best plan found until then.", result
            )
        return NOT_STARTED
