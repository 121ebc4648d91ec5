"""A fleet's work orders, taken through the guide to a dated schedule with the mouse and the keys."""

import random
from datetime import datetime, timedelta

import pytest

from selmaint_gui.outline import items
from selmaint_gui.studies.search_settings import search_settings
from tests.gui.guided import Guided

# Brakes wear out sharply. Lamps fail at any age, and rather less as they get older.
LIVES = {"Brakes": (300, 5.0), "Lamp": (200, 0.7)}


@pytest.fixture
def orders(tmp_path):
    """Six years of three trucks, whose parts are replaced when they fail."""
    draws = random.Random(1)
    lines = ["Equipment,Part,Order type,Date"]
    for truck in ("T1", "T2", "T3"):
        for part, (scale, shape) in LIVES.items():
            day = datetime(2018, 1, 1)
            lines.append(f"{truck},{part},Replacement,{day}")
            while (day := day + timedelta(days=1 + int(draws.weibullvariate(scale, shape)))) < datetime(2024, 1, 1):
                lines += [f"{truck},{part},Breakdown,{day}", f"{truck},{part},Replacement,{day + timedelta(hours=1)}"]
    (path := tmp_path / "orders.csv").write_text("\n".join(lines))
    return path


def test_a_fleets_orders_lead_to_a_dated_schedule_for_the_parts_that_wear(main_window, user, choose_file, orders):
    guided = Guided(main_window, user)
    guided.click(guided.bar.skip_button)
    choose_file(orders)
    guided.import_file("Import work orders")
    guided.fit()
    assert list(guided.project.assemblies) == ["T1", "T2", "T3"]
    search_settings(main_window.document, "missions").iterations = 5_000
    dialog = guided.ask("What over")
    stops = {"start_date": "2024-01-08 06:00", "duration": "13 weeks", "horizon": "1 year"}
    assert "Down a year" in guided.answer(dialog, layout="each", **stops, machine_hour="100", repair_time="2 days")
    assert items.DIAGRAM not in main_window.workspace.tree.nodes
    context = main_window.workspace.study_page.context
    work = context.evaluation.work
    assert {job.component for job in work} == {"T1 Brakes", "T2 Brakes", "T3 Brakes"}
    stops = [datetime(2024, 1, 8, 6) + timedelta(weeks=13 * number) for number in range(4)]
    assert [context.model.timeline.date_of(number + 1) for number in range(len(context.study.missions))] == stops
