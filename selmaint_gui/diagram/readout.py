"""The strip under the canvas: the system's reliability, or its availability, over a mission of a chosen length."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QWidget

from selmaint_engine.files.parsing.cells import CellError, format_cell, parse_cell
from selmaint_engine.model import InputError, Project, RandomDuration, Study
from selmaint_engine.model.cell_checks import value_fault
from selmaint_engine.model.columns import MISSIONS, STUDIES, Column
from selmaint_engine.model.text import counted, format_reliability, in_plural
from selmaint_engine.model.time_units import hours_in
from selmaint_gui.core.document import Document
from selmaint_gui.diagram.drawing import figures
from selmaint_gui.widgets.basic import plain_label, plain_tooltip, set_role

_LENGTH = Column("length", "Period length", "number", "", required=True, positive=True)
_DEMAND = STUDIES.by_field["demand"]
_MEANING = "The chance that the system gets through one period from today's ages and states, with no maintenance."
_IN_SERVICE = "The share of one period for which the plant is up, from today's ages, with repairs but no other work."


def _usual_mission(project: Project) -> tuple[float, float | None]:
    """A mission length and a demand, both from one study, so that the figure matches that study's."""
    # These load SciPy, which the window does not wait for.
    from selmaint_engine.reliability import durations
    from selmaint_engine.studies import typical_mission

    for study in project.studies:
        length = study.missions[0].duration if study.missions else None
        if length is None and len(study.missions) > 1:
            length = _length_between_dates(study, project.time_unit)
        if length and not value_fault(MISSIONS.by_field["duration"], length):
            return float(f"{durations.mean(length):.6g}"), study.demand
    return typical_mission(project), project.studies[0].demand if project.studies else None


def _length_between_dates(study: Study, time_unit: str) -> float | None:
    """The running time from the end of the first break to the date of the second."""
    first, second = study.missions[:2]
    unit_hours = hours_in(time_unit)
    pause = first.break_before or 0.0
    if not (first.date and second.date and unit_hours) or isinstance(pause, RandomDuration):
        return None
    return (second.date - first.date).total_seconds() / 3600 / unit_hours - pause


class Readout(QWidget):
    """Its fields follow the project's studies until the user types in them."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._typed: set[QLineEdit] = set()
        self.figures: figures.Figures | None = None
        self.obstacle = ""
        self.value = plain_label("–", "heading", scale=1.15)
        self.value.setToolTip(plain_tooltip(_MEANING))
        self.length = self._field("Period length", _MEANING)
        self.demand = self._field("Demand", _DEMAND.help)
        self.demand.setPlaceholderText("none")
        self._measure = plain_label("Reliability", "muted")
        self._unit = plain_label("", "muted")
        self._demand_label = plain_label("at demand", "muted")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self._measure, self.value, plain_label("over", "muted"), self.length):
            layout.addWidget(widget)
        for widget in (self._unit, self._demand_label, self.demand):
            layout.addWidget(widget)
        document.opened.connect(self._start_afresh)

    def _field(self, name: str, help: str) -> QLineEdit:
        field = QLineEdit()
        field.setAccessibleName(name)
        field.setToolTip(plain_tooltip(help))
        field.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 6) + 14)
        field.textEdited.connect(self._edited)
        return field

    def _edited(self) -> None:
        self._typed.update(field for field in (self.length, self.demand) if field.isModified())
        self.changed.emit()

    def _start_afresh(self) -> None:
        self._typed.clear()

    @property
    def caveat(self) -> str:
        if self._document.project.is_fleet():
            return "Each machine works by itself, so the links count for nothing. The availability is their mean."
        failed = sum(component.failed for component in self._document.project.components)
        return (
            f"The {self._measure.text().lower()} counts {counted(failed, 'failed component')} as down."
            if failed
            else ""
        )

    @property
    def conditions(self) -> str:
        """The mission that the figures are for, in words."""
        demand = f" at demand {self.demand.text()}" if self.demand.text() and not self.demand.isHidden() else ""
        return f"over {self.length.text()} {self._unit.text()}{demand}"

    def grey_out(self) -> None:
        """Marks the figure as out of date, until `refresh`."""
        self.value.setEnabled(False)

    def refresh(self) -> None:
        project = self._document.project
        with_demand = any(component.capacity is not None for component in project.components)
        self._demand_label.setVisible(with_demand)
        self.demand.setVisible(with_demand)
        self._unit.setText(in_plural(project.time_unit)[:20] or "time units")
        usual_length, usual_demand = _usual_mission(project)
        if self.length not in self._typed:
            self.length.setText(format_cell(_LENGTH, usual_length))
        if self.demand not in self._typed:
            self.demand.setText(format_cell(_DEMAND, usual_demand))
        try:
            length = self._read(self.length, _LENGTH)
            demand = self._read(self.demand, _DEMAND) if with_demand else None
            self.figures = figures.compute(project, self._document.problems, length or 0, demand)
            self.obstacle = ""
        except InputError as error:
            self.figures = None
            self.obstacle = str(error)
        shown = self.figures
        in_service = figures.runs_in_service(project)
        if shown is None:
            self.value.setText("–")
        elif shown.availability is None:
            self.value.setText(format_reliability(shown.reliability, shown.unreliability))
        else:
            self.value.setText(format_reliability(shown.availability))
        self._measure.setText("Availability" if in_service else "Reliability")
        self.value.setToolTip(plain_tooltip(self.obstacle or (_IN_SERVICE if in_service else _MEANING)))
        self.value.setAccessibleName(f"System {self._measure.text().lower()}: {self.obstacle or self.value.text()}")
        self.value.setEnabled(True)

    @staticmethod
    def _read(field: QLineEdit, column: Column) -> float | None:
        try:
            value = parse_cell(column, field.text())
            fault = value_fault(column, value)
        except CellError as error:
            fault = str(error)
        set_role(field, "bad" if fault else "")
        if fault:
            raise InputError(f"{column.header}: {fault}")
        return value
