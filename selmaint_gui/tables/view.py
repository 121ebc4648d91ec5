"""A grid with a spreadsheet's keys and commands."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from PySide6.QtCore import (
    QItemSelection,
    QItemSelectionModel,
    QItemSelectionRange,
    QModelIndex,
    QPersistentModelIndex,
    QPoint,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QAction, QGuiApplication, QKeyEvent, QKeySequence, QMouseEvent, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractItemDelegate, QAbstractItemView, QMenu, QTableView, QWidget

from selmaint_engine.model import InputError
from selmaint_gui.storage.waiting import Waiter
from selmaint_gui.tables import blocks, clipboard
from selmaint_gui.tables.delegate import CellDelegate
from selmaint_gui.tables.model import RowsModel
from selmaint_gui.tables.source import cell_text, workbook_text
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import DELETE_KEYS, make_action, wait_cursor
from selmaint_gui.widgets.pinned_column import PinnedColumn
from selmaint_gui.widgets.table_keys import leave_on_control_tab

Hint = QAbstractItemDelegate.EndEditHint
Key = QKeySequence.StandardKey
Trigger = QAbstractItemView.EditTrigger
Select = QItemSelectionModel.SelectionFlag

# A paste of more rows than this is done in a thread, with progress and a button to cancel it.
_LONG_PASTE = 2_000


class GridView(QTableView):
    """`noted` carries what the user should know of the last command."""

    noted = Signal(str)
    resized = Signal()

    def __init__(self, rows: RowsModel, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.rows = rows
        # These columns are in use, but hidden for lack of room.
        self.folded: list[int] = []
        self._tabbed_from: int | None = None
        leave_on_control_tab(self)
        self.setModel(rows)
        self.pinned = PinnedColumn(self, len(rows.source.key) or 1)
        self.setItemDelegate(CellDelegate(self))
        self.setEditTriggers(Trigger.DoubleClicked | Trigger.EditKeyPressed | Trigger.AnyKeyPressed)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setWordWrap(False)
        self.setIconSize(QSize(14, 14))
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        self.verticalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignCenter)
        # Highlighted headings ask the model about every selected cell at each repaint.
        self.verticalHeader().setHighlightSections(False)
        self.horizontalHeader().setHighlightSections(False)
        # The top headings ask even so, which takes seconds in a long table. An empty selection of their own stops it.
        self.horizontalHeader().setSelectionModel(QItemSelectionModel(rows, self))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._show_menu)
        rows.refused.connect(self.noted)
        rows.refreshed.connect(self._drop_editor)

        noun = rows.source.noun
        self.add_action = self._command(f"Add {noun}", self.add_row, "Ctrl+Shift+A", "add")
        self.insert_action = self._command("Insert row above", self.insert_row, ["Ins", "Ctrl++"])
        self.duplicate_action = self._command("Duplicate", self.duplicate_rows, "Ctrl+Shift+D", "duplicate")
        self.delete_action = self._command("Delete rows", self.delete_rows, "Ctrl+-", "delete")
        self.fill_action = self._command("Fill down", self.fill_down, "Ctrl+D", "fill-down")
        self.cut_action = self._command("Cut", self.cut, Key.Cut)
        self._command("Copy", self.copy, Key.Copy, "copy")
        self._command("Copy with headings", lambda: self.copy(headed=True), "Ctrl+Shift+C")
        self.paste_action = self._command("Paste", self.paste, Key.Paste, "paste")
        self.clear_action = self._command("Clear", self.clear, DELETE_KEYS)
        self.selectionModel().selectionChanged.connect(self._enable)
        rows.refreshed.connect(self._enable)
        self._enable()

    def _command(
        self, text: str, run: Callable[[], object], keys: str | Key | Sequence[str | Key], icon: str = ""
    ) -> QAction:
        action = make_action(self, text, run, keys, theme.icon(icon) if icon else None)
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.addAction(action)
        return action

    def _drop_editor(self, moved: bool) -> None:
        """An editor must not write to the row that has taken its line."""
        if moved and (editor := self.indexWidget(self.currentIndex())) is not None:
            self.closeEditor(editor, Hint.RevertModelCache)

    def _enable(self) -> None:
        project = self.rows.document.project
        source = self.rows.source
        editable = source.editable(project)
        grows = source.can_grow(project)
        selected = any(part.top() < len(self.rows.numbers) for part in self._ranges())
        for action in (self.delete_action, self.fill_action, self.cut_action, self.clear_action):
            action.setEnabled(editable and selected)
        for action in (self.add_action, self.insert_action):
            action.setEnabled(grows)
        self.duplicate_action.setEnabled(grows and selected)
        self.paste_action.setEnabled(editable)

    def _show_menu(self, point: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        actions = self.actions()
        split = actions.index(self.cut_action)
        menu.addActions(actions[split:])
        menu.addSeparator()
        menu.addActions(actions[:split])
        menu.popup(self.viewport().mapToGlobal(point))

    def _ranges(self) -> list[QItemSelectionRange]:
        selection = self.selectionModel().selection()
        return [selection.at(n) for n in range(selection.count())]

    def sections(self) -> list[int]:
        """The columns on screen."""
        return [section for section in range(len(self.rows.columns)) if not self.isColumnHidden(section)]

    def selected_lines(self) -> list[int]:
        """The lines that hold a row and have a selected cell."""
        end = len(self.rows.numbers)
        return sorted({line for part in self._ranges() for line in range(part.top(), min(part.bottom() + 1, end))})

    def selected_numbers(self) -> list[int]:
        return [self.rows.numbers[line] for line in self.selected_lines()]

    def _selected_cells(self) -> list[tuple[int, int]]:
        end = len(self.rows.numbers)
        sections = self.sections()
        cells = {
            (line, section)
            for part in self._ranges()
            for line in range(part.top(), min(part.bottom() + 1, end))
            for section in sections
            if part.left() <= section <= part.right()
        }
        return sorted(cells)

    def _selected_sections(self) -> list[int]:
        ranges = [part for part in self._ranges() if part.top() < len(self.rows.numbers)]
        return [section for section in self.sections() if any(p.left() <= section <= p.right() for p in ranges)]

    def _has_whole_rows(self) -> bool:
        """Whether every selected line is selected in all its columns."""
        sections = self.sections()
        if all(part.left() <= sections[0] and sections[-1] <= part.right() for part in self._ranges()):
            return True
        return len(self._selected_cells()) == len(self.selected_lines()) * len(sections)

    def select_numbers(self, numbers: Iterable[int]) -> None:
        """Selects whole rows, and brings the first into view."""
        wanted = set(numbers)
        runs: list[list[int]] = []
        for line, number in enumerate(self.rows.numbers):
            if number in wanted and runs and runs[-1][1] == line - 1:
                runs[-1][1] = line
            elif number in wanted:
                runs.append([line, line])
        selection = QItemSelection()
        for top, bottom in runs:
            selection.select(self.rows.index(top, 0), self.rows.index(bottom, len(self.rows.columns) - 1))
        if runs:
            self.selectionModel().setCurrentIndex(self.rows.index(runs[0][0], self.sections()[0]), Select.NoUpdate)
        self.selectionModel().select(selection, Select.ClearAndSelect)

    def go_to(self, line: int, section: int) -> None:
        self.selectionModel().setCurrentIndex(self.rows.index(line, section), Select.ClearAndSelect)
        # A column that was hidden until now is out of the scroll bar's reach until the table is laid out again.
        self.updateGeometries()
        self.scrollTo(self.currentIndex())

    def _text(self, line: int, section: int) -> str:
        return cell_text(self.rows.row_at(line), self.rows.columns[section])

    def add_row(self) -> None:
        self._insert(len(self.rows.numbers))

    def insert_row(self) -> None:
        self._insert(len(self.rows.numbers) if self.rows.is_arranged else max(self.currentIndex().row(), 0))

    def _insert(self, line: int) -> None:
        rows = self.rows
        source = self.rows.source
        at_end = line >= len(rows.numbers)
        at = len(rows.rows) if at_end else line
        if rows.apply(f"Add {source.noun}", lambda p: source.insert(p, at, [source.new_row(p)]), keep_lines=at_end):
            self.setFocus()
            self.go_to(rows.numbers.index(at) if at in rows.numbers else line, self.sections()[0])

    def duplicate_rows(self) -> None:
        rows = self.rows
        source = self.rows.source
        numbers = self.selected_numbers()
        if not numbers:
            return
        at = len(rows.rows) if rows.is_arranged else numbers[-1] + 1
        originals = [rows.rows[number] for number in numbers]
        title = f"Duplicate {source.noun}s"
        if rows.apply(title, lambda p: source.insert(p, at, source.copies(p, originals)), keep_lines=rows.is_arranged):
            self.select_numbers(range(at, at + len(numbers)))

    def delete_rows(self) -> None:
        rows = self.rows
        lines = self.selected_lines()
        numbers = self.selected_numbers()
        before = rows.document.project
        section = max(self.currentIndex().column(), self.sections()[0])
        if numbers and rows.apply(f"Delete {rows.source.noun}s", lambda p: rows.source.remove(p, numbers)):
            self.go_to(min(lines[0], rows.rowCount() - 1), section)
            note = rows.source.removal_note(before, rows.document.project)
            self.noted.emit(note and f"{note} Undo takes it all back.")

    def clear(self) -> None:
        """Deletes rows that are selected whole, and empties any other cells."""
        if self._has_whole_rows():
            self.delete_rows()
        else:
            self.rows.set_cells("Clear cells", [(line, section, "") for line, section in self._selected_cells()])

    def fill_down(self) -> None:
        """Copies each column's top selected cell to the others; in a single line, the cell above."""
        cells = self._selected_cells()
        single = len(self.selected_lines()) == 1
        tops = {section: max(line - single, 0) for line, section in reversed(cells)}
        texts = {section: self._text(line, section) for section, line in tops.items()}
        self.rows.set_cells("Fill down", [(n, section, texts[section]) for n, section in cells if n != tops[section]])

    def copy(self, *, headed: bool = False) -> None:
        sections = self._selected_sections()
        if not sections:
            return
        whole_rows = self._has_whole_rows()
        if headed and whole_rows:
            sections = sorted([*sections, *self.folded])
        columns = [self.rows.columns[section] for section in sections]
        text_of = workbook_text if headed else cell_text
        lines = self.selected_lines()
        grid = [[text_of(row, column) for column in columns] for row in map(self.rows.row_at, lines)]
        if len(self._ranges()) > 1 and not whole_rows:
            cells = set(self._selected_cells())
            grid = [
                [text if (line, section) in cells else "" for section, text in zip(sections, texts, strict=True)]
                for line, texts in zip(lines, grid, strict=True)
            ]
        headings = [self.rows.source.table.by_field[column.field].header for column in columns] if headed else None
        QGuiApplication.clipboard().setMimeData(clipboard.write(columns, grid, headings))

    def cut(self) -> None:
        """Rows with folded columns go with their headings, so that pasting them back loses nothing."""
        self.copy(headed=bool(self.folded) and self._has_whole_rows())
        self.clear()

    def paste(self) -> None:
        rows = self.rows
        ranges = self._ranges()
        line = min((part.top() for part in ranges), default=len(rows.numbers))
        left = min((part.left() for part in ranges), default=0)
        sections = [section for section in self.sections() if section >= left]
        height = len(self.selected_lines())
        width = len(self._selected_sections())
        lines = range(line, line + height) if len(ranges) < 2 else self.selected_lines()
        target = blocks.Target(
            [rows.numbers[n] for n in (*lines, *range(lines[-1] + 1 if lines else line, len(rows.numbers)))],
            [rows.columns[section] for section in sections],
            height,
            width,
        )
        self._paste(clipboard.read(QGuiApplication.clipboard().mimeData()), target)

    @cached_property
    def waiter(self) -> Waiter:
        """Its dialog comes up at once, so that the table is not edited under a paste."""
        waiter = Waiter(self, quiet_ms=0)
        waiter.dialog.rejected.connect(lambda: self.noted.emit("Nothing was pasted: you cancelled it."))
        self.rows.document.opened.connect(waiter.shutdown)
        self.rows.document.closing.connect(waiter.shutdown)
        return waiter

    def _paste(self, copied: clipboard.Copied, target: blocks.Target) -> None:
        rows = self.rows
        source = rows.source
        before = rows.document.project

        def work(report: blocks.Report) -> blocks.Pasted:
            return blocks.paste(source, before, copied.sheet(), target, comma_locale=copied.commas, report=report)

        def done(pasted: blocks.Pasted) -> None:
            if rows.document.project is before:
                if rows.apply("Paste", lambda _: pasted.project, keep_lines=True):
                    self.noted.emit(" ".join(pasted.notes))
            elif rows.source is source and rows.rows == source.rows(before):
                self._paste(copied, target)  # A search has ended meanwhile, and its run must not be lost.
            else:
                self.noted.emit("Nothing was pasted, because the table changed meanwhile. Paste again.")

        def failed(error: BaseException) -> None:
            if not isinstance(error, InputError):
                raise error
            self.noted.emit(f"Nothing was pasted. {error}")

        if (height := max(copied.text.count("\n"), copied.text.count("\r"), target.height)) > _LONG_PASTE:
            self.waiter.run(f"Pasting about {height:,} rows…", work, done, failed)
            return
        try:
            with wait_cursor():
                pasted = work(lambda share: None)
        except InputError as error:
            failed(error)
        else:
            done(pasted)

    def scrollTo(
        self,
        index: QModelIndex | QPersistentModelIndex,
        hint: QAbstractItemView.ScrollHint = QAbstractItemView.ScrollHint.EnsureVisible,
    ) -> None:
        super().scrollTo(index, hint)
        if index.isValid():
            self.pinned.uncover(index.column())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.pinned.follow()
        self.resized.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        """This override holds the GIL for the whole paint. Without it, each cell would wait for a busy worker."""
        super().paintEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        editing = self.state() == QAbstractItemView.State.EditingState
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if not editing:
                self._next_line()
        else:
            if event.key() == Qt.Key.Key_Tab:
                self._note_tab()
            elif not event.text() and event.key() != Qt.Key.Key_Shift:
                self._tabbed_from = None
            super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: Hint) -> None:
        """Tab and Enter move on without opening the next editor, so that arrows and paste still work."""
        super().closeEditor(editor, Hint.NoHint)
        if hint == Hint.SubmitModelCache:
            self._next_line()
        elif hint in (Hint.EditNextItem, Hint.EditPreviousItem):
            self._note_tab()
            step = self.CursorAction.MoveNext if hint == Hint.EditNextItem else self.CursorAction.MovePrevious
            index = self.moveCursor(step, Qt.KeyboardModifier.NoModifier)
            self.go_to(index.row(), index.column())

    def _note_tab(self) -> None:
        if self._tabbed_from is None:
            self._tabbed_from = self.currentIndex().column()

    def _next_line(self) -> None:
        """After a run of Tabs, Enter returns to the column where it began."""
        current = self.currentIndex()
        if current.isValid():
            section = current.column() if self._tabbed_from is None else max(self._tabbed_from, 0)
            self.go_to(min(current.row() + 1, self.rows.rowCount() - 1), section)
        self._tabbed_from = None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._tabbed_from = None
        super().mousePressEvent(event)
