"""The Trade-off tab: the best plan at each value of one setting."""

import math
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QHBoxLayout, QLineEdit

from selmaint_engine.analysis.findings import findings
from selmaint_engine.analysis.sweeps import SETTINGS, Setting, usable_settings
from selmaint_engine.analysis.tables.plans import trade_off_table
from selmaint_engine.analysis.trade_off import Point, TradeOff, sweep
from selmaint_engine.files.parsing.cells import CellError, parse_column
from selmaint_engine.model import InputError, Plan
from selmaint_engine.model.columns import STUDIES
from selmaint_engine.model.text import counted
from selmaint_engine.studies import StudyModel
from selmaint_gui.analysis.trade_off_plot import Marks, draw_totals, draw_trade_off
from selmaint_gui.results.context import PlanContext
from selmaint_gui.results.tab import HAS_PROBLEMS, AnalysisTab
from selmaint_gui.widgets.basic import plain_label, row_of
from selmaint_gui.widgets.plots import Plot, Series
from selmaint_gui.widgets.result_table import ResultTable, fields_of
from selmaint_gui.widgets.task_controls import JobButton, say, spin_box, split
from selmaint_gui.widgets.wrapping_row import WrappingRow

# These are the places of the two charts in their list.
_BY_SETTING = 0
_TOTALS = 1


