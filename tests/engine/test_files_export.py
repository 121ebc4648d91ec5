import json
from dataclasses import replace

import openpyxl
import pytest

import selmaint_engine as sm
from selmaint_engine.analysis.compare import compare
from selmaint_engine.analysis.explain import explain
from selmaint_engine.analysis.trade_off import Point, TradeOff
from selmaint_engine.files.export import export_plan
from selmaint_engine.studies import KINDS, compile_study
from tests.engine.analysis_samples import small_plant
from tests.engine.file_samples import EXAMPLES

ONE_OF_EACH_KIND = ["stochastic-break", "multi-mission", "multi-state", "coal-feeder", "corrective-effect"]


def example(stem):
    return sm.load(EXAMPLES / f"{stem}.selmaint")


def table(sheet):
    header, *rows = sheet.values
    return [dict(zip((text.split(" (")[0] for text in header), row, strict=True)) for row in rows]


def texts(sheet):
    return "\n".join(str(value) for row in sheet.values for value in row if value is not None)


def test_the_examples_are_listed_sound_and_cover_every_kind():
    index = json.loads((EXAMPLES / "index.json").read_text(encoding="utf-8"))
    assert sorted(entry["file"] for entry in index) == sorted(path.name for path in EXAMPLES.glob("*.selmaint"))
    projects = [sm.load(EXAMPLES / entry["file"]) for entry in index]
    assert [sm.check(project) for project in projects] == [[]] * len(index)
    assert {example(stem).studies[0].kind for stem in ONE_OF_EACH_KIND} == set(KINDS)
    cooling = example("cooling-water")
    for study in cooling.studies:
        assert sm.evaluate(cooling, study, "Current practice").feasible
        assert not sm.evaluate(cooling, study, sm.Plan()).feasible


@pytest.mark.parametrize("stem", ONE_OF_EACH_KIND)
def test_an_export_holds_the_figures_and_opens_again_with_its_plan(tmp_path, stem):
    project = example(stem)
    model = compile_study(project, study := project.studies[0])
    evaluation = model.evaluate(plan := replace(study.plans[0], name="Chosen"))
    curve = TradeOff(
        "budget",
        "Budget",
        "",
        "reliability",
        (Point(1, "unknown", model.evaluate(sm.Plan())), Point(9, "optimal", evaluation)),
    )
    analyses = {"comparison": compare(model, [plan]), "trade_off": curve, "explanation": explain(model, plan)}
    export_plan(project, study, evaluation, path := tmp_path / "plan.xlsx", **analyses)

    again = sm.load(path)
    assert (again.components, again.actions) == (project.components, project.actions)
    assert sm.evaluate(again, None, "Chosen") == evaluation

    book = openpyxl.load_workbook(path)
    assert book.sheetnames[:5] == ["Summary", "Work list", "By stop", "Reliability", "Costs"]
    *jobs, total = table(book["Work list"])
    assert [(job["Component"], job["Action"], job["Cost"]) for job in jobs] == [
        (job.component, job.action, job.cost) for job in evaluation.work
    ]
    assert total["Cost"] == pytest.approx(sum(row["Cost"] for row in table(book["By stop"])[:-1]))
    for row, check in zip(table(book["Reliability"]), evaluation.checks, strict=True):
        assert 0 <= check.reliability - row["Reliability"] <= 1e-6
    assert [row["Plan"] for row in table(book["Comparison"])[:3]] == ["Chosen", "Do nothing", "Replace everything"]
    assert [row["Cost"] for row in table(book["Trade-off"])[:2]] == [None, evaluation.cost]
    assert table(book["Importance"])[0]["Birnbaum importance"] == analyses["explanation"].importances[0].birnbaum
    assert [len(book[name]._charts) for name in ("Summary", "Comparison", "Trade-off", "Importance")] == [2, 1, 1, 1]
    assert {book[name].freeze_panes for name in book.sheetnames[1:-1]} == {"A2"}


def test_breaks_show_time_used_against_time_available(tmp_path):
    project = example("cooling-water")
    sm.export(
        project, sm.evaluate(project, "Spring stop", "Current practice"), tmp_path / "p.xlsx", study="Spring stop"
    )
    sheet = openpyxl.load_workbook(tmp_path / "p.xlsx")["By stop"]
    assert (sheet["D1"].value, sheet["D2"].value, sheet["E2"].value, len(sheet._charts)) == ("Time used (h)", 36, 40, 1)


def test_a_plan_that_fails_says_so_first(tmp_path):
    project = example("multi-mission")
    sm.export(project, sm.evaluate(project, None, sm.Plan()), path := tmp_path / "p.xlsx")
    book = openpyxl.load_workbook(path)
    assert "does NOT meet" in book["Summary"]["A2"].value
    assert "no work" in texts(book["Work list"])
    assert sm.load(path).study().plans[0] == sm.Plan("Plan")


def test_a_proof_is_shown_only_for_the_inputs_that_it_was_made_on(tmp_path):
    project = example("multi-mission")
    study, path = project.study(), tmp_path / "p.xlsx"
    evaluation = sm.evaluate(project, study, study.plans[0])
    for fingerprint, shown in ((project.fingerprint(study), True), ("other", False)):
        run = sm.Run("Run 1", "auto", "optimal", evaluation.plan, evaluation.cost, 0.95, fingerprint=fingerprint)
        export_plan(project, study, evaluation, path, run=run)
        assert ("Proved" in texts(openpyxl.load_workbook(path)["Summary"])) == shown


def test_odd_names_stay_text_and_reliability_is_never_rounded_up(tmp_path):
    names = ["=1+1", "#N/A", "<b>\x01&\uffff"]
    plan = sm.Plan("=\x02", tuple(sm.PlanRow(1, name, "@A") for name in names))
    study = sm.Study("=S", "next-break", required_reliability=0.9, missions=(sm.Mission(1),), plans=(plan,))
    components = tuple(sm.Component(name, subsystem="A", distribution="exponential", scale=1e5) for name in names)
    project = sm.Project(
        "=P", "=h\x03", "=€", components, (sm.Action("*", "@A", age_factor=0, cost=1),), studies=(study,)
    )
    model = compile_study(project)
    export_plan(project, study, model.evaluate(plan), path := tmp_path / "p.xlsx", comparison=compare(model, [plan]))
    book = openpyxl.load_workbook(path)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert sm.load(path) == project
    (row,) = table(book["Reliability"])
    assert row["Chance of failure"] == pytest.approx(1e-15, rel=1e-3)
    assert round(100 * row["Reliability"], len(book["Reliability"]["B2"].number_format) - 3) < 100
    assert "1 − 1e-15" in texts(book["Summary"])


@pytest.mark.parametrize("kind", ["missions", "lifetime", "periodic", "dated"])
def test_a_failed_state_that_the_study_ignores_is_named_in_the_summary(tmp_path, kind):
    project = small_plant(kind)
    first, *others = project.components
    project = replace(project, components=(replace(first, state="failed"), *others))
    sm.export(project, sm.evaluate(project, None, sm.Plan()), tmp_path / "plan.xlsx")
    cells = (cell for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].values for cell in row)
    assert any(f"ignore the failed state of {first.name}" in str(cell) for cell in cells)
