"""A batch from its sources to its summary."""

import contextlib
import math
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from selmaint_engine import files
from selmaint_engine.analysis.forecast import Settings
from selmaint_engine.batch.cluster import connect, run_on_cluster
from selmaint_engine.batch.local import run_locally
from selmaint_engine.batch.summary import write_summary
from selmaint_engine.batch.tasks import (
    BAD_INPUT,
    FAILED,
    NOT_STARTED,
    SKIPPED,
    WAITING,
    Batch,
    BatchRow,
    Source,
    Task,
    TaskResult,
)
from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.files.atomic import check_writable
from selmaint_engine.model import InputError, Project, Study


def run_batch(
    sources: Sequence[Source],
    out: str | Path | None = None,
    *,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    method: str = "auto",
    seed: int = 1,
    iterations: int | None = None,
    forecast: bool = False,
    plan: str | None = None,
    trials: int | None = None,
    on_row: Callable[[int, BatchRow], None] | None = None,
    on_progress: OnProgress = quiet,
    should_stop: ShouldStop = never,
) -> Batch:
    """Solves every study of every source, and writes the summary workbook to `out`.

    `time_limit` is for each study. At most `jobs` processes run at once, and never more than there are cores; or the
    work goes to the Dask `scheduler` at that address. `on_row` gets each row with its number, when it is listed and
    again when it is done. What goes wrong with one source or study is told in its row; InputError is raised only for
    the batch's own settings. A script must call this under `if __name__ == "__main__":`.

    With `forecast`, each plan that is found is also forecast, in so many `trials` or to the usual precision. With
    `plan`, nothing is solved: the stored plan of that name is forecast, in each study that has one.
    """
    _check_settings(sources, out, time_limit, jobs, scheduler, seed)
    forecasting = Settings(trials, seed=seed) if forecast or plan or trials is not None else None
    rows: list[BatchRow] = []
    tasks: dict[int, Task] = {}

    def report() -> None:
        done = sum(rows[number].status != WAITING for number in tasks)
        on_progress(done / max(len(tasks), 1), f"{done:,} of {len(tasks):,} studies done")

    def finish(number: int, outcome: TaskResult) -> None:
        rows[number] = replace(rows[number], **vars(outcome))
        if on_row:
            on_row(number, rows[number])
        report()

    if scheduler is not None:
        on_progress(None, f"Connecting to {scheduler}")
    with contextlib.nullcontext() if scheduler is None else contextlib.closing(connect(scheduler)) as client:
        for index, source in enumerate(sources):
            on_progress(None, f"Reading {index + 1:,} of {len(sources):,}")
            for row, study in _rows(index, source, plan, should_stop()):
                if row.project is not None and study is not None:
                    alone = replace(row.project, studies=(study,))
                    tasks[len(rows)] = Task(alone, method, time_limit, iterations, seed, forecasting, plan)
                rows.append(row)
                if on_row:
                    on_row(len(rows) - 1, row)
        report()
        if client is None:
            run_locally(tasks, jobs, finish, should_stop)
        elif not should_stop():
            run_on_cluster(tasks, client, finish, should_stop)
    for number in tasks:
        if rows[number].status == WAITING:
            finish(number, NOT_STARTED)
    batch = Batch(tuple(rows))
    if out is not None:
        on_progress(1.0, "Writing the summary")
        _write_or_rescue(batch, Path(out))
    return batch


def _check_settings(
    sources: Sequence[Source],
    out: str | Path | None,
    time_limit: float | None,
    jobs: int | None,
    scheduler: str | None,
    seed: int,
) -> None:
    if not sources:
        raise InputError("There is nothing to solve. Give one file at least.")
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"The time limit is {time_limit:g}. Give a number of seconds above 0.")
    if seed < 0:
        raise InputError(f"The seed is {seed}. Give a whole number, 0 or more.")
    if jobs is not None and jobs < 1:
        raise InputError(f"The number of jobs is {jobs}. Give 1 or more.")
    if jobs is not None and scheduler is not None:
        raise InputError("A cluster's workers set its number of jobs. Give jobs or a scheduler, not both.")
    if out is not None:
        check_destination(Path(out), sources)


def check_destination(out: Path, sources: Sequence[Source]) -> None:
    """Refuses, before any time is spent, a summary that could not be written or would replace an input."""
    if out.suffix.lower() != ".xlsx":
        raise InputError(f"{out}: the summary is a workbook. Give a file name that ends in .xlsx.")
    paths = (source for source in sources if isinstance(source, str | Path))
    if out.exists() and any(os.path.exists(path) and out.samefile(path) for path in paths):
        raise InputError(f"{out} is also an input, and the summary would replace it. Choose another name.")
    check_writable(out)


def _rows(index: int, source: Source, plan: str | None, stopped: bool) -> Iterator[tuple[BatchRow, Study | None]]:
    if isinstance(source, Project):
        source = (source.name or f"Project {index + 1}", source)
    row = BatchRow(index, source[0] if isinstance(source, tuple) else str(source))
    if stopped:
        yield replace(row, status=NOT_STARTED.status, message=NOT_STARTED.message), None
        return
    try:
        project, problems = (source[1], []) if isinstance(source, tuple) else files.read(source)
        if not project.studies:
            files.refuse_errors(problems)
            project.study()
        if plan and not any(_has_plan(study, plan) for study in project.studies):
            project.studies[0].plan(plan)
    except InputError as error:
        yield replace(row, status=BAD_INPUT, message=str(error)), None
    except Exception as error:
        yield replace(row, status=FAILED, message=f"It could not be read: {type(error).__name__}: {error}"), None
    else:
        for study in (study for study in project.studies if study.recorded is None):
            own = files.problems_of_study(problems, study, plan)
            warnings = tuple(str(problem) for problem in own if not problem.is_error)
            listed = replace(row, project=project, study=study.name, kind=study.kind, warnings=warnings)
            if plan and not _has_plan(study, plan):
                yield replace(listed, status=SKIPPED, message=f'It has no plan "{plan}".'), None
            elif errors := [problem for problem in own if problem.is_error]:
                yield replace(listed, status=BAD_INPUT, message=str(InputError(errors))), None
            else:
                yield listed, study


def _has_plan(study: Study, name: str) -> bool:
    return name in [plan.name for plan in study.plans] + [run.name for run in study.runs]


def _write_or_rescue(batch: Batch, out: Path) -> None:
    """Hours of results must not go because someone opened the last summary in Excel meanwhile."""
    try:
        write_summary(batch, out)
    except InputError as error:
        try:
            write_summary(batch, spare := Path(tempfile.mkdtemp(prefix="selmaint-")) / out.name)
        except (InputError, OSError):
            raise error from None
        raise InputError(f"{error}\nThe summary was saved as {spare} instead.") from None
