"""The changes that Apply would make, old beside new. The user ticks those to make."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton

from selmaint_engine.fitting.history.changes import LAW, Change, changes_of, is_advised
from selmaint_engine.fitting.history.fit import HistoryFit
from selmaint_engine.model import Component, Project
from selmaint_engine.model.text import counted, format_amount, format_names
from selmaint_gui.core.tolerances import rounded_text
from selmaint_gui.life_data.law_table import figure_text
from selmaint_gui.widgets.basic import plain_label
from selmaint_gui.widgets.result_table import Field, ResultTable

_TITLES = {
    LAW: "Law and its errors",
    "scale": "Scale of the law",
    "rate": "Rate of the law",
    "age": "Age",
    "hazard_multiplier": "Hazard multiplier",
    "repair_cost": "Repair cost (mean)",
    "repair_time": "Repair time (mean)",
    "repair_age_factor": "Repair age factor",
    "age_factor": "age factor",
    "cost": "cost (mean)",
    "duration": "duration (mean)",
}


class ChangeTable(ResultTable):
    answered = Signal()

    def __init__(self) -> None:
        super().__init__("Changes to apply", lambda change: id(change) in self._ticked)
        self._ticked: set[int] = set()
        self._project = Project()
        self.disputes: list[Change] = []
        self.awaits_answer = False
        self.toggled.connect(self._toggle)

    @property
    def chosen_changes(self) -> list[Change]:
        return [change for change in self.rows if id(change) in self._ticked]

    def show_changes(self, fit: HistoryFit) -> None:
        changes = changes_of(fit)
        self.show_offers(fit.source, changes, [change for change in changes if is_advised(fit.source, change)])

    def show_offers(
        self, project: Project, changes: Sequence[Change], advised: Sequence[Change], remarks: str = "Outliers"
    ) -> None:
        """The `advised` changes start ticked. `remarks` heads the column of the remarks."""
        self._project = project
        changes = sorted(changes, key=lambda change: change.standing != "dispute")
        self._ticked = {id(change) for change in advised}
        self.disputes = [change for change in changes if change.standing == "dispute"]
        self.awaits_answer = bool(self.disputes)

        def ink(change: Change) -> str:
            return "warning" if change.standing == "dispute" or (change.remark and remarks == "Outliers") else ""

        fields = [
            Field("Applies to", _subject),
            Field("What", lambda change: f"{change.action}: " * bool(change.action) + _TITLES[change.field]),
            Field("Old", lambda change: self._text(change, change.old), elastic=True),
            Field("New", lambda change: self._text(change, (change.new,)), ink=ink, elastic=True),
        ]
        if any(change.remark for change in changes):
            fields.append(Field(remarks, lambda change: change.remark, ink=ink, elastic=True))
        self.fill(fields, changes)

    def settle_disputes(self, *, by_history: bool) -> None:
        disputed = {id(change) for change in self.disputes}
        self._ticked = self._ticked | disputed if by_history else self._ticked - disputed
        self.viewport().update()
        self._take_as_answered()

    def _take_as_answered(self) -> None:
        self.awaits_answer = False
        self.answered.emit()

    def _toggle(self, change: Change) -> None:
        """Flips the selected rows together, if the change is one of them."""
        selected = {id(self.rows[index.row()]) for index in self.selectionModel().selectedRows()}
        flipped = selected if id(change) in selected else {id(change)}
        self._ticked = self._ticked - flipped if id(change) in self._ticked else self._ticked | flipped
        if change.standing == "dispute":
            self._take_as_answered()

    def _text(self, change: Change, values: tuple[Any, ...]) -> str:
        project = self._project
        if change.field == LAW:
            texts = [_law_text(component, project.time_unit) for component in values]
        else:
            units = dict.fromkeys(("age", "duration", "repair_time", "scale"), project.time_unit)
            unit = project.currency if change.field.endswith("cost") else units.get(change.field, "")
            texts = [format_amount(v, unit) if isinstance(v, int | float) else str(v or "blank") for v in values]
        return format_names(list(dict.fromkeys(texts)), 2)


class AgeQuestion(QFrame):
    """Asks which ages to believe where those entered and the history's disagree."""

    def __init__(self, changes: ChangeTable) -> None:
        super().__init__()
        self.setProperty("role", "notice")
        self.label = plain_label(wrap=True)
        self.keep_button = QPushButton("&Keep the entered ages", autoDefault=False)
        self.use_button = QPushButton("&Use the history's ages", autoDefault=False)
        self.keep_button.clicked.connect(lambda: changes.settle_disputes(by_history=False))
        self.use_button.clicked.connect(lambda: changes.settle_disputes(by_history=True))
        layout = QHBoxLayout(self)
        layout.addWidget(self.label, 1)
        layout.addWidget(self.keep_button)
        layout.addWidget(self.use_button)

    def ask(self, question: str) -> None:
        self.label.setText(question)
        self.setVisible(bool(question))


def _subject(change: Change) -> str:
    if not change.components:
        return "Work job"
    if len(change.components) == 1:
        return change.components[0]
    return f"{change.type} ({counted(len(change.components), 'component')})"


def _law_text(component: Component, unit: str) -> str:
    scale = component.scale or (1 / component.rate if component.rate else None)
    if scale is None:
        return "blank"
    parts = [component.distribution.capitalize()]
    if component.shape is not None:
        parts.append(f"shape {figure_text(component.shape)} {_error_text(component.shape_error)}")
    parts.append(f"scale {figure_text(scale)} {unit} {_error_text(component.scale_error)}")
    if component.base_hazard:
        parts.append(f"base hazard {component.base_hazard:.3g}")
    return ", ".join(" ".join(part.split()) for part in parts)


def _error_text(error: float) -> str:
    return rounded_text(error) if error else ""
