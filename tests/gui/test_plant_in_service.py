"""What the window and the reports say of a plant that is repaired while it runs, against figures worked by hand."""

from dataclasses import replace

import openpyxl
import pytest

from selmaint_engine import files
from selmaint_engine.model import Action, Component, Mission, Plan, PlanRow, Project, Study
from selmaint_gui.core.paths import resource
from selmaint_gui.outline import items
from selmaint_gui.report.blocks import Heading, Table
from selmaint_gui.report.contents import gather
from tests.gui.study_samples import LEFT, choose, open_page, settle

YEAR = 8766.0


def mode(name, mttf, **cells):
    return Component(name, distribution="exponential", scale=mttf, repair_time=10.0, repair_cost=100.0, **cells)


# The pump is down for 1 % of the time, and fails once in 1,000 h.
PUMP = Project(
    time_unit="h",
    currency="€",
    components=(mode("Pump", 990.0),),
    actions=(Action("Pump", "Paint", age_factor=1.0, cost=500.0),),
    studies=(
        Study(
            "S",
            "missions",
            missions=(Mission(YEAR),) * 2,
            plans=(Plan("P", (PlanRow(2.0, "Pump", "Paint"),)),),
            repairs="in service",
            downtime_cost=50.0,
        ),
    ),
)
# In each of the two trucks the engine is down for 1 % of the time, and the tyres for 2 %.
TRUCKS = replace(
    PUMP,
    components=tuple(
        mode(f"{truck} {part}", mttf, part_of=truck, type=part, downtime_cost=10.0)
        for truck in ("T1", "T2")
        for part, mttf in (("engine", 990.0), ("tyres", 490.0))
    ),
    actions=(Action("*", "Replace", age_factor=0.0, cost=5.0), Action("T1", "Rebuild", age_factor=0.0, cost=8.0)),
    studies=(replace(PUMP.studies[0], downtime_cost=None, plans=(Plan("P", (PlanRow(1.0, "T1 tyres", "Replace"),)),)),),
)


def cells(table):
    return [[field.text(row) for field in table.model().fields] for row in table.rows]


def test_the_headline_and_the_years_keep_cash_apart_from_risk(qtbot):
    page = open_page(qtbot, "S", PUMP)
    figures = page.headline.text().splitlines()[1:6]
    assert figures[0] in ("Availability: 99.00 %", "Availability: 98.99 %")
    assert figures[1:] == ["Outages a year: 8.77", "Lost a year: 87.7 h", "Cash (€): 2,253", "Risk (€): 8,766"]
    years = page.overview.sheets.open("By year")
    assert [row[3:] for row in cells(years.table)] == [
        ["8.77", "87.7", "877", "4,383"],
        ["8.77", "87.7", "1,377", "4,383"],
        ["17.5", "175", "2,253", "8,766"],
    ]
    assert page.overview.reliability.title == "Availability"


def test_the_workbook_and_the_report_lead_with_the_same_figures(qtbot, tmp_path):
    page = open_page(qtbot, "S", PUMP)
    with qtbot.waitSignal(page.exported):
        page.export_workbook(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames[:4] == ["Summary", "By year", "By period", "Lost production"]
    summary = {row[0]: row[1] for row in book["Summary"].values}
    assert [summary[name] for name in ("Outages", "Time lost", "Cash", "Risk")] == pytest.approx(
        [8.766, 87.66, 2253.2, 8766]
    )
    assert list(book["By year"].values)[2][-2:] == pytest.approx((1376.6, 4383))
    blocks = gather(page.context).blocks
    headings = [block.text for block in blocks if isinstance(block, Heading)]
    assert headings[1:4] == ["Year by year", "What causes the lost production", "The system"]
    assert [block for block in blocks if isinstance(block, Table)][1].rows[0][:3] == ("Pump", "87.7", "87.7")


def test_a_fleet_is_shown_by_its_machines_and_has_no_diagram(main_window, qtbot):
    main_window.file.adopt(TRUCKS)
    page = main_window.workspace.study_page
    settle(qtbot, page)
    assert items.DIAGRAM not in main_window.workspace.tree.nodes
    figures = page.headline.text().splitlines()[1:4]
    assert figures[0] in ("Availability: 97.00 %", "Availability: 96.99 %")
    assert figures[1:] == ["Failures a year: 52.6", "Down a year: 526 h"]
    assert page.overview.breaks.y_axis.names == ["tyres", "engine"]
    assert "The system" not in [block.text for block in gather(page.context).blocks if isinstance(block, Heading)]


def test_a_job_on_the_whole_takes_the_place_of_those_on_its_parts(qtbot):
    page = open_page(qtbot, "S", TRUCKS)
    schedule = page.tabs.open("What-if").schedule
    settle(qtbot, page)
    assert schedule.names == ["T1", "T1 engine", "T1 tyres", "T2", "T2 engine", "T2 tyres"]
    for line, entry, row in ((0, "Rebuild", ("T1", "Rebuild")), (1, "Replace", ("T1 engine", "Replace"))):
        qtbot.mouseClick(schedule.viewport(), LEFT, pos=schedule.pixel(1, line))
        choose(qtbot, entry)
        settle(qtbot, page)
        assert page.context.plan.rows == (PlanRow(1.0, *row),)


def test_the_tables_keep_an_assemblys_rows_together(main_window):
    first, second, third, fourth = TRUCKS.components
    main_window.file.adopt(replace(TRUCKS, components=(first, third, second, fourth)))
    assert main_window.workspace.components_page.model.numbers == [0, 2, 1, 3]


def test_the_diagram_gives_the_availability_and_shades_by_lost_time(main_window, user):
    main_window.file.adopt(files.load(resource("examples", "process-plant.selmaint")))
    main_window.go_to(items.DIAGRAM)
    page = main_window.workspace.diagram_page
    user.wait_for(lambda: page.readout.figures is not None)
    project = main_window.document.project
    idle = main_window.workspace.study_page.context.evaluate(Plan())
    assert page.readout.figures.availability == pytest.approx(idle.services[0].availability)
    page.shading.setCurrentText("Lost time")
    shades = page.canvas.look.shades
    assert max(project.units, key=lambda name: shades[name].depth) == "K-202"
    assert sum(page.readout.figures.lost_shares[name] for name in project.units) == pytest.approx(1)


def test_the_analysis_tabs_speak_of_availability_and_leave_out_what_a_fleet_lacks(qtbot):
    page = open_page(qtbot, "S", PUMP)
    assert page.open_view("Trade-off").setting.currentText() == "Required availability"
    why = page.tabs.open("Why")
    settle(qtbot, page)
    why.views.open("Without each")
    settle(qtbot, page)
    assert "save more than they cost, given the others: 0 of 1" in why.message.text()
    assert cells(why.table) == [["Pump", "Paint", "2", "−500.00"]]

    page.context.document.open(TRUCKS)
    settle(qtbot, page)
    why.views.open("Lost time")
    assert [row[:2] for row in cells(why.table)][::2] == [["T1 tyres", "175"], ["T1 engine", "87.7"]]
    assert not ("Cut sets" in why.views.offered or why.show_button.isVisible())
    assert page.open_view("Trade-off").setting.findText("Required reliability") < 0
