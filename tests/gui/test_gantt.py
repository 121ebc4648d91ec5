from dataclasses import replace
from datetime import datetime

import pytest
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QContextMenuEvent, QFontMetricsF, QImage, QPainter, QWheelEvent
from PySide6.QtWidgets import QApplication

from selmaint_engine.model import Action, Crew, Mission, Plan, PlanRow, Study
from selmaint_engine.studies import compile_study
from selmaint_gui.results.gantt import chart_of, charted_breaks, draw_gantt, gantt_height
from selmaint_gui.widgets import theme
from tests.gui.study_samples import LEFT, PLANT, VALVE, choose, move_mouse, open_page, settle

_ROWS = (
    PlanRow(1, "P1", "Replace"),
    PlanRow(1, "P2", "Replace"),
    PlanRow(1, VALVE, "Service"),
    PlanRow(3, "P1", "Service"),
)
CREWED = replace(
    PLANT,
    crews=(Crew("Fitters", 3), Crew("Electricians", 1)),
    actions=(
        Action("*", "Replace", age_factor=0, cost=100, duration=3.3, crew="Fitters", people=2),
        Action("*", "Service", age_factor=0.5, cost=30, duration=1, crew="Electricians"),
    ),
    studies=(
        Study(
            "Stops",
            "missions",
            required_reliability=0.5,
            missions=(Mission(100, 10),) * 3,
            plans=(Plan("Mine", _ROWS),),
            start_date=datetime(2027, 4, 3, 6),
        ),
    ),
)


@pytest.fixture
def page(qtbot, user):
    page = open_page(qtbot, "Stops", CREWED)
    user.look_at(page)
    return page


@pytest.fixture
def panel(qtbot, user, page):
    tab = page.tabs.open("What-if")
    settle(qtbot, page)
    user.choose(page.view_choice, "Gantt chart")
    return tab.gantt


def centre(canvas, row):
    return canvas.current_layout().box_of(canvas.chart, row).center().toPoint()


def shifted(canvas, point, time):
    layout = canvas.current_layout()
    return point + QPoint(round(layout.x_of(time) - layout.x_of(0)), 0)


def starts(page):
    return [row.start for row in page.context.plan.rows]


def test_a_chart_has_a_lane_for_each_crew_and_agrees_with_the_evaluator():
    model = compile_study(CREWED)
    for start in (None, 1.0, 3.3, 8.0):
        evaluation = model.evaluate(
            Plan("", (replace(_ROWS[0], start=0.0), replace(_ROWS[1], start=start), *_ROWS[2:]))
        )
        chart = chart_of(model, evaluation, 1)
        uses = evaluation.breaks[0].crews
        assert [(lane.title, lane.people, lane.peak) for lane in chart.lanes] == [
            (u.crew, u.people, u.peak) for u in uses
        ]
        faulty = chart.lanes[0].is_overloaded or any(map(chart.overruns, chart.bars()))
        assert faulty == (not evaluation.feasible) == (start in (1.0, 8.0))
        assert chart.lanes[0].tracks == 1 + (start == 1.0)
    assert charted_breaks(evaluation) == [1, 3]


def test_a_chart_is_drawn_inside_its_rectangle(qapp):
    model = compile_study(CREWED)
    chart = chart_of(model, model.evaluate(Plan("", tuple(replace(row, start=0.0) for row in _ROWS))), 1)
    image = QImage(700, 400, QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.black)
    with QPainter(image) as painter:
        box = QRectF(20, 20, 660, round(gantt_height(chart, QFontMetricsF(painter.font()))))
        draw_gantt(painter, box, chart)
    inside = {image.pixel(x, y) for x in range(20, 680, 5) for y in range(20, int(box.bottom()), 2)}
    assert theme.LIGHT.bad.rgb() in inside
    with QPainter(image) as painter:
        painter.fillRect(box, Qt.GlobalColor.black)
    assert not any(image.convertToFormat(QImage.Format.Format_Grayscale8).constBits())


def test_a_dragged_bar_shows_an_overload_before_it_is_dropped(qtbot, page, panel):
    canvas = panel.canvas
    grip = centre(canvas, 1)
    target = shifted(canvas, grip, -2.3)
    qtbot.mousePress(canvas.viewport(), LEFT, pos=grip)
    move_mouse(canvas, target, LEFT)
    assert canvas.shown.lanes[0].is_overloaded
    assert page.context.evaluation.feasible
    qtbot.mouseRelease(canvas.viewport(), LEFT, pos=target)
    settle(qtbot, page)
    assert starts(page) == [0, 1, 0, None]
    assert '"Fitters" has 3, but its jobs hold 4' in page.headline.text()

    grip = centre(canvas, 1)
    target = shifted(canvas, grip, 2.3) - QPoint(3, 0)
    qtbot.mousePress(canvas.viewport(), LEFT, pos=grip)
    move_mouse(canvas, target, LEFT)
    qtbot.mouseRelease(canvas.viewport(), LEFT, pos=target)
    assert starts(page)[1] == 3.3
    assert page.context.evaluation.feasible
    page.context.document.undo_stack.setIndex(0)
    assert page.context.document.project == CREWED


