"""Gathers what is on show in the window's thread, and writes it in the worker."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from selmaint_engine.model import InputError
from selmaint_gui.results.context import PlanContext
from selmaint_gui.results.kinds import view_of
from selmaint_gui.widgets.basic import show_error

Done = Callable[[Path], None]


def export_workbook(parent: QWidget, context: PlanContext, path: Path, done: Done) -> None:
    project = context.document.project
    study = context.study
    evaluation = context.evaluation
    if study is None or evaluation is None:
        _refuse(parent, context)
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
    from selmaint_gui.report.contents import gather
    from selmaint_gui.report.pdf import write_pdf

    evaluation = context.evaluation
    if context.model is None or evaluation is None:
        _refuse(parent, context)
        return
    view = view_of(context.model, evaluation)

    def lay_out(_: object = None) -> None:
        if context.evaluation is not evaluation:  # Another plan came on show while the worker ran.
            export_pdf(parent, context, path, done)
            return
        report = gather(context, view)
        _write(parent, context, path, lambda: write_pdf(report, path), done)

    if not (view.awaits_assessment and context.runner.start(f"Writing {path.name}", lambda *_: view.assess(), lay_out)):
        lay_out()


def _refuse(parent: QWidget, context: PlanContext) -> None:
    show_error(parent, "There is no plan to export", InputError(context.problems or "Choose a study, and optimize it."))


def _write(parent: QWidget, context: PlanContext, path: Path, write: Callable[[], None], done: Done) -> None:
    title = f"Writing {path.name}"
    if context.runner.start(title, lambda *_: write(), lambda _: done(path)):
        return
    try:  # The worker is taken, and the user should not have to stop a search to export another plan.
        write()
    except InputError as error:
        show_error(parent, title, error)
    else:
        done(path)
