"""The public functions."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

from selmaint_engine import files, solvers, studies
from selmaint_engine.files.atomic import PathLike
from selmaint_engine.files.export import export_plan
from selmaint_engine.files.history_project import without_blanks_to_fit
from selmaint_engine.files.project_file import as_stored
from selmaint_engine.fitting.history import fit as history_fit
from selmaint_engine.model import Plan, Project, Study
from selmaint_engine.solvers import Result
from selmaint_engine.studies import Evaluation, compile_study, model_of
from selmaint_engine.studies.confidence import with_confidence

__all__ = ["check", "evaluate", "export", "fit_history", "load", "save", "solve"]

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


@_conforming
def evaluate(project: Project, study: Study | str | None, plan: Plan | str) -> Evaluation:
    """A plan's cost, reliability and broken limits. Study and plan may be names; None is the project's only study."""
    model = compile_study(project, study)
    return with_confidence(model, model.evaluate(model.reader.find(plan)))


@_conforming
def export(project: Project, outcome: Result | Evaluation, path: PathLike, *, study: Study | str | None = None) -> None:
    """Writes a plan as a workbook (.xlsx), a flat table (.csv), a calendar (.ics) or Microsoft Project XML (.xml).

    An evaluation needs its `study`, unless the project has only one.
    """
    run = outcome.run if isinstance(outcome, Result) else None
    model = compile_study(project, outcome.study if isinstance(outcome, Result) else study)
    # Scored again, so that the figures are those of the inputs beside them even if the project has since changed.
    export_plan(project, model.study, model.evaluate(outcome.plan), path, run=run)
