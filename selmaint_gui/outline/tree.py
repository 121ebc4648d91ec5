"""The tree itself: the plant's pages, then each study with its plans and runs."""

from collections.abc import Callable

from PySide6.QtCore import (
    QAbstractItemModel,
    QModelIndex,
    QPersistentModelIndex,
    QPoint,
    QRect,
    QSignalBlocker,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QHeaderView,
    QLineEdit,
    QMenu,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from selmaint_engine.model import InputError, Project, Run, Study
from selmaint_engine.model.text import format_amount, format_reliability
from selmaint_gui.core.document import Document
from selmaint_gui.outline import items
from selmaint_gui.outline.items import Item
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import Keys, make_action, plain_tooltip, show_error

# A name may take this many lines, and shares their width with this many pixels.
_MOST_LINES = 3
_ICON_AND_PADDING = 34


class _NameDelegate(QStyledItemDelegate):
    """Wraps a long name. It hands a typed name on, since the tree shows only what the project holds."""

    typed = Signal(str)

    def __init__(self, tree: QTreeWidget) -> None:
        super().__init__(tree)
        self._tree = tree

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        """Qt wraps a text as it paints it, but makes no room for the further lines."""
        tree = self._tree
        size = super().sizeHint(option, index)
        if index.column() or not index.parent().isValid():
            return size
        is_spanned = tree.isFirstColumnSpanned(index.row(), index.parent())
        depth = 3 if index.parent().parent().isValid() else 2
        width = tree.viewport().width() if is_spanned else tree.columnWidth(0)
        metrics = tree.fontMetrics()
        room = QRect(0, 0, width - depth * tree.indentation() - _ICON_AND_PADDING, 0)
        height = metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, index.data()).height()
        lines = min(round(height / metrics.lineSpacing()), _MOST_LINES)
        return QSize(size.width(), size.height() + max(lines - 1, 0) * metrics.lineSpacing())

    def setModelData(self, editor: QWidget, _: QAbstractItemModel, __: QModelIndex | QPersistentModelIndex) -> None:
        assert isinstance(editor, QLineEdit)
        self.typed.emit(editor.text())


