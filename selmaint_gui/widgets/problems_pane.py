"""Everything that is wrong with the project, each a click from its place."""

from collections.abc import Sequence

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, Signal
from PySide6.QtWidgets import (
    QHBoxLayout,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from selmaint_engine.model import Place, Problem, Project
from selmaint_engine.model.columns import COMPONENTS, CREWS
from selmaint_engine.model.text import counted
from selmaint_engine.model.validation import rows_without_law
from selmaint_gui.core.document import Document
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import named, plain_label, plain_tooltip

_MOST_LISTED = 300


def summary(problems: Sequence[Problem]) -> str:
    errors = sum(problem.is_error for problem in problems)
    counts = ((errors, "error"), (len(problems) - errors, "warning"))
    return ", ".join(counted(n, noun) for n, noun in counts if n) or "No problems"


def _with_missing_laws_as_one(project: Project, problems: Sequence[Problem]) -> Sequence[Problem]:
    """A register that waits for its fit has one problem, and not two for each component."""
    rows = set(rows_without_law(project))
    if len(rows) < 2:
        return problems

    def is_covered(place: Place) -> bool:
        if place.table != COMPONENTS.name or place.row not in rows:
            return False
        component = project.components[place.row]
        return place.field == "scale" or (place.field == "shape" and component.shape is None and not component.unparsed)

    message = f"{len(rows):,} components have no lifetime yet. Fit one to work orders, or enter Shape and Scale."
    first = Problem(Place(COMPONENTS.name, min(rows), "shape"), message)
    return [first, *(problem for problem in problems if not is_covered(problem.place))]


class _Wrapping(QStyledItemDelegate):
    """Qt wraps a tree's text but does not make room for it, which would cut off each message's remedy."""

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        size = super().sizeHint(option, index)
        tree = self.parent()
        assert isinstance(tree, QTreeWidget)
        if not index.column():
            return QSize(size.width() + 10, size.height())
        room = QRect(0, 0, max(tree.columnWidth(1) - 12, 50), 0)
        return QSize(0, tree.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, index.data()).height() + 6)


class ProblemList(QTreeWidget):
    """Lists problems with the errors first."""

    chosen = Signal(object)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.problems: list[Problem] = []
        self.setAccessibleName("Problems")
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setColumnCount(2)
        self.setWordWrap(True)
        self.setIconSize(QSize(15, 15))
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.header().setMaximumSectionSize(360)
        self.setItemDelegate(_Wrapping(self))
        self.setVerticalScrollMode(QTreeWidget.ScrollMode.ScrollPerPixel)
        self.header().sectionResized.connect(self.scheduleDelayedItemsLayout)
        self.itemClicked.connect(self._choose)
        self.itemActivated.connect(self._choose)

    def set_problems(self, problems: Sequence[Problem]) -> None:
        ordered = sorted(problems, key=lambda problem: not problem.is_error)
        if ordered == self.problems:
            return
        self.problems = ordered
        icons = {"error": theme.icon("error", "bad"), "warning": theme.icon("warning", "warning")}
        nodes = []
        for problem in ordered[:_MOST_LISTED]:
            nodes.append(node := QTreeWidgetItem([problem.place.label or problem.place.table, problem.message]))
            node.setIcon(0, icons[problem.severity])
            for column in (0, 1):
                node.setToolTip(column, plain_tooltip(f"{problem.severity.capitalize()}. {problem}"))
        if len(ordered) > _MOST_LISTED:
            nodes.append(QTreeWidgetItem(["", f"… and {len(ordered) - _MOST_LISTED:,} more."]))
        self.clear()
        self.addTopLevelItems(nodes)

    def _choose(self, node: QTreeWidgetItem) -> None:
        if 0 <= (row := self.indexOfTopLevelItem(node)) < _MOST_LISTED:
            self.chosen.emit(self.problems[row])


class ProblemsPane(QWidget):
    """It also keeps what the reader said of the file, such as an ignored column, until the user dismisses that."""

    changed = Signal(object)  # all the problems
    closed = Signal()

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._file_notes: Sequence[Problem] = ()
        self.list = ProblemList(self)
        self.list.setFrameShape(QTreeWidget.Shape.NoFrame)
        self.setFocusProxy(self.list)
        self.count = plain_label("", "muted")
        self.dismiss_button = QToolButton(self, autoRaise=True)
        self.dismiss_button.setText("Dismiss the notes on the file")
        self.dismiss_button.hide()
        self.dismiss_button.clicked.connect(lambda: self.set_file_notes(()))
        close = named(QToolButton(autoRaise=True), "Hide the Problems pane")
        close.setText("Hide")
        close.clicked.connect(self.closed)
        top = QHBoxLayout()
        top.setContentsMargins(10, 0, 4, 0)
        top.setSpacing(10)
        top.addWidget(plain_label("Problems", "heading"))
        top.addWidget(self.count, 1)
        top.addWidget(self.dismiss_button)
        top.addWidget(close)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(top)
        layout.addWidget(self.list)
        self.list.setMinimumHeight(44)
        document.settled.connect(self.refresh)
        document.changed.connect(self._drop_notes_on_crews)

    def _drop_notes_on_crews(self, before: Project, after: Project) -> None:
        """A note that the crews' sizes were assumed is outdated once they are changed."""
        if before.crews != after.crews:
            self._file_notes = [note for note in self._file_notes if note.place != Place(CREWS.name)]
            self.dismiss_button.setVisible(bool(self._file_notes))

    def set_file_notes(self, notes: Sequence[Problem]) -> None:
        self._file_notes = notes
        self.dismiss_button.setVisible(bool(notes))
        self.refresh()

    def add_file_notes(self, notes: Sequence[Problem]) -> None:
        self.set_file_notes(list(dict.fromkeys([*self._file_notes, *notes])))
        self.show()

    def refresh(self) -> None:
        problems = [*self._file_notes, *_with_missing_laws_as_one(self._document.project, self._document.problems)]
        self.list.set_problems(problems)
        self.count.setText(summary(problems))
        self.changed.emit(problems)
