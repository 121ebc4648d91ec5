"""The controls for importing work orders: their columns, then their values."""

from dataclasses import dataclass, replace

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QFormLayout, QHBoxLayout, QLineEdit, QPushButton, QWidget

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import raw_text
from selmaint_engine.files.formats.sheet import OnProgress
from selmaint_engine.files.importing.mapping import Imported
from selmaint_engine.files.importing.order_columns import ORDERS, OrderLayout, guess_layout, remember_layout
from selmaint_engine.files.importing.order_events import OrderChoices
from selmaint_engine.files.importing.order_reading import Orders, read_orders, states_duration_unit
from selmaint_engine.files.importing.order_values import (
    IGNORED,
    Meaning,
    guess_left_out,
    guess_meanings,
    remember_values,
)
from selmaint_engine.files.importing.work_orders import import_orders
from selmaint_engine.files.parsing.dates import DateOrder
from selmaint_engine.model import InputError, Project
from selmaint_engine.model.columns import Table
from selmaint_engine.model.history import has_orders
from selmaint_engine.model.history.checks import history_problems
from selmaint_gui.importing import memory
from selmaint_gui.importing.mapping_form import ColumnForm, column_entries
from selmaint_gui.importing.panel import Panel, Work
from selmaint_gui.importing.value_table import ValueTable
from selmaint_gui.widgets.basic import Choice, named, row_of

_VALUES = "Order values"


@dataclass(frozen=True)
class _Found:
    """What one pass worked out. `source` holds all that `orders` depends on, so that the next pass can reuse it."""

    source: tuple[object, ...]
    project: Project
    orders: Orders
    meanings: dict[str, Meaning]
    left_out: set[str]
    outcome: Imported