class ProjectTree(QTreeWidget):
    """`chosen` follows the user's choice of an item. `show_item` does not emit it."""

    chosen = Signal(object)

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self.nodes: dict[Item, QTreeWidgetItem] = {}
        self._item = items.DIAGRAM
        self._renaming = items.DIAGRAM
        self._asked_for: set[Item] = set()
        self.setAccessibleName("Project")
        self.setProperty("role", "navigation")
        self.setHeaderHidden(True)
        self.setColumnCount(2)
        self.setIndentation(12)
        self.setWordWrap(True)
        self.header().sectionResized.connect(self.scheduleDelayedItemsLayout)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # long names mostly differ at their ends
        self.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(10)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.setItemDelegate(delegate := _NameDelegate(self))
        # Queued, because renaming rebuilds the tree under the editor that is still closing.
        delegate.typed.connect(self._rename_to, Qt.ConnectionType.QueuedConnection)

        self.new_plan_action = self._command("New &plan", self.new_plan, (), "plan")
        self.rename_action = self._command("&Rename", self.rename, "F2", "rename")
        self.duplicate_action = self._command("D&uplicate", self.duplicate, "Ctrl+D", "duplicate")
        self.delete_action = self._command("&Delete", self.delete, "Del", "delete")
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._show_menu)
        self.currentItemChanged.connect(self._moved)
        document.changed.connect(self._follow)
        document.settled.connect(self._describe)
        document.opened.connect(self._start_afresh)
        theme.notifier().changed.connect(self._describe)
        self._build()

    def _command(self, text: str, run: Callable[[], None], keys: Keys | tuple[()], icon: str) -> QAction:
        action = make_action(self, text, run, keys, theme.icon(icon))
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.addAction(action)
        return action

    def _item_of(self, node: QTreeWidgetItem | None) -> Item | None:
        return next((item for item, other in self.nodes.items() if other is node), None)

    def show_item(self, item: Item) -> None:
        self._item = item
        if item in items.OPTIONAL_TABLES or (item == items.DIAGRAM and self._document.project.is_fleet()):
            self._asked_for.add(item)
            self._follow()
        self._mark_item(item)

    def _mark_item(self, item: Item) -> None:
        if node := self.nodes.get(item):
            with QSignalBlocker(self):
                self.setCurrentItem(node)
        for action in (self.new_plan_action, self.rename_action, self.duplicate_action, self.delete_action):
            action.setEnabled(item.study is not None)

    def _moved(self, node: QTreeWidgetItem | None) -> None:
        if item := self._item_of(node):
            self.chosen.emit(item)

    def _start_afresh(self) -> None:
        self._item = items.COMPONENTS if self._document.project.is_fleet() else items.DIAGRAM
        self._asked_for.clear()
        self._follow()

    def _follow(self) -> None:
        if _listed(self._document.project, self._asked_for) != list(self.nodes):
            self._build()

    def _build(self) -> None:
        collapsed = {item for item, node in self.nodes.items() if node.childCount() and not node.isExpanded()}
        position = self.verticalScrollBar().value()
        with QSignalBlocker(self):
            self.clear()
            self.nodes = {}
            for item in _listed(self._document.project, self._asked_for):
                if item.study is None:
                    node = QTreeWidgetItem(self, [item.page.capitalize()])
                    node.setIcon(0, theme.icon(items.ICONS[item], "muted"))
                else:
                    above = items.STUDIES if item.noun == "study" else Item("study", item.study)
                    node = QTreeWidgetItem(self.nodes[above], [item.name])
                    node.setFlags(node.flags() | Qt.ItemFlag.ItemIsEditable)
                    node.setIcon(0, theme.icon(item.noun, "accent" if item.noun == "study" else "muted"))
                    node.setToolTip(0, plain_tooltip(f"{item.noun.capitalize()}: {item.name}"))
                node.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.nodes[item] = node
            for item, node in self.nodes.items():
                node.setExpanded(item not in collapsed)
                node.setFirstColumnSpanned(item.run is None and item not in items.TABLES)
        self._describe()
        self.doItemsLayout()
        self.verticalScrollBar().setValue(position)
        self._mark_item(self._item)

    def _describe(self) -> None:
        """Counts and staleness wait for a pause, because the fingerprint of a large plant takes a while."""
        project = self._document.project
        for item in self.nodes.keys() & items.TABLES:
            count = len(getattr(project, item.page))
            self._detail(self.nodes[item], f"{count:,}" if count else "")
        for study in project.studies:
            fingerprint = project.fingerprint(study) if study.runs else ""
            for run in study.runs:
                self._describe_run(self.nodes[Item("study", study.name, run=run.name)], study, run, fingerprint)

    def _describe_run(self, node: QTreeWidgetItem, study: Study, run: Run, fingerprint: str) -> None:
        cost = format_amount(run.cost, self._document.project.currency)
        tip = (
            f"{run.name}: {run.method}, seed {run.seed}\nCost {cost}, reliability {format_reliability(run.reliability)}"
        )
        detail = f"{run.cost:,.0f}" if run.cost >= 100 else f"{run.cost:.3g}"
        icon = "run"
        color = "muted"
        if study.recorded is not None:
            detail = "closed"
        elif run.fingerprint != fingerprint:
            detail = "stale"
            icon = "stale"
            color = "warning"
            tip += f"\nStale. {self._document.project.why_stale(study, run)} Optimize again."
        elif not run.feasible:
            detail = "no plan"
            icon = "error"
            color = "bad"
            tip += f"\n{run.message}"
        self._detail(node, detail, color)
        node.setIcon(0, theme.icon(icon, color))
        for column in (0, 1):
            node.setToolTip(column, plain_tooltip(tip))

    def _detail(self, node: QTreeWidgetItem, text: str, color: str = "muted") -> None:
        node.setText(1, text)
        node.setForeground(1, getattr(theme.colors(), color))

    def _show_menu(self, point: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addActions(self.actions())
        menu.popup(self.viewport().mapToGlobal(point))

    def rename(self) -> None:
        self._renaming = self._item
        self.setFocus()
        self.editItem(self.nodes[self._item], 0)

    def _rename_to(self, name: str) -> None:
        if (item := self._renaming) not in self.nodes:
            return
        try:
            self._document.edit(f"Rename {item.noun}", items.renamed(self._document.project, item, name))
        except InputError as error:
            show_error(self, f"The {item.noun} was not renamed", error)

    def duplicate(self) -> None:
        project, copy = items.duplicated(self._document.project, self._item)
        self._document.edit(f"Duplicate {self._item.noun}", project)
        self.chosen.emit(copy)

    def delete(self) -> None:
        self._document.edit(f"Delete {self._item.noun}", items.deleted(self._document.project, self._item))

    def new_plan(self) -> None:
        project, plan = items.with_new_plan(self._document.project, self._item.study or "")
        self._document.edit("New plan", project)
        self.chosen.emit(plan)


def _listed(project: Project, asked_for: set[Item]) -> list[Item]:
    optional = [item for item in items.OPTIONAL_TABLES if item in asked_for or getattr(project, item.page)]
    diagram = [items.DIAGRAM] * (items.DIAGRAM in asked_for or not project.is_fleet())
    listed = [*diagram, items.COMPONENTS, items.ACTIONS, *optional, items.STUDIES]
    for study in project.studies:
        listed.append(Item("study", study.name))
        listed += [Item("study", study.name, plan=plan.name) for plan in study.plans]
        listed += [Item("study", study.name, run=run.name) for run in study.runs]
    return list(dict.fromkeys(listed))
