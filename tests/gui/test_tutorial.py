"""Follows docs/tutorial.md with the mouse and the keys, and checks each figure that it quotes against the window."""

import csv
import re

import pytest

from selmaint_engine import files
from selmaint_gui.analysis.forecast import ForecastView
from selmaint_gui.approval.close_out_dialog import JOBS
from selmaint_gui.core.paths import docs_folder, resource
from selmaint_gui.studies.search_settings import search_settings
from tests.gui.guided import Guided

TEXT = (docs_folder() / "tutorial.md").read_text(encoding="utf-8")
FLOWING = " ".join(TEXT.split())


def quoted(shown, *figures):
    for figure in figures:
        assert figure in FLOWING, "the tutorial no longer says it"
        assert figure in shown


def roughly(found, figure):
    """A search that ends by the clock, or a forecast, gives a figure that the tutorial can only round."""
    assert f"about {figure:,} EUR" in FLOWING, "the tutorial no longer says it"
    assert found == pytest.approx(figure, rel=0.03)


def import_and_fit(guided):
    guided.take("Import the register")
    dialog = guided.dialog("Import from")
    for button in (dialog.more_button, dialog.more_button, dialog.import_button):
        guided.enter(button)
    assert [crew.people for crew in guided.project.crews] == [6, 2, 2]
    guided.import_file("Import work orders")
    quoted(guided.window.status.label.text(), "294 events", "195 failures")
    guided.fit()
    example = files.load(resource("examples", "desalination.selmaint"))
    assert guided.project.components == example.components
    pump = guided.project.components[0]
    quoted(f"shape {pump.shape:.2f} and scale {round(pump.scale, -2):,.0f} h", "shape 2.66 and scale 14,300 h")


def plan_the_next_stop(guided, choose_file, path):
    guided.answer(guided.ask("What should we do"), repairs="only at stops", required_reliability="85 %")
    guided.user.wait_for(lambda: "with a chance of" in guided.headline())
    quoted(guided.headline(), "24,480 EUR", "85.23 %", "Proved optimal", "with a chance of 45 %")
    guided.missing()

    choose_file(path)
    guided.window.commands.export_schedule.trigger()
    guided.headline()
    jobs = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    quoted(f"{len(jobs)} jobs", "15 jobs")
    assert {job["Crew"] for job in jobs} == {"Mechanical", "Electrical", "Instruments"}
    assert min(job["Start"] for job in jobs).startswith("2025-04-07 06:00")


def forecast_the_campaign(guided):
    """It is stopped early, as the tutorial allows."""
    page = guided.window.workspace.study_page
    dialog = guided.ask("How will")
    guided.enter(dialog.answer_button)
    view = page.findChild(ForecastView)
    guided.user.wait_for(lambda: view.found and view.found.trials >= 2_000)
    commands = guided.window.commands
    guided.click(commands.button(commands.stop))
    guided.user.wait_for(lambda: page.context.forecast)
    roughly(page.context.forecast.cost.p90, 112_000)


def approve_and_record(guided):
    guided.take("Approve this plan")
    guided.dialog("Approve this plan")
    guided.user.type("Planner\n")
    guided.user.wait_for(lambda: guided.project.approvals)
    assert guided.project.approvals[0].study == "Next years"
    button = guided.window.commands.records.bar.button
    quoted(button.text(), "Close out…")
    guided.click(button)
    dialog = guided.dialog("Close out")
    quoted(dialog.record_button.text(), "Record the stop…")
    guided.click(dialog.record_button)
    dialog = guided.dialog("Record a stop")
    guided.click(dialog.all_button)
    guided.click(dialog.record_button)
    dialog = guided.dialog("Close out")
    guided.user.wait_for(lambda: dialog.findings)
    assert {row[2] for row in dialog.sheets[JOBS].table.texts()} == {"done", "to come"}
    guided.user.press("Esc")
    guided.user.look_at(guided.window)


def test_the_example_records_lead_through_four_questions_to_a_close_out(main_window, user, choose_file, tmp_path):
    guided = Guided(main_window, user, on_example=True)
    import_and_fit(guided)
    plan_the_next_stop(guided, choose_file, tmp_path / "schedule.csv")

    # A count of iterations stands for the ten seconds, so that a busy machine gets as far.
    search_settings(main_window.document, "missions").iterations = 500
    guided.answer(guided.ask("What over"), repairs="while the plant runs", downtime_cost="5000")
    roughly(main_window.workspace.study_page.context.evaluation.spending, 95_000)
    quoted(guided.answer(guided.ask("Are our")), "102,782 EUR", "may be overstated")
    forecast_the_campaign(guided)
    approve_and_record(guided)

    user.press(*["Ctrl+Z"] * main_window.document.undo_stack.count())
    assert not guided.project.components


def test_f1_opens_the_tutorial_with_its_pictures(main_window, user):
    user.press("F1")
    view = main_window.manual.view
    assert view.path.name == "tutorial.md"
    pictures = re.findall(r"!\[.*?\]\((.*?)\)", TEXT)
    assert sorted(pictures) == sorted(f"images/{path.name}" for path in (docs_folder() / "images").iterdir())
    for name in pictures:
        assert view.document().resource(view.document().ResourceType.ImageResource, name).width() > 300
