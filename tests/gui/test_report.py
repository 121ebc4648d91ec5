import re
from dataclasses import replace

import pytest

from selmaint_engine.analysis.trade_off import sweep
from selmaint_engine.files import load
from selmaint_engine.model import Action, Plan
from selmaint_engine.studies import KINDS, compile_study
from selmaint_gui.report.blocks import Figures, Gantt, Heading, Paragraph, Picture, Report, Table
from selmaint_gui.report.contents import gather
from selmaint_gui.report.pdf import write_pdf
from selmaint_gui.widgets import theme
from tests.engine.test_hand_over import plant as plant_with_crews
from tests.gui.study_samples import PLANT, VALVE, open_page, settle


def page_count(path):
    return len(re.findall(rb"/Type /Page\b", path.read_bytes()))


@pytest.mark.parametrize("kind", KINDS)
def test_the_report_lists_every_job_and_assumption(qtbot, tmp_path, kind):
    model = compile_study(PLANT, kind)
    plan = Plan("All", model.replace_everything().rows)
    page = open_page(qtbot, kind, PLANT.with_study(replace(model.study, plans=(plan,))))
    blocks = gather(page.context).blocks
    tables = [block for block in blocks if isinstance(block, Table) and block.caption != "Intervals"]
    jobs = [row for table in tables for row in table.rows if "Replace" in row]
    assert len(jobs) == len(model.evaluate(plan).work)
    assert any(VALVE in row for row in jobs)
    text = " ".join(block.text for block in blocks if isinstance(block, Paragraph))
    assert all(sentence in text for sentence in (*model.kind.assumptions, "Convention: standard"))
    with qtbot.waitSignal(page.exported):
        page.export_pdf(tmp_path / "plan.pdf")
    assert page_count(tmp_path / "plan.pdf") >= 2


def test_the_report_is_light_in_a_dark_window(qtbot):
    theme.set_scheme("dark")
    pictures = [block for block in gather(open_page(qtbot, "missions").context).blocks if isinstance(block, Picture)]
    assert len(pictures) >= 3
    assert all(picture.image.pixelColor(1, 1).lightness() > 240 for picture in pictures)


def test_a_trade_off_is_drawn_above_its_table(qtbot):
    context = open_page(qtbot, "missions").context
    context.trade_off = sweep(context.model, "required_reliability", (0.5, 0.6), iterations=2000)
    blocks = gather(context).blocks
    _, picture, table = blocks[blocks.index(Heading("Trade-off")) :][:3]
    assert isinstance(picture, Picture) and len(table.rows) == 2


def test_a_long_table_runs_over_pages(qapp, tmp_path):
    table = Table("Jobs", ["Name", "Cost"], (0.8, -0.2), [["x" * 300, "1"]] * 100)
    write_pdf(Report("Long", [table]), tmp_path / "long.pdf")
    assert 5 < page_count(tmp_path / "long.pdf") < 20


def test_the_exported_workbook_brings_the_plan_back(qtbot, tmp_path):
    page = open_page(qtbot, "missions")
    page.export_workbook(tmp_path / "plan.xlsx")
    settle(qtbot, page)
    assert load(tmp_path / "plan.xlsx").study("missions").plan("Usual") == page.context.plan


def test_a_failed_export_says_why(qtbot, tmp_path):
    page = open_page(qtbot, "missions")
    with qtbot.waitSignal(page.context.runner.failed) as failure:
        page.export_pdf(tmp_path / "missing" / "plan.pdf")
    assert "folder does not exist" in str(failure.args[1])


def test_a_plant_with_crews_gets_its_schedule_costs_parts_and_confidence(qtbot, tmp_path):
    project = plant_with_crews()
    project = replace(project, components=tuple(replace(unit, scale_error=0.4) for unit in project.components))
    page = open_page(qtbot, "Stops", project)
    with qtbot.waitSignal(page.exported, timeout=60_000):
        page.export_pdf(tmp_path / "plan.pdf")
    blocks = gather(page.context).blocks
    assert [block.chart.mission for block in blocks if isinstance(block, Gantt)] == [1, 3]
    assert "Confidence" in dict(next(block for block in blocks if isinstance(block, Figures)).figures)
    tables = [block for block in blocks if isinstance(block, Table)]
    cells = {cell for table in tables for row in (table.header, *table.rows) for cell in row}
    assert {"=1+1 · Line 1\nnorth", "2027-04-03 16:30", "Outage cost", "Rotor", "10.00 (placeholder)"} <= cells


def test_the_report_names_the_guesses_and_the_blanks_that_bear_on_it(qtbot):
    guessed = Action("*", "Strip down", age_factor=0.3, cost=5.0, placeholder_age_factor=0.3)
    components = tuple(replace(component, repair_cost=0.0) for component in PLANT.components)
    project = replace(PLANT, components=components, actions=(*PLANT.actions, guessed))
    blocks = gather(open_page(qtbot, "missions", project).context).blocks
    listed = blocks[blocks.index(Heading("Inputs that were guessed or left blank")) + 1 :]
    assert "These age factors are guesses: 0.3 for Strip down." in listed[0].text
    assert any("With no Repair cost" in block.text for block in listed if isinstance(block, Paragraph))
