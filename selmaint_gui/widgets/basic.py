"""Small pieces that every page uses. They show a user's text as it was typed, never as markup."""

import html
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QFocusEvent, QIcon, QKeySequence, QWheelEvent
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMessageBox,
    QSizePolicy,
    QWidget,
)

from selmaint_gui.core.paths import settings

Keys = str | QKeySequence.StandardKey
_W = TypeVar("_W", bound=QWidget)

# Not Qt's standard Delete, which on X11 includes Ctrl+D and would disable Duplicate and Fill down.
DELETE_KEYS = ("Del", "Backspace")
_MOST_LINES = 6
_TITLE_BAR = QSize(8, 36)


def plain_label(text: str = "", role: str = "", *, wrap: bool = False, scale: float = 1.0) -> QLabel:
    """`role` is one of style.qss's: muted, heading, good, bad or warning. `scale` enlarges the font."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    label.setProperty("role", role)
    if scale != 1:
        font = label.font()
        font.setPointSizeF(font.pointSizeF() * scale)
        label.setFont(font)
    return label


class Choice(QComboBox):
    """A list that is as narrow as `letters` however long its entries, and that scrolling past does not change."""

    def __init__(self, name: str, letters: int = 6) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(letters)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def named(widget: _W, name: str) -> _W:
    """The widget, with the name that a screen reader gives it."""
    widget.setAccessibleName(name)
    return widget


def row_of(*parts: str | QWidget | None) -> QHBoxLayout:
    """Widgets side by side. Text labels the widget after it, and None is a stretch."""
    row = QHBoxLayout()
    for part, following in zip(parts, (*parts[1:], None), strict=True):
        if part is None:
            row.addStretch()
        elif isinstance(part, str):
            row.addWidget(label := plain_label(part))
            label.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
            if isinstance(following, QWidget):
                label.setBuddy(following)
        else:
            row.addWidget(part)
    return row


def size_within_screen(window: QWidget, width: int, height: int) -> None:
    """Qt would let a window run off a small screen, and its buttons with it."""
    window.resize(QSize(width, height).boundedTo(window.screen().availableSize() - _TITLE_BAR))


def set_role(widget: QWidget, role: str) -> None:
    """Changes the look of a widget that may already be on screen."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def plain_tooltip(text: str) -> str:
    """A tooltip that wraps, and shows the text as it is."""
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>' if text else ""


def menu_text(text: str) -> str:
    """Text for a menu, button or tab, where a single & would mark a shortcut."""
    return text.replace("&", "&&")


def make_action(
    parent: QObject, text: str, run: Callable[[], object], keys: Keys | Sequence[Keys] = (), icon: QIcon | None = None
) -> QAction:
    """A command whose tooltip names its shortcut. It first enters what is being typed."""
    action = QAction(text, parent)
    sequences: list[QKeySequence] = []
    for key in [keys] if isinstance(keys, str | QKeySequence.StandardKey) else keys:
        found = [QKeySequence(key)] if isinstance(key, str) else QKeySequence.keyBindings(key)
        sequences += [sequence for sequence in found if sequence not in sequences]
    action.setShortcuts(sequences)
    if sequences:
        action.setToolTip(f"{action.iconText()} ({sequences[0].toString(QKeySequence.SequenceFormat.NativeText)})")
    if icon is not None:
        action.setIcon(icon)
    action.triggered.connect(lambda: commit_typing())
    action.triggered.connect(lambda: run())
    return action


@contextmanager
def wait_cursor() -> Iterator[None]:
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        yield
    finally:
        QApplication.restoreOverrideCursor()


def commit_typing() -> None:
    """Enters what is being typed in a cell or a field. A shortcut or a toolbar button does not take the focus."""
    if (focused := QApplication.focusWidget()) is not None and (
        isinstance(focused, QLineEdit)
        or focused.findChild(QLineEdit, options=Qt.FindChildOption.FindDirectChildrenOnly)
    ):
        owner = focused.parentWidget()
        focused.clearFocus()
        if QApplication.focusWidget() is None and (target := focused if focused.isVisible() else owner) is not None:
            target.setFocus()


class Page(QWidget):
    """Hands its focus on to `main_control`. With a focus proxy, Tab would skip the controls before that one."""

    main_control: QWidget

    def focusInEvent(self, event: QFocusEvent) -> None:
        self.main_control.setFocus(event.reason())


def focus_into(pane: QWidget) -> None:
    """Gives the focus to the pane's own choice of control, or else to its first."""
    target: QWidget | None = pane.main_control if isinstance(pane, Page) else pane.focusProxy()
    widget = pane.nextInFocusChain()
    while target is None and widget is not None and widget is not pane:
        takes_tab = widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value
        if takes_tab and pane.isAncestorOf(widget) and widget.isVisible() and widget.isEnabled():
            target = widget
        widget = widget.nextInFocusChain()
    (target or pane).setFocus(Qt.FocusReason.TabFocusReason)


def message_box(parent: QWidget | None, icon: QMessageBox.Icon, title: str, text: str) -> QMessageBox:
    """A message whose long text is cut short, with all of it under Details."""
    lines = text.splitlines()
    shown = [line if len(line) <= 500 else line[:500] + "…" for line in lines[:_MOST_LINES]]
    box = QMessageBox(icon, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    if shown != lines:
        box.setDetailedText(text)
    if len(lines) > _MOST_LINES:
        shown.append(f"… and {len(lines) - _MOST_LINES:,} more, under Show Details.")
    box.setText("\n".join(shown))
    return box


def show_error(parent: QWidget | None, title: str, error: BaseException | str) -> None:
    """Says what went wrong. It returns at once; the message stays until the user closes it."""
    text = str(error) or type(error).__name__
    if isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    box = message_box(parent, QMessageBox.Icon.Warning, title, f"{title}\n\n{text}")
    if parent is None:  # nothing would keep it alive
        box.exec()
        return
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def _last_folder() -> Path:
    folder = Path(str(settings().value("folder", Path.home())))
    return folder if folder.is_dir() else Path.home()


def ask_open_path(parent: QWidget | None, title: str, filter: str) -> Path | None:
    chosen, _ = QFileDialog.getOpenFileName(parent, title, str(_last_folder()), filter)
    if not chosen:
        return None
    settings().setValue("folder", str(Path(chosen).parent))
    return Path(chosen)


def ask_save_path(parent: QWidget | None, title: str, name: str, filter: str) -> Path | None:
    """Asks where to save, suggesting `name`. The path ends in one of the filter's suffixes."""
    safe = "".join(" " if letter in '<>:"/\\|?*' or letter < " " else letter for letter in name).strip()
    chosen, chosen_filter = QFileDialog.getSaveFileName(parent, title, str(_last_folder() / safe), filter)
    if not chosen:
        return None
    path = Path(chosen)
    settings().setValue("folder", str(path.parent))
    suffixes = _suffixes(chosen_filter) + _suffixes(filter)
    if not suffixes or path.suffix.lower() in suffixes:
        return path
    # The dialog asked about replacing the name as typed, not this one.
    path = path.with_name(path.name + suffixes[0])
    if path.exists():
        box = message_box(parent, QMessageBox.Icon.Question, title, f"{path.name} already exists. Replace it?")
        box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No)
        if box.exec() != QMessageBox.StandardButton.Yes:
            return None
    return path


def _suffixes(filter: str) -> list[str]:
    words = filter.replace("(", " ").replace(")", " ").split()
    return [word[1:].lower() for word in words if word.startswith("*.") and word != "*.*"]
