"""Small pieces that every page uses. They show a user's text as it was typed, never as markup."""

import html
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLabel, QMessageBox, QWidget

from selmaint_gui.paths import settings

_MOST_LINES = 6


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