class OrdersPanel(Panel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._sheet = Sheet("", ())
        self._layout = OrderLayout(-1, {})
        self._found: _Found | None = None
        # These hold what the user has chosen in this dialog, which wins over any guess.
        self._meanings: dict[str, Meaning] = {}
        self._statuses: dict[str, bool] = {}
        self.form = ColumnForm()
        self.values = ValueTable()
        self.records_begin = named(QLineEdit(placeholderText="each unit's start"), "Failures recorded from")
        self.records_begin.setToolTip("Running time before this does not count as time without failures")
        self.today = named(QLineEdit(placeholderText="the computer's date"), "Records complete up to")
        self.today.setToolTip("The project's Today. Ages are worked out for this date")
        self.duration_unit = Choice("Unit of the durations")
        self.duration_unit.addItems(["hours", "minutes", "days"])
        self.ignore_button = QPushButton("Ignore the &other types", autoDefault=False)
        self.create_unknown = QCheckBox("&Create unknown equipment")
        self.create_unknown.setToolTip("Otherwise the orders of equipment that the project lacks are left out")
        self.one_a_day = QCheckBox("Count a component's like orders of one &day as one")
        self._lay_out()
        self.form.chosen.connect(self._choose_column)
        self.values.meaning_chosen.connect(self._choose_meaning)
        self.values.status_chosen.connect(self._choose_status)
        self.ignore_button.clicked.connect(self._ignore_the_rest)
        for signal in (self.records_begin.textEdited, self.today.textEdited, self.duration_unit.activated):
            signal.connect(self.changed)
        for box in (self.create_unknown, self.one_a_day):
            box.toggled.connect(self.changed)

    def _lay_out(self) -> None:
        self._settings = QFormLayout()
        self._settings.addRow("Failures recorded &from", self.records_begin)
        self._settings.addRow("Records complete &up to", self.today)
        self._settings.addRow("Durations are in", self.duration_unit)
        self._settings.addRow(self.ignore_button)
        self.details = QWidget()
        across = QHBoxLayout(self.details)
        across.addWidget(self.values, 3)
        across.addLayout(self._settings, 2)
        self.options = QWidget()
        self.options.setLayout(options := row_of(self.create_unknown, self.one_a_day))
        for layout in (across, options):
            layout.setContentsMargins(0, 0, 0, 0)

    def start(self, project: Project, sheet: Sheet, table: Table, header_row: int | None) -> int:
        self._sheet = sheet
        self._layout = guess_layout(project, sheet, header_row, memory.recall(ORDERS.name))
        self._meanings = {}
        self._statuses = {}
        self.values.forget()
        self.ignore_button.hide()
        self.form.show_roles(column_entries(sheet, self._layout.header_row), ORDERS.columns)
        self._show_columns()
        for field in (self.records_begin, self.today):
            field.clear()
            field.setModified(False)
        with QSignalBlocker(self.create_unknown):
            # Beside a register, an unknown name is most often equipment that the plan is not about.
            self.create_unknown.setChecked(not _has_register(project))
        return self._layout.header_row

    def _show_columns(self) -> None:
        columns = self._layout.columns
        for role, box in self.form.boxes.items():
            box.setCurrentIndex(columns.get(role, -1) + 1)
        self._settings.setRowVisible(self.today, "time" not in columns)
        asks_unit = "duration" in columns and not states_duration_unit(self._sheet, self._layout)
        self._settings.setRowVisible(self.duration_unit, asks_unit)

    def _choose_column(self, role: str, index: int) -> None:
        rival = {"date": "time", "time": "date"}.get(role) if index >= 0 else None
        columns = {other: n for other, n in self._layout.columns.items() if other not in (role, rival)}
        self._layout = replace(self._layout, columns=columns | ({role: index} if index >= 0 else {}))
        self._show_columns()
        self.changed.emit()

    def _choose_meaning(self, kind: str, meaning: Meaning) -> None:
        self._meanings[kind] = meaning
        self.changed.emit()

    def _choose_status(self, status: str, is_left_out: bool) -> None:
        self._statuses[status] = is_left_out
        self.changed.emit()

    def _ignore_the_rest(self) -> None:
        self._meanings |= {kind: IGNORED for kind, box in self.values.kinds.items() if box.currentIndex() < 0}
        self.changed.emit()

    def roles(self) -> dict[int, str]:
        roles: dict[int, list[str]] = {}
        owner = ""
        for column in ORDERS.columns:
            owner = owner if column.header.startswith("…") else column.header
            if column.field in self._layout.columns:
                roles.setdefault(self._layout.columns[column.field], []).append(owner)
        return {index: ", ".join(names) for index, names in roles.items()}

    def work(self, project: Project, date_order: DateOrder) -> Work:
        sheet = self._sheet
        earlier = self._found
        layout = replace(self._layout, date_order=date_order, duration_unit=self.duration_unit.currentText())
        source = (id(sheet), layout, project.time_unit, project.currency)
        remembered = memory.recall(_VALUES)
        chosen = dict(self._meanings)
        statuses = dict(self._statuses)
        choices = OrderChoices(
            {},
            create_unknown=self.create_unknown.isChecked(),
            one_a_day=self.one_a_day.isChecked(),
            records_begin=self.records_begin.text() if self.records_begin.isModified() else None,
            today=self.today.text() if self.today.isModified() and "date" in layout.columns else None,
        )

        def work(report: OnProgress) -> _Found:
            if earlier and earlier.source == source:
                orders = earlier.orders
            else:
                orders = read_orders(project, sheet, layout, lambda share: report(share / 2))
            meanings = guess_meanings(project, orders, remembered)
            meanings |= {kind: meaning for kind, meaning in chosen.items() if kind in orders.kind_counts}
            guessed = guess_left_out(orders, remembered)
            left_out = {status for status in orders.status_counts if statuses.get(status, status in guessed)}
            settled = replace(choices, meanings=meanings, left_out=left_out)
            try:
                outcome = import_orders(project, orders, settled, lambda share: report((1 + share) / 2))
            except InputError as error:
                # The values must still be listed, since ignoring some of them may be the remedy.
                outcome = Imported(project, error.problems, {}, 0, 0, ())
            if outcome.usable:
                # The check keeps its last result, which spares the window's thread a second or two after Import.
                history_problems(outcome.project)
            return _Found(source, project, orders, meanings, left_out, outcome)

        return work

    def finish(self, value: _Found) -> Imported:
        self._found = value
        self.values.show_values(value.project, value.orders, value.meanings, value.left_out)
        undecided = value.orders.kind_counts.keys() - value.meanings.keys()
        self.ignore_button.setVisible(bool(undecided and value.meanings))
        after = value.outcome.project
        for field, setting in ((self.records_begin, after.records_begin), (self.today, after.today)):
            if not field.isModified():
                field.setText(raw_text(setting))
        return value.outcome

    def in_words(self, outcome: Imported, project: Project) -> str:
        return f"{', '.join(outcome.counts)}."

    def memorize(self) -> None:
        memory.keep(ORDERS.name, remember_layout(self._sheet, self._layout))
        if found := self._found:
            memory.keep(_VALUES, remember_values(found.orders, found.meanings, found.left_out))


def _has_register(project: Project) -> bool:
    """Whether the components come from a list of their own, and not from earlier work orders."""
    if any(component.subsystem or component.scale or component.rate for component in project.components):
        return True
    return bool(project.components) and not has_orders(project)
