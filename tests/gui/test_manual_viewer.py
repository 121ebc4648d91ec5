import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

from selmaint_gui.shell import manual


@pytest.fixture
def viewer(qtbot, user, tmp_path, monkeypatch):
    picture = QImage(3000, 1000, QImage.Format.Format_RGB32)
    picture.fill(Qt.GlobalColor.red)
    picture.save(str(tmp_path / "wide.png"))
    (tmp_path / "tutorial.md").write_text("# First steps\n\n[On](appendix.md#the-far-end)\n\n![Wide](wide.png)\n")
    (tmp_path / "appendix.md").write_text("# More\n\n" + "Words.\n\n" * 80 + "## The far end\n\nNeedle\n")
    monkeypatch.setattr(manual, "docs_folder", lambda: tmp_path.resolve())
    qtbot.addWidget(viewer := manual.Manual())
    user.look_at(viewer)
    return viewer


def test_f1_opens_the_bundled_manual(main_window, user):
    user.press("F1")
    assert main_window.manual.isVisible() and main_window.manual.list.count() == len(manual.pages()) > 0


def test_a_wide_picture_is_shown_within_the_page(viewer):
    shown = viewer.view.viewport().grab().toImage()
    assert shown.pixelColor(shown.width() // 2, 220) == Qt.GlobalColor.red
    assert viewer.view.horizontalScrollBar().maximum() == 0


def test_a_link_goes_to_its_heading_by_keyboard_and_back(viewer, user):
    viewer.view.setFocus()
    user.press("Tab", "Return")
    assert viewer.list.currentItem().text() == "More" and viewer.view.verticalScrollBar().value() > 500
    user.press("Alt+Left")
    assert viewer.list.currentItem().text() == "First steps"


def test_search_goes_through_all_pages(viewer, user):
    user.press("Ctrl+F")
    user.type("needle\n")
    assert viewer.view.textCursor().selectedText() == "Needle"
