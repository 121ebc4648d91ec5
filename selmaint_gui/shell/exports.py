"""File → Export."""

from collections.abc import Callable
from pathlib import Path

from selmaint_engine.model import InputError
from selmaint_gui.shell.frame import Frame
from selmaint_gui.widgets.basic import ask_save_path

_WORKBOOK = "Excel workbook (*.xlsx)"
_SCHEDULES = "Table for a maintenance system (*.csv);;Calendar (*.ics);;Microsoft Project or Primavera (*.xml)"


def plan_workbook(window: Frame) -> None:
    if path := _ask_for_plan(window, "Export the plan", "plan.xlsx", _WORKBOOK):
        window.workspace.study_page.export_workbook(path)


def schedule(window: Frame) -> None:
    if path := _ask_for_plan(window, "Export the schedule", "schedule", _SCHEDULES):
        window.workspace.study_page.export_workbook(path)


def plan_report(window: Frame) -> None:
    if path := _ask_for_plan(window, "Export the report", "report.pdf", "PDF document (*.pdf)"):
        window.workspace.study_page.export_pdf(path)


def diagram(window: Frame) -> None:
    kinds = "PNG picture (*.png);;SVG drawing (*.svg)"
    if path := ask_save_path(window, "Export the diagram", f"{window.file.stem} diagram.png", kinds):
        try:
            window.workspace.diagram_page.export_image(path)
        except InputError as error:
            window.report_failure(f"{path.name} was not written", error)
        else:
            window.status.note(f"Exported {path}")


def model_workbook(window: Frame) -> None:
    from selmaint_engine import files

    project = window.document.project
    if path := ask_save_path(window, "Export the model", f"{window.file.stem} model.xlsx", _WORKBOOK):
        _write_in_background(window, path, lambda: files.save(project, path))


def template(window: Frame) -> None:
    from selmaint_engine import files

    if path := ask_save_path(window, "Export a blank template", "SelMaint template.xlsx", _WORKBOOK):
        _write_in_background(window, path, lambda: files.write_template(path))


def _ask_for_plan(window: Frame, title: str, ending: str, kinds: str) -> Path | None:
    """Brings the plan into view first, so that what is exported is what the user sees."""
    if (study := window.workspace.show_a_study()) is None:
        return None
    return ask_save_path(window, title, f"{window.file.stem} {study} {ending}", kinds)


def _write_in_background(window: Frame, path: Path, write: Callable[[], object]) -> None:
    window.waiter.run(
        f"Writing {path.name}…",
        lambda _: write(),
        lambda _: window.status.note(f"Exported {path}"),
        lambda error: window.report_failure(f"{path.name} was not written", error),
        cancellable=False,
    )
