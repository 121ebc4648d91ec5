"""The Diagram page, worked with the mouse and the keyboard."""

import math
import random
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from selmaint_engine.model import (
    END,
    START,
    Action,
    Component,
    InputError,
    Mission,
    Plan,
    PlanRow,
    Project,
    RandomDuration,
    Study,
)
from selmaint_engine.model.text import format_reliability
from selmaint_engine.studies import compile_study
from selmaint_gui.core.document import Document
from selmaint_gui.diagram import DiagramPage

Key, Button, Modifier = Qt.Key, Qt.MouseButton, Qt.KeyboardModifier
PLANT = Project(
    time_unit="h",
    components=(
        Component("A", subsystem="Pumps", shape=2.0, scale=100.0, age=20.0),
        Component("B", subsystem="Pumps", shape=2.0, scale=100.0),
        Component("C", subsystem="Valve", distribution="exponential", scale=500.0, description="Main valve"),
    ),
    actions=(Action("A", "Replace", age_factor=0.0, cost=5.0),),
    studies=(Study("Stop", "next-break", required_reliability=0.5, missions=(Mission(10.0),)),),
)


class User:
    def __init__(self, qtbot, project):
        self.document = Document(project)
        self.page = DiagramPage(self.document)
        self.canvas = self.page.canvas
        qtbot.addWidget(self.page)
        self.page.resize(1000, 620)
        with qtbot.waitActive(self.page):
            self.page.show()
            self.page.activateWindow()
        self.canvas.setFocus()
        self.settle()

    @property
    def project(self):
        return self.document.project

    @property
    def links(self):
        return {(link.source, link.target) for link in self.project.structure.links}

    @property
    def message(self):
        return self.page.message.text()

    def settle(self):
        self.document.settled.emit()

    def at(self, node):
        return self.canvas.to_widget(QPointF(*self.canvas.picture.centres[node])).toPoint()

    def port(self, node, output=True):
        return self.canvas.to_widget(self.canvas.picture.port(node, output)).toPoint()

    def on_link_into(self, node):
        return self.port(node, False) - QPoint(12, 0)

    def click(self, spot, keys=Modifier.NoModifier, button=Button.LeftButton):
        QTest.mouseClick(self.canvas, button, keys, spot)

    def double_click(self, spot, keys=Modifier.NoModifier):
        QTest.mouseDClick(self.canvas, Button.LeftButton, keys, spot)

    def drag(self, start, end, button=Button.LeftButton, widget=None, release=True):
        widget = widget or self.canvas
        QTest.mousePress(widget, button, pos=start)
        for spot in ((start + end) / 2, end):
            QTest.mouseMove(widget, spot)
            self.canvas.repaint()
        if release:
            QTest.mouseRelease(widget, button, pos=end)

    def type(self, text):
        for letter in text:
            QTest.keyClick(QApplication.focusWidget(), letter)

    def press(self, key, keys=Modifier.NoModifier):
        QTest.keyClick(QApplication.focusWidget(), key, keys)


@pytest.fixture
def user(qtbot):
    return User(qtbot, PLANT)


def test_a_plant_is_built_by_keyboard_alone_and_undone(qtbot):
    user = User(qtbot, Project())
    user.type("s")
    user.press(Key.Key_F2)
    user.type("Pump 1\r")
    user.type("ppv")
    user.press(Key.Key_Return)
    user.type("3\rs")
    pumps = ["Pump 1", "Pump 2", "Pump 3"]
    assert list(user.project.component_rows) == [*pumps, "C1"]
    assert user.project.structure.voters[0].needed == 3
    branches = {link for pump in pumps for link in ((START, pump), (pump, "Voter 1"))}
    assert user.links == branches | {("Voter 1", "C1"), ("C1", END)}
    for key in (Key.Key_Left, Key.Key_Left, Key.Key_Up):
        user.press(key)
    assert user.document.selection == ("Pump 1",)
    assert user.document.undo_stack.count() == 7
    user.document.undo_stack.setIndex(0)
    assert user.project == Project()
    assert set(user.canvas.picture.centres) == {START, END}


