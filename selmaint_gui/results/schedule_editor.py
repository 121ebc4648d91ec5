"""Editing a plan on its schedule: click for a menu of actions, drag to move a job."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QMenu, QWidget

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.model.text import format_amount
from selmaint_engine.studies import StudyModel
from selmaint_gui.results.kinds import KindView
from selmaint_gui.results.schedule import Schedule
from selmaint_gui.widgets.basic import menu_text
from selmaint_gui.widgets.plots import Series

_DRAG_PIXELS = 5


def row_at(model: StudyModel, plan: Plan, component: str, when: float) -> int | None:
    """The row that holds a component's one place for work at `when`."""
    for index, row in enumerate(plan.rows):
        if row.component == component and (model.kind.one_row_each or model.timeline.snap(row.when or 0.0) == when):
            return index
    return None


def with_row(plan: Plan, index: int | None, row: PlanRow | None) -> Plan:
    """The plan with one row changed, added (no index) or deleted (no row)."""
    at = len(plan.rows) if index is None else index
    return replace(plan, rows=(*plan.rows[:at], *([row] if row else []), *plan.rows[at + 1 :]))


def _without_rivals(model: StudyModel, plan: Plan, row: PlanRow | None) -> Plan:
    """A job on a whole assembly takes the place of those on its parts at that time, and the other way round."""
    if row is None or not model.project.assemblies:
        return plan
    units = model.project.subjects
    _, *slot = model.reader.slot(row)

    def is_rival(other: PlanRow) -> bool:
        related = other.component == units[row.component] or row.component == units[other.component]
        return related and other.component != row.component and list(model.reader.slot(other)[1:]) == slot

    return replace(plan, rows=tuple(other for other in plan.rows if not is_rival(other)))


class ScheduleEditor(Schedule):
    """It changes nothing itself: it emits `edited`, and is drawn again."""

    edited = Signal(str, object)  # the undo step's name, and the new plan

    def __init__(self, parent: QWidget | None = None, *, complete: bool = False) -> None:
        super().__init__(parent, complete=complete)
        self.editable = True
        self._press: QPoint | None = None
        self._held: int | None = None
        self.picked.connect(self._open_picked)

    def draw(self, view: KindView | None) -> None:
        self._held = self._press = None
        super().draw(view)

    def fill_menu(self, menu: QMenu, position: QPoint | None) -> None:
        if position is not None and self._fill_jobs(menu, position):
            menu.addSeparator()
        super().fill_menu(menu, position)

    def _fill_jobs(self, menu: QMenu, position: QPoint, job: int | None = None) -> bool:
        job = self.job_at(position) if job is None else job
        line = self.line_at(position) if job is None else int(self.lines[job])
        if (view := self.shown) is None or line is None or not self.editable:
            return False
        plan = view.evaluation.plan
        name = self.names[line] if job is None else view.evaluation.work[job].component
        when = self.when_at(position) if job is None else view.evaluation.work[job].when
        index = row_at(view.model, plan, name, when) if job is None else view.evaluation.work[job].row
        row = None if index is None else plan.rows[index]

        def offer(text: str, step: str, new: PlanRow | None, checked: bool) -> None:
            edited = _without_rivals(view.model, with_row(plan, index, new), new)
            action = menu.addAction(text, partial(self._emit, view, step, edited))
            action.setCheckable(True)
            action.setChecked(checked)

        heading = view.when_text((row.when or 0.0) if row else when)
        menu.addAction(menu_text(f"{name} · {heading}")).setEnabled(False)
        for option in view.options(name):
            new = view.new_row(name, option.name, when) if row is None else row
            if new.action != option.name:
                # Another action may take longer or need another crew, so its start is found afresh.
                new = replace(new, action=option.name, start=None)
            text = f"{menu_text(option.name)}\t{menu_text(format_amount(option.cost, view.currency))}"
            offer(text, "Change job" if row else "Add job", new, row is not None and row.action == option.name)
        offer("No work", "Delete job", None, row is None)
        if row is not None:
            menu.addSeparator()
            offer("Locked", "Unlock job" if row.locked else "Lock job", replace(row, locked=not row.locked), row.locked)
        return True

    def _emit(self, view: KindView, step: str, plan: Plan) -> None:
        # A search may end, and bring another plan, while a menu is open.
        if self.shown is not None and self.shown.evaluation.plan == view.evaluation.plan and self.editable:
            self.edited.emit(step, plan)

    def _open_jobs(self, position: QPoint, job: int | None = None) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if self._fill_jobs(menu, position, job):
            self.readout.dismiss()
            menu.popup(self.mapToGlobal(position + QPoint(6, 6)))
        else:
            menu.deleteLater()

    def _open_picked(self, series: Series, index: int) -> None:
        if self._press is None and series in self.jobs_of:
            job = int(self.jobs_of[series][index])
            self._open_jobs(self.pixel(self.places[job], self.lines[job]), job)

    def _drop(self, job_index: int, when: float) -> None:
        view = self.shown
        assert view is not None
        plan = view.evaluation.plan
        job = view.evaluation.work[job_index]
        other = row_at(view.model, plan, job.component, when)
        moved = with_row(plan, job.row, view.moved(plan.rows[job.row], job, when))
        if other is not None and other != job.row:  # The two jobs change places, so that neither is lost.
            moved = with_row(moved, other, replace(plan.rows[other], when=job.when, start=None))
        self.edited.emit("Move job", _without_rivals(view.model, moved, moved.rows[job.row]))

    def _dragged(self, position: QPoint) -> bool:
        return self._press is not None and (position - self._press).manhattanLength() >= _DRAG_PIXELS

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._press = event.position().toPoint()
            movable = self.editable and self.shown is not None and self.shown.movable
            self._held = self.job_at(self._press) if movable else None
        if self._held is None:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        position = event.position().toPoint()
        if self._held is None or self.shown is None:
            super().mouseMoveEvent(event)
        elif self._dragged(position):
            when = self.when_at(position)
            self.readout.point_at(self.pixel(when, self.lines[self._held]), self.shown.when_text(when))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        position = event.position().toPoint()
        press = self._press
        held = self._held
        dragged = self._dragged(position)
        if held is None:
            self._press = press or position
            super().mouseReleaseEvent(event)
        self._press = self._held = None
        if dragged and held is not None:
            self._drop(held, self.when_at(position))
        elif press is not None and not dragged:
            self._open_jobs(press)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self._held is not None:
            self._press = self._held = None
            self.readout.dismiss()
        else:
            super().keyPressEvent(event)
