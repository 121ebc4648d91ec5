"""The method, its limits and its parameters, folded away under Advanced."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit, QToolButton, QVBoxLayout, QWidget

from selmaint_engine.files.parsing.cells import CellError, format_cell, parse_cell
from selmaint_engine.model.cell_checks import value_fault
from selmaint_engine.model.columns import Column
from selmaint_engine.solvers import DEFAULT_TIME_LIMIT, Method, methods_for
from selmaint_gui.studies.field import Field, form_layout
from selmaint_gui.studies.search_settings import SearchSettings

_METHOD = Column("method", "Method", "choice", "Automatic finds the best plans. The others are the papers' own.")
_LIMITS = (
    Column("time_limit", "Time limit", "number", "How long to search, not counting compilation.", positive=True),
    Column("iterations", "Iteration limit", "integer", "Makes a run repeat exactly.", low=1, high=1e15),
    Column("seed", "Seed", "integer", "Another seed gives another search, and perhaps another plan.", high=1e15),
)


class Advanced(QWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._settings = SearchSettings()
        self._methods = {"": Method("", "", "", "")}
        self.toggle = QToolButton(autoRaise=True)
        self.toggle.setText("Advanced")
        self.toggle.setCheckable(True)
        self.toggle.setAccessibleName("Advanced")
        self.toggle.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.toggle.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._body = QWidget()
        self._form = form_layout(self._body)
        self.papers = QCheckBox("Show the papers' settings")
        self.papers.setToolTip("Settings that reproduce the published models. A plant seldom needs them.")
        self._form.addRow(self.papers)
        self.method = Field(self._form, _METHOD)
        self.limits = {column.field: Field(self._form, column, blank="none") for column in _LIMITS}
        self.parameters: dict[str, Field] = {}
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.toggle)
        layout.addWidget(self._body)
        self.toggle.toggled.connect(self._unfold)
        self.method.entered.connect(self._choose_method)
        for field in self.limits.values():
            field.entered.connect(partial(self._enter, field))
        self._unfold(False)

    def show_settings(self, kind: str, settings: SearchSettings) -> None:
        if settings is self._settings:
            return
        self._settings = settings
        self._methods = {method.name: method for method in methods_for(kind)}
        self.method.set_choices({name: method.title for name, method in self._methods.items()})
        for name, field in self.limits.items():
            field.discard()
            field.show(format_cell(field.column, getattr(settings, name)), "s" if name == "time_limit" else "")
            field.say("")
        self._choose_method(settings.method)

    def _unfold(self, unfolded: bool) -> None:
        self.toggle.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)
        self._body.setVisible(unfolded)

    def _choose_method(self, name: str) -> None:
        self._settings.method = name
        method = self._methods[name]
        self.method.show(name)
        self.method.say(method.summary, "muted")
        for field in self.parameters.values():
            field.blockSignals(True)
            self._form.removeRow(field.message)
            self._form.removeRow(field.editor)
            field.deleteLater()
        self.parameters = {}
        given = self._settings.parameters.setdefault(name, {})
        for p in method.parameters:
            column = Column(p.name, p.label, "integer" if p.integer else "number", p.help, low=p.low, high=p.high)
            self.parameters[p.name] = field = Field(self._form, column, blank=format_cell(column, p.default))
            field.show(format_cell(column, given.get(p.name, p.default)))
            field.entered.connect(partial(self._enter, field))
        self._summarize()

    def _enter(self, field: Field, text: str) -> None:
        column = field.column
        settings = self._settings
        try:
            value = parse_cell(column, text)
            fault = value_fault(column, value)
        except CellError as error:
            fault = str(error)
        field.say(fault and f"{fault} Until then, the last good value is used.")
        if fault:
            return
        if field in self.limits.values():
            setattr(settings, column.field, getattr(SearchSettings, column.field) if value is None else value)
            field.show(format_cell(column, getattr(settings, column.field)), "s" * (column.field == "time_limit"))
        elif value is None:
            settings.parameters[settings.method].pop(column.field, None)
        else:
            settings.parameters[settings.method][column.field] = value
        self._summarize()

    def _summarize(self) -> None:
        """Names any method but the automatic one on the toggle, where it shows while the settings are folded."""
        settings = self._settings
        editor = self.limits["time_limit"].editor
        self.toggle.setText("Advanced" if settings.method == "auto" else f"Advanced: {settings.method}")
        assert isinstance(editor, QLineEdit)
        default = f"{DEFAULT_TIME_LIMIT:g}" if settings.method == "auto" else "default"
        editor.setPlaceholderText("none" if settings.iterations else default)
