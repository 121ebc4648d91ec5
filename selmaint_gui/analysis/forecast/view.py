"""The forecast of the plan on show: its controls, and three pages of its figures."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QStackedWidget, QWidget

from selmaint_engine.analysis.forecast import Forecast, Settings, forecast, obstacle
from selmaint_engine.analysis.forecast.run import DEFAULT_PRECISION
from selmaint_engine.analysis.forecast.wording import percent, saving_sentence, span, summary
from selmaint_engine.analysis.simulation.play.loading import load_simulator
from selmaint_engine.analysis.tables import forecast as tables
from selmaint_engine.analysis.tables.columns import AnalysisTable
from selmaint_engine.model import InputError, Plan
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.programme.whole import CURRENT_PRACTICE
from selmaint_gui.analysis.forecast import plots
from selmaint_gui.core.worker import Report
from selmaint_gui.results.context import DO_NOTHING, PlanContext
from selmaint_gui.results.tab import HAS_PROBLEMS, AnalysisTab
from selmaint_gui.widgets.basic import plain_label, row_of
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.result_table import ResultTable, fields_of
from selmaint_gui.widgets.task_controls import JobButton, say, spin_box, split
from selmaint_gui.widgets.wrapping_row import WrappingRow

PAGES = ("Forecast", "Over time", "Causes")

# A small window has room to name this many bars.
_MOST_CAUSES = 8
_INTRODUCTION = (
    "Plays the plan many times in the plant as it really runs, to show how good or bad it can turn out, and why."
)


def side_by_side(*widgets: QWidget) -> QWidget:
    holder = QWidget()
    row = QHBoxLayout(holder)
    row.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        row.addWidget(widget, 1)
    return holder


def fill(table: ResultTable, described: AnalysisTable | None) -> None:
    """Keeps the place to which the user has scrolled, since a running forecast fills its table again and again."""
    place = table.verticalScrollBar().value()
    table.fill(*((fields_of(described.columns), described.rows) if described else ()))
    table.setVisible(bool(table.rows))
    table.verticalScrollBar().setValue(place)


class ForecastView(AnalysisTab):
    """`found` is the forecast on show. It is the context's, except while one is running."""

    def __init__(self, context: PlanContext) -> None:
        super().__init__(context)
        self.trials = spin_box("Number of trials", 0, 1_000_000_000, 0)
        self.trials.setSpecialValueText(f"Until ±{percent(DEFAULT_PRECISION)}")
        self.trials.setToolTip("At 0, it stops when the means are known to within this, 19 times in 20.")
        self.trials.setGroupSeparatorShown(True)
        self.trials.setSingleStep(10_000)
        self.seed = spin_box("Seed", 0, 999_999, 1)
        self.against = QComboBox(minimumContentsLength=10)
        self.against.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.against.setAccessibleName("Plan to compare with")
        self.against.setToolTip("Another plan to play on the same random numbers, which gives the saving.")
        self.draw_laws = QCheckBox("Draw the laws")
        self.draw_laws.setToolTip("Each trial draws the lifetime laws from the errors of their fits.")
        self.button = JobButton("Simulate", context.runner)
        self.note = plain_label(wrap=True)
        self.found: Forecast | None = None
        self._others: list[Plan] = []
        self._subject: object = None

        self.figures = ResultTable("Planned and forecast figures")
        self.periods = ResultTable("Figures by year and by period")
        self.causes = ResultTable("Causes of lost time")
        self.curve = Plot("Availability over time")
        self.spreads = {field: Plot() for field in ("cost", "lost_time")}
        self.years = {field: Plot() for field in self.spreads}
        self.blame = Plot("Causes of lost time")
        self.curve.set_empty_text("Press Simulate to forecast this plan.")
        self._year_plots = side_by_side(*self.years.values())
        self.pages = QStackedWidget()
        self.pages.addWidget(
            split(self.figures, side_by_side(self.curve, *self.spreads.values()), (4, 5), vertical=True)
        )
        self.pages.addWidget(split(self._year_plots, self.periods, (5, 3), vertical=True))
        self.pages.addWidget(split(self.blame, self.causes, (5, 3), vertical=True))

        self._row = WrappingRow(
            row_of("Trials", self.trials, "Seed", self.seed, self.draw_laws),
            row_of("Against", self.against, self.button),
        )
        self.controls: list[QWidget] = [self.trials, self.seed, self.draw_laws, self.against, self.button]
        self.controls += [self.figures, self.curve, *self.spreads.values(), *self.years.values(), self.periods]
        self.controls += [self.blame, self.causes]
        self.body.setContentsMargins(0, 0, 0, 0)
        for widget in (self._row, self.message, self.note):
            self.body.addWidget(widget)
        self.body.addWidget(self.pages, 1)
        self.button.requested.connect(self._start)
        self.causes.opened.connect(lambda cause: context.highlight([cause.component]))

    def turn_to(self, page: str) -> None:
        self.pages.setCurrentIndex(PAGES.index(page))
        self._draw()

    def refresh(self) -> None:
        model = self.context.model
        self._list_others(model)
        has_changed = self.inputs() != self._subject
        if self.button.running:
            if has_changed:
                self.context.runner.stop()
        elif has_changed or self.found is not self.context.forecast:
            self._subject = self.inputs()
            reason = HAS_PROBLEMS if model is None or self.context.evaluation is None else obstacle(model)
            self.button.allow(not reason)
            self.draw_laws.setVisible(model is not None and bool(model.law_errors.groups))
            self._row.arrange()
            self._show(self.context.forecast)
            if self.found is None:
                say(self.message, reason or _INTRODUCTION, "warning" if reason else "muted")

    def _list_others(self, model: StudyModel | None) -> None:
        study = self.context.study
        plans = [] if study is None else [*study.plans, *(replace(run.plan, name=run.name) for run in study.runs)]
        if model is not None and model.kind.is_programme and all(plan.name != CURRENT_PRACTICE for plan in plans):
            plans.append(replace(model.reader.find(CURRENT_PRACTICE), name=CURRENT_PRACTICE))
        if all(plan.rows for plan in plans):
            plans.append(DO_NOTHING)
        others = [plan for plan in plans if plan.rows != (self.context.plan or DO_NOTHING).rows]
        if others != self._others or not self.against.count():
            chosen = self.against.currentText()
            self._others = others
            self.against.clear()
            self.against.addItems(["No other plan", *(plan.name for plan in others)])
            self.against.setCurrentText(chosen)

    def _start(self) -> None:
        model = self.context.model
        plan = self.context.plan
        if model is None or plan is None:
            return
        named = replace(plan, name=(self.context.run or plan).name)
        against = [None, *self._others][self.against.currentIndex()]
        draw_laws = self.draw_laws.isChecked() and bool(model.law_errors.groups)
        trials = self.trials.value() and max(self.trials.value(), 2)
        settings = Settings(trials or None, seed=self.seed.value(), draw_laws=draw_laws)

        def job(report: Report, should_stop: Callable[[], bool]) -> Forecast | None:
            if not load_simulator(report, should_stop):
                return None
            return forecast(
                model, named, settings, against=against, on_progress=report, on_figures=report, should_stop=should_stop
            )

        def follow(*values: object) -> None:
            if (model, plan) == self.inputs() and isinstance(values[-1], Forecast):
                self._show(values[-1])

        def done(found: Forecast | InputError | None) -> None:
            self._subject = None
            if (model, plan) == self.inputs():
                self.context.forecast = found if isinstance(found, Forecast) else None
                self.refresh()
                if isinstance(found, InputError):
                    say(self.message, str(found), "bad")

        say(self.message, "Simulating… Stop keeps the trials made so far.")
        self.button.start("Forecasting", job, done, follow)

    def _show(self, found: Forecast | None) -> None:
        self.found = found
        if found is not None and (model := self.context.model) is not None:
            agreement = "" if found.differences or found.ending == "running" else "✓ It agrees with the plan's figures."
            sentences = [summary(found), span(model, found), agreement, saving_sentence(model, found), *found.notes]
            say(self.message, " ".join(filter(None, [*sentences, *tables.limit_sentences(found)])), "")
        self._draw()

    def _draw(self) -> None:
        """Only the page on show is drawn."""
        model = self.context.model
        found = self.found
        say(self.note, " ".join(found.differences) if found and not self.pages.currentIndex() else "", "warning")
        everything = [self.curve, *self.spreads.values(), *self.years.values(), self.blame]
        for plot in everything:
            plot.clear_series()
        for plot in self.spreads.values():
            plot.setVisible(found is not None)
        if found is None or model is None:
            for table in (self.figures, self.periods, self.causes):
                fill(table, None)
            self.years["lost_time"].hide()
            self._year_plots.show()
            self.years["cost"].set_title("")
            for plot in (self.years["cost"], self.blame):
                plot.set_empty_text(self.curve.empty_text)
            return
        (self._draw_figures, self._draw_periods, self._draw_causes)[self.pages.currentIndex()](model, found)
        for plot in everything:
            plot.fit()

    def _draw_figures(self, model: StudyModel, found: Forecast) -> None:
        fill(self.figures, tables.figures_table(model, found))
        plots.draw_availability(self.curve, model, found)
        for field, (title, unit) in plots.measures(model).items():
            plots.draw_distribution(self.spreads[field], title, unit, getattr(found, field))

    def _draw_periods(self, model: StudyModel, found: Forecast) -> None:
        missions = tables.missions_table(found)
        rows = [*tables.years_table(model, found).rows, *(missions.rows if model.kind.has_missions else ())]
        fill(self.periods, replace(missions, rows=rows))
        self._year_plots.setVisible(bool(found.years))
        for field, (title, unit) in plots.measures(model).items() if found.years else ():
            spreads = [getattr(year, field) for year in found.years]
            plots.draw_years(self.years[field], title, unit, [year.year for year in found.years], spreads)
            self.years[field].show()

    def _draw_causes(self, model: StudyModel, found: Forecast) -> None:
        self.blame.set_empty_text("The plant lost no time in any trial.")
        fill(self.causes, tables.causes_table(model, found))
        plots.draw_causes(self.blame, model, found, _MOST_CAUSES)
