"""The commands `solve` and `evaluate`."""

import time
from argparse import Namespace
from dataclasses import replace

from selmaint_engine import files, solvers
from selmaint_engine.cli import output
from selmaint_engine.cli.console import ProgressBar, show, stop_on_interrupt, tell, tell_problems
from selmaint_engine.cli.conversion import refuse_own_input
from selmaint_engine.files.atomic import check_writable
from selmaint_engine.model import InputError, Run
from selmaint_engine.model.problems import TooLarge
from selmaint_engine.model.text import format_amount, format_reliability
from selmaint_engine.solvers.core.background import background
from selmaint_engine.studies import Evaluation, StudyModel, compile_study
from selmaint_engine.studies.confidence import with_confidence


def solve(options: Namespace) -> int:
    model = open_study(options, options.start_from)
    _check_destination(options, model, keeps_runs=True)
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
            wait_for_compiler=options.wait_for_compiler,
        )
    background.leave_to_finish()
    if should_stop() and result.feasible:
        tell("Stopped. This is the best plan found so far.")
    elif should_stop():
        tell("Stopped before a feasible plan was found, so nothing is written.")
        options.out = None
    if not result.feasible and options.json:
        tell(result.run.message)
    _deliver(options, model, result.evaluation, result.run, result.run.seconds)
    return 0 if result.feasible else 1


def evaluate(options: Namespace) -> int:
    model = open_study(options, options.plan)
    _check_destination(options, model, keeps_runs=False)
    started = time.perf_counter()
    evaluation = model.evaluate(replace(model.reader.find(options.plan), name=options.plan))
    _deliver(options, model, evaluation, None, time.perf_counter() - started)
    return 0


def open_study(options: Namespace, plan: str | None) -> StudyModel:
    """A fault in another study, or in a plan that is not used, does not stand in the way."""
    project, problems = files.read(options.file, columns=options.column)
    try:
        chosen = project.study(options.study)
    except InputError:
        files.refuse_errors(problems)
        raise
    problems = files.problems_of_study(problems, chosen, plan)
    files.refuse_errors(problems)
    # A study that is too large to optimize can still have its plans scored. A search refuses it in the same words.
    tell_problems(problem for problem in problems if not isinstance(problem, TooLarge))
    if options.start_date is not None:
        if chosen.missions and chosen.missions[0].date:
            raise InputError(f'The stops of "{chosen.name}" have dates. Change those, and leave out --start-date.')
        chosen = replace(chosen, start_date=options.start_date)
    return compile_study(project, chosen)


def _check_destination(options: Namespace, model: StudyModel, *, keeps_runs: bool) -> None:
    """A search should not end in finding that its result has nowhere to go."""
    if options.out is None:
        return
    if not (keeps_runs and files.is_project_file(options.out)):
        from selmaint_engine.files.export import check_exportable

        check_exportable(model, options.out)
        refuse_own_input(options)
    elif not files.is_project_file(options.file):
        # All its studies go into the project, so no row may have been left out.
        files.refuse_faulty_file(files.read(options.file, columns=options.column)[1])
    check_writable(options.out)


def _best(model: StudyModel, best: Evaluation | None) -> str:
    if best is None:
        return ""
    return f"best {format_amount(best.cost, model.project.currency)} at {format_reliability(best.reliability)}  "


def _deliver(options: Namespace, model: StudyModel, evaluation: Evaluation, run: Run | None, seconds: float) -> None:
    """Prints the result and writes it. Neither is lost when the other fails."""
    evaluation = with_confidence(model, evaluation)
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
