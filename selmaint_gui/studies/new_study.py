"""Choosing a kind of study by the question that it answers."""

from dataclasses import replace

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QCheckBox,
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

from selmaint_engine.files.parsing.cells import CellError, format_cell, parse_cell
from selmaint_engine.model import Study
from selmaint_engine.model.cell_checks import value_fault
from selmaint_engine.model.columns import STUDIES, Column
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.studies import ALL_KINDS, Kind, new_study
from selmaint_engine.studies.starters import is_repaired_in_service
from selmaint_gui.core.document import Document
from selmaint_gui.core.names import next_name
from selmaint_gui.core.words import with_unit
from selmaint_gui.studies.sketch import HEIGHT, sketch
from selmaint_gui.studies.stop_fields import StopFields
from selmaint_gui.widgets.basic import named, plain_label, plain_tooltip, row_of

RISK_QUESTION = "What is cheapest, risk included?"
_OUTAGE_COST = replace(STUDIES.by_field["outage_cost"], positive=True)
_DOWNTIME_COST = replace(STUDIES.by_field["downtime_cost"], positive=True)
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
        row_height = max(HEIGHT, 3 * self.fontMetrics().lineSpacing()) + 8
        for name, offered in ALL_KINDS.items():
            item = QListWidgetItem(self.kinds)
            item.setData(Qt.ItemDataRole.UserRole, name)
            item.setData(Qt.ItemDataRole.AccessibleTextRole, f"{offered.question} {offered.summary}")
            item.setSizeHint(QSize(300, row_height))
            self.kinds.setItemWidget(item, _card(offered))
        self.kinds.setMinimumSize(660, row_height * len(ALL_KINDS) + 4)
        self.name = QLineEdit()
        self.name.setAccessibleName("Name")
        self.in_service = QCheckBox("Failures are re&paired while the plant runs")
        self.in_service.setToolTip(plain_tooltip("Otherwise what fails stays down until the next stop, as on a ship."))
        self.target = QRadioButton()
        self.risk = QRadioButton(RISK_QUESTION.replace("risk", "ris&k"))
        self.risk.setToolTip(plain_tooltip("Needs no target. What failures are expected to cost joins the cost."))
        self.outage_cost = _cost_field(_OUTAGE_COST, "")
        self.downtime_cost = _cost_field(_DOWNTIME_COST, "")
        self.stop_cost = _cost_field(_STOP_COST, "optional")
        self._price_label = plain_label()
        self._stop_label = plain_label()
        self._costs = QWidget()
        costs = row_of(self._price_label, self.outage_cost, self.downtime_cost, self._stop_label, self.stop_cost)
        self._costs.setLayout(costs)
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
        layout.addLayout(row_of(self.target, None, self.in_service))
        layout.addLayout(row_of(self.risk, None, self._costs))
        layout.addWidget(self.stop)
        layout.addLayout(naming)
        layout.addLayout(bottom)

        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.kinds.currentRowChanged.connect(self._suggest_name)
        self.kinds.currentRowChanged.connect(self._offer_risk)
        self.risk.toggled.connect(self._offer_risk)
        self.in_service.toggled.connect(self._offer_risk)
        self.risk.clicked.connect(lambda: self._price[1].setFocus())
        self.kinds.itemDoubleClicked.connect(self.create_button.click)
        for field in (self.name, self.outage_cost, self.downtime_cost, self.stop_cost):
            field.textChanged.connect(self._check)
        self.stop.changed.connect(self._check)
        self.kinds.setCurrentRow(list(ALL_KINDS).index(kind))
        self.in_service.setChecked(is_repaired_in_service(document.project))
        prices_hours = self._is_in_service and hours_in(document.project.time_unit)
        (self.risk if risk or prices_hours else self.target).setChecked(True)
        self._offer_risk()

    def show_study(self, study: Study) -> None:
        """Fills in the answers that would give this study's stop, repairs and target."""
        self.in_service.setChecked(study.repairs == "in service")
        (self.risk if study.downtime_cost or study.outage_cost else self.target).setChecked(True)
        self.outage_cost.setText(format_cell(_OUTAGE_COST, study.outage_cost))
        self.downtime_cost.setText(format_cell(_DOWNTIME_COST, study.downtime_cost))
        self.stop.show_study(study)

    @property
    def kind(self) -> str:
        return str(self.kinds.currentItem().data(Qt.ItemDataRole.UserRole))

    def study(self) -> Study:
        study = new_study(self._document.project, self.kind, self._name(), in_service=self._is_in_service)
        if self._asks_for_stop:
            study = self.stop.applied_to(study)
        if not self._weighs_risk:
            return study
        column, field = self._price
        price = None if self._is_for_a_fleet else parse_cell(column, field.text())
        costs = {column.field: price, "stop_cost": parse_cell(_STOP_COST, self.stop_cost.text())}
        return replace(study, required_reliability=None, required_availability=None, **costs)

    @property
    def _asks_for_stop(self) -> bool:
        """A plant with crews, records or repairs in service plans real stops. Any other starts from usual values."""
        project = self._document.project
        return ALL_KINDS[self.kind].has_missions and bool(project.crews or project.history or self._is_in_service)

    @property
    def _weighs_risk(self) -> bool:
        return self.risk.isChecked() and self.risk.isEnabled() and not ALL_KINDS[self.kind].is_programme

    @property
    def _is_in_service(self) -> bool:
        return self.in_service.isChecked() and "repairs" in ALL_KINDS[self.kind].settings

    @property
    def _is_for_a_fleet(self) -> bool:
        """A fleet's machines have their own downtime costs, so the study needs neither a price nor a target."""
        return self._is_in_service and self._document.project.is_fleet(Study(repairs="in service"))

    @property
    def _price(self) -> tuple[Column, QLineEdit]:
        """The setting that puts a price on failures, and its field."""
        return (_DOWNTIME_COST, self.downtime_cost) if self._is_in_service else (_OUTAGE_COST, self.outage_cost)

    def _offer_risk(self) -> None:
        settings = ALL_KINDS[self.kind].settings
        fleet = self._is_for_a_fleet
        self.in_service.setEnabled("repairs" in settings)
        self.risk.setEnabled("outage_cost" in settings)
        self.target.setEnabled(not fleet)
        if fleet or not self.risk.isEnabled():
            (self.risk if fleet else self.target).setChecked(True)
        measure = "availability" if self._is_in_service else "reliability"
        self.target.setText(f"What is cheapest for a &required {measure}?")
        self._show_costs()
        for choice in (self.target, self.risk, self.in_service, self._costs):
            # A programme always weighs its failures, and needs no target.
            choice.setVisible(not ALL_KINDS[self.kind].is_programme)
        self.stop.setVisible(self._asks_for_stop)
        is_campaign = ALL_KINDS[self.kind].mission_count == "many"
        self.stop.ask_for(*[f"required_{measure}"] * (not self._weighs_risk), *["count"] * is_campaign)
        self._check()

    def _show_costs(self) -> None:
        currency = self._document.project.currency
        fleet = self._is_for_a_fleet
        self._price_label.setText(
            with_unit(f"Cost of {'a lost hour' if self._is_in_service else 'an outage'}", currency)
        )
        self._price_label.setVisible(not fleet)
        for field in (self.outage_cost, self.downtime_cost):
            field.setVisible(field is self._price[1] and not fleet)
        self._stop_label.setText(with_unit("Cost of a stop" if fleet else "of a stop", currency))
        self._costs.setEnabled(self._weighs_risk)

    def _name(self) -> str:
        return parse_cell(STUDIES.by_field["name"], self.name.text()) or ""

    def _suggest_name(self) -> None:
        if not self.name.isModified():
            self.name.setText(next_name(ALL_KINDS[self.kind].title, self._taken))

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
        column, field = self._price
        if self._is_for_a_fleet:
            return _cost_fault(_STOP_COST, self.stop_cost.text())
        if not field.text().strip():
            event = "for each hour of lost production" if self._is_in_service else "if the system fails in a period"
            return f"Enter what it costs {event}."
        return _cost_fault(column, field.text()) or _cost_fault(_STOP_COST, self.stop_cost.text())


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
    layout.setContentsMargins(8, 3, 8, 3)
    layout.setHorizontalSpacing(12)
    layout.setVerticalSpacing(2)
    layout.addWidget(picture, 0, 0, 2, 1)
    layout.addWidget(plain_label(kind.question, "heading"), 0, 1, Qt.AlignmentFlag.AlignBottom)
    layout.addWidget(summary, 1, 1)
    layout.setColumnStretch(1, 1)
    return card
