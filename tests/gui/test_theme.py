import pytest
from PySide6.QtWidgets import QToolBar, QToolButton, QWidget

from selmaint_gui.core.paths import resource
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import ask_save_path, show_error


def luminance(color):
    linear = [v / 12.92 if v <= 0.04045 else ((v + 0.055) / 1.055) ** 2.4 for v in color.getRgbF()[:3]]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


@pytest.mark.parametrize("colors", [theme.LIGHT, theme.DARK])
def test_text_colours_meet_the_wcag_contrast_ratio(colors):
    for ink in (colors.text, colors.muted, colors.accent, colors.good, colors.bad, colors.warning):
        for paper in (colors.background, colors.surface):
            darker, lighter = sorted((luminance(ink), luminance(paper)))
            assert (lighter + 0.05) / (darker + 0.05) >= 4.5


def test_every_icon_draws_something():
    for path in resource("icons").glob("*.svg"):
        image = theme.icon(path.stem).pixmap(24).toImage()
        assert any(image.pixelColor(x, y).alpha() for x in range(24) for y in range(24)), path.name


def test_an_icon_follows_the_scheme(qtbot):
    icon = theme.icon("stop")
    with qtbot.waitSignal(theme.notifier().changed):
        theme.set_scheme("dark")
    assert icon.pixmap(24).toImage().pixelColor(12, 12) == theme.DARK.text


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_a_toolbars_overflow_arrow_stands_out(qtbot, scheme):
    theme.set_scheme(scheme)
    qtbot.addWidget(bar := QToolBar())
    arrow = bar.findChild(QToolButton, "qt_toolbar_ext_button")
    arrow.ensurePolished()
    image = arrow.icon().pixmap(24).toImage()
    pixels = (image.pixelColor(x, y) for x in range(image.width()) for y in range(image.height()))
    ink = max(pixels, key=lambda color: color.alpha())
    darker, lighter = sorted((luminance(ink), luminance(theme.colors().background)))
    assert (lighter + 0.05) / (darker + 0.05) >= 3


def test_a_long_error_keeps_every_line(qtbot, take_message):
    qtbot.addWidget(parent := QWidget())
    show_error(parent, "Could not open", ValueError("\n".join(f"<b>line {n}</b>" for n in range(40))))
    assert "<b>line 39</b>" in take_message()


def test_a_saved_name_gets_its_suffix(tmp_path, choose_file):
    choose_file(tmp_path / "plant v1.2")
    assert ask_save_path(None, "Save", "plant", "Project (*.selmaint)") == tmp_path / "plant v1.2.selmaint"
