"""The steps of "Start from my records" on files with gaps, and the line that says what is missing."""

from datetime import datetime, timedelta

import pytest

from selmaint_engine import files
from selmaint_engine.editing.questions import OTHER_QUESTIONS, QUESTIONS
from selmaint_engine.model import Mission
from selmaint_gui.shell.guide.gaps import gaps_of
from selmaint_gui.storage.recent import examples
from tests.gui.guided import Guided


@pytest.fixture
def orders(tmp_path):
    """Each of two fans fails four times, and is replaced an hour later."""
    lines = ["Equipment,Order type,Date"]
    for fan, lives in (("F1", (300, 410, 350, 280)), ("F2", (390, 330, 260, 370))):
        day = datetime(2020, 1, 1)
        lines.append(f"{fan},Replacement,{day}")
        for life in lives:
            day += timedelta(days=life)
            lines += [f"{fan},Breakdown,{day}", f"{fan},Replacement,{day + timedelta(hours=1)}"]
    (path := tmp_path / "orders.csv").write_text("\n".join(lines))
    return path


def test_work_orders_alone_lead_to_a_schedule_whose_guesses_are_marked(main_window, user, choose_file, orders):
    guided = Guided(main_window, user)
    choose_file(orders)
    guided.import_file("Import the register")
    assert guided.step == "Fit" and len(guided.project.history) == 18
    user.press("Ctrl+Z")
    assert guided.step == "Work orders" and not guided.project.components
    guided.import_file("Import work orders")
    guided.fit()
    fitted = guided.project

    dialog = guided.ask("What should we do")
    fields = dialog.form.fields
    assert fields["layout"].editor.hasFocus() and not dialog.answer_button.isEnabled()
    guided.choose(fields["layout"].editor, "together")
    assert fields["repair_cost"].note.text().startswith("Guess")
    guided.fill_in(dialog, break_before="36 kg")
    assert dialog.message.text().startswith("A stop lasts at most") and not dialog.answer_button.isEnabled()
    guided.fill_in(dialog, break_before="9 weeks", duration="8 weeks")
    assert dialog.message.text().startswith("Each stop would last until the next")
    headline = guided.answer(dialog, start_date="2024-03-01 06:00", break_before="36 h", repair_time="12 h")
    assert guided.project.studies[0].missions == (Mission(56 * 24 - 36, 36),)
    assert [component.repair_time for component in guided.project.components] == [12, 12]
    assert "a repair cost of 1,000" in headline and "repair time" not in headline
    assert "placeholders for Replace" in headline and guided.step == "Sign"
    last_work = [datetime(2020, 1, 1, 1) + timedelta(days) for days in (1340, 1350)]
    ages = [(datetime(2024, 3, 1, 6) - moment) / timedelta(hours=1) for moment in last_work]
    assert main_window.workspace.study_page.context.model.ages == pytest.approx(ages)

    guided.fill("Real cost", "Enter costs")
    user.type("900\n")
    guided.missing()
    main_window.document.undo_stack.setIndex(main_window.document.undo_stack.index() - 3)
    assert guided.project == fitted


def test_any_import_leads_on_to_the_questions(main_window, user, choose_file, orders):
    choose_file(orders)
    user.press("Ctrl+I")
    guided = Guided(main_window, user, begins=False)
    guided.finish_import()
    assert guided.step == "Fit"
    guided.fit()
    assert [button.text() for button in guided.bar.offer_buttons] == [question.text for question in QUESTIONS]


@pytest.mark.parametrize(("steps", "question"), list(enumerate(OTHER_QUESTIONS)))
def test_the_papers_other_kinds_are_one_step_away(main_window, user, station, steps, question):
    main_window.file.adopt(station)
    user.press("Ctrl+T")
    guided = Guided(main_window, user, begins=False)
    dialog = guided.dialog("New study")
    guided.click(dialog.other_button)
    user.press(*["Down"] * steps, "Return")
    assert main_window.workspace.study_page.context.model.kind.name == question.kind


def test_install_dates_alone_are_not_offered_for_a_fit(main_window, user, choose_file, tmp_path):
    """A fit would put the time since installation in the place of the register's running hours."""
    (path := tmp_path / "register.csv").write_text("Tag,Installed,Shape,Scale (h),Age (h)\nP1,2020-01-31,2,9000,700\n")
    guided = Guided(main_window, user)
    choose_file(path)
    guided.import_file("Import the register")
    assert guided.step == "Work orders" and guided.project.history
    guided.click(guided.bar.skip_button)
    assert guided.step == "Question"
    guided.click(guided.bar.close_button)
    guided.missing("Actions", "A question to answer")


def test_the_fit_is_not_done_while_a_component_has_no_lifetime(main_window, user, choose_file, orders, tmp_path):
    (path := tmp_path / "register.csv").write_text("Tag,Installed\nF1,2019-01-31\nF3,2023-01-31\n")
    guided = Guided(main_window, user)
    choose_file(path)
    guided.import_file("Import the register")
    choose_file(orders)
    guided.import_file("Import work orders")
    assert list(guided.project.component_rows) == ["F1", "F3"]
    guided.fit()
    assert guided.step == "Fit" and "1 component with no lifetime" in guided.bar.advice.text()
    guided.take("Edit types")
    user.type("Fan\n")
    user.press("Up", "Up")
    user.type("Fan\n")
    guided.fit()
    assert guided.step == "Question"


def test_every_step_can_be_skipped(main_window, user):
    guided = Guided(main_window, user)
    visited = [guided.step]
    while guided.bar.skip_button.isVisible():
        guided.click(guided.bar.skip_button)
        visited.append(guided.step)
    assert visited == ["Register", "Work orders", "Question"]
    guided.missing("Components")


def test_no_example_lacks_anything():
    assert [example.title for example in examples() if gaps_of(files.load(example.path))] == []
