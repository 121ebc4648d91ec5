"""The changes that Apply would make, old beside new. The user ticks those to make."""

from typing import Any

from selmaint_engine.fitting.history.changes import LAW, Change, changes_of
from selmaint_engine.fitting.history.fit import HistoryFit
from selmaint_engine.model import Component, Project
from selmaint_engine.model.text import counted, format_amount, format_names
from selmaint_gui.core.tolerances import rounded_text
from selmaint_gui.life_data.law_table import figure_text
from selmaint_gui.widgets.result_table import Field, ResultTable

_TITLES = {
    LAW: "Law and its errors",
    "age": "Age",
    "hazard_multiplier": "Hazard multiplier",
    "repair_cost": "Repair cost (median)",
    "age_factor": "age factor",
    "cost": "cost (median)",
    "duration": "duration (median)",
}


class ChangeTable(ResultTable):
    def __init__(self) -> None:
        super().__init__("Changes to apply", lambda change: id(change) in self._ticked)
        self._ticked: set[int] = set()
        self._project = Project()
        self.toggled.connect(self._toggle)

    @property
    def chosen_changes(self) -> list[Change]:
        return [change for change in self.rows if id(change) in self._ticked]

    def show_changes(self, fit: HistoryFit) -> None:
        """A recorded median starts ticked only where it would replace nothing that the user entered."""
        self._project = fit.source
        changes = changes_of(fit)
        self._ticked = {id(change) for change in changes if not change.is_offer or self._fills_a_gap(change)}
        fields = [
            Field("Applies to", _subject),
            Field("What", lambda change: f"{change.action}: " * bool(change.action) + _TITLES[change.field]),
            Field("Old", lambda change: self._text(change, change.old), elastic=True),
            Field("New", lambda change: self._text(change, (change.new,)), elastic=True),
        ]
        self.fill(fields, changes)

    def _fills_a_gap(self, change: Change) -> bool:
        if change.field != "cost":
            return not any(change.old)
        project = self._project
        actions = (project.actions[row] for name in change.components for row in project.action_rows(name))
        named = [action for action in actions if action.name == change.action]
        return all(action.cost is None or action.has_placeholder_cost for action in named)

    def _toggle(self, change: Change) -> None:
        """Flips the selected rows together, if the change is one of them."""
        selected = {id(self.rows[index.row()]) for index in self.selectionModel().selectedRows()}
        flipped = selected if id(change) in selected else {id(change)}
        self._ticked = self._ticked - flipped if id(change) in self._ticked else self._ticked | flipped

    def _text(self, change: Change, values: tuple[Any, ...]) -> str:
        project = self._project
        if change.field == LAW:
            texts = [_law_text(component, project.time_unit) for component in values]
        else:
            units = {"age": project.time_unit, "duration": project.time_unit}
            unit = project.currency if change.field.endswith("cost") else units.get(change.field, "")
            texts = [format_amount(v, unit) if isinstance(v, int | float) else str(v or "blank") for v in values]
        return format_names(list(dict.fromkeys(texts)), 2)


def _subject(change: Change) -> str:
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
