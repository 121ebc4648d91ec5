import io
import json
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tomllib
from dataclasses import replace

import openpyxl
import pytest

import selmaint_engine as sm
from selmaint_engine import solvers
from selmaint_engine.cli import main
from selmaint_engine.files.parsing.headers import columns_of
from selmaint_engine.model.columns import TABLES
from tests.engine.file_samples import EXAMPLES, ROOT, clean_sheets, write

CAMPAIGN = EXAMPLES / "multi-mission.selmaint"
QUICK = ("--iterations", 5_000, "--threads", 1)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


def test_evaluate_prints_one_object(cli):
    status, out, err = cli("evaluate", CAMPAIGN, "--plan", "Paper's Table 4", "--json")
    result = json.loads(out)
    assert (status, err, result["feasible"], "status" in result) == (0, "", True, False)
    assert result["cost"] == pytest.approx(717.0428)
    assert result["plan"][0] == {"when": 3, "every": None, "component": "C42", "action": "Replace"}


def test_an_infeasible_plan_is_still_evaluated(cli):
    path = EXAMPLES / "stochastic-break.selmaint"
    arguments = ("evaluate", path, "--study", "Random mission standard", "--plan", "Paper, random")
    status, out, _ = cli(*arguments)
    assert (status, "does NOT meet" in out, "81.40 %" in out) == (0, True, True)
    assert json.loads(cli(*arguments, "--json")[1])["completion"] == pytest.approx(0.8334, abs=1e-4)


def test_solve_repeats_and_its_outputs_open_again(cli):
    status, out, _ = cli("solve", CAMPAIGN, *QUICK, "--json", "--out", "plan.xlsx")
    result = json.loads(out)
    assert (status, result["status"], result["kind"]) == (0, "feasible", "missions")
    assert cli("solve", CAMPAIGN, *QUICK, "--out", "kept.selmaint")[0] == 0
    for name in ("plan.xlsx", "kept.selmaint"):
        again = json.loads(cli("evaluate", name, "--plan", "Run 1", "--json")[1])
        assert (again["cost"], again["plan"]) == (result["cost"], result["plan"])


def test_no_feasible_plan_exits_with_1_and_says_why(cli):
    path = write("plant.xlsx", Studies_B2="missions", Studies_C2=0.99999, Missions_C2=1000)
    status, out, err = cli("solve", path, *QUICK, "--json")
    assert (status, json.loads(out)["feasible"]) == (1, False)
    assert "period 1" in err.lower()


def test_ctrl_c_keeps_the_best_plan_and_a_terminal_gets_a_bar(cli, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    def solve(*arguments, on_progress, **options):
        def press(progress):
            on_progress(progress)
            if progress.best and not options["should_stop"]():
                signal.raise_signal(signal.SIGINT)

        return real(*arguments, on_progress=press, **options)

    real, before = sm.solve, signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(solvers, "solve", solve)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    status, out, _ = cli("solve", CAMPAIGN, "--time-limit", 600, "--json", "--out", "plan.xlsx")
    assert (status, json.loads(out)["feasible"], len(sm.load("plan.xlsx").study().plans)) == (0, True, 2)
    assert re.search(r"\r\[[#-]{20}\] +\d+% .* best [\d,.]+ at 9.*Stopped", terminal.getvalue(), re.DOTALL)
    assert signal.getsignal(signal.SIGINT) is before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("solve", "missing.xlsx"), "does not exist"),
        (("solve", CAMPAIGN, "--study", "R59"), 'Did you mean "R95"?'),
        (("solve", EXAMPLES / "network.selmaint"), "Choose one of"),
        (("solve", CAMPAIGN, "--method", "magic"), "magic"),
        (("solve", CAMPAIGN, "--set", "heat=3"), 'no parameter "heat"'),
        (("solve", CAMPAIGN, "--time-limit", "nan"), "time limit"),
        (("solve", CAMPAIGN, "--out", "nowhere/plan.xlsx"), "folder does not exist"),
        (("solve", CAMPAIGN, "--out", "plan.pdf"), "End the name with"),
        (("solve", "plant.xlsx", "--out", "plant.xlsx"), "is the input"),
        (("evaluate", CAMPAIGN, "--plan", "Mine"), "Paper's Table 4"),
        (("check", "bad.xlsx"), "error: Components!C2, Shape"),
        (("convert", "bad.xlsx", "out.selmaint"), "Components!C2"),
        (("fit", "plant.xlsx"), "Life data"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, cause):
    write("plant.xlsx")
    write("bad.xlsx", Components_C2="two")
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "")
    assert cause in err