def test_escape_cancels_a_drag(qtbot, user, page, panel):
    grip = centre(panel.canvas, 1)
    qtbot.mousePress(panel.canvas.viewport(), LEFT, pos=grip)
    move_mouse(panel.canvas, grip + QPoint(60, 0), LEFT)
    qtbot.keyClick(panel.canvas, Qt.Key.Key_Escape)
    qtbot.mouseRelease(panel.canvas.viewport(), LEFT, pos=grip + QPoint(60, 0))
    assert page.context.document.project is CREWED


@pytest.mark.parametrize(
    ("typed", "start"), [("4,5", 4.5), ("2027-04-03 12:30", 6.5), ("-1", None), ("2027-04-02", None), ("soon", None)]
)
def test_a_start_is_typed_as_a_time_or_a_date(user, page, panel, typed, start):
    user.click(panel.canvas.viewport(), centre(panel.canvas, 2))
    user.click(panel.start)
    user.press("Ctrl+A")
    user.type(typed + "\n")
    assert starts(page)[2] == start
    assert (panel.note.property("role") == "bad") == (start is None)


def test_a_lock_holds_a_start_while_the_others_are_found_again(qtbot, user, page, panel):
    panel.canvas.setFocus()
    user.press("Down", "Right")
    settle(qtbot, page)
    held = starts(page)[0]
    assert held > 0
    assert not page.context.evaluation.feasible
    assert panel.locked.isChecked()
    assert "Overloads Fitters: 4 of 3" in panel.note.text()
    user.click(panel.reschedule)
    assert page.context.plan.rows[:2] == (replace(_ROWS[0], locked=True, start=held), _ROWS[1])
    assert page.context.evaluation.feasible


def test_each_break_has_its_own_chart(user, panel):
    assert panel.breaks.currentText() == "Before period 1 (2027-04-03 06:00)"
    panel.breaks.setFocus()
    user.press("Down")
    assert [bar.job.row for bar in panel.canvas.chart.bars()] == [3]
    move_mouse(panel.canvas, centre(panel.canvas, 3))
    assert "2027-04-12 10:00 to 2027-04-12 11:00" in panel.canvas.readout.text()
    assert "round the clock" in panel.note.text()


def test_the_wheel_zooms_about_the_pointer_and_the_menu_copies_the_chart(qtbot, user, panel):
    canvas = panel.canvas
    point = QPointF(centre(canvas, 1))
    time = canvas.current_layout().time_at(point.x())
    keys = Qt.KeyboardModifier.ControlModifier
    wheel = QWheelEvent(
        point, point, QPoint(), QPoint(0, 480), Qt.MouseButton.NoButton, keys, Qt.ScrollPhase.NoScrollPhase, False
    )
    QApplication.sendEvent(canvas.viewport(), wheel)
    layout = canvas.current_layout()
    assert layout.last - layout.first < 5
    assert layout.time_at(point.x()) == pytest.approx(time, abs=0.01)
    QApplication.sendEvent(canvas.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(), QPoint()))
    choose(qtbot, "Copy picture")
    assert QApplication.clipboard().image().width() == 2000


def test_optimize_keeps_a_locked_start(qtbot, user):
    study = replace(
        CREWED.studies[0], kind="next-break", missions=(Mission(100, 10),), plans=(Plan("Mine", _ROWS[:2]),)
    )
    page = open_page(qtbot, "Stops", replace(CREWED, studies=(study,)))
    user.look_at(page)
    tab = page.tabs.open("What-if")
    settle(qtbot, page)
    tab.sheets.open("Gantt chart")
    user.click(tab.gantt.canvas.viewport(), centre(tab.gantt.canvas, 1))
    user.click(tab.lock)
    settle(qtbot, page)
    user.click(tab.rest)
    user.wait_for(lambda: page.context.run is not None)
    assert page.context.plan.rows == (replace(_ROWS[1], locked=True, start=3.3),)


def test_a_larger_crew_changes_the_plan_on_show(page):
    document = page.context.document
    document.edit("Edit people", replace(CREWED, crews=(Crew("Fitters", 4), CREWED.crews[1])))
    assert page.context.evaluation.breaks[0].used == 3.3
