"""The dialog: life data on the left, the four fits and their plot in the middle, the components on the right."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QDialog, QLayout, QPushButton, QVBoxLayout, QWidget

from selmaint_engine.files.formats import SUFFIXES, Sheet, read_sheets
from selmaint_engine.files.life_data.reader import LIFE_DATA, read_life_data
from selmaint_engine.files.parsing.headers import guess_mapping
from selmaint_engine.fitting.life_data import LifeData
from selmaint_engine.fitting.life_fit import Fit, fit_all
from selmaint_engine.model import InputError, Problem
from selmaint_engine.model.text import counted
from selmaint_gui.core.document import Document
from selmaint_gui.core.words import with_unit
from selmaint_gui.core.worker import Runner
from selmaint_gui.life_data.grid import LifeGrid
from selmaint_gui.life_data.paper import ProbabilityPlot
from selmaint_gui.widgets.basic import ask_open_path, plain_label, row_of, size_within_screen
from selmaint_gui.widgets.result_table import Field, ResultTable
from selmaint_gui.widgets.task_controls import catching, say, split

_FILES = f"Tables ({' '.join(f'*{suffix}' for suffix in SUFFIXES)})"
_HELP = (
    "A row for each unit: its age under Time, and under Failed 1 if it failed then, or 0 if it still worked. "
    "Count, and Entry, the age at which observation began, are optional."
)
_TYPING_MS = 250


@dataclass(frozen=True)
class _Fitted:
    data: LifeData
    fits: dict[str, Fit | InputError]
    warnings: list[Problem]


class FitDialog(QDialog):
    def __init__(self, document: Document, runner: Runner, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Fit from life data")
        self._document, self._runner = document, runner
        self._fitted: _Fitted | None = None
        self._sheets: list[Sheet] = []
        self._targets = set(document.selection)
        self._due = self._working = False
        self._timer = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self.grid, self.plot, self.laws = LifeGrid(), ProbabilityPlot(), ResultTable("Fitted laws, the best first")
        self.components = ResultTable("Components to apply the law to", lambda row: row.name in self._targets)
        self.paste_button, self.import_button = QPushButton("&Paste"), QPushButton("&Import…")
        self.sheet_choice = QComboBox()
        self.sheet_choice.setAccessibleName("Sheet")
        self.sheet_choice.hide()
        self.message = plain_label(wrap=True)
        self.apply_button, close = QPushButton(), QPushButton("Close")
        self.apply_button.setProperty("role", "primary")
        for button in (self.paste_button, self.import_button, self.apply_button, close):
            button.setAutoDefault(False)
        self.laws.setSelectionMode(ResultTable.SelectionMode.SingleSelection)
        self.laws.setFixedHeight(4 * self.laws.verticalHeader().defaultSectionSize() + 48)
        self.components.setFixedWidth(self.fontMetrics().horizontalAdvance("x") * 22)
        self.components.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.components.fill([Field("Apply to", lambda component: component.name)], document.project.components)
        self.plot.set_empty_text("Paste, import or type life data to see the fits.")

        buttons = row_of(self.paste_button, self.import_button, self.sheet_choice, None)
        left = _column(buttons, self.grid, plain_label(_HELP, "muted", wrap=True))
        below = row_of(self.plot, self.components)
        layout = QVBoxLayout(self)
        layout.addWidget(split(left, _column(self.laws, below), (1, 2)), 1)
        layout.addWidget(self.message)
        layout.addLayout(row_of(None, self.apply_button, close))
        size_within_screen(self, 1100, 620)

        self.paste_button.clicked.connect(self._paste)
        self.import_button.clicked.connect(self._ask_file)
        self.sheet_choice.activated.connect(lambda index: self.grid.load(self._sheets[index]))
        self.grid.changed.connect(self._outdate)
        self._timer.timeout.connect(self._fit)
        self.laws.chosen.connect(self._show_law)
        self.components.toggled.connect(self._toggle)
        self.apply_button.clicked.connect(self._apply)
        close.clicked.connect(self.reject)
        runner.busy_changed.connect(self._follow_runner)
        self._show(None)
        self.grid.setFocus()

    @property
    def chosen(self) -> Fit | None:
        row = self.laws.current
        return row[1] if row and isinstance(row[1], Fit) else None

    def _paste(self) -> None:
        if self.grid.paste():
            self.sheet_choice.hide()
        else:
            say(self.message, "The clipboard holds no text. Copy the cells in your spreadsheet first.", "warning")

    def _ask_file(self) -> None:
        if path := ask_open_path(self, "Import life data", _FILES):
            self.import_file(path)

    def import_file(self, path: Path) -> None:
        def done(sheets: list[Sheet] | InputError) -> None:
            if isinstance(sheets, InputError) or not any(sheet.rows for sheet in sheets):
                say(self.message, str(sheets) if isinstance(sheets, InputError) else f"{path.name} is empty.", "bad")
                return
            self._sheets = [sheet for sheet in sheets if sheet.rows]
            ranks = [(s.name != LIFE_DATA.name, "time" not in guess_mapping(s, LIFE_DATA).fields) for s in self._sheets]
            self.sheet_choice.clear()
            self.sheet_choice.addItems([sheet.name for sheet in self._sheets])
            self.sheet_choice.setCurrentIndex(ranks.index(min(ranks)))
            self.sheet_choice.setVisible(len(self._sheets) > 1)
            self.grid.load(self._sheets[self.sheet_choice.currentIndex()])

        if self._runner.start(f"Reading {path.name}", catching(lambda report, _: read_sheets(path, report)), done):
            self._working = True
            say(self.message, f"Reading {path.name}…")

    def _outdate(self) -> None:
        """Fits of data that have since changed must not be applied."""
        self._due = True
        self._show(None)
        if self._working:
            self._runner.stop()
        self._timer.start()

    def _follow_runner(self, busy: bool) -> None:
        self._working = self._working and busy
        self._enable()
        if self._due and not busy:
            self._timer.start()

    def _fit(self) -> None:
        if not self._due or (sheet := self.grid.sheet) is None:
            return
        unit = self._document.project.time_unit

        def job(report: Any, should_stop: Any) -> _Fitted:
            warnings: list[Problem] = []
            data = read_life_data(sheet, warnings.append, time_unit=unit)
            return _Fitted(data, fit_all(data, on_progress=report, should_stop=should_stop), warnings)

        def done(found: _Fitted | InputError) -> None:
            if self._due:
                return
            if isinstance(found, InputError):
                self.grid.mark(found.problems)
                say(self.message, str(found), "bad")
            else:
                self._show(found)

        if self._runner.start("Fitting the laws", catching(job), done):
            self._due, self._working = False, True
        say(self.message, "Fitting…" if self._working else "The fits appear when the running job ends.")

    def _show(self, fitted: _Fitted | None) -> None:
        self._fitted = fitted
        self.grid.mark(())
        self.laws.fill(_fields(self._document.project.time_unit), list(fitted.fits.items()) if fitted else ())
        if fitted and fitted.fits:
            self.laws.selectRow(0)
        self._show_law()

    def _show_law(self) -> None:
        self.plot.clear_series()
        self.plot.set_title("Probability plot")
        self._enable()
        if self._fitted is None or self.laws.current is None:
            say(self.message, "")
        elif (fit := self.chosen) is None:
            say(self.message, str(self.laws.current[1]), "bad")
        else:
            self.plot.draw(fit, self._fitted.data, self._document.project.time_unit)
            doubts = [*fit.warnings, *map(str, self._fitted.warnings)]
            tally = f"{counted(fit.failures, 'failure')} and {counted(fit.suspensions, 'suspension')}."
            advice = "The lowest AIC fits best, but a difference under 2 means little."
            say(self.message, "\n".join([f"{tally} {advice}", *doubts]), "warning" if doubts else "muted")

    def _toggle(self, component: Any) -> None:
        """Flips the selected rows together, if the component is one of them."""
        selected = {self.components.rows[index.row()].name for index in self.components.selectionModel().selectedRows()}
        names = selected if component.name in selected else {component.name}
        self._targets = self._targets - names if component.name in self._targets else self._targets | names
        self._enable()

    def _enable(self) -> None:
        count = len(self._targets)
        self.apply_button.setText(f"&Apply to {counted(count, 'component')}")
        self.apply_button.setToolTip("Replaces the law, and any base hazard, of the ticked components.")
        self.apply_button.setEnabled(bool(count) and self.chosen is not None)
        self.import_button.setEnabled(not self._runner.busy)

    def _apply(self) -> None:
        if (fit := self.chosen) is not None:
            project = self._document.project
            components = tuple(fit.applied_to(c) if c.name in self._targets else c for c in project.components)
            self._document.edit("Apply fitted law", replace(project, components=components))
            self.accept()

    def done(self, result: int) -> None:
        self._due = False
        if self._working:
            self._runner.shutdown()
        super().done(result)


def _column(*parts: QWidget | QLayout) -> QWidget:
    holder = QWidget()
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        if isinstance(part, QWidget):
            layout.addWidget(part)
        else:
            layout.addLayout(part)
    return holder


def _fields(unit: str) -> list[Field]:
    def figure(header: str, name: str, form: str = "", help: str = "") -> Field:
        def text(row: tuple[str, Fit | InputError]) -> str:
            if (value := getattr(row[1], name, None)) is None:
                return "—"
            if isinstance(value, tuple):
                return " to ".join(map(_number, value))
            return format(value, form) if form else _number(value)

        return Field(header, text, lambda row: row[0] if "interval" in name else getattr(row[1], name, 0) or 0, help)

    return [
        Field("Law", lambda row: row[0].capitalize(), ink=lambda row: "" if isinstance(row[1], Fit) else "muted"),
        figure("Shape", "shape", help="For the lognormal law this is σ."),
        figure("95 % interval", "shape_interval"),
        figure(with_unit("Scale", unit), "scale", help="The exponential's mean life; the lognormal's median."),
        figure("95 % interval", "scale_interval"),
        figure("ln L", "log_likelihood", ",.2f", "The log-likelihood."),
        figure("AIC", "aic", ",.2f", "Akaike's information criterion. The lowest is the best."),
    ]


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1_000 <= value < 1e8 else f"{value:.4g}"
