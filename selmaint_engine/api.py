"""The public functions."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

from selmaint_engine import files, solvers, studies
from selmaint_engine.analysis import forecast as forecasting
from selmaint_engine.analysis.briefing import whole as briefing
from selmaint_engine.analysis.close_out import whole as closing
from selmaint_engine.analysis.close_out.approving import approved
from selmaint_engine.analysis.close_out.whole import CloseOut
from selmaint_engine.analysis.forecast import Forecast, Settings, SparesAdvice
from selmaint_engine.analysis.forecast.run import DEFAULT_PRECISION
from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.editing.approvals import approval_named
from selmaint_engine.files.atomic import PathLike
from selmaint_engine.files.export import export_plan
from selmaint_engine.files.history_project import without_blanks_to_fit
from selmaint_engine.files.importing import sheet_import
from selmaint_engine.files.importing.outcome import Imported
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.project_file import as_stored
from selmaint_engine.fitting.history import fit as history_fit
from selmaint_engine.model import InputError, Plan, Project, Run, Study
from selmaint_engine.model.approval import Approval, Briefing
from selmaint_engine.solvers import Result
from selmaint_engine.studies import Evaluation, StudyModel, compile_study, model_of
from selmaint_engine.studies.confidence import with_confidence

__all__ = [
    "Approval",
    "Briefing",
    "CloseOut",
    "Imported",
    "Recipe",
    "advise_spares",
    "approve",
    "brief",
    "check",
    "close_out",
    "evaluate",
    "export",
    "fit_history",
    "forecast",
    "import_file",
    "load",
    "save",
    "solve",
]

P = ParamSpec("P")
R = TypeVar("R")

# A script that scores many plans passes the same project each time.
_as_stored_once = lru_cache(maxsize=8)(as_stored)


def _conformed(value: Any) -> Any:
    if not isinstance(value, Project | Study | Plan):
        return value
    try:
        return _as_stored_once(value)
    except TypeError:  # It holds a list or an array, which may have changed since the last call.
        return as_stored(value)


def _conforming(function: Callable[P, R]) -> Callable[P, R]:
    """Scripts build projects from lists and NumPy's numbers, and make slips that no file reader has caught."""

    @wraps(function)
    def call(*arguments: P.args, **options: P.kwargs) -> R:
        if arguments and not isinstance(arguments[0], Project):
            raise TypeError(f"{function.__name__}() takes a Project first. To read one from a file, call load().")
        plain: Callable[..., R] = function
        return plain(*map(_conformed, arguments), **{name: _conformed(value) for name, value in options.items()})

    return call


def _adding_confidence(search: Callable[P, Result]) -> Callable[P, Result]:
    """A search works out the confidence only when its study requires one."""

    @wraps(search)
    def call(*arguments: P.args, **options: P.kwargs) -> Result:
        result = search(*arguments, **options)
        project: Any = arguments[0] if arguments else options["project"]
        return replace(result, evaluation=with_confidence(model_of(project, result.study), result.evaluation))

    return call


check = _conforming(studies.check)
fit_history = _conforming(history_fit.fit_history)
save = _conforming(files.save)
solve = _conforming(_adding_confidence(solvers.solve))


def load(path: PathLike) -> Project:
    """Reads a project file, a workbook, or a table of components.

    Raises InputError with every problem of a workbook that has an error; an ignored column and other doubts about one
    that has none are UserWarnings. A project file loads as it was saved, finished or not: see `check`.
    A workbook with a history may leave its laws blank, for `fit_history` to fill in.
    """
    if files.is_project_file(path):
        return files.load(path)
    project, problems = files.read(path)
    problems = without_blanks_to_fit(project, problems)
    files.refuse_faulty_file(problems)
    for problem in problems:
        warnings.warn(str(problem), stacklevel=2)
    return project


def import_file(path: PathLike, into: Project | None = None, recipe: Recipe | None = None) -> Imported:
    """Imports work orders or a register, in any layout, into a project or into a new one in hours.

    The result has the new `project`, the `account` of the file's rows and columns, the warnings under `problems`, and
    the `recipe` that repeats the import. Raises InputError with each question that the given recipe leaves open.
    """
    return sheet_import.import_file(path, _conformed(into), recipe)


@_conforming
def evaluate(project: Project, study: Study | str | None, plan: Plan | str) -> Evaluation:
    """A plan's cost, reliability and broken limits. Study and plan may be names; None is the project's only study."""
    model = compile_study(project, study)
    return with_confidence(model, model.evaluate(model.reader.find(plan)))


