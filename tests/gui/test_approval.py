"""A plan is approved, closed out and planned again, with the mouse and the keys."""

from dataclasses import replace

import openpyxl
from PySide6.QtWidgets import QMessageBox

from selmaint_engine.model import Event
from selmaint_gui.approval.approve_dialog import ApproveDialog
from selmaint_gui.approval.close_out_dialog import CHANGED_JOBS, JOBS, CloseOutDialog
from selmaint_gui.approval.update_dialog import UpdateDialog
from selmaint_gui.outline import items
from selmaint_gui.outline.items import Item
from selmaint_gui.records.stop_dialog import StopDialog
from selmaint_gui.report.blocks import Heading, OnePage, Paragraph, Report
from selmaint_gui.report.contents import gather
from selmaint_gui.report.pdf import write_pdf
from selmaint_gui.studies import optimizer
from tests.engine.approved_plants import PLANT, START, approved, recorded
from tests.gui.test_report import page_count


def shown(user, window, kind):
    dialog = next(dialog for dialog in window.findChildren(kind) if dialog.isVisible())
    user.look_at(dialog)
    if kind is CloseOutDialog:
        user.wait_for(lambda: dialog.findings)
    return dialog


def first_page_text(context):
    return [block.text for block in gather(context).blocks[0].blocks if isinstance(block, Heading | Paragraph)]


def test_a_plan_is_approved_closed_out_updated_and_planned_again(main_window, user, monkeypatch):
    window = main_window
    solve, quickly = optimizer.solve, {"time_limit": None, "iterations": 300, "threads": 1}
    monkeypatch.setattr(optimizer, "solve", lambda *given, **options: solve(*given, **options | quickly))
    window.file.adopt(PLANT)
    commands = window.commands.records
    assert commands.bar is None and not commands.close_out.isVisible()
    user.press("Alt+S", "V")
    dialog = shown(user, window, ApproveDialog)
    user.type("R. <b>Signer\n")
    user.wait_for(lambda: window.document.project.approvals)
    (approval,) = window.document.project.approvals
    assert commands.bar.isVisible() and commands.bar.label.text().startswith("Approved by R. <b>Signer on")
    assert approval.signature in first_page_text(window.workspace.study_page.context)

    user.look_at(window)
    user.click(commands.bar.button)
    user.click(shown(user, window, CloseOutDialog).record_button)
    dialog = shown(user, window, StopDialog)
    user.click(dialog.record_button)
    user.click(shown(user, dialog, QMessageBox).defaultButton())
    user.look_at(dialog)
    user.click_item(dialog.jobs, dialog.jobs.model().index(0, 7))
    user.type("lots\n")
    assert "Overhaul: A, actual cost" in dialog.message.text() and not dialog.record_button.isEnabled()
    user.type("450\n")
    user.click_item(dialog.jobs, dialog.jobs.model().index(0, 5))
    user.type("12 h")
    user.click(dialog.record_button)
    assert window.document.project.history == (Event("A", "Overhaul", START, None, 450, 0.5, "Recorded: Years"),)

    dialog = shown(user, window, CloseOutDialog)
    assert [row[2] for row in dialog.sheets[JOBS].table.texts()] == ["done", "not done", "to come"]
    steps = window.document.undo_stack.count()
    user.click(dialog.update_button)
    user.click(shown(user, window, UpdateDialog).apply_button)
    assert window.document.undo_stack.count() == steps + 1 and window.document.project.actions[-1].cost == 450
    user.click(shown(user, window, CloseOutDialog).plan_button)
    user.wait_for(lambda: dialog.tabs.currentWidget() is dialog.sheets[CHANGED_JOBS])
    assert dialog.sheets[CHANGED_JOBS].summary.text().startswith('"Run 1" keeps')
    assert dialog.sheets[CHANGED_JOBS].detail.text().startswith("Replace was not done.")
    user.press("Esc")
    assert commands.bar.button.text() == "What changed…"
    assert replace(window.document.project.approvals[0], sequel=approval.sequel) == approval


def test_an_approval_outlives_its_study_and_goes_only_when_asked(main_window, user, choose_file, tmp_path):
    window = main_window
    project = items.renamed(recorded(approved("Next"), "Next"), Item("study", "Next"), "Past")
    window.file.adopt(project)
    window.go_to(Item("study", "Past"))
    choose_file(tmp_path / "closed.pdf")
    user.press("Ctrl+P")
    user.wait_for((tmp_path / "closed.pdf").exists)
    user.wait_for(lambda: not window.runner.busy)
    window.document.edit("Delete the studies", replace(project, studies=()))
    window.commands.records.close_out.trigger()
    dialog = shown(user, window, CloseOutDialog)
    assert not dialog.plan_button.isEnabled()
    choose_file(tmp_path / "closed.xlsx")
    user.click(dialog.export_button)
    user.wait_for(lambda: dialog.message.text().startswith("Exported"))
    assert openpyxl.load_workbook(tmp_path / "closed.xlsx").sheetnames == ["Summary", JOBS]
    user.click(dialog.delete_button)
    assert window.document.project.approvals
    user.click(shown(user, dialog, QMessageBox).button(QMessageBox.StandardButton.Yes))
    assert not window.document.project.approvals and not window.commands.records.close_out.isVisible()


def test_the_first_page_is_one_page_however_much_it_holds(qapp, tmp_path):
    write_pdf(Report("Long", [OnePage([Paragraph("Some words. " * 40)] * 30), Heading("Next")]), tmp_path / "a.pdf")
    assert page_count(tmp_path / "a.pdf") == 2
