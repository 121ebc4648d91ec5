from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent, QImage
from PySide6.QtWidgets import QApplication

from selmaint_gui.widgets import theme
from selmaint_gui.widgets.plots import Plot
from tests.gui.study_samples import LEFT, choose, move_mouse


@pytest.fixture
def plot(qtbot):
    plot = Plot("<b>x</b> & y")
    qtbot.addWidget(plot)
    plot.resize(500, 300)
    plot.set_axes("Time", "<i>h</i>", "Reliability", "%")
    plot.points([0, 10, 20], [0.5, 0.949999, 0.7], "=1+1", size=14)
    plot.show()
    plot.grab()
    return plot


def save_from_menu(qtbot, plot, entry):
    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(200, 100), QPoint(200, 100))
    QApplication.sendEvent(plot.viewport(), event)
    choose(qtbot, entry)


def test_the_read_out_has_units_and_never_rounds_a_reliability_up(plot):
    move_mouse(plot, plot.pixel(10, 0.949999) + QPoint(4, 4))
    assert plot.readout.isVisible()
    assert plot.readout.text() == "=1+1\nTime: 10 <i>h</i>\nReliability: 94.99 %"


def test_a_point_is_picked_by_mouse_or_by_keyboard(qtbot, plot):
    picked = []
    plot.picked.connect(lambda _, index: picked.append(index))
    qtbot.mouseClick(plot.viewport(), LEFT, pos=plot.pixel(20, 0.7))
    qtbot.mouseClick(plot.viewport(), LEFT, pos=plot.pixel(5, 0.7))
    for key in (Qt.Key.Key_Right, Qt.Key.Key_Right, Qt.Key.Key_Return):
        qtbot.keyClick(plot, key)
    assert picked == [2, 1]


def test_the_png_shows_the_data_in_the_current_scheme(qtbot, plot, choose_file, tmp_path):
    theme.set_scheme("dark")
    choose_file(tmp_path / "plot.png")
    save_from_menu(qtbot, plot, "Save as PNG")
    image = QImage(str(tmp_path / "plot.png"))
    assert image.size() == plot.size() * 2
    assert image.pixelColor(plot.pixel(20, 0.7) * 2) == theme.DARK.series[0]
    assert image.pixelColor(2, 2) == theme.DARK.surface


def test_the_svg_is_vector_and_keeps_text_as_typed(qtbot, plot, choose_file, tmp_path):
    choose_file(tmp_path / "plot.svg")
    save_from_menu(qtbot, plot, "Save as SVG")
    root = ElementTree.parse(tmp_path / "plot.svg").getroot()
    assert {"<b>x</b> & y", "=1+1", "Time (<i>h</i>)"} <= {
        element.text.strip() for element in root.findall(".//{*}text")
    }
    assert not root.findall(".//{*}image")


def test_a_failed_save_is_a_message(qtbot, plot, choose_file, take_message, tmp_path):
    choose_file(tmp_path / "missing" / "plot.png")
    save_from_menu(qtbot, plot, "Save as PNG")
    assert "folder does not exist" in take_message()


@pytest.mark.parametrize("values", [[0.9] * 3, [1.0] * 3, [0.2, 0.999, 1.0], [0.99999] * 3])
def test_an_axis_of_chances_ends_at_100_percent(plot, values):
    plot.clear_series()
    plot.line([1, 2, 3], values)
    plot.grab()
    low, high = plot.view.viewRange()[1]
    assert low <= min(values) and max(values) <= high <= 1 + 0.031 * (1 - low)
    assert max(plot.y_axis.tickValues(0, 1.4, 300)[0][1]) == pytest.approx(1)


def test_an_axis_of_shares_shows_one_that_passes_100_percent(plot):
    plot.points([5], [1.3])
    plot.grab()
    assert plot.view.viewRange()[1][1] > 1.3


def test_ticks_close_to_one_stay_apart(plot):
    ((step, values),) = plot.y_axis.tickValues(0.99990, 0.99999, 200)
    labels = plot.y_axis.tickStrings(values, 1, step)
    assert len(set(labels)) == len(labels) > 2
    assert all(label.startswith("99.99") for label in labels)