def _named(model: StudyModel, plan: Plan | str) -> Plan:
    found = model.reader.find(plan)
    return replace(found, name=plan if isinstance(plan, str) else found.name or "Plan")


@_conforming
def forecast(
    project: Project,
    study: Study | str | None,
    plan: Plan | str,
    *,
    trials: int | None = None,
    precision: float = DEFAULT_PRECISION,
    seed: int = 1,
    threads: int | None = None,
    against: Plan | str | None = None,
    draw_laws: bool = False,
    on_progress: OnProgress | None = None,
    should_stop: ShouldStop | None = None,
) -> Forecast:
    """Plays a plan many times in the plant as it really runs, with waits for spares and for people.

    With no `trials`, it goes on until the 95 % intervals are within `precision` of their means. `against` is a plan to
    play on the same random numbers. With `draw_laws`, each trial draws the laws from their errors. `on_progress` gets
    the share that is done and a message. Once `should_stop` is true, the figures so far are returned.
    """
    model = compile_study(project, study)
    return forecasting.forecast(
        model,
        _named(model, plan),
        Settings(trials, precision, seed, threads, draw_laws),
        against=None if against is None else _named(model, against),
        on_progress=on_progress or quiet,
        should_stop=should_stop or never,
    )


@_conforming
def advise_spares(
    project: Project,
    study: Study | str | None,
    plan: Plan | str,
    *,
    holding_cost: float | None = None,
    trials: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    draw_laws: bool = False,
    on_progress: OnProgress | None = None,
    should_stop: ShouldStop | None = None,
) -> SparesAdvice:
    """The best stock of each repair part under a plan, and what one more person in each repair crew would save.

    `holding_cost` is that of one spare for a year, for the parts that have none. `applied` gives the changed project.
    """
    model = compile_study(project, study)
    return forecasting.advise_spares(
        model,
        _named(model, plan),
        Settings(trials, seed=seed, threads=threads, draw_laws=draw_laws),
        holding_cost=holding_cost,
        on_progress=on_progress or quiet,
        should_stop=should_stop or never,
    )


@_conforming
def export(
    project: Project,
    outcome: Result | Evaluation,
    path: PathLike,
    *,
    study: Study | str | None = None,
    forecast: Forecast | None = None,
    spares: SparesAdvice | None = None,
) -> None:
    """Writes a plan as a workbook (.xlsx), a flat table (.csv), a calendar (.ics) or Microsoft Project XML (.xml).

    An evaluation needs its `study`, unless the project has only one. A workbook also takes the plan's `forecast`, and
    the advice on its `spares`.
    """
    run = outcome.run if isinstance(outcome, Result) else None
    model = compile_study(project, outcome.study if isinstance(outcome, Result) else study)
    if forecast is not None and forecast.study != model.study.name:
        raise InputError(f'The forecast is of the study "{forecast.study}", and the plan of "{model.study.name}".')
    # Scored again, so that the figures are those of the inputs beside them even if the project has since changed.
    export_plan(project, model.study, model.evaluate(outcome.plan), path, run=run, forecast=forecast, spares=spares)


def _scored(project: Project, study: Study | str | None, plan: Plan | str) -> tuple[StudyModel, Evaluation, Run | None]:
    """A plan with its model, and the study's run that found it."""
    model = compile_study(project, study)
    found = _named(model, plan)
    run = next((run for run in reversed(model.study.runs) if run.plan.rows == found.rows), None)
    return model, model.evaluate(found), run


@_conforming
def brief(project: Project, study: Study | str | None, plan: Plan | str) -> Briefing:
    """What the first page of a report says: the decision, cash by year, the risk avoided, and how sure that is."""
    return briefing.brief(*_scored(project, study, plan))


@_conforming
def approve(
    project: Project,
    study: Study | str | None,
    plan: Plan | str,
    *,
    by: str,
    note: str = "",
    date: datetime | None = None,
) -> Project:
    """The project with this plan frozen as its study's approved one, which is the last of its `approvals`."""
    model, evaluation, run = _scored(project, study, plan)
    first_page = briefing.brief(model, evaluation, run)
    return approved(project, model, evaluation, first_page, by=by, note=note, date=date)


@_conforming
def close_out(project: Project, study: str | None = None) -> CloseOut:
    """A study's approved plan beside the history: each job as planned and as done, and the failures since.

    With no `study`, it is the project's last approval.
    """
    return closing.close_out(project, approval_named(project, study))
