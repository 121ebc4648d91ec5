"""The view of a programme, which is a table of tasks instead of a schedule."""

from typing import ClassVar, Self

from selmaint_engine.analysis.programme.reasons import rounded
from selmaint_engine.analysis.programme.review import Review
from selmaint_engine.analysis.tables.columns import AnalysisTable, Room
from selmaint_engine.analysis.tables.programme import has_like_units, types_table
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_gui.core.words import reached
from selmaint_gui.results.kinds.base import Assessment, KindView


class ProgrammeView(KindView):
    """Its `review` takes seconds for a large plant, so it is missing until `assess` has been called."""

    hint: ClassVar[str] = "Each row gives one task its interval. Result shows what the changes save."
    model: IntervalStudy

    def __init__(self, model: StudyModel, evaluation: Evaluation) -> None:
        super().__init__(model, evaluation)
        self.review: Review | None = None
        self.by_type: AnalysisTable | None = None

    def prepare(self) -> Self:
        _ = self.model.programme.current_state
        return self

    @property
    def awaits_assessment(self) -> bool:
        return self.assessment is None

    @property
    def awaits_confidence(self) -> bool:
        return False

    def assess(self) -> Self:
        if self.awaits_assessment:
            review = Review(self.model, self.evaluation.plan)
            self.by_type = types_table(review, Room.WINDOW) if has_like_units(review) else None
            self.review = review
            self.assessment = Assessment(self.evaluation, None)
        return self

    @property
    def is_current_practice(self) -> bool:
        return self.model.state(self.evaluation.plan).intervals == self.model.programme.current

    def figures(self) -> list[tuple[str, str]]:
        evaluation = self.evaluation
        programme = self.model.programme
        figures = [("Cost a year", self._money(evaluation.cost))]
        if not self.is_current_practice:
            figures.append(("Saving a year", self._money(programme.current_state.cost - evaluation.cost)))
            planned = self.model.state(evaluation.plan).intervals
            changed = {task for task, _ in planned.items() ^ programme.current.items()}
            figures.append(("Tasks changed", f"{len(changed):,}"))
        if self.model.minds_the_plant:
            figures += [
                ("Availability", reached(evaluation.lowest)),
                ("Outages a year", rounded(evaluation.outages or 0)),
            ]
        return figures

    def _money(self, amount: float) -> str:
        return f"{rounded(amount)} {self.currency}".strip()

    def comparison(self, *, interactive: bool) -> str:
        """What the saving is measured against."""
        model = self.model
        if not model.programme.current:
            source = ", or press Intervals from history there" if model.project.history else ""
            remedy = f" Enter today's under Actions{source}." * interactive
            return f"No task has a Current interval, so savings are against doing nothing.{remedy}"
        if self.is_current_practice:
            return "This is current practice." + " Press Optimize to find the best intervals." * interactive
        current = model.current_evaluation
        flaw = ", and misses a limit." if current.violations else "."
        return f"Current practice costs {self._money(current.cost)} a year{flaw}"
