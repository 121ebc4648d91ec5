"""The steps of "Start from my records" on files with gaps, and the line that says what is missing."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest
from PySide6.QtCore import QPoint

from selmaint_engine import files
from selmaint_engine.model import Mission, Study
from selmaint_gui.shell.guide.gaps import gaps_of
from selmaint_gui.storage.recent import examples
from selmaint_gui.studies.stop_fields import StopFields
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


def test_work_orders_alone_lead_to_a_schedule_whose_cost_is_marked(main_window, user, choose_file, orders):
    guided = Guided(main_window, user)
    choose_file(orders)
    guided.import_file("Import the register")
    assert guided.step == "Fit" and len(guided.project.history) == 18
    user.press("Ctrl+Z")
    assert guided.step == "Work orders" and not guided.project.components
    guided.import_file("Import work orders")
    guided.fit()
    guided.missing("Real cost of 1 action")

    guided.take("They work together")
    dialog = guided.dialog("When a machine fails")
    assert list(dialog.fields) == ["repair_time", "repair_cost"]
    user.type("12 h")
    guided.enter(dialog.ok_button)
    assert [component.repair_time for component in guided.project.components] == [12, 12]
    guided.take("This is right")
    guided.take("Type the crews")
    user.type("Fitters\t2\n")
    guided.take("Assign crews")
    user.type("Fitters\n")
    guided.missing("Real cost of 1 action", "Duration of 1 action")
    guided.take("Enter durations")
    user.type("12\n")
    guided.take("This is right")

    guided.take("Ask the question")
    dialog = guided.dialog("New study")
    assert dialog.in_service.isChecked() and dialog.downtime_cost.isVisible()
    user.click(dialog.in_service, QPoint(8, 8))
    user.click(dialog.target, QPoint(8, 8))
    user.click(dialog.stop.fields["start_date"])
    user.type("2024-03-01 06:00\t36 h\t8 weeks\t99.9 %")
    guided.enter(dialog.create_button)
    assert guided.project.studies[0].missions == (Mission(56 * 24, 36),)
    guided.missing("Real cost of 1 action")
    assert "The ages include" in guided.headline()
    last_work = [datetime(2020, 1, 1, 1) + timedelta(days) for days in (1340, 1350)]
    ages = [(datetime(2024, 3, 1, 6) - moment) / timedelta(hours=1) for moment in last_work]
    assert main_window.workspace.study_page.context.model.ages == pytest.approx(ages)

    guided.take("Optimize")
    assert "placeholders for Replace" in guided.headline()
    assert [job.crew for job in main_window.workspace.study_page.context.evaluation.work] == ["Fitters"] * 2
    guided.fill("Real cost", "Enter costs")
    user.type("900\n")
    guided.missing()


def test_install_dates_alone_are_not_offered_for_a_fit(main_window, user, choose_file, tmp_path):
    """A fit would put the time since installation in the place of the register's running hours."""
    (path := tmp_path / "register.csv").write_text("Tag,Installed,Shape,Scale (h),Age (h)\nP1,2020-01-31,2,9000,700\n")
    guided = Guided(main_window, user)
    choose_file(path)
    guided.import_file("Import the register")
    assert guided.step == "Work orders" and guided.project.history
    guided.click(guided.bar.skip_button)
    assert guided.step == "Structure"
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
    assert guided.step == "Structure"


def test_a_requirement_out_of_reach_leads_on_to_the_most_reliable_plan(main_window, user, station):
    guided = Guided(main_window, user)
    study = Study("Stop", "next-break", required_reliability=0.9999, missions=(Mission(100.0, 8.0),))
    main_window.document.edit("Fill in", replace(station, studies=(study,)))
    guided.click(guided.bar.steps.buttons()[-1])
    guided.take("Optimize")
    user.wait_for(lambda: "No plan was found" in guided.bar.advice.text())
    guided.take("Find the most reliable")
    user.wait_for(lambda: not guided.bar.isVisible())
    assert "Proved optimal" in guided.headline()
    jobs = {row.component: row.action for row in guided.project.studies[0].runs[-1].plan.rows}
    assert jobs == {"P1": "Replace", "P2": "Replace"}  # The valve is new.


def test_every_step_can_be_skipped(main_window, user):
    guided = Guided(main_window, user)
    visited = [guided.step]
    while guided.bar.skip_button.isVisible():
        guided.click(guided.bar.skip_button)
        visited.append(guided.step)
    assert visited == ["Register", "Work orders", "Structure", "Crews", "Question", "Optimize"]
    guided.missing("Components")


@pytest.mark.parametrize(("unit", "typed"), [("cycles", "36 h"), ("h", "36 kg"), ("h", "1.500 h")])
def test_a_length_that_cannot_be_converted_is_refused(qtbot, station, unit, typed):
    qtbot.addWidget(fields := StopFields(replace(station, time_unit=unit)))
    fields.fields["break_before"].setText(typed)
    assert fields.fault().startswith("It lasts")


def test_no_example_lacks_anything():
    assert [example.title for example in examples() if gaps_of(files.load(example.path))] == []
