"""The Why tab: one question at a time about the plan on show."""

from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton

from selmaint_engine.analysis.explain import Explanation, explain
from selmaint_engine.analysis.sensitivity import Sensitivity, sensitivity
from selmaint_gui.analysis.why_views import VIEWS, Answer, View, what_matters
from selmaint_gui.results.context import PlanContext
from selmaint_gui.results.tab import HAS_PROBLEMS, AnalysisTab
from selmaint_gui.widgets.plots import Plot, Series
from selmaint_gui.widgets.result_table import ResultTable
from selmaint_gui.widgets.task_controls import say, split
from selmaint_gui.widgets.views import Views


class WhyTab(AnalysisTab):
    """All views but the tornado show parts of one explanation. The tornado is worked out only when it is asked for."""

    def __init__(self, context: PlanContext) -> None:
        super().__init__(context)
        self.views = Views(self, (view.title for view in VIEWS))
        self.measure = QComboBox()
        self.measure.setAccessibleName("Figure that the inputs move")
        self.measure.addItem("On reliability", "reliability")
        self.measure.addItem("On cost", "cost")
        self.show_button = QPushButton("Show on diagram")
        self.plot = Plot()
        self.table = ResultTable("Figures")
        self._answer: Answer | None = None
        # This is the view and the measure that are drawn, and `_drawn_from` is what they were drawn from.
        self._drawn: object = None
        self._drawn_from: Explanation | Sensitivity | None = None

        line = QHBoxLayout()
        line.addWidget(self.message, 1)
        line.addWidget(self.measure)
        line.addWidget(self.show_button)
        self.body.addLayout(line)
        self._sides = split(self.plot, self.table, (9, 11))
        self.body.addWidget(self._sides, 1)
        self.views.switched.connect(self._switch)
        self.measure.currentIndexChanged.connect(self.refresh)
        self.show_button.clicked.connect(self._highlight)
        self.table.opened.connect(self._highlight)
        self.plot.picked.connect(self._pick)

    @property
    def _view(self) -> View:
        return next(view for view in VIEWS if view.title == self.views.title)

    @property
    def _is_tornado(self) -> bool:
        return self._view.answer is None

    @property
    def _found(self) -> Explanation | Sensitivity | None:
        return self.context.sensitivity if self._is_tornado else self.context.explanation

    def inputs(self) -> object:
        return super().inputs(), self._is_tornado

    def refresh(self) -> None:
        model = self.context.model
        plan = self.context.plan
        self._offer_views()
        if model is None or plan is None or self.context.evaluation is None:
            self.forget()
            self._show(None)
            say(self.message, HAS_PROBLEMS)
        elif self._found is None:
            if self._answer is not None:
                self.forget()
            work = sensitivity if self._is_tornado else explain
            self.compute(
                "Finding what matters most" if self._is_tornado else "Explaining the plan",
                lambda report, should_stop: work(model, plan, on_progress=report, should_stop=should_stop),
                self._show,
            )
        elif self._found is not self._drawn_from or self._drawn != (self._view, self.measure.currentIndex()):
            self._show(self._found)

    def _offer_views(self) -> None:
        model = self.context.model
        self.views.offer({view.title: view.offered is None or bool(model and view.offered(model)) for view in VIEWS})
        self.measure.setVisible(self._is_tornado)
        if model is not None:
            self.show_button.setVisible(not model.project.is_fleet(model.study))
            self.measure.setItemText(0, f"On {model.measure}")

    def _switch(self) -> None:
        if self._found is not None and not self._found.complete:
            self._keep(None)
            self.forget()
        self.refresh()

    def _keep(self, found: Explanation | Sensitivity | None) -> None:
        if self._is_tornado:
            self.context.sensitivity = found if isinstance(found, Sensitivity) else None
        else:
            self.context.explanation = found if isinstance(found, Explanation) else None

    def _show(self, found: Explanation | Sensitivity | None) -> None:
        view = self._view
        model = self.context.model
        self._keep(found)
        self._drawn = (view, self.measure.currentIndex())
        self._drawn_from = found
        self._answer = None
        self.plot.clear_series()
        self.plot.set_title(view.title)
        self.plot.set_empty_text("Nothing to show.")
        self.table.setAccessibleName(view.title)
        self.table.fill()
        if model is not None and isinstance(found, Sensitivity):
            self._answer = what_matters(model, found, self.plot, self.measure.currentData())
        elif model is not None and isinstance(found, Explanation) and view.answer is not None:
            self._answer = view.answer(model, found, self.plot)
        if self._answer is not None:
            self.table.fill(self._answer.fields, self._answer.rows)
            self._share_width()
            self.plot.fit()
            say(self.message, self._answer.summary, "")
        self.show_button.setEnabled(bool(self._answer and self._answer.rows and self._answer.components))

    def _share_width(self) -> None:
        """The table takes what it needs, from a little over half the width to two thirds."""
        room = self._sides.width()
        table = round(min(max(self.table.wanted_width, 0.55 * room), 0.68 * room))
        self._sides.setSizes([room - table, table])

    def _pick(self, series: Series, index: int) -> None:
        if self._answer is not None:
            plotted = self._answer.plotted or self._answer.rows
            self.table.selectRow(self.table.rows.index(plotted[index]))

    def _highlight(self) -> None:
        if self._answer is not None and self._answer.components is not None and not self.show_button.isHidden():
            lines = [index.row() for index in self.table.selectionModel().selectedRows()] or [0]
            names = [name for line in lines for name in self._answer.components(self.table.rows[line])]
            if names:
                self.context.highlight(dict.fromkeys(names))
