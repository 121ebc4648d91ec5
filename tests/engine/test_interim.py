"""A search that does not wait for the compiler."""

import json
import math
import random
import subprocess
import sys
from dataclasses import replace

import pytest

import selmaint_engine as sm
from selmaint_engine import cli
from selmaint_engine.solvers.core import background as background_module
from selmaint_engine.solvers.core import driver, runner
from selmaint_engine.solvers.core.background import Background, Compilation
from selmaint_engine.solvers.core.methods import find_method
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.core.warmup import SAMPLES, sample_study
from selmaint_engine.solvers.interim.walk import offer_walks
from selmaint_engine.solvers.jit import helper_process
from selmaint_engine.studies import KINDS, compile_study
from tests.benchmarks import synthetic
from tests.engine.plants import all_plans, random_plant, random_study

# This runs in a new process, where a call of any kernel would have to ask its store.
WITHOUT_KERNELS = """
from dataclasses import replace
import selmaint_engine as sm
from selmaint_engine.solvers.core import background, warmup
from selmaint_engine.solvers.jit import store
from selmaint_engine.solvers.stops.turnaround import adapt_sample
from selmaint_engine.studies import KINDS

store.KernelStore.load_overload = None
background.background.urge = lambda *_: False
models = [warmup.sample_study(kind, sample, 3) for kind in KINDS for sample in warmup.SAMPLES]
models.append(warmup.sample_study("next-break", "crews", 3, adapt_sample))
studies = [(model.project, model.study) for model in models]
studies += [(project, replace(study, convention="published")) for project, study in studies if study.kind == "dated"]
for project, study in studies:
    reports = []
    result = sm.solve(
        project, study, time_limit=600, wait_for_compiler=False,
        on_progress=reports.append, should_stop=lambda: sum(each.best is not None for each in reports) > 0,
    )
    print(study.kind, result.status, "without the faster solvers" in result.run.message)
"""


@pytest.fixture
def uncompiled(monkeypatch):
    """Nothing counts as compiled until the list that this gives has an entry."""
    compiled = []
    monkeypatch.delenv("SELMAINT_WAIT_FOR_COMPILER")
    monkeypatch.setattr(Compilation, "missing", lambda *_: [] if compiled else ["plain"])
    monkeypatch.setattr(runner.background, "urge", lambda *_: bool(compiled))
    return compiled


def test_every_kind_has_a_plan_without_calling_a_kernel_and_says_so(monkeypatch, tmp_path):
    monkeypatch.delenv("SELMAINT_WAIT_FOR_COMPILER")
    monkeypatch.setenv("SELMAINT_CACHE", str(tmp_path))
    printed = subprocess.check_output([sys.executable, "-c", WITHOUT_KERNELS], text=True)
    lines = [tuple(line.split()) for line in printed.splitlines()]
    assert {kind for kind, _, _ in lines} == set(KINDS)
    assert {line[1:] for line in lines} <= {("feasible", "True"), ("optimal", "False")}


def test_the_compiled_solver_joins_and_improves_on_the_first_plan(uncompiled):
    costs = []

    def note(progress):
        if progress.best is not None:
            uncompiled.append(True)
            costs.append(progress.best.cost)

    project = synthetic.life(4)
    options = {"on_progress": note, "should_stop": lambda: bool(costs) and costs[-1] < costs[0]}
    result = sm.solve(project, time_limit=600, wait_for_compiler=False, **options)
    assert result.cost < costs[0]
    assert result.run.message.startswith("This search began without the faster solvers")


@pytest.mark.parametrize(
    "options", [{"iterations": 5, "wait_for_compiler": False}, {"method": "genitor", "wait_for_compiler": False}, {}]
)
def test_a_counted_run_a_papers_method_and_the_api_wait(uncompiled, monkeypatch, options):
    waits = []
    monkeypatch.setattr(driver, "prepare", lambda *_: waits.append(True))
    assert "faster solvers" not in sm.solve(synthetic.life(4), **options).run.message
    assert waits == [True]


def test_the_command_does_not_wait_and_leaves_the_compiler_at_work(uncompiled, monkeypatch, tmp_path, capsys):
    left = []
    monkeypatch.setattr(runner.background, "leave_to_finish", lambda: left.append(True))
    sm.save(synthetic.life(4), tmp_path / "plant.selmaint")
    cli.main(["solve", str(tmp_path / "plant.selmaint"), "--time-limit", "0.1", "--json"])
    assert "This search ran without the faster solvers" in json.loads(capsys.readouterr().out)["message"]
    assert left == [True]


@pytest.mark.parametrize("kind", ["next-break", "missions", "lifetime"])
def test_a_walk_meets_a_requirement_halfway_to_the_best_of_all_plans(kind):
    found = []
    for seed in range(8):
        rng = random.Random(seed)
        project = random_plant(rng, 2, actions=1, failed=0.2 * (kind == "next-break"))
        study = replace(random_study(rng, kind), demand=None, required_reliability=0.5)
        model = compile_study(project, study)
        evaluations = [model.evaluate(plan) for plan in all_plans(model, Search(model).description.stages.whens)]
        best = max(each.reliability for each in evaluations if set(each.broken) <= {"reliability"})
        if 0.01 < best < 1:
            search = Search(compile_study(project, replace(study, required_reliability=math.exp(1.5 * math.log(best)))))
            offer_walks(search)
            found.append(search.best is not None)
    assert len(found) > 3 and all(found)


def test_a_walk_keeps_locks_life_limits_stocks_and_budgets():
    model = sample_study("missions", "priced", 4)
    lock = sm.PlanRow(2, "A0", "Service", locked=True)
    search = Search(model, start=sm.Plan("", (lock,)))
    offer_walks(search)
    assert search.best.feasible and lock in search.best.plan.rows


class Helper:
    def __init__(self, arguments):
        self.has_ended = False

    def tell(self, order):
        assert order == "work"

    def release(self, sign):
        sign.touch()

    def end(self):
        self.has_ended = True


def test_one_helper_serves_a_row_of_commands_and_a_failed_one_is_not_awaited(monkeypatch, tmp_path):
    started = []
    monkeypatch.setattr(background_module, "HelperProcess", lambda _: started.append(Helper(_)) or started[-1])
    monkeypatch.setattr(background_module, "marker", lambda *names: tmp_path / "-".join(names))
    monkeypatch.setattr(background_module, "cache_folder", lambda: tmp_path)
    wanted = Compilation("missions", find_method("missions", "auto"))
    first, second = Background(), Background()
    assert not first.urge(wanted, SAMPLES) and not first.urge(wanted, SAMPLES)
    first.leave_to_finish()
    monkeypatch.setattr(helper_process, "_MISSED_TURNS", 1e6)
    assert not second.urge(wanted, SAMPLES) and len(started) == 1
    monkeypatch.setattr(helper_process, "_MISSED_TURNS", 0)
    assert not second.urge(wanted, SAMPLES) and len(started) == 2
    started[1].end()
    assert second.urge(wanted, SAMPLES) and len(started) == 2


def test_a_released_helper_outlives_its_parent_and_ends_with_its_work(tmp_path):
    sign = tmp_path / "at work"
    work = "while not os.path.exists(sys.argv[1]): time.sleep(0.01)"
    code = f"from {helper_process.__name__} import *; obey_parent()\n{work}"
    with subprocess.Popen([sys.executable, "-c", f"{code}\ntime.sleep(0.2)", sign], stdin=subprocess.PIPE) as helper:
        helper.communicate(f"release {sign}\n".encode(), timeout=120)
    assert helper.returncode == 0