class TradeOffTab(AnalysisTab):
    def __init__(self, context: PlanContext) -> None:
        super().__init__(context)
        self.setting = QComboBox()
        self.setting.setAccessibleName("Setting to sweep")
        self.setting.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setting.setMinimumContentsLength(len("Required reliability") - 4)
        self._settings: list[Setting] = []
        self._offer([SETTINGS["required_reliability"]])
        self.low = QLineEdit()
        self.high = QLineEdit()
        for box, name in ((self.low, "Lowest value"), (self.high, "Highest value")):
            box.setAccessibleName(name)
            box.setFixedWidth(self.fontMetrics().horizontalAdvance("00,000,000"))
            box.returnPressed.connect(self._start)
        self.unit = plain_label()
        self.count = spin_box("Number of points", 2, 50, 7)
        self.seconds = QDoubleSpinBox(minimum=0.1, maximum=999, decimals=1, suffix=" s")
        self.seconds.setValue(3)
        self.seconds.setAccessibleName("Search time for each point")
        self.button = JobButton("Sweep", context.runner)
        self.conclusion = plain_label(wrap=True)
        self.chart = QComboBox()
        self.chart.setAccessibleName("Chart to show")
        self.chart.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.chart.addItems(["", ""])
        self.plot = Plot("Trade-off")
        self.table = ResultTable("Points of the trade-off curve")
        self.plot.set_empty_text("Choose a setting and press Sweep, to see what more or less of it would mean.")
        values = row_of(self.setting, "from", self.low, "to", self.high, self.unit)
        self.body.addWidget(WrappingRow(values, row_of("Points", self.count, "each", self.seconds, self.button)))
        self.body.addWidget(self.conclusion)
        line = QHBoxLayout()
        line.addWidget(self.message, 1)
        line.addWidget(self.chart)
        self.body.addLayout(line)
        self.body.addWidget(split(self.plot, self.table, (9, 11)), 1)
        self._suggested: object = None
        self._model: StudyModel | None = None
        self._marks: list[Marks] = []
        self.chart.currentIndexChanged.connect(self._switch_chart)
        self.setting.currentIndexChanged.connect(self._choose_setting)
        self.button.requested.connect(self._start)
        self.plot.picked.connect(self._pick)
        self.table.opened.connect(self._open)

    @property
    def _setting(self) -> Setting:
        return self._settings[self.setting.currentIndex()]

    def _offer(self, settings: list[Setting]) -> None:
        """Lists these settings. The first suits the study best, but one that the user chose stays if it can."""
        chosen = self.setting.currentData() if self.setting.currentIndex() > 0 else None
        self._settings = settings
        with QSignalBlocker(self.setting):
            self.setting.clear()
            for setting in settings:
                self.setting.addItem(setting.label, setting.name)
            self.setting.setCurrentIndex(max(self.setting.findData(chosen), 0))

    def refresh(self) -> None:
        if self.context.model is not self._model or self._model is None:
            if self.button.running:
                self.context.runner.stop()
            self._model = self.context.model
            if self._model is not None:
                self._offer(usable_settings(self._model))
            self._draw()
            self._choose_setting()

    def _choose_setting(self) -> None:
        model = self.context.model
        setting = self._setting
        self.button.allow(model is not None)
        self.unit.setText(setting.unit(self.context.document.project))
        say(self.message, HAS_PROBLEMS if model is None else setting.summary)
        if model is None:
            return
        # A range that the user typed stays while they edit the same study.
        subject = (model.study.name, model.project.name, setting.name)
        if subject != self._suggested or not (self.low.isModified() or self.high.isModified()):
            self._suggested = subject
            shown = self.context.evaluation or model.nominal.evaluate(Plan())
            for box, value in zip((self.low, self.high), setting.span(model, shown), strict=True):
                text = f"{value * 100 if setting.measure == 'share' else value:.12g}"
                # Without its sign, a percentage up to 1 could be read as a share.
                box.setText(text + " %" * (setting.measure == "share" and 0 < value <= 0.01))

    def _values(self, model: StudyModel) -> tuple[float, ...]:
        share = self._setting.measure == "share"
        column = STUDIES.by_field["required_reliability" if share else "budget"]
        ends = parse_column(column, [self.low.text(), self.high.text()], in_percent=share)
        for box, end in zip((self.low, self.high), ends, strict=True):
            if isinstance(end, CellError) or end is None or not 0 <= end < (1 if share else math.inf):
                box.setFocus()
                wanted = "Enter a percentage below 100." if share else "Enter a number, 0 or more."
                raise InputError(f"{box.accessibleName()}: {end if isinstance(end, CellError) else wanted}")
        return self._setting.values(min(ends), max(ends), self.count.value(), self._setting.present(model))

    def _start(self) -> None:
        context = self.context
        name = self._setting.name
        seconds = self.seconds.value()
        if (model := context.model) is None or context.runner.busy or not self.button.isEnabled():
            return
        try:
            values = self._values(model)
        except InputError as error:
            say(self.message, str(error), "bad")
            return
        start = context.evaluation.plan if context.evaluation else None
        locks = sum(row.locked for row in start.rows) if start else 0
        kept = f' It keeps the {counted(locks, "locked row")} of "{start.name}".' if start and locks else ""

        def job(report: Any, should_stop: Any) -> TradeOff:
            def on_point(curve: TradeOff) -> None:
                report(curve, len(curve.points) / len(values))

            return sweep(
                model,
                name,
                values,
                time_limit=seconds,
                start_from=start,
                on_point=on_point,
                on_progress=report,
                should_stop=should_stop,
            )

        def show(curve: object, *_: object) -> None:
            if isinstance(curve, TradeOff) and context.model is model:
                context.trade_off = curve if curve.points else None
                self._draw()

        def done(curve: TradeOff | InputError) -> None:
            show(curve)
            if isinstance(curve, InputError):
                say(self.message, str(curve), "bad")
            elif context.model is model:
                stopped = "" if curve.complete else f"Stopped after {len(curve.points)} of {len(values)} points. "
                hint = "Click a point to open its plan, which is then judged by the study's own settings."
                say(self.message, stopped + hint + kept)

        context.trade_off = None
        self.chart.setCurrentIndex(_TOTALS if self._setting.is_price else _BY_SETTING)
        self._draw()
        self.plot.fit()
        say(self.message, self._setting.summary + kept)
        self.button.start("Sweeping", job, done, show)

    def _switch_chart(self) -> None:
        self._draw()
        self.plot.fit()

    def _draw(self) -> None:
        self.plot.clear_series()
        self._marks = []
        curve = self.context.trade_off
        model = self.context.model
        has_totals = curve is not None and bool(curve.totals)
        self.chart.setVisible(has_totals)
        say(self.conclusion, " ".join(findings(curve, model)) if curve and model else "", "heading")
        if curve is None or model is None:
            self.plot.set_title("Trade-off")
            self.table.fill()
            self.table.hide()
            return
        self.chart.setItemText(_BY_SETTING, f"Against {curve.subject}")
        self.chart.setItemText(_TOTALS, "Total cost and its minimum")
        draw = draw_totals if has_totals and self.chart.currentIndex() == _TOTALS else draw_trade_off
        self._marks = draw(self.plot, curve, model)
        self.table.fill(fields_of(trade_off_table(model, curve).columns), curve.points)
        self.table.show()

    def _pick(self, series: Series, index: int) -> None:
        for marks in self._marks:
            if series is marks.series:
                self._open(marks.points[index])

    def _open(self, point: Point) -> None:
        if (curve := self.context.trade_off) is None or (study := self.context.study) is None:
            return
        name = f"{curve.label} {curve.format(point.value)}" + ("" if point.feasible else ", nearest miss")
        opened = (plan for plan in study.plans if plan.name.startswith(name) and plan.rows == point.plan.rows)
        self.context.open_plan(next(opened, replace(point.plan, name=name)))