def test_a_double_click_adds_a_block_and_dragging_ports_links_it(user):
    spot = user.at("C") + QPoint(0, 150)
    user.double_click(spot)
    assert (user.at("C1") - spot).manhattanLength() <= 8
    user.settle()
    assert "No path from START" in user.canvas.look.description("C1")
    user.drag(user.port("B"), user.port("C1", False))
    user.drag(user.port(END, False), user.at("C1"))
    assert {("B", "C1"), ("C1", END)} <= user.links
    user.double_click(spot + QPoint(-300, 0), Modifier.ShiftModifier)
    assert user.project.structure.voters[0].needed == 2


def test_a_cycle_is_refused_with_the_reason(user):
    user.drag(user.port("C"), user.port("A", False), release=False)
    assert "cycle: A already leads to C" in user.message
    QTest.mouseRelease(user.canvas, Button.LeftButton, pos=user.port("A", False))
    user.settle()
    assert "cycle" in user.message
    assert user.project is PLANT


def test_the_palette_drops_a_block_and_a_voter_into_links(user):
    for button, before in zip(user.page.palette_buttons, (END, "C"), strict=True):
        target = button.mapFromGlobal(user.canvas.mapToGlobal(user.on_link_into(before)))
        user.drag(button.rect().center(), target, widget=button)
    votes = {("A", "Voter 1"), ("B", "Voter 1"), ("Voter 1", "C")}
    assert user.links == {(START, "A"), (START, "B"), *votes, ("C", "C1"), ("C1", END)}
    assert not user.project.positions


def test_dropping_a_block_on_a_link_moves_it_there(user):
    user.drag(user.at("B"), user.on_link_into(END))
    assert user.links == {(START, "A"), ("A", "C"), ("C", "B"), ("B", END)}


def test_moving_snaps_is_saved_and_can_be_cancelled_or_tidied_away(user):
    before = dict(user.canvas.picture.centres)
    user.drag(user.at("C"), user.at("C") + QPoint(3, 101), release=False)
    user.press(Key.Key_Escape)
    QTest.mouseRelease(user.canvas, Button.LeftButton, pos=user.at("C") + QPoint(3, 101))
    assert user.project is PLANT
    user.drag(user.at("C"), user.at("C") + QPoint(3, 101))
    assert {p.node: (p.x, p.y) for p in user.project.positions} == before | {"C": (before["C"][0], 104)}
    assert user.project.diagram is None
    user.press(Key.Key_Down, Modifier.ControlModifier)
    assert user.canvas.picture.centres["C"][1] == 112
    user.type("a")
    assert user.project == PLANT


def test_a_band_selects_and_the_selection_is_shared(user):
    user.drag(user.at("A") - QPoint(40, 70), user.at("B") + QPoint(10, 10))
    assert set(user.document.selection) == {"A", "B"}
    user.click(user.at("A"), Modifier.ControlModifier)
    assert user.document.selection == ("B",)
    user.document.select(["C"])
    user.press(Key.Key_Delete)
    assert user.links == {(START, "A"), (START, "B"), ("A", END), ("B", END)}
    assert "Deleted C" in user.message


def test_a_link_is_cut_and_made_again(user):
    user.click(user.on_link_into("B"))
    user.press(Key.Key_Delete)
    assert (START, "B") not in user.links
    user.click(user.at(START))
    user.click(user.at("B"), Modifier.ShiftModifier)
    user.type("l")
    assert (START, "B") in user.links


def test_a_taken_name_stays_in_the_field_to_be_corrected(user):
    user.double_click(user.at("A"))
    user.type("B\r")
    assert "taken" in user.message and user.canvas.field.isVisible()
    user.type("ooster <b>&\r")
    assert user.project.actions[0].component == "Booster <b>&" == user.document.selection[0]
    user.press(Key.Key_F2)
    user.type("other")
    user.press(Key.Key_Escape)
    assert user.document.undo_stack.count() == 1 and user.canvas.hasFocus()


def test_copies_are_new_components_and_repeats_are_not(user):
    user.click(user.at("A"))
    user.press(Key.Key_C, Modifier.ControlModifier)
    user.click(user.on_link_into(END))
    user.press(Key.Key_V, Modifier.ControlModifier)
    assert {("C", "A 2"), ("A 2", END)} <= user.links
    user.press(Key.Key_D, Modifier.ControlModifier)
    assert [action.component for action in user.project.actions] == ["A", "A 2", "A 3"]
    user.press(Key.Key_Delete)
    user.type("f")
    user.click(user.at("B"))
    user.type("r")
    user.drag(user.at("B#2"), user.on_link_into(END))
    assert ("B#2", END) in user.links and len(user.project.components) == 4


