"""Choosing a kind of study by the question that it answers."""

from dataclasses import replace

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QRadioButton,
    QVBoxLayout,
    QWidget,
)

from selmaint_engine.files.parsing.cells import CellError, parse_cell
from selmaint_engine.model import Study
from selmaint_engine.model.cell_checks import value_fault
from selmaint_engine.model.columns import STUDIES, Column
from selmaint_engine.studies import KINDS, Kind, new_study
from selmaint_gui.core.document import Document
from selmaint_gui.core.names import next_name
from selmaint_gui.core.words import with_unit
from selmaint_gui.studies.sketch import HEIGHT, sketch
from selmaint_gui.studies.stop_fields import StopFields
from selmaint_gui.widgets.basic import named, plain_label, plain_tooltip, row_of

RISK_QUESTION = "What is cheapest, risk included?"
_OUTAGE_COST = replace(STUDIES.by_field["outage_cost"], positive=True)
_STOP_COST = STUDIES.by_field["stop_cost"]


class NewStudyDialog(QDialog):
    """It changes nothing: once it is accepted, `study` gives the study to add.

    It opens at the question of `kind`, and with `risk` at weighing the risk instead of meeting a target.
    """

    def __init__(
        self, document: Document, parent: QWidget | None = None, *, kind: str = "next-break", risk: bool = False
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("New study")
        self._document = document
        self._taken = {study.name for study in document.project.studies}
        self.kinds = QListWidget()
        self.kinds.setAccessibleName("The question to answer")
        self.kinds.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.kinds.setResizeMode(QListWidget.ResizeMode.Adjust)
        row_height = max(HEIGHT, 3 * self.fontMetrics().lineSpacing()) + 16
        for name, offered in KINDS.items():
            item = QListWidgetItem(self.kinds)
            item.setData(Qt.ItemDataRole.UserRole, name)
            item.setData(Qt.ItemDataRole.AccessibleTextRole, f"{offered.question} {offered.summary}")
            item.setSizeHint(QSize(300, row_height))
            self.kinds.setItemWidget(item, _card(offered))
        self.kinds.setMinimumSize(660, row_height * len(KINDS) + 4)
        self.name = QLineEdit()
        self.name.setAccessibleName("Name")
        self.target = QRadioButton("What is cheapest for a &required reliability?")
        self.risk = QRadioButton(RISK_QUESTION.replace("risk", "ris&k"))
        self.risk.setToolTip(plain_tooltip("Needs no target. The cost of an outage, times its chance, joins the cost."))
        self.outage_cost = _cost_field(_OUTAGE_COST, "")
        self.stop_cost = _cost_field(_STOP_COST, "optional")
        currency = document.project.currency
        outage = with_unit("Cost of an outage", currency)
        self._costs = QWidget()
        self._costs.setLayout(
            costs := row_of(outage, self.outage_cost, with_unit("of a stop", currency), self.stop_cost)
        )
        costs.setContentsMargins(0, 0, 0, 0)
        self.stop = StopFields(document.project)
        self._message = plain_label(role="bad", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.create_button = buttons.addButton("Create study", QDialogButtonBox.ButtonRole.AcceptRole)
        self.create_button.setDefault(True)

        naming = QHBoxLayout()
        naming.addWidget(plain_label("Name"))
        naming.addWidget(self.name, 1)
        bottom = QHBoxLayout()
        bottom.addWidget(self._message, 1)
        bottom.addWidget(buttons)
        layout = QVBoxLayout(self)
        layout.addWidget(plain_label("What do you want to know?", "heading", scale=1.2))
        layout.addWidget(self.kinds, 1)
        layout.addWidget(self.target)
        layout.addLayout(row_of(self.risk, None, self._costs))
        layout.addWidget(self.stop)
        layout.addLayout(naming)
        layout.addLayout(bottom)

        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.kinds.currentRowChanged.connect(self._suggest_name)
        self.kinds.currentRowChanged.connect(self._offer_risk)
        self.risk.toggled.connect(self._offer_risk)
        self.risk.clicked.connect(self.outage_cost.setFocus)
        self.kinds.itemDoubleClicked.connect(self.create_button.click)
        for field in (self.name, self.outage_cost, self.stop_cost):
            field.textChanged.connect(self._check)
        self.stop.changed.connect(self._check)
        self.kinds.setCurrentRow(list(KINDS).index(kind))
        (self.risk if risk else self.target).setChecked(True)
        self._offer_risk()

    @property
    def kind(self) -> str:
        return str(self.kinds.currentItem().data(Qt.ItemDataRole.UserRole))

    def study(self) -> Study:
        study = new_study(self._document.project, self.kind, self._name())
        if self._asks_for_stop:
            study = self.stop.applied_to(study)
        if not self._weighs_risk:
            return study
        outage_cost = parse_cell(_OUTAGE_COST, self.outage_cost.text())
        stop_cost = parse_cell(_STOP_COST, self.stop_cost.text())
        return replace(study, required_reliability=None, outage_cost=outage_cost, stop_cost=stop_cost)

    @property
    def _asks_for_stop(self) -> bool:
        """A plant with crews or records plans real stops. Any other starts from usual values, with no questions."""
        project = self._document.project
        return KINDS[self.kind].has_missions and bool(project.crews or project.history)

    @property
    def _weighs_risk(self) -> bool:
        return self.risk.isChecked() and self.risk.isEnabled()

    def _offer_risk(self) -> None:
        takes_outages = "outage_cost" in KINDS[self.kind].settings
        self.risk.setEnabled(takes_outages)
        if not takes_outages:
            self.target.setChecked(True)
        self._costs.setEnabled(self._weighs_risk)
        self.stop.setVisible(self._asks_for_stop)
        self.stop.fields["required_reliability"].setEnabled(not self._weighs_risk)
        self._check()

    def _name(self) -> str:
        return parse_cell(STUDIES.by_field["name"], self.name.text()) or ""

    def _suggest_name(self) -> None:
        if not self.name.isModified():
            self.name.setText(next_name(KINDS[self.kind].title, self._taken))

    def _check(self) -> None:
        self._message.setText(self._fault())
        self.create_button.setEnabled(not self._message.text())

    def _fault(self) -> str:
        if not self._name():
            return "Enter a name."
        if self._name() in self._taken:
            return "Another study has this name."
        if self._asks_for_stop and (fault := self.stop.fault()):
            return fault
        if not self._weighs_risk:
            return ""
        if not self.outage_cost.text().strip():
            return "Enter what it costs if the system fails in a mission."
        return _cost_fault(_OUTAGE_COST, self.outage_cost.text()) or _cost_fault(_STOP_COST, self.stop_cost.text())


def _cost_field(column: Column, blank: str) -> QLineEdit:
    field = named(QLineEdit(placeholderText=blank), column.header)
    field.setToolTip(plain_tooltip(column.help))
    field.setFixedWidth(90)
    return field


def _cost_fault(column: Column, text: str) -> str:
    try:
        fault = value_fault(column, parse_cell(column, text))
    except CellError as error:
        fault = str(error)
    return fault and f"{column.header}: {fault}"


def _card(kind: Kind) -> QWidget:
    card = QWidget()
    picture = QLabel()
    card.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
    picture.setPixmap(sketch(kind.name))
    summary = plain_label(kind.summary, "muted", wrap=True)
    summary.setAlignment(Qt.AlignmentFlag.AlignTop)
    layout = QGridLayout(card)
    layout.setContentsMargins(8, 6, 8, 6)
    layout.setHorizontalSpacing(12)
    layout.setVerticalSpacing(2)
    layout.addWidget(picture, 0, 0, 2, 1)
    layout.addWidget(plain_label(kind.question, "heading"), 0, 1, Qt.AlignmentFlag.AlignBottom)
    layout.addWidget(summary, 1, 1)
    layout.setColumnStretch(1, 1)
    return card
