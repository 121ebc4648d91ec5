"""A stop with Work jobs and shifts, as a planner meets it in the window."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, QRectF
from PySide6.QtGui import QFontMetricsF, QImage, QPainter

from selmaint_engine.analysis.stops import savings
from selmaint_engine.model import PlanRow
from selmaint_engine.studies import compile_study
from selmaint_gui.outline import items
from selmaint_gui.report import tables
from selmaint_gui.report.blocks import Table
from selmaint_gui.results.gantt import chart_of, draw_gantt, gantt_height
from selmaint_gui.results.gantt.layout import Layout
from selmaint_gui.results.gantt.painting import ChartPainter
from selmaint_gui.results.kinds import view_of
from tests.engine.stop_checker import assert_workable
from tests.engine.stop_plants import BOILER_HOUSE, BOTH
from tests.gui.study_samples import LEFT, move_mouse, open_page, settle


@pytest.fixture
def page(qtbot, user):
    page = open_page(qtbot, "June", BOILER_HOUSE)
    page.resize(1000, 700)
    user.look_at(page)
    return page


def test_a_dragged_work_job_is_fixed_in_one_step_and_says_what_it_breaks(qtbot, user, page):
    tab = page.tabs.open("What-if")
    settle(qtbot, page)
    tab.sheets.open("Gantt chart")
    canvas = tab.gantt.canvas
    [row] = [bar.job.row for bar in canvas.chart.bars() if bar.job.action == "Isolate"]
    layout = canvas.current_layout()
    grip = layout.box_of(canvas.chart, row).center().toPoint()
    move_mouse(canvas, grip)
    assert "Critical. Float: 3 h" in canvas.readout.text()
    target = grip + QPoint(round(layout.x_of(4) - layout.x_of(0)), 0)
    qtbot.mousePress(canvas.viewport(), LEFT, pos=grip)
    move_mouse(canvas, target, LEFT)
    assert "✗ Ends after the start of" in canvas.readout.text()
    qtbot.mouseRelease(canvas.viewport(), LEFT, pos=target)
    settle(qtbot, page)
    assert PlanRow(1, "", "Isolate", locked=True, start=9) in page.context.plan.rows
    assert page.context.document.undo_stack.count() == 1
    assert "Scaffold" in tab.gantt.note.text()
    assert 'must wait for "Isolate"' in page.headline.text()

    user.click(tab.gantt.reschedule)
    settle(qtbot, page)
    assert_workable(BOILER_HOUSE, BOILER_HOUSE.studies[0], page.context.evaluation)
    assert {job.action: job.start for job in page.context.evaluation.work_jobs}["Isolate"] == 9
    page.context.document.undo_stack.setIndex(0)
    assert page.context.document.project == BOILER_HOUSE


def test_the_hoist_has_a_lane_with_the_jobs_that_hold_it():
    model = compile_study(BOILER_HOUSE)
    chart = chart_of(model, model.evaluate(BOTH), 1)
    hoist = next(lane for lane in chart.lanes if lane.title == "Hoist")
    assert [(bar.is_echo, bar.people) for bar in hoist.bars] == [(True, 1)] * 2
    assert [wait for bar in hoist.bars for wait in chart.waits(bar)] == [(26, 34)]
    assert len(list(chart.bars())) == 8


def test_labels_stay_within_their_bars_at_240_hours(qapp, monkeypatch):
    work = (replace(BOILER_HOUSE.work[0], duration=205), *BOILER_HOUSE.work[1:])
    study = BOILER_HOUSE.studies[0]
    model = compile_study(
        replace(BOILER_HOUSE, work=work), replace(study, missions=(replace(study.missions[0], break_before=240),))
    )
    chart = chart_of(model, model.evaluate(BOTH), 1)
    written = []
    monkeypatch.setattr(ChartPainter, "_text", lambda _, box, text, *__, **___: written.append((QRectF(box), text)))
    image = QImage(1000, 600, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        metrics = QFontMetricsF(painter.font())
        draw_gantt(painter, box := QRectF(0, 0, 1000, gantt_height(chart, metrics)), chart)
    layout = Layout(chart, box, metrics)
    bars = [layout.bar_box(boxes, bar) for boxes in layout.lanes(chart) for bar in boxes.lane.bars]
    labels = [box for box, _ in written if box.intersects(layout.area)]
    assert len(labels) >= 3
    assert all(any(bar.contains(label) for bar in bars) for label in labels)


def test_the_tab_says_what_limits_the_stop_its_chance_and_what_more_would_save(qtbot, user, page, monkeypatch):
    monkeypatch.setitem(savings.savings.__kwdefaults__, "iterations", 3_000)
    tab = page.open_view("Stop length")
    user.wait_for(lambda: "18 h of jobs that queue for Hoist" in tab.limits.text())
    usual = tab.chance.text()
    tab.spread.setFocus()
    tab.spread.selectAll()
    user.type("80\n")
    user.wait_for(lambda: "80 % more" in tab.chance.text())
    assert page.context.study.duration_spread == 0.8
    assert "P80" in usual != tab.chance.text()
    user.click(tab.button)
    user.wait_for(lambda: tab.table.rows)
    assert tab.table.rows[0].time == 11


def test_every_total_of_the_report_is_the_sum_of_its_rows(qapp):
    model = compile_study(BOILER_HOUSE)
    listed = [block for block in tables.work_list(view_of(model, model.evaluate(BOTH))) if isinstance(block, Table)]
    assert len(listed) > 5
    for table in listed:
        column = next(n for n, header in enumerate(table.header) if header.startswith(("Duration", "People ×")))
        *rows, total = (float(row[column].split()[0]) for row in table.rows)
        assert sum(rows) == total


def test_a_work_job_is_typed_and_its_name_carries_through_to_the_links(main_window, user):
    main_window.file.adopt(BOILER_HOUSE)
    user.press("Ctrl+8")
    assert main_window.workspace.item == items.WORK
    main_window.workspace.work_page.show_cell(1, "name")
    user.type("Lock out\n")
    project = main_window.document.project
    assert (project.actions[0].after, project.work[2].after) == ("Lock out", "Lock out")
