"""The advice on spares and people for the plan on show, and applying it."""

from collections.abc import Callable

from PySide6.QtWidgets import QDoubleSpinBox, QPushButton, QVBoxLayout, QWidget

from selmaint_engine.analysis.forecast import SparesAdvice, advise_spares
from selmaint_engine.analysis.forecast.spares import CrewAdvice, StockAdvice
from selmaint_engine.analysis.simulation.play.loading import load_simulator
from selmaint_engine.analysis.tables import forecast as tables
from selmaint_engine.model import InputError
from selmaint_gui.analysis.forecast import plots
from selmaint_gui.analysis.forecast.view import fill, side_by_side
from selmaint_gui.core.worker import Report
from selmaint_gui.results.context import PlanContext
from selmaint_gui.results.tab import HAS_PROBLEMS, AnalysisTab
from selmaint_gui.widgets.basic import row_of
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.result_table import ResultTable
from selmaint_gui.widgets.task_controls import JobButton, say, split

_INTRODUCTION = (
    "Plays the plan with more and fewer of each repair part, and with one more person in each repair crew. "
    "A part's own Holding cost, under Parts, goes before the one here."
)


class SparesView(AnalysisTab):
    def __init__(self, context: PlanContext) -> None:
        super().__init__(context)
        self.holding_cost = QDoubleSpinBox(maximum=1e12, decimals=2, singleStep=100)
        self.holding_cost.setSpecialValueText("Not given")
        self.holding_cost.setGroupSeparatorShown(True)
        self.holding_cost.setAccessibleName("Holding cost of one spare for a year")
        self.holding_cost.setToolTip("For the parts that have no Holding cost of their own.")
        self.button = JobButton("Recommend", context.runner)
        self.apply_button = QPushButton("Apply")
        self.apply_button.setToolTip("Sets the best stocks, and adds a person to each ticked crew. Undo takes it back.")
        self.stocks = ResultTable("Stocks of repair parts")
        self.crews = ResultTable("Repair crews", ticked=lambda row: row.crew in self._enlarged)
        self.costs = Plot("Cost by stock")
        self.risks = Plot("Chance of running out")
        self.costs.set_empty_text("Press Recommend to weigh the spares and the people.")
        self.advice: SparesAdvice | None = None
        self._enlarged: set[str] = set()
        self._subject: object = None

        self._tables = QWidget()
        column = QVBoxLayout(self._tables)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.stocks)
        column.addWidget(self.crews)
        self._plots = side_by_side(self.costs, self.risks)
        self.controls: list[QWidget] = [self.holding_cost, self.button, self.apply_button, self.stocks, self.crews]
        self.controls += [self.costs, self.risks]
        self.body.setContentsMargins(0, 0, 0, 0)
        self.body.addLayout(row_of("Holding cost a year", self.holding_cost, self.button, None, self.apply_button))
        self.body.addWidget(self.message)
        self.body.addWidget(split(self._tables, self._plots, (4, 5), vertical=True), 1)
        self.button.requested.connect(self._start)
        self.apply_button.clicked.connect(self._apply)
        self.stocks.chosen.connect(self._draw)
        self.crews.toggled.connect(self._tick)

    def refresh(self) -> None:
        has_changed = self.inputs() != self._subject
        if self.button.running:
            if has_changed:
                self.context.runner.stop()
        elif has_changed or self.advice is not self.context.spares:
            self._subject = self.inputs()
            self.holding_cost.setSuffix(f" {self.context.document.project.currency}".rstrip())
            self.button.allow(self.context.evaluation is not None)
            self._show(self.context.spares)

    def _start(self) -> None:
        model = self.context.model
        plan = self.context.plan
        if model is None or plan is None:
            return
        holding_cost = self.holding_cost.value() or None

        def job(report: Report, should_stop: Callable[[], bool]) -> SparesAdvice | None:
            if not load_simulator(report, should_stop):
                return None
            return advise_spares(model, plan, holding_cost=holding_cost, on_progress=report, should_stop=should_stop)

        def done(found: SparesAdvice | InputError | None) -> None:
            self._subject = None
            if (model, plan) == self.inputs():
                self.context.spares = found if isinstance(found, SparesAdvice) else None
                self.refresh()
                if isinstance(found, InputError):
                    say(self.message, str(found), "bad")

        say(self.message, "Simulating… Stop keeps the parts that are finished.")
        self.button.start("Weighing spares and people", job, done)

    def _show(self, advice: SparesAdvice | None) -> None:
        self.advice = advice
        self._enlarged = set()
        model = self.context.model
        self._tables.setVisible(advice is not None)
        self._plots.setVisible(advice is None or bool(advice.stocks))
        self._draw(advice.stocks[0] if advice and advice.stocks else None)
        self._enable()
        if advice is None or model is None:
            has_problems = self.context.evaluation is None
            say(self.message, HAS_PROBLEMS if has_problems else _INTRODUCTION, "warning" if has_problems else "muted")
            return
        fill(self.stocks, tables.stocks_table(model, advice))
        fill(self.crews, tables.crews_table(model, advice))
        hint = ["Tick a crew to add a person to it. The saving is before any wage."] if advice.crews else []
        sentences = [*advice.notes, tables.spares_summary(model, advice), *hint]
        say(self.message, " ".join(sentences), "warning" if advice.notes else "")

    def _draw(self, stock: StockAdvice | None) -> None:
        self.risks.setVisible(stock is not None)
        for plot, draw in ((self.costs, plots.draw_stock_costs), (self.risks, plots.draw_stock_risks)):
            plot.clear_series()
            if stock is not None and (model := self.context.model) is not None:
                draw(plot, model, stock)
                plot.fit()

    def _tick(self, row: CrewAdvice) -> None:
        self._enlarged ^= {row.crew}
        self._enable()

    def _enable(self) -> None:
        project = self.context.document.project
        self.apply_button.setEnabled(
            self.advice is not None and self.advice.applied(project, self._enlarged) != project
        )

    def _apply(self) -> None:
        if (advice := self.advice) is None:
            return
        changes = [
            f"{each.best.stock:,} × {each.part}"
            for each in advice.stocks
            if each.best and each.best.stock != each.present.stock
        ]
        changes += [f"{each.people + 1:,} in {each.crew}" for each in advice.crews if each.crew in self._enlarged]
        document = self.context.document
        document.edit("Apply spares and people", advice.applied(document.project, self._enlarged))
        self.refresh()
        say(self.message, f"✓ The plant now has {', '.join(changes)}. Undo takes it back.", "good")