def test_a_fault_in_another_study_does_not_stop_this_one(cli):
    sheets = clean_sheets()
    sheets["Studies"].append(["Later", "lifetime", 0.9])
    assert cli("evaluate", write("plant.xlsx", sheets), "--study", "Stop", "--plan", "Usual")[0] == 0
    assert cli("check", "plant.xlsx")[0] == 2


def test_warnings_reach_the_user_of_a_command_and_of_the_api(cli):
    status, out, err = cli("check", write("plant.xlsx", Components_E1="Site"))
    assert (status, out.startswith("No errors"), err.startswith("warning: Components!E1")) == (0, True, True)
    with pytest.warns(UserWarning, match="Site"):
        sm.load("plant.xlsx")


def test_convert_goes_both_ways(cli):
    source = EXAMPLES / "network.selmaint"
    assert (cli("convert", source, "a.xlsx")[0], cli("convert", "a.xlsx", "b.selmaint")[0]) == (0, 0)
    assert sm.load("b.selmaint") == sm.load(source)


def test_fit_gives_the_closed_form_of_the_exponential(cli, tmp_path):
    (tmp_path / "lives.csv").write_text("Time;Failed;Count\n10,5;1;2\n30;0;3\n")
    result = json.loads(cli("fit", "lives.csv", "--distribution", "exponential", "--json")[1])
    assert (result["shape"], result["scale"]) == (None, pytest.approx((21 + 90) / 2))
    assert result["scale_interval"][0] < result["scale"] < result["scale_interval"][1]


def test_the_engine_loads_no_qt_and_its_version_is_the_packages():
    code = "import sys; from selmaint_engine import *; import selmaint_engine.cli.plans; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True, cwd=ROOT).stdout
    assert not {"PySide6", "pyqtgraph", "numba"} & set(modules.split())
    assert (
        tomllib.loads((ROOT / "pyproject.toml").read_text())["project"].get("version", sm.__version__) == sm.__version__
    )


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_manuals_commands_and_scripts_run(cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "resources" / "examples")
    (tmp_path / "pumps.csv").write_text(blocks("life-data.md", "csv")[0])
    for line in "".join(blocks("command-line-and-api.md", "sh")).replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line)
        assert (program, cli(*arguments)[0]) == ("selmaint-cli", 0), line
    assert "Two-year campaign" in [value for row in openpyxl.load_workbook("fleet.xlsx").active.values for value in row]
    assert (
        json.loads(blocks("command-line-and-api.md", "json")[0]).keys()
        == json.loads(cli("solve", CAMPAIGN, *QUICK, "--json")[1]).keys()
    )
    names = {}
    for script in blocks("command-line-and-api.md", "python"):
        exec(script, names)
    assert names["result"].feasible
    page = (ROOT / "docs" / "command-line-and-api.md").read_text(encoding="utf-8")
    assert [name for name in sm.__all__ if f"`{name}" not in page] == []


def test_the_workbook_reference_is_complete_and_its_samples_read(tmp_path):
    page = (ROOT / "docs" / "workbook.md").read_text(encoding="utf-8")
    assert [c.header for table in TABLES.values() for c in columns_of(table) if c.header not in page] == []
    (tmp_path / "plant.csv").write_text(blocks("workbook.md", "csv")[0], encoding="utf-8")
    (tmp_path / "plant.selmaint").write_text(blocks("workbook.md", "json")[0], encoding="utf-8")
    assert sm.load(tmp_path / "plant.csv") == sm.load(tmp_path / "plant.selmaint")


def test_a_proof_under_locks_says_so(cli):
    project = sm.load(EXAMPLES / "cooling-water.selmaint")
    plan = sm.Plan("Must", (sm.PlanRow(1, "Pump A", "Overhaul", locked=True),))
    sm.save(project.with_study(replace(project.study("Spring stop"), plans=(plan,))), "plant.selmaint")
    command = ("solve", "plant.selmaint", "--study", "Spring stop")
    assert "best possible, given the locked rows" in cli(*command, "--start-from", "Must")[1]
    rows = json.loads(cli(*command, "--start-from", "Must", "--json")[1])["plan"]
    assert [row["component"] for row in rows if row.get("locked")] == ["Pump A"]
    assert "locked" not in cli(*command)[1]
