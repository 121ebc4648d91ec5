"""`selmaint --self-test`: opens an example, optimizes it in the worker, exports the plan and reads it back.

It then asks the four questions of the same plant, as a user would after importing its records.
The example has dates, crews and a history, so that the test needs every library that an install must hold.
"""

import math
import os
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QMessageBox

from selmaint_engine.model import Project
from selmaint_gui.core.paths import resource
from selmaint_gui.outline.items import Item

if TYPE_CHECKING:
    from selmaint_gui.shell.window import MainWindow

_EXAMPLE = "desalination.selmaint"
_WORK_ORDERS = "desalination-work-orders.csv"
_SEARCH_SECONDS = 2.0
_TRIALS = 1_000
# The first run compiles the solver, perhaps on a slow and busy machine.
_PATIENCE_SECONDS = 600


class _Failure(Exception):
    pass


def run(window: "MainWindow") -> int:
    """Prints the outcome, and returns the exit status."""
    # The compiled solvers are among the things to be tested, so no search may go without them.
    os.environ["SELMAINT_WAIT_FOR_COMPILER"] = "1"
    errors: list[BaseException] = []
    usual_hook = sys.excepthook
    sys.excepthook = lambda _, error, __: errors.append(error)
    window.runner.failed.connect(lambda _, error: errors.append(error))
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            summary = _try(window, Path(folder), errors)
    except Exception as error:
        reason = str(error) if isinstance(error, _Failure) else "".join(traceback.format_exception(error))
        print(f"Self-test failed: {reason}", file=sys.stderr)
        return 1
    finally:
        window.runner.shutdown()
        sys.excepthook = usual_hook
    print(f"Self-test passed: {summary}")
    return 0


def _check_work_orders(project: Project) -> None:
    from selmaint_engine.files.importing.sheet_import import import_file

    if not import_file(resource("examples", _WORK_ORDERS), project).account.span:
        raise _Failure("The dates of the example's work orders were not read.")


def _check_scheduling() -> None:
    """The example needs neither OR-Tools nor the table of time zones, which a stop with shifts does."""
    from datetime import datetime

    from selmaint_engine.studies.crew_schedule.cp_sat import solve_with_cp_sat
    from selmaint_engine.studies.crew_schedule.load import Task, Workload
    from selmaint_engine.studies.stop_logic.calendars import Clock

    if not solve_with_cp_sat(Workload([Task(3, 1), Task(2, 2), Task(1, 1)], 2, 5.0), 1.0)[0]:
        raise _Failure("OR-Tools found no schedule for three jobs that fit.")
    if Clock(datetime(2027, 3, 28), "Europe/Berlin", 1.0).time_at(datetime(2027, 3, 29)) != 23:
        raise _Failure("The table of time zones does not have the change to summer time.")


def _try(window: "MainWindow", folder: Path, errors: list[BaseException]) -> str:
    from selmaint_engine import files
    from selmaint_engine.model.text import format_amount, format_reliability
    from selmaint_engine.studies import compile_study
    from selmaint_gui.studies.search_settings import search_settings

    def wait(step: str, done: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            loop = QEventLoop()
            QTimer.singleShot(30, loop.quit)
            loop.exec()
            if errors:
                raise errors[0]
            if boxes := [box for box in window.findChildren(QMessageBox) if box.isVisible()]:
                raise _Failure(boxes[0].text())
            if done():
                return
            if time.monotonic() > deadline:
                raise _Failure(f"{step} did not end within {_PATIENCE_SECONDS} s.")

    window.file.open(resource("examples", _EXAMPLE))
    wait("Opening the example", lambda: not window.waiter.busy)
    study = next((study for study in window.document.project.studies if study.kind == "missions"), None)
    if study is None:
        raise _Failure("The example did not open.")
    _check_work_orders(window.document.project)
    _check_scheduling()
    window.workspace.show_item(Item("study", study.name))
    search_settings(window.document, study.kind).time_limit = _SEARCH_SECONDS
    window.optimize()
    wait("The search", lambda: not window.runner.busy)
    page = window.workspace.study_page
    page.refresh()
    wait("Drawing the result", lambda: page.overview.drawn)
    found = page.context.run
    evaluation = page.context.evaluation
    if found is None or evaluation is None or not evaluation.feasible:
        raise _Failure(f"The search found no feasible plan. {found.message if found else ''}")
    if not page.overview.schedule.series:
        raise _Failure("The schedule was not drawn.")

    workbook = folder / "plan.xlsx"
    report = folder / "report.pdf"
    calendar = folder / "schedule.ics"
    for export, path in ((page.export_workbook, workbook), (page.export_pdf, report), (page.export_workbook, calendar)):
        export(path)
        wait(f"Writing {path.name}", lambda: not window.runner.busy)
    if not report.read_bytes().startswith(b"%PDF"):
        raise _Failure("The report is no PDF file.")
    if calendar.read_bytes().count(b"BEGIN:VEVENT") != len(evaluation.work):
        raise _Failure("The calendar does not have an entry for each job.")
    model = compile_study(files.load(workbook), study.name)
    again = model.evaluate(model.study.plan(found.name))
    if not (again.feasible and math.isclose(again.cost, evaluation.cost, rel_tol=1e-9)):
        raise _Failure(f"The plan cost {evaluation.cost}, but {again.cost} when it was read back.")
    _ask_the_questions(window, wait)
    plan = f"a plan of cost {format_amount(again.cost)} and reliability {format_reliability(again.reliability)}"
    return f"{plan} was found, exported and read back, and the four questions were answered."


def _ask_the_questions(window: "MainWindow", wait: Callable[[str, Callable[[], bool]], None]) -> None:
    """Each is answered with the values that are proposed. The forecast comes last, and plays an earlier answer."""
    from selmaint_engine.editing.questions import QUESTIONS
    from selmaint_gui.analysis.verify import VerifyTab
    from selmaint_gui.studies.search_settings import search_settings

    window.document.edit("Delete the studies", replace(window.document.project, studies=()))
    page = window.workspace.study_page
    context = page.context
    simulations = page.tabs.open("Verify")
    assert isinstance(simulations, VerifyTab)
    simulations.forecast.trials.setValue(_TRIALS)
    for question in QUESTIONS:
        search_settings(window.document, question.kind).time_limit = _SEARCH_SECONDS / 2
        window.new_study(question).answer_button.click()
        wait(question.title, lambda: not window.runner.busy)
        answer = context.run and context.run.feasible if question.kind else context.forecast
        if not answer or context.study is None or (question.kind and context.study.kind != question.kind):
            raise _Failure(f'"{question.text}" got no answer.')
