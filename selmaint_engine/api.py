"""The public functions that are more than another module's own."""

import warnings

from selmaint_engine import files
from selmaint_engine.files.atomic import PathLike
from selmaint_engine.files.export import export_plan
from selmaint_engine.model import Plan, Project, Study
from selmaint_engine.solvers import Result
from selmaint_engine.studies import Evaluation, compile_study

__all__ = ["evaluate", "export", "load"]


def load(path: PathLike) -> Project:
    """Reads a project file, a workbook, or a table of components.

    Raises InputError with every problem of a workbook that has an error; an ignored column and other doubts about one
    that has none are UserWarnings. A project file loads as it was saved, finished or not: see `check`.
    """
    if files.is_project_file(path):
        return files.load(path)
    project, problems = files.read(path)
    files.refuse_errors(problems)
    for problem in problems:
        warnings.warn(str(problem), stacklevel=2)
    return project


def evaluate(project: Project, study: Study | str | None, plan: Plan | str) -> Evaluation:
    """A plan's cost, reliability and broken limits. Study and plan may be names; None is the project's only study."""
    model = compile_study(project, study)
    return model.evaluate(model.study.plan(plan) if isinstance(plan, str) else plan)


def export(project: Project, outcome: Result | Evaluation, path: PathLike, *, study: Study | str | None = None) -> None:
    """Writes the workbook for a crew. An evaluation needs its `study`, unless the project has only one."""
    run = outcome.run if isinstance(outcome, Result) else None
    model = compile_study(project, outcome.study if isinstance(outcome, Result) else study)
    # Scored again, so that the figures are those of the inputs beside them even if the project has since changed.
    export_plan(project, model.study, model.evaluate(outcome.plan), path, run=run)
