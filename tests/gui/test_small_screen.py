"""At 1280 × 720 a result has one row of tabs, and no name or title is cut off."""

from dataclasses import replace

from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QApplication, QTabBar

from selmaint_engine.model import Component, Plan, PlanRow
from selmaint_gui.outline import items
from selmaint_gui.outline.items import Item
from selmaint_gui.results.schedule import Schedule
from selmaint_gui.widgets.plots import Plot
from tests.gui.study_samples import settle

LONG_NAME = "Three years with the risk included"


def large(station):
    """Forty components, of which the plan works on every second."""
    components = tuple(Component(f"P{n}", subsystem=f"S{n // 4}", shape=2.0, scale=900.0) for n in range(40))
    plan = Plan("Half", tuple(PlanRow(2.0, each.name, "Replace") for each in components[::2]))
    study = replace(station.studies[0], name=LONG_NAME, plans=(plan,), runs=(), stop_cost=5.0)
    return replace(station, components=components, studies=(study,))


def names_on_show(schedule):
    low, high = schedule.view.viewRange()[1]
    ((_, lines),) = schedule.y_axis.tickValues(low, high, schedule.view.height())
    assert lines == [line for line in range(len(schedule.names)) if low <= line <= high]
    return [schedule.names[line] for line in lines]


def test_a_large_plant_is_shown_whole(qtbot, user, main_window, station):
    main_window.file.adopt(large(station))
    main_window.go_to(Item("study", LONG_NAME, "Half"))
    space = main_window.workspace
    page = space.study_page
    settle(qtbot, page)
    assert [bar for bar in page.findChildren(QTabBar) if bar.isVisible()] == [page.tabs.tabBar()]
    assert page.tabs.count() == 5

    schedule = page.overview.schedule
    assert schedule.names == [f"P{n}" for n in range(0, 40, 2)] and "20 of 40" in schedule.title
    assert names_on_show(schedule)[0] == "P0"
    schedule._bar.setValue(40)
    assert names_on_show(schedule)[-1] == "P38"
    schedule = page.open_view("What-if").schedule
    settle(qtbot, page)
    assert len(schedule.names) == 40 and names_on_show(schedule)[:2] == ["P0", "P1"]
    qtbot.addWidget(printed := Schedule(paper=True))
    printed.resize(600, 150)
    printed.draw(schedule.shown)
    printed.grab()
    assert printed.view.viewRange()[1][1] > 39

    tree = space.tree
    study, plan = (tree.visualItemRect(tree.nodes[Item("study", LONG_NAME, name)]) for name in (None, "Half"))
    assert study.height() >= plan.height() + tree.fontMetrics().lineSpacing()

    main_window.go_to(items.DIAGRAM)
    QApplication.processEvents()
    canvas = space.diagram_page.canvas
    assert all(canvas.visible_area.contains(canvas.picture.rect(node)) for node in ("START", "END"))


def test_long_axis_titles_stay_within_a_small_plot(qtbot, user):
    qtbot.addWidget(plot := Plot("Output"))
    plot.set_axes("Work time, one job after another", "hours", "Chance of failing on demand", "")
    plot.line([0, 1], [0, 100_000])
    plot.resize(230, 150)
    user.look_at(plot)
    plot.grab()
    for axis in (plot.x_axis, plot.y_axis):
        assert QRectF(plot.rect()).adjusted(-5, -1, 1, 5).contains(axis.label.sceneBoundingRect())
