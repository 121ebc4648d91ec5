"""Follows docs/tutorial.md with the mouse and the keys, and checks each figure that it quotes against the window."""

import csv
import re

from selmaint_engine import files
from selmaint_gui.core.paths import docs_folder, resource
from tests.gui.guided import Guided

TEXT = (docs_folder() / "tutorial.md").read_text(encoding="utf-8")


def quoted(shown, *figures):
    for figure in figures:
        assert figure in " ".join(TEXT.split()), "the tutorial no longer says it"
        assert figure in shown


def test_the_example_records_lead_to_a_dated_schedule_by_crew(main_window, user, choose_file, tmp_path):
    guided = Guided(main_window, user, on_example=True)
    guided.take("Import the register")
    dialog = guided.dialog("Import from")
    for button in (dialog.more_button, dialog.more_button, dialog.import_button):
        guided.enter(button)
    assert [crew.people for crew in guided.project.crews] == [6, 2, 2]
    guided.import_file("Import work orders")
    quoted(main_window.status.label.text(), "294 events", "195 failures")
    guided.fit()
    example = files.load(resource("examples", "desalination.selmaint"))
    assert guided.project.components == example.components
    pump = guided.project.components[0]
    quoted(f"shape {pump.shape:.2f} and scale {round(pump.scale, -2):,.0f} h", "shape 2.66 and scale 14,300 h")
    guided.answer(
        guided.ask("What should we do"), repairs="only at stops", break_before="36 h", required_reliability="85 %"
    )
    user.wait_for(lambda: "44 %" in guided.headline())
    quoted(guided.headline(), "25,110 EUR", "85.07 %", "Proved optimal")
    guided.missing()

    choose_file(tmp_path / "schedule.csv")
    main_window.commands.export_schedule.trigger()
    guided.headline()
    jobs = list(csv.DictReader((tmp_path / "schedule.csv").read_text(encoding="utf-8-sig").splitlines()))
    quoted(f"{len(jobs)} jobs", "16 jobs")
    assert {job["Crew"] for job in jobs} == {"Mechanical", "Electrical", "Instruments"}
    assert min(job["Start"] for job in jobs).startswith("2025-04-07 06:00")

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
