"""The result of an intervals study, used with the mouse and the keys."""

from dataclasses import replace
from datetime import datetime

import pytest

import selmaint_engine as sm
from selmaint_gui.outline import items
from selmaint_gui.report.blocks import Heading
from selmaint_gui.report.contents import gather
from selmaint_gui.report.pdf import write_pdf
from tests.engine.file_samples import EXAMPLES

YEAR = 8766.0


@pytest.fixture
def window(main_window, user):
    main_window.file.open(EXAMPLES / "programme.selmaint")
    user.wait_for(lambda: main_window.has_project and main_window.workspace.item.study)
    return main_window


def planned(page):
    return {(row.component, row.action): row.every for row in page.context.plan.rows}


def test_a_programme_is_optimized_read_edited_and_reported(window, user, tmp_path):
    page = window.workspace.study_page
    tasks = page.overview.programme.tasks

    def settle(name):
        user.wait_for(lambda: name in page.headline.text() and tasks.table.rows and tasks.table.current)

    def choose(wanted):
        user.click_item(
            tasks.table, tasks.table.model().index(next(n for n, row in enumerate(tasks.table.rows) if wanted(row)), 0)
        )

    settle("Current practice")
    assert "over its limit" in page.headline.text()
    assert not {"Compare", "Trade-off", "Why", "Output"} & set(page.tabs.offered)
    page.optimize()
    settle("Run 1")
    assert "Saving a year" in page.headline.text() and not page.headline.longer.isVisible()

    choose(lambda line: line.subject == "VSD-401A")
    assert "No wear-out" in tasks.reason.text() and tasks.curve.title == "Exchange of VSD-401A"
    user.click(tasks.every)
    user.press("Ctrl+A")
    user.type("bi-monthly\n")
    assert "can mean" in tasks.reason.text()
    user.press("Ctrl+A")
    user.type("18M\n")
    settle("Run 1 edited")
    assert planned(page)["VSD-401A", "Exchange"] == 1.5 * YEAR and tasks.table.current.subject == "VSD-401A"

    user.click(tasks.by_type)
    choose(lambda group: (group.name, group.lines[0].name) == ("Pump", "Exchange"))
    user.click(tasks.common)
    assert len({planned(page).get((name, "Exchange")) for name in ("P-201A", "P-201B", "P-305")}) == 1
    window.document.undo_stack.undo()
    assert ("P-201A", "Exchange") not in planned(page)

    page.refresh()
    settle("Run 1 edited")
    for title in page.overview.programme.offered:
        assert page.overview.programme.open(title).table.rows
    sheet = page.overview.programme.open("Protections")
    assert "SIL 2" in sheet.plot.title and "no certified assessment" in sheet.note.text()
    write_pdf(report := gather(page.context), tmp_path / "programme.pdf")
    assert (tmp_path / "programme.pdf").read_bytes().startswith(b"%PDF")
    headings = [block.text for block in report.blocks if isinstance(block, Heading)]
    assert {"Tasks, by saving", "By type", "Protections", "Hours by crew"} <= set(headings)


def test_intervals_are_typed_in_words_or_taken_from_the_history(window, user):
    history = tuple(sm.Event("P-305", "Vibration survey", datetime(2026, month, 1)) for month in (3, 6, 9, 12))
    window.document.edit("Record", replace(window.document.project, history=history))
    window.go_to(items.ACTIONS)
    table = window.workspace.actions_page
    table.show_cell(0, "current_interval")
    user.type("26 weeks\n")
    table.history_action.trigger()
    intervals = {(action.component, action.name): action.current_interval for action in window.document.project.actions}
    assert (intervals["K-101A", "Overhaul"], intervals["P-305", "Vibration survey"]) == (26 * 168, YEAR / 4)

    window.go_to(items.PROTECTIONS)
    window.workspace.protections_page.show_cell(0, "name")
    user.type("Overpressure\n")
    assert {unit.protects for unit in window.document.project.components} == {"", "Overpressure", "Gas detection"}
