"""Three plants, each taken from its files to a signed report with the mouse and the keys."""

from datetime import datetime

import pytest

from selmaint_gui.outline import items
from selmaint_gui.studies.search_settings import search_settings
from tests.gui import plant_files
from tests.gui.guided import Guided


class Newcomer(Guided):
    def __init__(self, window, user, choose_file, folder):
        super().__init__(window, user)
        self.choose_file, self.folder = choose_file, folder
        # A count of iterations stands for the ten seconds, so that a busy machine gets as far.
        for kind in ("next-break", "missions"):
            search_settings(window.document, kind).iterations = 5_000

    @property
    def context(self):
        return self.window.workspace.study_page.context

    def import_register(self, path):
        """Its ages are those of the day on which the made-up records end, and not of the day on which this runs."""
        self.choose_file(path)
        self.take("Import the register")
        self.retype(self.dialog("Import from").options.today, f"{plant_files.END:%Y-%m-%d}")
        self.finish_import()

    def import_more(self, offer, path, **codes):
        self.choose_file(path)
        self.import_file(offer, **codes)

    def sign_off(self):
        """Returns the guesses that the report's first page names."""
        self.take("Approve")
        dialog = self.dialog("Approve this plan")
        self.retype(dialog.name, "Plant manager")
        self.enter(dialog.approve_button)
        self.user.wait_for(lambda: self.project.approvals)
        self.user.look_at(self.window)
        self.choose_file(report := self.folder / "report.pdf")
        self.take("Export the report")
        self.user.wait_for(self.bar.isHidden)
        assert report.read_bytes().startswith(b"%PDF") and self.project.approvals[0].by == "Plant manager"
        return " ".join(self.project.approvals[0].briefing.guesses)


@pytest.fixture
def newcomer(main_window, user, choose_file, tmp_path):
    return Newcomer(main_window, user, choose_file, tmp_path)


def test_a_register_and_its_orders_lead_to_a_signed_stop_and_on_to_the_next(newcomer, tmp_path):
    newcomer.import_register(register := plant_files.boiler_register(tmp_path))
    orders = plant_files.boiler_orders(tmp_path, register)
    newcomer.import_more("Import work orders", orders, PM01="Failure", PM02="Overhaul")
    newcomer.fit()
    first, second, *_ = newcomer.project.components
    assert first.type == second.type == "Feed pumps" and first.scale == second.scale

    dialog = newcomer.ask("What should we do")
    assert [dialog.form.fields[name].editor.text() for name in ("start_date", "duration")] == ["2026-06-09", "1 year"]
    assert "Proved optimal" in newcomer.answer(dialog, downtime_cost="4000")
    done = {job.component for job in newcomer.context.evaluation.work}
    assert "FV-3" in done  # The valve wears, and nothing backs it up.
    guesses = newcomer.sign_off()
    assert "0.3 for Overhaul" in guesses and "lost production" not in guesses
    assert newcomer.steps <= 25

    newcomer.user.press("Alt+S", "E")
    dialog = newcomer.dialog("Record a stop")
    newcomer.click(dialog.all_button)
    newcomer.click(dialog.record_button)
    dialog = newcomer.dialog("Close out")
    newcomer.click(dialog.plan_button)
    newcomer.user.wait_for(lambda: newcomer.project.studies[-1].runs)
    assert {event.component for event in newcomer.project.history if event.date.year == 2026} == done
    assert newcomer.project.studies[-1].start_date.date() == datetime(2027, 6, 9).date()


def test_a_fleets_bare_orders_lead_to_a_signed_plan_for_the_years(newcomer, tmp_path):
    newcomer.click(newcomer.bar.skip_button)
    newcomer.import_more("Import work orders", plant_files.excavator_orders(tmp_path), PM01="Failure", PM02="Replace")
    newcomer.fit("retire_button")
    newcomer.take("Remove them")
    newcomer.user.wait_for(lambda: newcomer.step == "Question")
    assert list(newcomer.project.component_rows) == ["A", "B"]
    assert [machine.shape for machine in newcomer.project.components] == pytest.approx([2, 2], rel=0.3)

    headline = newcomer.answer(newcomer.ask("What over"), layout="each", duration="3 months", machine_hour="300")
    assert "Down a year" in headline and items.DIAGRAM not in newcomer.window.workspace.tree.nodes
    dates = [newcomer.context.model.timeline.date_of(job.when) for job in newcomer.context.evaluation.work]
    assert len(dates) >= 4 and {date.day for date in dates} == {1}
    guesses = newcomer.sign_off()
    assert "a repair time of 24 hours" in guesses and "an hour down" not in guesses and "in series" not in guesses
    assert newcomer.steps <= 25


def test_a_process_unit_gets_all_four_answers_and_a_signed_turnaround(newcomer, tmp_path):
    newcomer.import_register(plant_files.process_register(tmp_path))
    newcomer.import_more("Import work orders", plant_files.process_orders(tmp_path))
    for make in (plant_files.process_tasks, plant_files.turnaround_work):
        newcomer.import_more("Import more", make(tmp_path))
    newcomer.fit("assume_button")
    duty, spare = newcomer.project.components[:2]
    assert spare.age < duty.age / 3

    newcomer.answer(newcomer.ask("Are our intervals"), downtime_cost="9000")
    assert 0 < dict(newcomer.context.evaluation.pfd)["High pressure trip"] <= 0.01
    newcomer.answer(newcomer.ask("What over"))
    assert [stop.date.year for stop in newcomer.context.study.missions] == [2026, 2028, 2030]
    planned = newcomer.context.evaluation
    newcomer.answer(newcomer.ask("How will"))
    assert newcomer.context.forecast.cost.mean == pytest.approx(planned.cost, rel=0.15)

    newcomer.answer(newcomer.ask("What should we do"))
    turnaround = newcomer.context.evaluation
    assert newcomer.context.study.start_date == datetime(2026, 4, 6, 6)
    jobs = {job.component or job.action: job for job in turnaround.all_work}
    assert jobs["Purge and isolate"].finish <= jobs["K-21"].start < jobs["K-21"].finish <= jobs["Start up"].start
    assert "0.3 for Overhaul" in newcomer.sign_off()
