"""The dialog that fits a project's history: the types and their fits first, then the changes to apply."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QProgressBar, QPushButton, QStackedWidget, QVBoxLayout, QWidget

from selmaint_engine.fitting.history.changes import apply_changes, dispute_question
from selmaint_engine.fitting.history.estimation import SETTINGS
from selmaint_engine.fitting.history.fit import HistoryFit, HistoryFitter
from selmaint_engine.fitting.history.results import FitChoice, TypeFit
from selmaint_engine.fitting.history.suggestions import WEAR_OUT, awaiting_a_shape, estimating_repairs, first_choices
from selmaint_engine.fitting.law import FEW_FAILURES
from selmaint_engine.model import InputError
from selmaint_engine.model.text import counted, format_date, format_names
from selmaint_gui.core.document import Document
from selmaint_gui.core.words import with_unit
from selmaint_gui.core.worker import Report, Runner
from selmaint_gui.life_data.law_table import figure_text
from selmaint_gui.records.review import AgeQuestion, ChangeTable
from selmaint_gui.records.type_panel import TypePanel
from selmaint_gui.widgets.basic import named, plain_label, row_of, show_error, size_within_screen
from selmaint_gui.widgets.result_table import Field, ResultTable, amount
from selmaint_gui.widgets.task_controls import catching

_REVIEW = (
    "Apply makes the ticked changes, as one step that can be undone. "
    "Means of the recorded costs and durations are on offer: tick those that you want."
)
_LABOUR = " A recorded cost may already include the labour that a crew's hourly rate adds."
_TYPES_IN_VIEW = 5
_LINES_OF_NOTES = 5


class HistoryFitDialog(QDialog):
    """It starts fitting as soon as it is shown, and is accepted once the fit has been applied to the document."""

    def __init__(self, document: Document, runner: Runner, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Fit the history")
        self._document = document
        self._runner = runner
        self._fitter: HistoryFitter | None = None
        self._choices: dict[str, FitChoice] = {}
        self.fit: HistoryFit | None = None
        self._is_due = True
        self._is_working = False

        self.types = ResultTable("Types")
        self.types.setSelectionMode(ResultTable.SelectionMode.SingleSelection)
        self.panel = TypePanel(document.project)
        self.notes = named(QPlainTextEdit(readOnly=True, tabChangesFocus=True), "What to know about the fit")
        self.retire_button = QPushButton("They were re&tired", autoDefault=False)
        self.assume_button = QPushButton("Assume &wear-out", autoDefault=False)
        self.assume_button.setToolTip(f"Fixes the Weibull shape at {WEAR_OUT.shape:g}, and fits the scale alone")
        self.repairs_button = QPushButton("&Estimate the repairs", autoDefault=False)
        self.repairs_button.setToolTip("Fits what a repair does to the age, together with the law")
        buttons = (self.retire_button, self.assume_button, self.repairs_button)
        self._suggestions = {button: plain_label("", "warning", wrap=True) for button in buttons}
        self.changes = ChangeTable()
        self.age_question = AgeQuestion(self.changes)
        self.pages = QStackedWidget()
        self.progress = named(QProgressBar(maximum=100, textVisible=False), "Progress of the fit")
        self.status = plain_label("", "muted")
        self.back_button = QPushButton("&Back", autoDefault=False)
        self.review_button = QPushButton("&Review changes…", autoDefault=False)
        self.apply_button = QPushButton("&Apply", autoDefault=False)
        self._lay_out()

        self.types.chosen.connect(self._show_type)
        self.panel.choice_changed.connect(self._choose)
        self.panel.choice_shared.connect(self._share)
        self.retire_button.clicked.connect(self._retire)
        self.assume_button.clicked.connect(self._assume_wear_out)
        self.repairs_button.clicked.connect(self._estimate_repairs)
        self.review_button.clicked.connect(self._review)
        self.back_button.clicked.connect(lambda: self._show_page(reviewing=False))
        self.changes.answered.connect(self._enable)
        self.apply_button.clicked.connect(self._apply)
        # The tables keep Enter for themselves, so a default button would never get it.
        for table, button in ((self.types, self.review_button), (self.changes, self.apply_button)):
            enter = QShortcut(table)
            enter.setKeys([QKeySequence(Qt.Key.Key_Return), QKeySequence(Qt.Key.Key_Enter)])
            enter.setContext(Qt.ShortcutContext.WidgetShortcut)
            enter.setAutoRepeat(False)
            enter.activated.connect(button.click)
        runner.busy_changed.connect(self._follow_runner)
        self._show_page(reviewing=False)
        QTimer.singleShot(0, self, self._start)

    def _lay_out(self) -> None:
        fits = QVBoxLayout(first_page := QWidget())
        review = QVBoxLayout(second_page := QWidget())
        for page, inner in ((first_page, fits), (second_page, review)):
            inner.setContentsMargins(0, 0, 0, 0)
            self.pages.addWidget(page)
        for button, label in self._suggestions.items():
            fits.addLayout(row := row_of(label, button))
            row.setStretch(0, 1)
            self._suggest(button, "")
        fits.addWidget(self.types)
        fits.addWidget(self.panel, 1)
        fits.addWidget(self.notes)
        self.types.hide()
        self.panel.hide()
        has_rates = any(crew.hourly_rate for crew in self._document.project.crews)
        review.addWidget(plain_label(_REVIEW + _LABOUR * has_rates, wrap=True))
        review.addWidget(self.age_question)
        review.addWidget(self.changes, 1)
        close = QPushButton("Close", autoDefault=False)
        close.clicked.connect(self.reject)
        self.progress.setMaximumWidth(160)
        for button in (self.review_button, self.apply_button):
            button.setProperty("role", "primary")
        layout = QVBoxLayout(self)
        layout.addWidget(self.pages, 1)
        buttons = (self.back_button, self.review_button, self.apply_button, close)
        layout.addLayout(row_of(self.progress, self.status, None, *buttons))
        size_within_screen(self, 1200, 670)

    @property
    def is_current(self) -> bool:
        """Whether the fit on show is whole, and is that of the present choices."""
        return self.fit is not None and not self._is_due and not self._is_working

    def _start(self) -> None:
        if not self._is_due:
            return
        project = self._document.project
        choices = dict(self._choices)
        fitter = self._fitter

        def job(report: Report, should_stop: Callable[[], bool]) -> tuple[HistoryFitter, HistoryFit]:
            ready = fitter or HistoryFitter(project)
            return ready, ready.fit(first_choices(ready) | choices, report, should_stop)

        if self._runner.start("Fitting the history", catching(job), self._finish, self._show_progress):
            self._is_due = False
            self._is_working = True
        self._show_progress(0.0, "Replaying the history" if self._is_working else "Waiting for the running job to end")
        self._enable()

    def _follow_runner(self, busy: bool) -> None:
        self._is_working = self._is_working and busy
        if self._is_due and not busy:
            QTimer.singleShot(0, self, self._start)
        self._enable()

    def _show_progress(self, share: float | None, message: str) -> None:
        self.progress.setValue(round(100 * (share or 0)))
        self.status.setText(f"{message[:80]}…")

    def _finish(self, found: tuple[HistoryFitter, HistoryFit] | InputError) -> None:
        if isinstance(found, InputError):
            self.fit = None
            self.status.setText("Close this, correct these problems, and fit again.")
            self.notes.setPlainText(str(found))
        else:
            self._fitter, fit = found
            if len(fit.types) < len(self._fitter.pools):
                self.fit = None
                self.status.setText("Stopped.")
            elif not self._is_due:
                self._show_fit(fit)
        self._enable()

    def _show_fit(self, fit: HistoryFit) -> None:
        self.fit = fit
        self._choices = {name: fitted.choice for name, fitted in fit.types.items()}
        silent = format_names(list(self._fitter.silent if self._fitter else ()))
        self._suggest(self.retire_button, silent and f"The records of {silent} end early. Were they taken out then?")
        lawless = format_names(awaiting_a_shape(fit))
        self._suggest(self.assume_button, lawless and f"The failures do not show a shape for {lawless}.")
        hiding = format_names(list(estimating_repairs(fit)))
        self._suggest(self.repairs_button, hiding and f"Repairs seem to renew {hiding}, which hides wear-out.")
        shown = self.types.current.name if self.types.current else ""
        self.types.fill(_type_fields(fit.source.time_unit), list(fit.types.values()))
        row_height = self.types.verticalHeader().defaultSectionSize()
        header_height = self.types.horizontalHeader().sizeHint().height()
        self.types.setFixedHeight(header_height + row_height * min(len(fit.types), _TYPES_IN_VIEW) + 4)
        self.notes.setFixedHeight(_LINES_OF_NOTES * self.fontMetrics().lineSpacing() + 16)
        self.types.show()
        self.panel.show()
        self.panel.share_button.setVisible(len(fit.types) > 1)
        self.types.selectRow(list(fit.types).index(shown) if shown in fit.types else 0)
        self._show_type(self.types.current)
        if not shown:
            self.types.setFocus()
        fitted = sum(fitted.law is not None for fitted in fit.types.values())
        ages = f" Ages are for {format_date(fit.today)}." if fit.today else ""
        self.status.setText(f"{fitted:,} of {counted(len(fit.types), 'type')} fitted.{ages}")

    def _suggest(self, button: QPushButton, question: str) -> None:
        self._suggestions[button].setText(question)
        for widget in (button, self._suggestions[button]):
            widget.setVisible(bool(question))

    def _retire(self) -> None:
        if self._fitter is not None:
            self._document.edit("Retire the machines whose records end", self._fitter.with_the_silent_retired())
            self._fitter = None
            self._outdate()
            self.types.setFocus()

    def _assume_wear_out(self) -> None:
        if self.fit is not None:
            self._choices |= dict.fromkeys(awaiting_a_shape(self.fit), WEAR_OUT)
            self._outdate()
            self.types.setFocus()

    def _estimate_repairs(self) -> None:
        if self.fit is not None:
            self._choices |= estimating_repairs(self.fit)
            self._outdate()
            self.types.setFocus()

    def _show_type(self, fitted: TypeFit) -> None:
        self.panel.show_fit(fitted, self._choices.get(fitted.name, FitChoice()))
        lines = [f"{fitted.name}: {note}" for note in fitted.notes]
        if not lines:
            lines = [f"{fitted.name}: judge the fit by how closely the expected failures follow the observed ones."]
        # Warnings about the whole history bear on every type and come first. Those about single rows come last.
        warnings = self.fit.warnings if self.fit else ()
        general = [str(problem) for problem in warnings if problem.place.row is None]
        of_rows = [str(problem) for problem in warnings if problem.place.row is not None]
        self.notes.setPlainText("\n".join([*general, *lines, *of_rows]))

    def _choose(self, choice: FitChoice) -> None:
        if self.types.current is not None:
            self._choices[self.types.current.name] = choice
            self._outdate()

    def _share(self, choice: FitChoice) -> None:
        for fitted in self.types.rows:
            own = self._choices.get(fitted.name, FitChoice())
            shape = own.shape if own.distribution == choice.distribution else None
            self._choices[fitted.name] = replace(choice, shape=shape)
        self._outdate()

    def _outdate(self) -> None:
        self._is_due = True
        if self._is_working:
            self._runner.stop()
        else:
            self._start()
        self._enable()

    def _enable(self) -> None:
        self.progress.setVisible(self._is_due or self._is_working)
        self.review_button.setEnabled(self.is_current and bool(self.fit and self.fit.ages))
        for button in self._suggestions:
            button.setEnabled(self.is_current)
        self.apply_button.setEnabled(not self.changes.awaits_answer)

    def _show_page(self, *, reviewing: bool) -> None:
        self.pages.setCurrentIndex(int(reviewing))
        self.back_button.setVisible(reviewing)
        self.apply_button.setVisible(reviewing)
        self.review_button.setVisible(not reviewing)
        (self.changes if reviewing else self.types).setFocus()
        self._enable()

    def _review(self) -> None:
        if self.fit is not None:
            self.changes.show_changes(self.fit)
            self.age_question.ask(dispute_question(self.fit.source, self.changes.disputes))
            self._show_page(reviewing=True)

    def _apply(self) -> None:
        if self.fit is None:
            return
        try:
            self._document.edit("Apply the history's fit", apply_changes(self.fit, self.changes.chosen_changes))
        except InputError as error:
            show_error(self, "The fit was not applied", error)
        else:
            self.accept()

    def done(self, result: int) -> None:
        self._is_due = False
        if self._is_working:
            self._runner.shutdown()
        super().done(result)


def _finding(fitted: TypeFit) -> str:
    if fitted.law is None:
        is_thin = fitted.replay.exposure and fitted.failures < SETTINGS.least_failures
        return "Not fitted: too few failures" if is_thin else "Not fitted"
    findings = []
    if fitted.failures < FEW_FAILURES:
        findings.append("few failures" if fitted.failures else "no failures")
    if fitted.choice.shape is not None:
        findings.append("shape fixed")
    if fitted.hides_wear:
        findings.append("wears out if repairs renew it")
    elif fitted.wears_out is not None:
        findings.append("wears out" if fitted.wears_out else "no evidence of wear-out")
    return "; ".join(findings).capitalize()


def _ink(fitted: TypeFit) -> str:
    if fitted.law is None:
        return "bad"
    return "" if fitted.wears_out and fitted.failures >= FEW_FAILURES else "warning"


def _type_fields(unit: str) -> list[Field]:
    def figure(header: str, name: str) -> Field:
        def value(fitted: TypeFit) -> float | None:
            return getattr(fitted.law, name, None)

        return Field(header, lambda fitted: figure_text(value(fitted)), lambda fitted: value(fitted) or 0.0)

    return [
        Field("Type", lambda fitted: fitted.name),
        amount("Components", "", lambda fitted: len(fitted.components)),
        amount("Failures", "", lambda fitted: fitted.failures),
        amount("In service", unit, lambda fitted: fitted.replay.exposure, "The time that the records cover, in all."),
        Field("Law", lambda fitted: fitted.choice.distribution.capitalize()),
        figure("Shape", "shape"),
        figure(with_unit("Scale", unit), "scale"),
        Field("Finding", _finding, ink=_ink, elastic=True),
    ]
