"""One type's fit: the choice of law, shape and estimated age factors, beside the plots."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QHBoxLayout, QPushButton, QTabWidget, QVBoxLayout, QWidget

from selmaint_engine.fitting.history.recorded import Recorded
from selmaint_engine.fitting.history.results import FitChoice, TypeFit
from selmaint_engine.fitting.law import DISTRIBUTIONS
from selmaint_engine.model import Project
from selmaint_engine.model.rows import FAILURE
from selmaint_gui.life_data.law_table import LawTable
from selmaint_gui.records.plots import FailuresPlot, Timelines
from selmaint_gui.widgets import basic
from selmaint_gui.widgets.basic import named, plain_label, row_of
from selmaint_gui.widgets.result_table import Field, ResultTable, amount

EventRow = tuple[str, Recorded]

_USUAL_SHAPE = 2.0


class TypePanel(QWidget):
    choice_changed = Signal(object)
    choice_shared = Signal(object)  # the choice that every type should get

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project = project
        self._fitted: TypeFit | None = None
        self._choice = FitChoice()
        self.law_choice = basic.Choice("Law", 11)
        self.law_choice.addItems([distribution.capitalize() for distribution in DISTRIBUTIONS])
        self.fix_shape = QCheckBox("Fix the &shape at")
        self.fix_shape.setToolTip("With few failures or none, take the shape from elsewhere and fit the scale alone.")
        self.shape = named(QDoubleSpinBox(minimum=0.1, maximum=50, singleStep=0.1), "Fixed shape")
        self.shape.setValue(_USUAL_SHAPE)
        self.shape.setKeyboardTracking(False)
        self.share_button = QPushButton("Use for all &types", autoDefault=False)
        self.share_button.setToolTip("Gives every type this law and these ticks. A fixed shape stays with its type.")
        self.laws = LawTable(project.time_unit)
        self.events = ResultTable("Events. Tick one to estimate its age factor.", self._is_estimated)
        self.by_age = FailuresPlot(by_age=True)
        self.by_time = FailuresPlot(by_age=False)
        self.timelines = Timelines()
        self.plots = QTabWidget()
        self.plots.tabBar().setAccessibleName("Plots of the fit")
        self.plots.addTab(self.by_age, "Failures by age")
        self.plots.addTab(self.by_time, "Failures over time")
        self.plots.addTab(self.timelines, "Timelines")
        for plot in (self.by_age, self.by_time, self.timelines.plot):
            plot.unit = project.time_unit
        self._lay_out()

        self.law_choice.activated.connect(self._read_controls)
        self.fix_shape.clicked.connect(self._read_controls)
        self.shape.valueChanged.connect(self._read_controls)
        self.laws.chosen.connect(self._choose_law)
        self.events.toggled.connect(self._toggle_event)
        self.share_button.clicked.connect(lambda: self.choice_shared.emit(self._choice))
        self.plots.currentChanged.connect(self._draw)

    def _lay_out(self) -> None:
        left = QVBoxLayout()
        left.addLayout(row_of("&Law", self.law_choice, self.fix_shape, self.shape, None, self.share_button))
        left.addWidget(self.laws)
        left.addWidget(plain_label("Tick an action, or the repair, to estimate what it really does.", "muted"))
        left.addWidget(self.events, 1)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(left, 3)
        layout.addWidget(self.plots, 2)

    def show_fit(self, fitted: TypeFit, choice: FitChoice) -> None:
        """`choice` is ahead of the fit's own while a new fit is under way."""
        self._fitted = fitted
        self._choice = choice
        self.law_choice.setCurrentIndex(DISTRIBUTIONS.index(choice.distribution))
        self.fix_shape.setChecked(choice.shape is not None)
        if choice.shape is not None:
            self.shape.setValue(choice.shape)
        self._enable()
        with QSignalBlocker(self.laws):
            self.laws.show_laws(fitted.laws, choice.distribution)
        self.events.fill(self._event_fields(fitted), list(fitted.recorded.items()))
        self._draw()

    def _enable(self) -> None:
        self.fix_shape.setEnabled(self._choice.distribution != "exponential")
        self.shape.setEnabled(self._choice.shape is not None)

    def _draw(self) -> None:
        (self.by_age, self.by_time, self.timelines)[self.plots.currentIndex()].draw(self._fitted)

    def _choose(self, choice: FitChoice) -> None:
        if choice != self._choice:
            self._choice = choice
            self._enable()
            self.choice_changed.emit(choice)

    def _choose_law(self, row: tuple[str, object]) -> None:
        self.law_choice.setCurrentIndex(DISTRIBUTIONS.index(row[0]))
        self._read_controls()

    def _read_controls(self) -> None:
        distribution = DISTRIBUTIONS[self.law_choice.currentIndex()]
        if distribution != self._choice.distribution:
            # A shape means something else under each law.
            self.fix_shape.setChecked(False)
        shape = self.shape.value() if self.fix_shape.isChecked() else None
        self._choose(replace(self._choice, distribution=distribution, shape=shape))

    def _is_estimated(self, row: EventRow) -> bool:
        return row[0] in self._choice.estimate

    def _toggle_event(self, row: EventRow) -> None:
        self._choose(replace(self._choice, estimate=tuple(sorted(set(self._choice.estimate) ^ {row[0]}))))

    def _event_fields(self, fitted: TypeFit) -> list[Field]:
        def age_factor(row: EventRow) -> str:
            if fitted.law and row[0] in fitted.law.age_factors:
                low, high = fitted.law.age_factor_intervals[row[0]]
                return f"{fitted.law.age_factors[row[0]]:.2f} ({low:.2f} to {high:.2f})"
            return f"{given[row[0]]}, assumed" if given[row[0]] else "—"

        given = {event: self._given_factors(fitted, event) for event in fitted.recorded}
        help = "0 is as good as new, and 1 as bad as old. An estimate comes with its 95 % interval."
        return [
            Field("Event", lambda row: "Repair" if row[0] == FAILURE else row[0], elastic=True),
            amount("Records", "", lambda row: row[1].count),
            Field("Age factor", age_factor, help=help),
            amount("Cost", self._project.currency, lambda row: row[1].cost, "The mean of the recorded costs."),
            amount("Duration", self._project.time_unit, lambda row: row[1].duration, "The mean recorded duration."),
        ]

    def _given_factors(self, fitted: TypeFit, event: str) -> str:
        factors = fitted.replay.factors_with({})[fitted.replay.has_event(event)]
        if not len(factors):
            return ""
        return f"{factors.min():g}" if factors.min() == factors.max() else f"{factors.min():g} to {factors.max():g}"
