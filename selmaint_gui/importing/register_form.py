"""Which columns of a register become actions, their crew, and the install date."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLineEdit, QPushButton, QToolButton, QVBoxLayout, QWidget

from selmaint_engine.files.importing.register_columns import ActionColumns, Register
from selmaint_engine.files.importing.usual_actions import assumed_age_factor
from selmaint_engine.files.parsing.cells import CellError, format_cell, parse_column
from selmaint_engine.model import Project
from selmaint_engine.model.cell_checks import value_fault
from selmaint_engine.model.columns import ACTIONS
from selmaint_gui.widgets.basic import Choice, named, plain_label, plain_tooltip, row_of, set_role

_FACTOR = ACTIONS.by_field["age_factor"]
_FIELDS = ("cost", "duration", "people", "part")


class ActionRow:
    """The controls of one action."""

    def __init__(self, project: Project, entries: Sequence[str], action: ActionColumns) -> None:
        self._project = project
        self._assumed = action.assumed
        self.name = named(QLineEdit(action.name, placeholderText="Its name"), "Action's name")
        self.boxes = {field: Choice(f"Column for the action's {field}", 6) for field in _FIELDS}
        for field, box in self.boxes.items():
            box.addItems(entries)
            box.setCurrentIndex(getattr(action, field) + 1)
        self.factor = named(QLineEdit(format_cell(_FACTOR, action.age_factor)), "Age factor")
        self.factor.setToolTip(plain_tooltip(_FACTOR.help))
        self.factor.setFixedWidth(70)
        self.name.setMaximumWidth(130)
        self.remove = QToolButton(autoRaise=True)
        self.remove.setText("Remove")
        self.name.textEdited.connect(self._renamed)
        self.factor.textEdited.connect(self._factor_typed)

    @property
    def widgets(self) -> tuple[QWidget, ...]:
        return (self.name, *self.boxes.values(), self.factor, self.remove)

    def _renamed(self, name: str) -> None:
        if self._assumed:
            self.factor.setText(format_cell(_FACTOR, assumed_age_factor(self._project, name.strip())))

    def _factor_typed(self) -> None:
        self._assumed = False

    def action(self) -> ActionColumns:
        [factor] = parse_column(_FACTOR, [self.factor.text()])
        is_bad = isinstance(factor, CellError) or (factor is not None and bool(value_fault(_FACTOR, factor)))
        set_role(self.factor, "bad" if is_bad else "")
        columns = {field: box.currentIndex() - 1 for field, box in self.boxes.items()}
        name = " ".join(self.name.text().split())
        return ActionColumns(name, age_factor=None if is_bad else factor, assumed=self._assumed, **columns)


class RegisterForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[ActionRow] = []
        self._project = Project()
        self._entries: Sequence[str] = ()
        self.installed = Choice("Column for the install date", 10)
        self.installed_as = Choice("What the install date becomes", 14)
        self.installed_as.addItems(["an event in the history", "the age today"])
        self.crew = Choice("Column for the actions' crew", 8)
        self.add_button = QPushButton("Make an a&ction of columns", autoDefault=False)
        self.add_button.setToolTip("For a sheet with a cost and a duration column for each kind of job")
        self._crew_row = QWidget()
        self._crew_row.setLayout(row_of("Crew", self.crew))
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(3)
        self._headings = [plain_label(text.capitalize(), "muted") for text in ("action", *_FIELDS, "age factor")]
        for column, heading in enumerate(self._headings):
            self._grid.addWidget(heading, 0, column)
        for column in range(1, len(_FIELDS) + 1):
            self._grid.setColumnStretch(column, 1)
        layout = QVBoxLayout(self)
        layout.addLayout(self._grid)
        dates = ("Install date", self.installed, "becomes", self.installed_as)
        layout.addLayout(row_of(self.add_button, self._crew_row, None, *dates))
        for margined in (layout, self._crew_row.layout()):
            assert margined is not None
            margined.setContentsMargins(0, 0, 0, 0)
        for box in (self.installed, self.installed_as, self.crew):
            box.activated.connect(self._edited)
        self.add_button.clicked.connect(self._add_blank)

    def show_register(self, project: Project, entries: Sequence[str], register: Register) -> None:
        self._project = project
        self._entries = entries
        for row in list(self.rows):
            self._drop(row)
        for action in register.actions:
            self._add(action)
        for box, column in ((self.installed, register.installed), (self.crew, register.crew)):
            box.clear()
            box.addItems(entries)
            box.setCurrentIndex(column + 1)
        self.installed_as.setCurrentIndex(register.as_age)
        self._show_what_applies()

    def register(self) -> Register:
        actions = tuple(action for row in self.rows if (action := row.action()).columns)
        register = Register(actions, self.crew.currentIndex() - 1, self.installed.currentIndex() - 1)
        return replace(register, as_age=bool(self.installed_as.currentIndex()))

    def _add(self, action: ActionColumns) -> ActionRow:
        row = ActionRow(self._project, self._entries, action)
        line = self._grid.rowCount()
        before = self.add_button.previousInFocusChain()
        for column, widget in enumerate(row.widgets):
            self._grid.addWidget(widget, line, column)
            if before is not None:
                QWidget.setTabOrder(before, widget)
            before = widget
        for signal in (row.name.textEdited, row.factor.textEdited, *(box.activated for box in row.boxes.values())):
            signal.connect(self._edited)
        row.remove.clicked.connect(lambda: self._drop(row))
        row.remove.clicked.connect(self._edited)
        self.rows.append(row)
        return row

    def _add_blank(self) -> None:
        row = self._add(ActionColumns(""))
        self._show_what_applies()
        row.name.setFocus(Qt.FocusReason.OtherFocusReason)

    def _drop(self, row: ActionRow) -> None:
        self.rows.remove(row)
        for widget in row.widgets:
            widget.hide()
            widget.deleteLater()

    def _edited(self) -> None:
        self._show_what_applies()
        self.changed.emit()

    def _show_what_applies(self) -> None:
        for widget in (*self._headings, self._crew_row):
            widget.setVisible(bool(self.rows))
        self.installed_as.setEnabled(self.installed.currentIndex() > 0)