def test_a_component_taken_out_waits_to_be_placed_again(user):
    user.click(user.at("B"))
    user.type("x")
    user.settle()
    assert "not in the diagram" in user.canvas.look.description("B")
    user.drag(user.at("B"), user.on_link_into("C"))
    assert user.links == {(START, "A"), ("A", "B"), ("B", "C"), ("C", END)}


def test_reliability_follows_edits_and_the_mission_length(user, qtbot):
    def expected(length, spare=True):
        a, b = math.exp(0.04 - ((20 + length) / 100) ** 2), math.exp(-((length / 100) ** 2))
        return format_reliability((1 - (1 - a) * (1 - b * spare)) * math.exp(-length / 500))

    readout = user.page.readout
    assert readout.value.text() == expected(10)
    readout.length.setFocus()
    readout.length.selectAll()
    user.type("-")
    assert readout.value.text() == "–" and "Period length" in user.message
    readout.length.selectAll()
    user.type("37,5")
    assert readout.value.text() == expected(37.5)
    a, b, c = PLANT.components
    user.document.edit("Fail", replace(PLANT, components=(a, replace(b, state="failed"), c)))
    qtbot.waitUntil(lambda: readout.value.text() == expected(37.5, spare=False))
    assert "FAILED" in user.canvas.look.subtitle("B")


def test_blocks_are_shaded_with_their_figures(user):
    def labels(shading):
        user.page.shading.setCurrentIndex(user.page.shading.findData(shading))
        user.canvas.repaint()
        return {name: shade.label for name, shade in user.canvas.look.shades.items()}

    assert labels("reliability")["C"] == "98.01 %"
    assert labels("importance")["A"] == f"{-math.expm1(-0.01) * math.exp(-0.02):.3g}"
    model = compile_study(PLANT)
    user.page.show_plan(model.evaluate(Plan("Today", (PlanRow(1, "A", "Replace"),))), model)
    assert labels("work") == {"A": "Replace"}
    assert "Stop · Today" in user.message


def test_a_cut_set_is_ringed_until_escape(user):
    plain = user.canvas.grab().toImage()
    user.page.highlight(["A", "B"])
    assert user.canvas.grab().toImage() != plain and "A, B" in user.message
    user.press(Key.Key_Escape)
    assert user.canvas.grab().toImage() == plain


