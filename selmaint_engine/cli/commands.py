"""One function for each command, returning its exit status.

Each imports the heavy parts that only it needs, so that `check` and `convert` start quickly.
"""

import os
import time
from argparse import Namespace
from dataclasses import replace
from glob import glob
from pathlib import Path

from selmaint_engine import files
from selmaint_engine.cli import output
from selmaint_engine.cli.console import ProgressBar, show, stop_on_interrupt, tell, tell_problems
from selmaint_engine.files.atomic import check_writable
from selmaint_engine.model import InputError, Run
from selmaint_engine.model.text import format_amount, format_reliability
from selmaint_engine.studies import Evaluation, StudyModel, compile_study


def solve(options: Namespace) -> int:
    from selmaint_engine import solvers

    model = _open_study(options.file, options.study, options.start_from)
    _check_destination(options, (".xlsx", files.SUFFIX))
    with stop_on_interrupt() as should_stop, ProgressBar() as bar:

        def on_progress(progress: solvers.Progress) -> None:
            clock = "" if progress.fraction is None else f"{progress.seconds:.1f} s  "
            bar.update(progress.fraction, clock + _best(model, progress.best) + progress.message)

        result = solvers.solve(
            model.project,
            model.study,
            method=options.method,
            time_limit=options.time_limit,
            seed=options.seed,
            iterations=options.iterations,
            start_from=options.start_from,
            parameters=dict(options.set),
            threads=options.threads,
            on_progress=on_progress,
            should_stop=should_stop,
        )
    if should_stop():
        tell("Stopped. This is the best plan found so far.")
    if not result.feasible and options.json:
        tell(result.run.message)
    _deliver(options, model, result.evaluation, result.run, result.run.seconds)
    return 0 if result.feasible else 1


def evaluate(options: Namespace) -> int:
    model = _open_study(options.file, options.study, options.plan)
    _check_destination(options, (".xlsx",))
    started = time.perf_counter()
    evaluation = model.evaluate(replace(model.study.plan(options.plan), name=options.plan))
    _deliver(options, model, evaluation, None, time.perf_counter() - started)
    return 0


def check(options: Namespace) -> int:
    project, problems = files.read(options.file)
    files.refuse_errors(problems)
    if not project.components:
        raise InputError("The project has no components. Add a row for each under Components.")
    tell_problems(problems)
    plans = sum(len(study.plans) for study in project.studies)
    counts = {"Components": len(project.components), "actions": len(project.actions), "studies": len(project.studies)}
    counts |= {"plans": plans, "warnings": len(problems)}
    show(f"No errors. {', '.join(f'{name}: {count:,}' for name, count in counts.items())}.")
    return 0


def convert(options: Namespace) -> int:
    project, problems = files.read(options.file)
    if not files.is_project_file(options.file):
        files.refuse_errors(problems)
    # Unfinished work is as safe in a workbook as in a project file.
    tell_problems(replace(problem, severity="warning") for problem in problems)
    _refuse_own_input(options)
    files.save(project, options.out)
    tell(f"Wrote {options.out}")
    return 0


def fit(options: Namespace) -> int:
    from selmaint_engine.analysis.fit import fit as fit_law
    from selmaint_engine.files.life_data import read_life_data

    result = fit_law(read_life_data(options.file, lambda problem: tell_problems([problem])), options.distribution)
    for warning in result.warnings:
        tell(f"warning: {warning}")
    show(output.fit_json(result) if options.json else output.fit_text(result))
    return 0


def batch(options: Namespace) -> int:
    from selmaint_engine.batch import run_batch

    # Windows shells leave wildcards to the program.
    paths = [path for name in options.files for path in ([] if Path(name).exists() else sorted(glob(name))) or [name]]
    with stop_on_interrupt() as should_stop, ProgressBar() as bar:
        done = run_batch(
            paths,
            options.out,
            time_limit=options.time_limit,
            jobs=options.jobs,
            scheduler=options.scheduler,
            method=options.method,
            seed=options.seed,
            iterations=options.iterations,
            on_progress=bar.update,
            should_stop=should_stop,
        )
    for row in done.rows:
        name = ", ".join(filter(None, (row.source, row.study)))
        cost = f", cost {format_amount(row.result.cost)}" if row.result and row.feasible else ""
        show(f"{name}: {row.status}{cost}")
        if row.message:
            tell(f"{name}: {row.message}")
    tell(f"Wrote {options.out}")
    return done.exit_status


def _open_study(path: str, study: str | None, plan: str | None) -> StudyModel:
    """A fault in another study, or in a plan that is not used, does not stand in the way."""
    project, problems = files.read(path)
    try:
        name = project.study(study).name
    except InputError:
        files.refuse_errors(problems)
        raise
    problems = [p for p in problems if p.place.study in (None, name) and p.place.plan in (None, plan)]
    files.refuse_errors(problems)
    tell_problems(problems)
    return compile_study(project, name)


def _check_destination(options: Namespace, suffixes: tuple[str, ...]) -> None:
    """A search should not end in finding that its result has nowhere to go."""
    if options.out is None:
        return
    if Path(options.out).suffix.lower() not in suffixes:
        raise InputError(f'"{options.out}" cannot be written. End the name with {" or ".join(suffixes)}.')
    if not files.is_project_file(options.out):
        _refuse_own_input(options)
    elif not files.is_project_file(options.file):
        files.load(options.file)  # All its studies go into the project, so no row may have been left out.
    check_writable(options.out)


def _refuse_own_input(options: Namespace) -> None:
    if os.path.exists(options.out) and os.path.samefile(options.file, options.out):
        raise InputError(f'"{options.out}" is the input, and would be replaced. Choose another name.')


def _best(model: StudyModel, best: Evaluation | None) -> str:
    if best is None:
        return ""
    return f"best {format_amount(best.cost, model.project.currency)} at {format_reliability(best.reliability)}  "


def _deliver(options: Namespace, model: StudyModel, evaluation: Evaluation, run: Run | None, seconds: float) -> None:
    """Prints the result and writes it. Neither is lost when the other fails."""
    try:
        show(
            output.plan_json(model, evaluation, run, seconds)
            if options.json
            else output.plan_text(model, evaluation, run)
        )
    finally:
        if options.out is not None:
            _write(options.out, model, evaluation, run)
            tell(f"Wrote {options.out}")


def _write(path: str, model: StudyModel, evaluation: Evaluation, run: Run | None) -> None:
    from selmaint_engine.files.export import export_plan

    if run and files.is_project_file(path):
        files.save(model.project.with_study(replace(model.study, runs=(*model.study.runs, run))), path)
    else:
        export_plan(model.project, model.study, evaluation, path, run=run)
