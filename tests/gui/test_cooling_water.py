"""Plans a stop and a campaign of the cooling-water example through the window, and checks the figures shown."""

import pytest
from PySide6.QtWidgets import QApplication

from selmaint_engine import files
from selmaint_gui.outline import items
from selmaint_gui.outline.items import Item
from selmaint_gui.storage.recent import examples
from selmaint_gui.studies.search_settings import search_settings


def shows(shown, *figures):
    for figure in figures:
        assert figure in shown


class Reader:
    def __init__(self, window, user):
        self.window, self.user = window, user
        user.click(window.welcome.cards[[each.title for each in examples()].index("Cooling water system")])
        user.wait_for(lambda: window.has_project)
        self.space, self.page = window.workspace, window.workspace.study_page

    def go(self, item):
        tree = self.space.tree
        self.user.click_item(tree, tree.indexFromItem(tree.nodes[item]))

    def open(self, title):
        bar = self.page.tabs.tabBar()
        index = next(n for n in range(bar.count()) if bar.tabText(n) == title)
        self.user.click(bar, bar.tabRect(index).center())
        self.headline()
        return self.page.tabs.current

    def headline(self):
        self.user.wait_for(lambda: not self.window.runner.busy)
        self.page.refresh()
        self.user.wait_for(lambda: self.page.overview.drawn)
        return self.page.headline.text()

    def choose_on_line(self, schedule, component, entry):
        self.user.click(schedule.viewport(), schedule.pixel(30, self.window.document.project.component_rows[component]))
        menu = QApplication.activePopupWidget()
        action = next(action for action in menu.actions() if action.text().startswith(entry))
        self.user.click(menu, menu.actionGeometry(action).center())
        self.user.look_at(self.window)

    def jobs(self):
        return {job.component: job.action for job in self.page.context.evaluation.work}


@pytest.fixture
def reader(main_window, user):
    return Reader(main_window, user)


def test_the_plant_and_its_next_stop(reader, user):
    project = reader.window.document.project
    assert "illustrative" in project.name
    reader.go(items.DIAGRAM)
    readout = reader.space.diagram_page.readout
    user.wait_for(lambda: readout.figures is not None)
    shows(readout.value.text(), "94.54 %")
    age = project.components[project.component_rows["Pump A"]].age
    overhaul = next(a for a in project.actions if (a.component, a.name) == ("Pump A", "Overhaul"))
    shows(
        f"{age:,.0f} h {overhaul.cost:,.0f} EUR {age * overhaul.age_factor:,.0f} h", "15,000 h", "3,200 EUR", "4,500 h"
    )

    reader.go(Item("study", "Spring stop"))
    shows(reader.headline(), "Current practice", "8,200 EUR", "97.65 %")
    user.press("F5")
    shows(reader.headline(), "Run 1", "3,100 EUR", "9 h", "97.02 %", "Proved optimal", "62 % cheaper")
    assert reader.jobs() == {"Strainer A": "Clean", "Strainer B": "Clean", "Control valve": "Replace"}

    why = reader.open("Why")
    user.choose(reader.page.view_choice, "Cut sets")
    first, *others = (" ".join(cells) for cells in why.table.texts())
    assert "Control valve" in first and not any("Control valve" in other for other in others)

    compare = reader.open("Compare")
    user.choose(reader.page.view_choice, "Trade-off")
    trade_off = compare.current
    for box, text in ((trade_off.low, "95"), (trade_off.high, "99")):
        user.click(box)
        user.press("Ctrl+A")
        user.type(text)
    user.click(trade_off.button)
    reader.headline()
    points = trade_off.table.rows
    shows(f"95 % costs {points[0].evaluation.cost:,.0f} EUR", "95 % costs 500 EUR")
    shows(f"99 % costs {points[-1].evaluation.cost:,.0f} EUR", "99 % costs 10,050 EUR")

    what_if = reader.open("What-if")
    reader.choose_on_line(what_if.schedule, "Pump A", "Overhaul")
    shows(reader.headline(), "Run 1 edited", "6,300 EUR")
    reader.choose_on_line(what_if.schedule, "Pump A", "Locked")
    reader.headline()
    user.click(what_if.rest)
    shows(reader.headline(), "Run 2", "4,650 EUR", "97.06 %")
    assert reader.jobs().items() >= {"Pump A": "Overhaul", "Control valve": "Repack", "Fan A": "Service"}.items()


def test_the_campaign_is_optimized_verified_and_exported(reader, user, choose_file, tmp_path):
    reader.go(Item("study", "Two-year campaign"))
    shows(reader.headline(), "49,629.66 EUR")
    # A count of iterations stands for the ten seconds, so that a busy machine gets as far.
    search_settings(reader.window.document, "missions").iterations = 1_500_000
    user.press("F5")
    assert "above the best possible" in reader.headline() and reader.page.headline.longer.isVisible()
    found = reader.page.context.evaluation
    assert found.cost == pytest.approx(34_400, rel=0.025)
    assert len(found.checks) == 8 and found.feasible and found.reliability == pytest.approx(0.97, abs=0.002)

    page = reader.open("Forecast")
    user.choose(reader.page.view_choice, "Check formulas")
    verify = page.check
    user.click(verify.button)
    reader.headline()
    shows(verify.message.text(), "100,000")
    assert verify.simulation.agrees

    for keys, name in (("Ctrl+E", "plan.xlsx"), ("Ctrl+P", "report.pdf"), ("Ctrl+S", "mine.selmaint")):
        choose_file(tmp_path / name)
        user.press(keys)
        reader.headline()
    assert files.load(tmp_path / "plan.xlsx").study("Two-year campaign").plan("Run 1").rows
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    assert files.load(tmp_path / "mine.selmaint") == reader.window.document.project
