"""The window's actions, menus and toolbar."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QToolButton

from selmaint_gui.core.paths import settings
from selmaint_gui.outline import items
from selmaint_gui.shell import exports
from selmaint_gui.shell.edit_menu import FocusCommands
from selmaint_gui.shell.frame import Frame
from selmaint_gui.shell.record_commands import RecordCommands
from selmaint_gui.storage import recent
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import Keys, make_action, menu_text

Key = QKeySequence.StandardKey
Command = Callable[[], object]


class Commands(QObject):
    def __init__(
        self, window: Frame, start_from_records: Command, import_table: Command, close_project: Command
    ) -> None:
        super().__init__(window)
        self._window = window
        self._need_project: list[QAction] = []
        bar = window.menuBar()
        self._file_menu(bar.addMenu("&File"), start_from_records, import_table, close_project)
        self._edit_menu(bar.addMenu("&Edit"))
        self._view_menu(bar.addMenu("&View"))
        self._study_menu(bar.addMenu("&Study"))
        self._help_menu(bar.addMenu("&Help"))
        self._toolbar()
        window.document.changed.connect(self.enable)
        window.runner.busy_changed.connect(self.enable)

    def _add(
        self,
        menu: QMenu,
        text: str,
        run: Command,
        keys: Keys | Sequence[Keys] = (),
        icon: str = "",
        *,
        always: bool = False,
    ) -> QAction:
        action = make_action(self, text, run, keys, theme.icon(icon) if icon else None)
        menu.addAction(action)
        if not always:
            self._need_project.append(action)
        return action

    def _file_menu(
        self, menu: QMenu, start_from_records: Command, import_table: Command, close_project: Command
    ) -> None:
        window = self._window
        file = self._window.file
        add = self._add
        self.new = add(menu, "&New project", file.new, Key.New, "new", always=True)
        add(menu, "Start from my recor&ds", start_from_records, icon="history", always=True)
        self.open = add(menu, "&Open…", file.choose_and_open, Key.Open, "open", always=True)
        self.recent_menu = menu.addMenu("Open &recent")
        menu.aboutToShow.connect(self._list_recent)
        examples = menu.addMenu("Open e&xample")
        for example in recent.examples():
            add(examples, menu_text(example.title), partial(file.open, example.path), always=True)
        menu.addSeparator()
        self.save = add(menu, "&Save", file.save, Key.Save, "save")
        self.save_as = add(menu, "Save &as…", file.save_as, [Key.SaveAs, "Ctrl+Shift+S"])
        menu.addSeparator()
        self.import_ = add(menu, "&Import…", import_table, "Ctrl+I", "import", always=True)
        self.export_menu = export = menu.addMenu(theme.icon("export"), "&Export")
        self.export_plan = add(export, "&Plan as a workbook…", lambda: exports.plan_workbook(window), "Ctrl+E", "table")
        self.export_report = add(export, "&Report as PDF…", lambda: exports.plan_report(window), "Ctrl+P", "report")
        self.export_schedule = add(export, "&Schedule for another program…", lambda: exports.schedule(window))
        export.addSeparator()
        self.export_model = add(export, "&Model as a workbook…", lambda: exports.model_workbook(window))
        self.export_diagram = add(export, "&Diagram as a picture…", lambda: exports.diagram(window), icon="image")
        self.export_template = add(
            export, "Blank &template…", lambda: exports.template(window), (), "table", always=True
        )
        self.export_template.setIconText("Save a blank workbook template")
        menu.addSeparator()
        add(menu, "Project name and &units", lambda: window.workspace.show_project_settings(), icon="settings")
        self.close = add(menu, "&Close project", close_project, Key.Close)
        add(menu, "&Quit", window.close, [Key.Quit, "Ctrl+Q"], always=True).setMenuRole(QAction.MenuRole.QuitRole)

    def _list_recent(self) -> None:
        self.recent_menu.clear()
        for n, path in enumerate(recent.recent_files(), 1):
            action = self.recent_menu.addAction(f"&{n}  {menu_text(str(path))}")
            action.triggered.connect(lambda _=False, path=path: self._window.file.open(path))
        self.recent_menu.setEnabled(not self.recent_menu.isEmpty())

    def _edit_menu(self, menu: QMenu) -> None:
        stack = self._window.document.undo_stack
        self.undo = self._add(menu, "&Undo", stack.undo, Key.Undo, "undo", always=True)
        self.redo = self._add(menu, "&Redo", stack.redo, [Key.Redo, "Ctrl+Y", "Ctrl+Shift+Z"], "redo", always=True)
        self.undo.setIconText("Undo")
        self.redo.setIconText("Redo")
        self._window.document.history_changed.connect(self._name_steps)
        self._name_steps()
        menu.addSeparator()
        FocusCommands(menu, self._window)

    def _name_steps(self) -> None:
        stack = self._window.document.undo_stack
        for action, verb, step, possible in (
            (self.undo, "&Undo", stack.undoText(), stack.canUndo()),
            (self.redo, "&Redo", stack.redoText(), stack.canRedo()),
        ):
            action.setText(f"{verb} {menu_text(step[:1].lower() + step[1:])}".strip())
            action.setEnabled(possible)

    def _view_menu(self, menu: QMenu) -> None:
        window = self._window
        add = self._add
        add(menu, "&Diagram", lambda: window.go_to(items.DIAGRAM), "Ctrl+1", "diagram")
        add(menu, "&Components", lambda: window.go_to(items.COMPONENTS), "Ctrl+2", "table")
        add(menu, "&Actions", lambda: window.go_to(items.ACTIONS), "Ctrl+3", "action")
        add(menu, "&Study", window.go_to_study, "Ctrl+4", "study")
        add(menu, "&History", lambda: window.go_to(items.HISTORY), "Ctrl+5", "history")
        add(menu, "Cre&ws", lambda: window.go_to(items.CREWS), "Ctrl+6", "crew")
        add(menu, "Spar&e parts", lambda: window.go_to(items.PARTS), "Ctrl+7", "part")
        add(menu, "Work &jobs", lambda: window.go_to(items.WORK), "Ctrl+8", "calendar")
        add(menu, "&Next pane", lambda: window.workspace.focus_next_pane(), "F6")
        add(menu, "Pre&vious pane", lambda: window.workspace.focus_next_pane(-1), "Shift+F6")
        menu.addSeparator()
        self.panes = {
            pane: add(menu, text, partial(self._toggle, pane), keys)
            for pane, text, keys in (
                ("outline", "Project &tree", "F7"),
                ("problems", "P&roblems", "F8"),
                ("properties", "&Settings", "F9"),
            )
        }
        for action in self.panes.values():
            action.setCheckable(True)
        menu.aboutToShow.connect(self._tick_panes)
        menu.addSeparator()
        schemes = menu.addMenu("C&olours")
        group = QActionGroup(self)
        for scheme, text in zip(theme.SCHEMES, ("As the &system", "&Light", "&Dark"), strict=True):
            action = group.addAction(add(schemes, text, partial(_choose_scheme, scheme), always=True))
            action.setCheckable(True)
            action.setChecked(scheme == theme.notifier().scheme)

    def _toggle(self, pane: str) -> None:
        self._window.workspace.toggle(pane)

    def _tick_panes(self) -> None:
        for pane, action in self.panes.items():
            action.setChecked(self._window.has_project and getattr(self._window.workspace, pane).isVisible())

    def _study_menu(self, menu: QMenu) -> None:
        window = self._window
        add = self._add
        self.new_study = add(menu, "&New study…", window.new_study, "Ctrl+T", "add")
        self._tree_commands = [
            add(menu, "New &plan", lambda: window.workspace.tree.new_plan(), icon="plan"),
            add(menu, "&Rename", lambda: window.workspace.rename(), icon="rename"),
            add(menu, "D&uplicate", lambda: window.workspace.tree.duplicate(), icon="duplicate"),
            add(menu, "&Delete", lambda: window.workspace.tree.delete(), icon="delete"),
        ]
        menu.addSeparator()
        self.optimize = add(menu, "&Optimize", window.optimize, "F5", "play")
        self.stop = add(menu, "&Stop", window.runner.stop, "Shift+F5", "stop")
        self.run_all = add(menu, "Run &all…", window.run_all, always=True)
        menu.addSeparator()
        self.fit = add(menu, "&Fit life data…", window.fit_life_data)
        self.records = RecordCommands(menu, window)

    def _help_menu(self, menu: QMenu) -> None:
        self.manual = self._add(menu, "&Manual", self._window.show_manual, "F1", "help", always=True)
        self.manual.setIconText("Read the manual")
        about = self._add(menu, "&About SelMaint", self._window.show_about, icon="info", always=True)
        about.setMenuRole(QAction.MenuRole.AboutRole)

    def _toolbar(self) -> None:
        self.toolbar = bar = self._window.addToolBar("Main")
        bar.setObjectName("main")
        bar.setMovable(False)
        bar.setIconSize(QSize(18, 18))
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        bar.toggleViewAction().setVisible(False)
        bar.addActions([self.open, self.save, self.import_, self.export_menu.menuAction()])
        self.button(self.export_menu.menuAction()).setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        bar.addSeparator()
        bar.addActions([self.undo, self.redo])
        bar.addSeparator()
        # On the accent colour the icon must be pale, which in a menu it must not be.
        self._big_optimize = make_action(self, "Optimize", self.optimize.trigger, icon=theme.icon("play", "surface"))
        self._big_optimize.setToolTip(self.optimize.toolTip())
        bar.addActions([self.new_study, self._big_optimize, self.stop])
        self.optimize_button = self.button(self._big_optimize)
        self.optimize_button.setProperty("role", "primary")

    def button(self, action: QAction) -> QToolButton:
        button = self.toolbar.widgetForAction(action)
        assert isinstance(button, QToolButton)
        return button

    def enable(self) -> None:
        window = self._window
        opened = window.has_project
        busy = window.runner.busy
        for action in self._need_project:
            action.setEnabled(opened)
        for action in self._tree_commands:
            action.setEnabled(opened and window.workspace.item.study is not None)
        for action in (self.export_plan, self.export_report, self.export_schedule):
            action.setEnabled(opened and bool(window.document.project.studies) and not busy)
        for action in (self.optimize, self._big_optimize, self.fit):
            action.setEnabled(opened and not busy)
        self.run_all.setEnabled(not busy)
        self.stop.setEnabled(busy)


def _choose_scheme(scheme: str) -> None:
    settings().setValue("scheme", scheme)
    theme.set_scheme(scheme)
