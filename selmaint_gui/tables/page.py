"""A grid with its toolbar, filter, choice of columns and a line that explains the current cell."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QMenu, QSizePolicy, QToolBar, QToolButton, QVBoxLayout, QWidget

from selmaint_engine.model.columns import Column
from selmaint_engine.model.text import counted
from selmaint_gui.core.document import Document
from selmaint_gui.tables.model import RowsModel
from selmaint_gui.tables.shown_columns import Width, fitted
from selmaint_gui.tables.source import Source, heading
from selmaint_gui.tables.view import GridView
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import Page, make_action, menu_text, plain_label, plain_tooltip, set_role

# No column starts wider than this many pixels.
_WIDEST = 260
# Names and free text may be cut short to these widths, in pixels, to spare the table from scrolling sideways.
_SHORT_TEXT = {"name": 96, "text": 96}
# The name of a row often differs from the next only at its end, so it keeps more.
_SHORT_KEY = 160
# A column's width is taken from this many rows.
_SAMPLED_ROWS = 60


class TablePage(Page):
    """A `compact` page has no filter, sorting or choice of columns, and fits a side pane."""

    empty_hint = "Type in the first line to add a row, or paste cells from a spreadsheet."
    # A table that stretches shares any spare width among its columns.
    stretches = False

    def __init__(self, document: Document, source: Source, parent: QWidget | None, *, compact: bool = False) -> None:
        super().__init__(parent)
        self.document = document
        self.model = RowsModel(document, source, self)
        self.view = GridView(self.model, self)
        self.view.setAccessibleName(source.table.label)
        self.main_control = self.view
        self._chosen: dict[str, bool] = {}
        self._resized_by_hand: set[int] = set()
        self._fitting = False
        self._noted_at: tuple[int, int, object] | None = None

        self.toolbar = QToolBar(f"{source.table.label} commands")
        self.toolbar.setIconSize(QSize(16, 16))
        view = self.view
        self.toolbar.addActions([view.add_action, view.duplicate_action, view.delete_action, view.fill_action])
        self.show_text(self.toolbar.widgetForAction(view.add_action))
        self.filter = QLineEdit(self, placeholderText="Filter", clearButtonEnabled=True)
        self.filter.setAccessibleName(f"Filter {source.noun}s")
        self.filter.setMaximumWidth(130)
        self.filter.setVisible(not compact)
        self.filter.textChanged.connect(self.model.set_filter)
        self.columns_menu = QMenu("Columns", self)
        self._grouped_menu = QMenu("Columns of these groups", self)
        self.hint = plain_label("", "muted", wrap=True)
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.hint.setContentsMargins(8, 0, 8, 0)

        top = QHBoxLayout()
        top.setContentsMargins(0, 0, 6, 0)
        top.addWidget(self.toolbar, 1)
        top.addWidget(self.filter)
        self.body = layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(top)
        layout.addWidget(view, 1)
        layout.addWidget(self.hint)
        if not compact:
            self._add_arranging()

        view.noted.connect(self._note)
        view.resized.connect(self._fit_columns)
        view.selectionModel().currentChanged.connect(self._explain)
        view.horizontalHeader().sectionResized.connect(self._resized)
        self.model.refreshed.connect(self._refreshed)
        document.opened.connect(self._start_afresh)
        self._refreshed()

    @staticmethod
    def show_text(button: QWidget) -> None:
        assert isinstance(button, QToolButton)
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    def add_command(self, action: QAction) -> None:
        """Puts a command on the toolbar, with its text, and in the table's menu."""
        self.toolbar.insertAction(self.columns_menu.menuAction(), action)
        self.show_text(self.toolbar.widgetForAction(action))
        self.view.addAction(action)

    def _add_arranging(self) -> None:
        header = self.view.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorClearable(True)
        self.view.setSortingEnabled(True)
        self.columns_menu.setIcon(theme.icon("columns"))
        self.columns_menu.setToolTipsVisible(True)
        self._grouped_menu.setToolTipsVisible(True)
        self.columns_menu.aboutToShow.connect(self._list_columns)
        self.toolbar.addAction(self.columns_menu.menuAction())
        button = self.toolbar.widgetForAction(self.columns_menu.menuAction())
        assert isinstance(button, QToolButton)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.show_text(button)
        sort = make_action(self, "Sort by this column", self._sort_by_current, "Alt+Down")
        find = make_action(self, "Filter", self.filter.setFocus, QKeySequence.StandardKey.Find)
        for action in (sort, find):
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        self.view.addActions([sort, self.columns_menu.menuAction()])
        self.addAction(find)
        self.filter.returnPressed.connect(self.view.setFocus)

    def _sort_by_current(self) -> None:
        """Sorts ascending, then descending, then not at all, as clicks on the heading do."""
        header = self.view.horizontalHeader()
        section = self.view.currentIndex().column()
        if header.sortIndicatorSection() != section:
            self.view.sortByColumn(section, Qt.SortOrder.AscendingOrder)
        elif header.sortIndicatorOrder() == Qt.SortOrder.AscendingOrder:
            self.view.sortByColumn(section, Qt.SortOrder.DescendingOrder)
        else:
            self.view.sortByColumn(-1, Qt.SortOrder.AscendingOrder)

    def _list_columns(self) -> None:
        """A group has one entry for all its columns. They are listed one by one in a menu of their own."""
        menu = self.columns_menu
        menu.clear()
        self._grouped_menu.clear()
        groups = self.model.source.groups
        grouped = {field for group in groups for field in group.fields}
        for column in self.model.columns:
            home = self._grouped_menu if column.field in grouped else menu
            self._list_entry(home, column.header, [column]).setEnabled(not column.required)
        if groups:
            menu.addSeparator()
            for group in groups:
                self._list_entry(menu, group.title, [c for c in self.model.columns if c.field in group.fields])
            menu.addMenu(self._grouped_menu)

    def _list_entry(self, menu: QMenu, title: str, columns: Sequence[Column]) -> QAction:
        action = menu.addAction(menu_text(title))
        action.setToolTip(columns[0].help if len(columns) == 1 else ", ".join(column.header for column in columns))
        action.setCheckable(True)
        action.setChecked(not any(self.view.isColumnHidden(self.model.columns.index(column)) for column in columns))
        action.toggled.connect(partial(self._show_columns, [column.field for column in columns]))
        return action

    def show_column(self, field: str, shown: bool = True) -> None:
        self._show_columns([field], shown)

    def _show_columns(self, fields: Sequence[str], shown: bool) -> None:
        self._chosen |= dict.fromkeys(fields, shown)
        self._refreshed()

    def show_cell(self, number: int | None, field: str = "") -> None:
        """Goes to a row's cell, wherever a filter or a hidden column has put it."""
        self.view.setFocus()
        if number is None or number >= len(self.model.rows):
            return
        if number not in self.model.numbers:
            self.filter.clear()
        fields = [column.field for column in self.model.columns]
        section = fields.index(field) if field in fields else 0
        self.show_column(fields[section])
        self.view.go_to(self.model.numbers.index(number), section)

    def _start_afresh(self) -> None:
        self._chosen.clear()
        self._resized_by_hand.clear()
        self.filter.clear()
        if self.view.isSortingEnabled():
            self.view.sortByColumn(-1, Qt.SortOrder.AscendingOrder)
        self.view.selectionModel().clear()
        self.view.scrollToTop()
        self._refreshed()

    def showEvent(self, event: QShowEvent) -> None:
        self._refreshed()

    def _refreshed(self) -> None:
        self._fit_columns()
        self._explain()

    def _fit_columns(self) -> None:
        """Shows the columns that the project needs or the user chose, within the table's width if that is possible."""
        if self._fitting:
            return
        model = self.model
        project = self.document.project
        source = model.source
        needed = source.expected_fields(project) | source.used_fields(project) | model.fields_with_problems()
        wanted = [
            section
            for section, column in enumerate(model.columns)
            if self._chosen.get(column.field, column.field in needed)
        ]
        model.first_section = wanted[0]
        widths = dict.fromkeys(wanted, 0)
        if self.isVisible():
            widths = fitted({s: self._width(s) for s in wanted}, self._room(), self._foldable(wanted))
            spare = max(self._room() - sum(widths.values()), 0) // len(widths) if self.stretches else 0
            widths = {
                section: width + spare * (section not in self._resized_by_hand) for section, width in widths.items()
            }
        self._fitting = True
        for section in range(len(model.columns)):
            self.view.setColumnHidden(section, section not in widths)
            if widths.get(section):
                self.view.setColumnWidth(section, widths[section])
        self._fitting = False
        self.view.folded = folded = [section for section in wanted if section not in widths]
        self.columns_menu.setTitle(f"Columns (+{len(folded)})" if folded else "Columns")

    def _room(self) -> int:
        """The pixels left for the columns. A scroll bar always counts, so that its coming and going moves nothing."""
        view = self.view
        margins = view.verticalHeader().sizeHint().width() + view.verticalScrollBar().sizeHint().width()
        return view.contentsRect().width() - margins

    def _foldable(self, sections: list[int]) -> list[int]:
        """The columns that may be left out, blank ones first. One that is chosen, marked or being edited stays."""
        model = self.model
        kept = self._chosen.keys() | model.fields_with_problems()
        current = self.view.currentIndex().column()
        used = model.source.used_fields(self.document.project)
        return [
            section
            for section in sorted(sections, key=lambda section: (model.columns[section].field in used, -section))
            if model.columns[section].field not in kept
            and section != current
            and model.source.is_foldable(self.document.project, model.columns[section])
        ]

    def _width(self, section: int) -> Width:
        """Measures the heading and a sample of the rows."""
        if section in self._resized_by_hand and (by_hand := self.view.columnWidth(section)):
            return Width(by_hand, by_hand)
        model = self.model
        metrics = self.view.fontMetrics()
        column = model.columns[section]
        sample = model.rows[:: max(len(model.rows) // _SAMPLED_ROWS, 1)]
        if 0 <= (line := self.view.currentIndex().row()) < len(model.numbers):
            sample += (model.row_at(line),)
        texts = {model.shown(row, column) for row in sample}
        marked = 20 * (column.field in model.fields_with_problems())
        content = max(map(metrics.horizontalAdvance, sorted(texts, key=len)[-3:]), default=0) + 14 + marked
        title = metrics.size(0, heading(column, self.document.project, stacked=True)).width() + 10
        shortest = _SHORT_KEY if column.field in model.source.key else _SHORT_TEXT.get(column.type, _WIDEST)
        least = max(min(content, shortest), title, 44)
        # There should also be room for whatever is likely to be typed.
        likely = [
            *column.choices,
            *[model.invitation] * (section == model.first_section),
            *["2000-00-00"] * (column.type == "date"),
        ]
        roomy = max([content + 2, *(metrics.horizontalAdvance(text) + 16 for text in likely)])
        return Width(max(min(roomy, _WIDEST), least + 6, 80 if column.type in _SHORT_TEXT else 60), least)

    def _resized(self, section: int) -> None:
        if not self._fitting:
            self._resized_by_hand.add(section)

    def _note(self, text: str) -> None:
        """Shows a note on the last command until the current cell or the project changes."""
        self._noted_at = (self.view.currentIndex().row(), self.view.currentIndex().column(), self.document.project)
        if text:
            self._say(text, "warning")
        else:
            self._noted_at = None

    def _explain(self) -> None:
        model = self.model
        index = self.view.currentIndex()
        if self._noted_at == (index.row(), index.column(), self.document.project):
            return
        self._noted_at = None
        if message := model.message_at(index):
            self._say(message, "bad" if model.is_faulty(index) else "warning")
        elif len(model.numbers) < len(model.rows):
            self._say(f"The filter shows {len(model.numbers):,} of {len(model.rows):,} rows.")
        elif not model.rows:
            self._say(self.empty_hint if model.rowCount() else "")
        elif index.isValid():
            column = model.columns[index.column()]
            self._say(f"{column.header}: {column.help}")
        else:
            headers = ", ".join(model.columns[section].header for section in self.view.folded)
            folded = f". Not shown, for lack of room: {headers}." if headers else ""
            self._say(counted(len(model.rows), model.source.noun) + folded)

    def _say(self, text: str, role: str = "muted") -> None:
        self.hint.setText(text)
        self.hint.setToolTip(plain_tooltip(text))
        set_role(self.hint, role)
        # Only a warning may take more than two lines. Otherwise the table would resize with each column's help.
        line = self.fontMetrics().lineSpacing()
        box = self.hint.contentsRect()
        needed = self.fontMetrics().boundingRect(box, Qt.TextFlag.TextWordWrap, text) if role == "warning" else None
        self.hint.setFixedHeight(min(max(needed.height() if needed else 0, 2 * line), 8 * line) + 8)
