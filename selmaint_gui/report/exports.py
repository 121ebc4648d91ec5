"""Gathers what is on show in the window's thread, and writes it in the worker."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtWidgets import QWidget

from selmaint_engine.editing.approvals import approval_of
from selmaint_engine.model import InputError, Project
from selmaint_engine.model.approval import Approval
from selmaint_gui.results.context import PlanContext
from selmaint_gui.widgets.basic import show_error

if TYPE_CHECKING:
    from selmaint_engine.analysis.close_out.replanning import Replanning

Done = Callable[[Path], None]
_T = TypeVar("_T")


def export_workbook(parent: QWidget, context: PlanContext, path: Path, done: Done) -> None:
    project = context.document.project
    study = context.study
    evaluation = context.evaluation
    if study is None or evaluation is None:
        _export_closed(parent, context, path, done)
        return
    run = context.run
    comparison = context.comparison
    trade_off = context.trade_off
    explanation = context.explanation
    sensitivity = context.sensitivity
    stability = context.stability
    forecast = context.forecast
    spares = context.spares

    def write() -> None:
        from selmaint_engine.files.export import export_plan  # openpyxl is slow to import

        export_plan(
            project,
            study,
            evaluation,
            path,
            run=run,
            comparison=comparison,
            trade_off=trade_off,
            explanation=explanation,
            sensitivity=sensitivity,
            stability=stability,
            forecast=forecast,
            spares=spares,
        )

    _write(parent, context, path, write, done)


def export_pdf(parent: QWidget, context: PlanContext, path: Path, done: Done) -> None:
    from selmaint_gui.report.contents import Groundwork, gather, groundwork
    from selmaint_gui.report.pdf import write_pdf

    evaluation = context.evaluation
    if context.model is None or evaluation is None:
        _export_closed(parent, context, path, done)
        return
    work = groundwork(context)

    def lay_out(ready: Groundwork) -> None:
        if context.evaluation is not evaluation:  # Another plan came on show while the worker ran.
            export_pdf(parent, context, path, done)
            return
        report = gather(context, ready)
        _write(parent, context, path, lambda: write_pdf(report, path), done)

    _in_worker(parent, context, path, work, lay_out)


def write_approval(project: Project, approval: Approval, path: Path, changes: "Replanning | None" = None) -> None:
    """Writes the page that was signed and what has happened since, as a PDF or a workbook. Any thread may call it."""
    from selmaint_engine.analysis.close_out.whole import close_out
    from selmaint_engine.files.export import export_approval
    from selmaint_gui.report.first_page import approval_report
    from selmaint_gui.report.pdf import write_pdf

    if path.suffix.lower() == ".pdf":
        write_pdf(approval_report(project.name, close_out(project, approval), changes), path)
    else:
        export_approval(project, approval, path, changes)


def _export_closed(parent: QWidget, context: PlanContext, path: Path, done: Done) -> None:
    """A closed study's plans can no longer be scored, but its approval has kept its figures."""
    project = context.document.project
    study = context.study
    if study and study.recorded and (approval := approval_of(project, study.name)):
        _write(parent, context, path, lambda: write_approval(project, approval, path), done)
    else:
        _refuse(parent, context)


def _refuse(parent: QWidget, context: PlanContext) -> None:
    show_error(parent, "There is no plan to export", InputError(context.problems or "Choose a study, and optimize it."))


def _write(parent: QWidget, context: PlanContext, path: Path, write: Callable[[], None], done: Done) -> None:
    _in_worker(parent, context, path, write, lambda _: done(path))


def _in_worker(
    parent: QWidget, context: PlanContext, path: Path, work: Callable[[], _T], then: Callable[[_T], None]
) -> None:
    title = f"Writing {path.name}"
    if context.runner.start(title, lambda *_: work(), then):
        return
    try:  # The worker is taken, and the user should not have to stop a search to export another plan.
        value = work()
    except InputError as error:
        show_error(parent, title, error)
    else:
        then(value)
