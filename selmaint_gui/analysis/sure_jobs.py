"""The part of the Verify tab that plans a next break again for each draw of the laws."""

from functools import partial

from PySide6.QtWidgets import QWidget

from selmaint_engine.analysis.stability import DEFAULT_DRAWS, Stability, job_stability
from selmaint_engine.analysis.tables.reasons import sure_jobs_table
from selmaint_engine.model import InputError
from selmaint_gui.analysis.bar_charts import draw_job_shares
from selmaint_gui.results.context import PlanContext
from selmaint_gui.results.tab import AnalysisTab
from selmaint_gui.widgets.basic import row_of
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.result_table import ResultTable, fields_of
from selmaint_gui.widgets.task_controls import JobButton, say, spin_box, split

_INTRODUCTION = (
    "Draws the laws from their errors and finds the best plan for each draw. "
    "A job that is in nearly all of them is right whatever the truth."
)


class SureJobs(AnalysisTab):
    def __init__(self, context: PlanContext) -> None:
        super().__init__(context)
        self.draws = spin_box("Number of draws", 1, 100_000, DEFAULT_DRAWS)
        self.draws.setGroupSeparatorShown(True)
        self.seed = spin_box("Seed of the draws", 0, 999_999, 1)
        self.button = JobButton("Plan each draw", context.runner)
        self.plot = Plot("Share of the best plans")
        self.plot.set_empty_text("Press Plan each draw to see which jobs stay.")
        self.table = ResultTable("How often each job is in the best plan")
        self.controls: list[QWidget] = [self.draws, self.seed, self.button, self.plot, self.table]
        self._subject: object = None
        self.body.setContentsMargins(0, 0, 0, 0)
        self.body.addLayout(row_of("Draws", self.draws, "Seed", self.seed, self.button, None))
        self.body.addWidget(self.message)
        self.body.addWidget(split(self.plot, self.table, (9, 11)), 1)
        self.button.requested.connect(self._start)
        self.table.opened.connect(lambda job: context.highlight([job.component]))

    def refresh(self) -> None:
        if self.button.running and self.inputs() != self._subject:
            self.context.runner.stop()
        if self.inputs() != self._subject or (self.table.rows and self.context.stability is None):
            self._subject = self.inputs()
            self.button.allow(self.context.evaluation is not None)
            self._show(self.context.stability)

    def _start(self) -> None:
        model = self.context.model
        plan = self.context.plan
        if model is None or plan is None:
            return
        run = partial(job_stability, model, plan, draws=self.draws.value(), seed=self.seed.value())

        def done(found: Stability | InputError) -> None:
            if (model, plan) != self.inputs():
                self._subject = None
            elif isinstance(found, InputError):
                say(self.message, str(found), "bad")
            else:
                self._show(found if found.draws else None)

        say(self.message, "Planning… Stop keeps the draws made so far.")
        self.button.start("Planning each draw", lambda report, stop: run(on_progress=report, should_stop=stop), done)

    def _show(self, found: Stability | None) -> None:
        self.context.stability = found
        self.plot.clear_series()
        self.table.fill(fields_of(sure_jobs_table(found).columns) if found else (), found.jobs if found else ())
        self.table.setVisible(bool(self.table.rows))
        if found is None:
            say(self.message, _INTRODUCTION)
            return
        draw_job_shares(self.plot, found)
        self.plot.fit()
        say(self.message, found.summary, "" if found.planned == found.draws else "warning")