def test_zoom_holds_the_point_under_the_mouse_and_a_pan_paints_as_afresh(user):
    spot = user.at("A")
    turn = (QPoint(), QPoint(0, 480), Button.NoButton, Modifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(user.canvas, QWheelEvent(QPointF(spot), QPointF(user.canvas.mapToGlobal(spot)), *turn))
    assert user.canvas.zoom > 2 and (user.at("A") - spot).manhattanLength() <= 2
    before = user.at("A")
    user.drag(spot, spot + QPoint(-300, 60), Button.RightButton)
    assert user.at("A") - before == QPoint(-300, 60) and user.canvas.minimap.isVisible()
    scrolled = user.canvas.grab().toImage()
    user.canvas.show_diagram(user.canvas.picture, user.canvas.look)
    fresh = user.canvas.grab().toImage()
    assert max(abs(a - b) for a, b in zip(bytes(scrolled.bits()), bytes(fresh.bits()), strict=True)) < 64
    user.type("f")
    assert user.canvas.visible_area.contains(user.canvas.picture.bounds) and not user.canvas.minimap.isVisible()


def test_find_goes_to_a_block_in_a_large_plant(qtbot):
    components = tuple(Component(f"Unit {n}", subsystem=f"S{n // 4}", shape=2.0, scale=9.0) for n in range(400))
    user = User(qtbot, Project(components=components))
    assert user.canvas.grab() and user.canvas.zoom < 0.3
    user.press(Key.Key_F, Modifier.ControlModifier)
    user.type("unit 39\r")
    assert user.document.selection == ("Unit 390",) and "2 of 11" in user.message
    assert user.canvas.rect().contains(user.at("Unit 390")) and user.canvas.zoom > 0.5
    user.page.show_node(START)
    assert user.canvas.rect().contains(user.at(START))


def test_the_menu_offers_what_suits_the_selection(user):
    user.click(user.at("C"), button=Button.RightButton)
    menu = QApplication.activePopupWidget()
    entry = next(action for action in menu.actions() if action.text() == "Add in parallel")
    QTest.mouseClick(menu, Button.LeftButton, pos=menu.actionGeometry(entry).center())
    assert user.project.components[-1] == replace(PLANT.components[2], name="C 2")


def test_pictures_hold_the_whole_diagram_and_names_as_text(user, tmp_path):
    user.page.editor.rename("A", "<b>x</b> &\x01")
    user.page.export_image(tmp_path / "plant.svg")
    texts = {element.text for element in ElementTree.parse(tmp_path / "plant.svg").iter()}
    assert {"<b>x</b> &", "B", "age 20 h", END} <= texts
    user.page.export_image(tmp_path / "plant.png")
    assert QImage(str(tmp_path / "plant.png")).width() > 2 * user.canvas.picture.bounds.width()
    with pytest.raises(InputError):
        user.page.export_image(tmp_path / "missing" / "plant.png")


@pytest.mark.parametrize("seed", range(2))
def test_random_use_never_makes_a_cycle_and_can_all_be_undone(user, seed):
    rng = random.Random(seed)

    def somewhere():
        node = rng.choice(list(user.canvas.picture.centres))
        anywhere = QPoint(rng.randrange(1, 900), rng.randrange(1, 480))
        return rng.choice([user.at(node), user.at(node), user.port(node), user.on_link_into(node), anywhere])

    moves = [
        lambda: user.type(rng.choice("ssppvbrlxaf")),
        lambda: user.type(rng.choice("ssppv")),
        lambda: user.click(somewhere(), rng.choice([Modifier.NoModifier, Modifier.ShiftModifier])),
        lambda: user.drag(somewhere(), somewhere()),
        lambda: user.double_click(somewhere()),
        lambda: user.press(rng.choice([Key.Key_Delete, Key.Key_Return, Key.Key_Right, Key.Key_Up, Key.Key_Escape])),
        lambda: user.press(rng.choice([Key.Key_C, Key.Key_V, Key.Key_D, Key.Key_X]), Modifier.ControlModifier),
        lambda: rng.choice([user.settle, user.document.undo_stack.undo])(),
    ]
    for _ in range(120):
        rng.choice(moves)()
        diagram = user.project.structure
        assert len(diagram.order) == len(diagram.nodes)
        assert set(user.page.editor.nodes) <= set(user.canvas.picture.centres) >= set(diagram.nodes)
    assert user.document.undo_stack.count() > 5
    user.document.undo_stack.setIndex(0)
    assert user.project is PLANT


def test_the_strip_takes_its_length_and_its_demand_from_one_study(qtbot):
    stop = replace(PLANT.studies[0], missions=(Mission(RandomDuration("uniform", (30.0, 90.0))),))
    life = Study("Life", "lifetime", required_reliability=0.5, demand=2.0, horizon=9.0, interval=(1.0,))
    components = tuple(replace(component, capacity=2.0) for component in PLANT.components)
    readout = User(qtbot, replace(PLANT, components=components, studies=(life, stop))).page.readout
    assert (readout.length.text(), readout.demand.text()) == ("60", "")


def test_a_shaded_picture_has_its_key(qtbot, tmp_path):
    page = User(qtbot, PLANT).page
    page.shading.setCurrentIndex(page.shading.findData("importance"))
    page.export_image(tmp_path / "plant.svg")
    assert "Importance over 10 h." in (tmp_path / "plant.svg").read_text(encoding="utf-8")


def test_the_selected_block_stays_in_view_as_the_canvas_shrinks(qtbot):
    user = User(qtbot, PLANT)
    user.click(user.at("B"))
    user.canvas.pan(QPointF(0, user.canvas.height() - 50 - user.at("B").y()))
    user.page.resize(1000, 450)
    qtbot.waitUntil(lambda: user.canvas.height() < 450)
    assert user.canvas.visible_area.contains(user.canvas.picture.rect("B"))
