"""The next stop's date and length, the run after it and the target, as the New study dialog asks them."""

import re
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QLineEdit, QWidget

from selmaint_engine.files.parsing.cells import CellError, format_cell, parse_cell
from selmaint_engine.model import Mission, Project, Study
from selmaint_engine.model.cell_checks import value_fault
from selmaint_engine.model.columns import MISSIONS, STUDIES, Column
from selmaint_engine.model.limits import MAX_MISSIONS
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.studies import typical_mission
from selmaint_engine.studies.starters import target_field, with_suggested_target
from selmaint_gui.core.words import unit_of, with_unit
from selmaint_gui.studies.stops_dialog import read_date
from selmaint_gui.widgets.basic import named, plain_label, plain_tooltip

_TARGETS = ("required_reliability", "required_availability")
_COLUMNS = {
    "start_date": replace(STUDIES.by_field["start_date"], header="Next stop begins"),
    "break_before": replace(MISSIONS.by_field["break_before"], header="It lasts"),
    "duration": replace(MISSIONS.by_field["duration"], header="Then the plant runs"),
    **{name: STUDIES.by_field[name] for name in _TARGETS},
    "count": Column(
        "count", "Stops to plan", "integer", "The first included.", required=True, low=1, high=MAX_MISSIONS
    ),
}
_BLANKS = {"start_date": "yyyy-mm-dd hh:mm", "break_before": "no limit", **dict.fromkeys(_TARGETS, "suggest one")}
_USUAL_COUNT = 6
_NUMBER_AND_UNIT = re.compile(r"\s*(\d+(?:\.\d{1,2})?)\s*([^\W\d]+)\s*")


class StopFields(QWidget):
    """They start with the values of the project's last study that has a stop, so that none is typed twice."""

    changed = Signal()

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project = project
        self.fields: dict[str, QLineEdit] = {}
        self._labels: dict[str, QLabel] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        for position, (name, column) in enumerate(_COLUMNS.items()):
            field = named(QLineEdit(placeholderText=_BLANKS.get(name, "")), column.header)
            field.setToolTip(plain_tooltip(column.help))
            field.textChanged.connect(self.changed)
            self.fields[name] = field
            self._labels[name] = plain_label(with_unit(column.header, unit_of(column, project)))
            grid.addWidget(self._labels[name], 0, position)
            grid.addWidget(field, 1, position)
        if hours_in(project.time_unit) is None:
            self.fields["start_date"].setEnabled(False)
            self.fields["start_date"].setPlaceholderText("needs a time unit")
            self.fields["start_date"].setToolTip("For dates, set the project's time unit to hours, days or the like")
        usual = Study(missions=(Mission(typical_mission(project)),))
        known = [study for study in project.studies if study.missions and study.missions[0].duration]
        self.show_study(known[-1] if known else usual)
        self.ask_for("required_reliability")

    def ask_for(self, *wanted: str) -> None:
        """Of the two targets and the "count" of stops, it shows only those that are wanted."""
        for name in (*_TARGETS, "count"):
            self.fields[name].setEnabled(name in wanted)
            for widget in (self._labels[name], self.fields[name]):
                widget.setVisible(name in wanted)

    def show_study(self, study: Study) -> None:
        mission = study.missions[0]
        values = vars(study) | vars(mission)
        values["count"] = len(study.missions) if len(study.missions) > 1 else _USUAL_COUNT
        values["start_date"] = mission.date or study.start_date
        values["required_reliability"] = mission.required_reliability or study.required_reliability
        for name, field in self.fields.items():
            field.setText(format_cell(_COLUMNS[name], values[name]))

    def focus_first_blank(self) -> None:
        blank = [field for field in self.fields.values() if field.isEnabled() and not field.text()]
        if blank and not self.isHidden():
            blank[0].setFocus()

    def _value(self, name: str) -> Any:
        field = self.fields[name]
        if not field.isEnabledTo(self):
            return None
        if name == "start_date":
            value = read_date(field.text())
        elif name in (*_TARGETS, "count"):
            value = parse_cell(_COLUMNS[name], field.text())
        else:
            value = parse_cell(_COLUMNS[name], in_unit(field.text(), self._project.time_unit))
        if fault := value_fault(_COLUMNS[name], value):
            raise CellError(fault)
        return value

    def fault(self) -> str:
        if not self.fields["duration"].text().strip():
            return "Enter how long the plant runs after the stop."
        for name, column in _COLUMNS.items():
            try:
                self._value(name)
            except CellError as error:
                return f"{column.header}: {error}"
        return ""

    def applied_to(self, study: Study) -> Study:
        """Every mission of a campaign gets these lengths. It must be called only while there is no `fault`."""
        mission = Mission(self._value("duration"), self._value("break_before"))
        study = replace(study, missions=(mission,) * (self._value("count") or 1), start_date=self._value("start_date"))
        target = target_field(study)
        if not self.fields[target].isEnabledTo(self):
            return study
        required = self._value(target)
        return with_suggested_target(self._project, study) if required is None else replace(study, **{target: required})


def in_unit(text: str, unit: str) -> str | float:
    """A length such as "36 h" or "8 weeks" as a number of the project's units. Any other text is left as it is."""
    match = _NUMBER_AND_UNIT.fullmatch(text)
    if match and (hours_typed := hours_in(match[2])) and (hours_wanted := hours_in(unit)):
        return float(match[1]) * hours_typed / hours_wanted
    return text
