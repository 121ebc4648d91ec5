"""One search at a time: it runs in the worker, shows as it goes, and ends as a run of its study."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal

from selmaint_engine.editing.late_runs import caught_up
from selmaint_engine.model import Plan, Project, Study
from selmaint_engine.model.text import format_amount, format_reliability
from selmaint_engine.solvers import DEFAULT_TIME_LIMIT, Progress, Result, solve
from selmaint_engine.studies import compile_study
from selmaint_gui.core.document import Document
from selmaint_gui.core.names import find_study, next_name
from selmaint_gui.core.worker import Report, Runner
from selmaint_gui.results.context import follow_name
from selmaint_gui.results.kinds import KindView, view_of
from selmaint_gui.results.progress_plot import Trace
from selmaint_gui.studies.search_settings import SearchSettings

# The share of the worker's time that may go into curves for the window.
_CURVE_SHARE = 0.05
_TOO_SOON = "Stopped before the search began."


class _Update(NamedTuple):
    """`message` and `fraction` are for the status bar."""

    message: str
    fraction: float | None
    progress: Progress
    view: KindView | None


@dataclass
class Live:
    """A search so far. `study` is as the search began; `name` follows renaming, and is None once it is discarded.

    `versions` holds the project as the search began, and after each edit since.
    """

    versions: list[Project]
    study: Study
    name: str | None
    settings: SearchSettings
    progress: Progress = field(default_factory=lambda: Progress("Starting"))
    view: KindView | None = None
    best: list[tuple[float, float]] = field(default_factory=list)
    bound: list[tuple[float, float]] = field(default_factory=list)

    @property
    def trace(self) -> Trace:
        return Trace(self.best, self.bound, self.progress.seconds, self.settings.time_limit)


class Optimizer(QObject):
    changed = Signal()  # `live` has moved on, or ended
    finished = Signal(str, object, object, object)  # the study's name, its new run, the run's view and its trace

    def __init__(self, document: Document, runner: Runner, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._runner = runner
        self.live: Live | None = None
        document.changed.connect(self._follow)
        document.opened.connect(self._discard)
        runner.busy_changed.connect(self._end)

    def start(self, study: Study, settings: SearchSettings, start_from: Plan | None = None) -> None:
        if self._runner.busy:
            return
        if settings.method == "auto" and settings.time_limit is None and settings.iterations is None:
            settings = replace(settings, time_limit=DEFAULT_TIME_LIMIT)
        project = self._document.project
        live = Live([project], study, study.name, replace(settings))
        options = {
            "method": settings.method,
            "seed": settings.seed,
            "time_limit": settings.time_limit,
            "iterations": settings.iterations,
            "parameters": dict(settings.parameters.get(settings.method, {})),
            "start_from": start_from,
        }
        self.live = live
        self._runner.start(
            f"Optimizing {study.name}",
            lambda report, should_stop: _search(project, study, options, report, should_stop),
            lambda found: self._keep(live, *found) if found else self._runner.status.emit(_TOO_SOON, None),
            self._note,
            is_long=True,
        )
        self.changed.emit()

    def _note(self, update: _Update) -> None:
        if (live := self.live) is None:
            return
        live.progress = update.progress
        live.view = update.view
        for steps, value in ((live.best, update.progress.objective), (live.bound, update.progress.bound)):
            if value is not None and (not steps or steps[-1][1] != value):
                steps.append((update.progress.seconds, value))
        self.changed.emit()

    def _keep(self, live: Live, result: Result, view: KindView) -> None:
        """Adds the run to the study as it is now. Edits made during the search are kept, and make the run stale."""
        project = self._document.project
        if (study := find_study(project, live.name)) is None:
            return
        name = next_name(result.run.name, [*(plan.name for plan in study.plans), *(run.name for run in study.runs)])
        run = caught_up(replace(result.run, name=name, plan=replace(result.plan, name=name)), live.study, live.versions)
        trace = Trace.of(run)
        if run.bound is not None:
            trace = trace._replace(bound=[*live.bound, (run.seconds, run.bound)])
        self._document.edit("Optimize", project.with_study(replace(study, runs=(*study.runs, run))))
        self.finished.emit(study.name, run, view, trace)

    def _follow(self, before: Project, after: Project) -> None:
        if self.live is not None:
            self.live.name = follow_name(self.live.name, before.studies, after.studies)
            self.live.versions.append(after)
            if find_study(after, self.live.name) is None:
                self._runner.stop()

    def _discard(self) -> None:
        if self.live is not None:
            self.live.name = None
            self._runner.stop()

    def _end(self, busy: bool) -> None:
        if not busy and self.live is not None:
            self.live = None
            self.changed.emit()


def _search(
    project: Project, study: Study, options: dict[str, Any], report: Report, should_stop: Callable[[], bool]
) -> tuple[Result, KindView] | None:
    """Runs in the worker. A stop while the solver is compiled or loaded leaves nothing to keep."""
    model = compile_study(project, study)
    view: KindView | None = None
    next_curve = 0.0
    searched = False

    def on_progress(progress: Progress) -> None:
        nonlocal view, next_curve, searched
        searched = searched or (progress.fraction is not None and not should_stop())
        began = time.perf_counter()
        if progress.best is not None and (
            view is None or (view.evaluation is not progress.best and began >= next_curve)
        ):
            view = view_of(model, progress.best).prepare()
            next_curve = began + (time.perf_counter() - began) / _CURVE_SHARE
        report(_Update(_status(study, progress, options["time_limit"]), progress.fraction, progress, view))

    result = solve(project, study, **options, on_progress=on_progress, should_stop=should_stop, wait_for_compiler=False)
    if should_stop() and not (searched or result.feasible):
        return None
    return result, view_of(model, result.evaluation).prepare()


def _status(study: Study, progress: Progress, time_limit: float | None) -> str:
    if progress.fraction is None:
        return progress.message
    parts = [progress.message, f"{progress.seconds:.0f} s" + (f" of {time_limit:g}" if time_limit else "")]
    if progress.objective is not None:
        as_text = format_reliability if study.objective == "reliability" else format_amount
        parts.append(f"best {as_text(progress.objective)}")
    return " · ".join(parts)
