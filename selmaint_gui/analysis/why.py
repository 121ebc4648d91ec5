"""The Why tab: one question at a time about the plan on show."""

from PySide6.QtWidgets import QButtonGroup, QPushButton

from selmaint_engine.analysis.explain import Explanation, explain
from selmaint_gui.analysis.why_views import VIEWS, Answer
from selmaint_gui.results.context import PlanContext
from selmaint_gui.results.tab import HAS_PROBLEMS, AnalysisTab
from selmaint_gui.widgets.basic import row_of
from selmaint_gui.widgets.plots import Plot, Series
from selmaint_gui.widgets.result_table import ResultTable
from selmaint_gui.widgets.task_controls import say, split
from selmaint_gui.widgets.wrapping_row import WrappingRow


class WhyTab(AnalysisTab):
    def __init__(self, context: PlanContext) -> None:
        super().__init__(context)
        self.views = QButtonGroup(self)
        for number, title in enumerate(VIEWS):
            self.views.addButton(button := QPushButton(title), number)
            button.setCheckable(True)
            button.setChecked(not number)
        self.show_button = QPushButton("Show on diagram")
        self.plot, self.table = Plot(), ResultTable("Figures")
        self._answer: Answer | None = None
        self.body.addWidget(WrappingRow(row_of(*self.views.buttons()), row_of(self.show_button)))
        self.body.addWidget(self.message)
        self.body.addWidget(split(self.plot, self.table, (9, 11)), 1)
        self.views.idToggled.connect(self._switch)
        self.show_button.clicked.connect(self._highlight)
        self.table.opened.connect(self._highlight)
        self.plot.picked.connect(self._pick)

    def refresh(self) -> None:
        model, plan = self.context.model, self.context.plan
        if model is None or plan is None or self.context.evaluation is None:
            self.forget()
            self._show(None)
            say(self.message, HAS_PROBLEMS)
            return
        if self._answer is not None and self.context.explanation is None:
            self.forget()
        self.compute(
            "Explaining the plan",
            lambda report, should_stop: explain(model, plan, on_progress=report, should_stop=should_stop),
            self._show,
        )

    def _switch(self, number: int, checked: bool) -> None:
        explanation = self.context.explanation
        if checked and explanation and not explanation.complete:
            self.forget()
            self.refresh()
        elif checked:
            self._show(explanation)

    def _show(self, explanation: Explanation | None) -> None:
        self.context.explanation, self._answer = explanation, None
        title, view = list(VIEWS.items())[self.views.checkedId()]
        self.plot.clear_series()
        self.plot.set_title(title)
        self.plot.set_empty_text("Nothing to show.")
        self.table.setAccessibleName(title)
        self.table.fill()
        if explanation is not None and (model := self.context.model) is not None:
            self._answer = answer = view(model, explanation, self.plot)
            self.table.fill(answer.fields, answer.rows)
            self.plot.fit()
            say(self.message, answer.summary, "")
        self.show_button.setEnabled(bool(self._answer and self._answer.rows and self._answer.components))

    def _pick(self, series: Series, index: int) -> None:
        if self._answer is not None:
            self.table.selectRow(self.table.rows.index(self._answer.rows[index]))

    def _highlight(self) -> None:
        if self._answer is not None and self._answer.components is not None:
            lines = [index.row() for index in self.table.selectionModel().selectedRows()] or [0]
            names = (name for line in lines for name in self._answer.components(self.table.rows[line]))
            self.context.highlight(dict.fromkeys(names))
