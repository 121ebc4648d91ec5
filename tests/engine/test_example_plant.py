"""The synthetic desalination plant is what its script makes, and its records lead back to the laws behind them."""

import json
import math
import runpy
from datetime import date
from pathlib import Path

import pytest

import selmaint_engine as sm
from selmaint_engine.files.formats import read_sheets
from selmaint_engine.fitting.history.fit import fit_history
from selmaint_engine.model.history import meanings

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "resources" / "examples"
SCRIPT = runpy.run_path(str(ROOT / "packaging" / "example_plant.py"))


def stored(folder):
    """A fitted figure may differ in its last digits from one platform to the next."""
    text = (folder / SCRIPT["PROJECT"]).read_text(encoding="utf-8")
    numbers = []
    return json.loads(text, parse_float=lambda number: numbers.append(float(number))), numbers


@pytest.mark.parametrize("year", [2026, 2060])
def test_the_committed_files_are_what_the_script_makes_in_any_year(tmp_path, monkeypatch, year):
    class Clock(date):
        @classmethod
        def today(cls):
            return date(year, 1, 1)

    monkeypatch.setattr(meanings, "date", Clock)
    SCRIPT["make"](tmp_path)
    for name in (SCRIPT["REGISTER"], SCRIPT["ORDERS"]):
        made, committed = ([sheet.rows for sheet in read_sheets(folder / name)] for folder in (tmp_path, EXAMPLES))
        assert made == committed
        assert all("synthetic" in rows[0][0] for rows in committed)
    layout, numbers = stored(tmp_path)
    committed_layout, committed_numbers = stored(EXAMPLES)
    assert layout == committed_layout
    assert numbers == pytest.approx(committed_numbers, rel=1e-3)


def test_the_fit_recovers_the_known_laws_within_its_errors():
    project = sm.load(EXAMPLES / SCRIPT["PROJECT"])
    assert (len(project.components), len(project.crews), len(project.parts)) == (30, 3, 5)
    for component in project.components:
        truth = SCRIPT["TYPES"][component.type]
        assert abs(math.log(component.shape / truth.shape)) < 1.96 * component.shape_error < 0.45
        assert abs(math.log(component.scale / truth.scale)) < 1.96 * component.scale_error < 0.45
    low, high = fit_history(project, estimate="Overhaul").types["Pump"].law.age_factor_intervals["Overhaul"]
    assert low < SCRIPT["OVERHAUL_AGE_FACTOR"] < high


def test_the_process_plant_is_what_its_script_makes_and_its_practice_beats_no_work(tmp_path):
    script = runpy.run_path(str(ROOT / "packaging" / "example_process_plant.py"))
    script["make"](tmp_path)
    project = sm.load(EXAMPLES / script["PROJECT"])
    assert sm.load(tmp_path / script["PROJECT"]) == project
    assert (len(project.assemblies), len(project.standby_groups)) == (7, 3)
    practice, idle = (sm.evaluate(project, project.studies[0], plan) for plan in ("Today's practice", sm.Plan()))
    assert practice.feasible and practice.cost < idle.cost and practice.availability > idle.availability
