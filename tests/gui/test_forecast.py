"""The forecast in the window: running it, stopping it, its pages, spares and people, and its exports."""

from dataclasses import replace

import openpyxl
import pytest
from PySide6.QtCore import QPoint, Qt

from selmaint_engine.analysis.simulation.play import loading
from selmaint_engine.solvers.jit.waiting import CompilationStopped
from selmaint_gui.outline.items import Item
from selmaint_gui.report import exports
from selmaint_gui.report.blocks import Heading, Table
from selmaint_gui.report.contents import gather
from tests.engine.forecast_samples import pump_station


@pytest.fixture
def tab(qtbot, main_window):
    main_window.file.adopt(pump_station())
    main_window.go_to(Item("study", "S"))
    page = main_window.workspace.study_page
    qtbot.waitUntil(lambda: not main_window.runner.busy and page.tabs.tabText(page.tabs.count() - 1) == "Forecast")
    return page.tabs.open("Verify")


def legend(plot):
    return [series.name for series in plot.series if series.name]


def test_a_forecast_is_live_can_be_stopped_and_goes_into_the_exports(qtbot, user, tab, tmp_path):
    view, context = tab.forecast, tab.context
    assert tab.views.offered == ["Forecast", "Over time", "Causes", "Spares and people"]
    assert not view.draw_laws.isVisible()
    qtbot.keyClick(view.against, Qt.Key.Key_Down)
    view.trials.setValue(5_000_000)
    user.click(view.button)
    user.wait_for(lambda: view.found is not None)
    assert view.found.ending == "running" and context.forecast is None
    assert legend(view.curve) == ["Forecast", "Nothing", "Planned"]
    user.click(view.button)
    user.wait_for(lambda: context.forecast is not None)
    assert view.message.text().startswith(f"Stopped after {context.forecast.trials:,} trials")
    assert 'same random numbers as "Nothing"' in view.message.text() and "waiting for a part" in view.note.text()
    rows = {row[0]: row for row in view.figures.texts()}
    assert rows["Cost (EUR)"][1:3] == [f"{context.evaluation.cost:,.0f}", f"{context.forecast.cost.mean:,.0f}"]

    tab.views.open("Over time")
    assert legend(view.years["cost"]) == ["P10 to P90", "P50", "Planned"]
    assert view.periods.texts()[1][0] == "Cost in year 2 (EUR)"
    tab.views.open("Causes")
    assert legend(view.blame) == ["Repair", "Waiting for a part", "Waiting for a person", "Planned"]

    blocks = gather(context).blocks
    table = blocks[blocks.index(Heading("Forecast")) + 1]
    assert isinstance(table, Table) and list(rows["Cost (EUR)"]) in map(list, table.rows)
    written = []
    exports.export_workbook(tab, context, tmp_path / "plan.xlsx", written.append)
    user.wait_for(lambda: bool(written))
    assert "Forecast causes" in openpyxl.load_workbook(written[0]).sheetnames

    context.go_to("S", "Nothing")
    user.wait_for(lambda: not view.blame.series)
    assert context.forecast is None and view.against.itemText(1) == "New dryer"


def test_the_advice_is_applied_in_one_undo_step(qtbot, user, tab):
    document = tab.context.document
    before = document.project
    tab.views.open("Spares and people")
    view = tab.spares
    view.holding_cost.setValue(8000)
    assert not view.apply_button.isEnabled()
    user.click(view.button)
    user.wait_for(lambda: view.advice is not None)
    best = view.advice.stocks[0].best.stock
    assert view.stocks.texts()[0][:4] == ["Pump", "1", "100 %", str(best)] and legend(view.costs) == ["Today", "Best"]
    assert Heading("Spares and people") in gather(tab.context).blocks
    box = view.crews.visualRect(view.crews.model().index(0, 0))
    qtbot.mouseClick(view.crews.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(box.left() + 9, box.center().y()))
    user.click(view.apply_button)
    assert (document.project.parts[0].stock, document.project.crews[0].people) == (best, 2)
    assert f"{best} × Pump, 2 in Fitters" in view.message.text()
    user.press("Ctrl+Z")
    assert document.project == before


def test_a_refusal_and_a_stop_while_compiling_leave_the_view_ready(user, tab, monkeypatch):
    view, document = tab.forecast, tab.context.document
    *pumps, dryer = document.project.components
    broken = replace(dryer, scale=1e-3, repair_time=0.0, repair_crew="")
    document.edit("Slip", replace(document.project, components=(*pumps, broken)))
    user.wait_for(view.button.isEnabled)
    user.click(view.button)
    user.wait_for(lambda: '"Dryer" fails' in view.message.text())

    def stopped(model):
        raise CompilationStopped

    monkeypatch.setattr(loading, "warm_up", stopped)
    user.click(view.button)
    user.wait_for(lambda: view.message.text().startswith("Plays the plan"))
    assert view.found is None and view.button.text() == "Simulate"
