"""Compiling ahead of need, in helper processes, and never on a search's clock."""

import importlib
import os
import subprocess
import sys
import time

import pytest

from selmaint_engine.solvers.core import background as background_module
from selmaint_engine.solvers.core import preparation, warmup
from selmaint_engine.solvers.core.background import Background, Compilation
from selmaint_engine.solvers.core.coverage import AT_BREAKS
from selmaint_engine.solvers.core.methods import every_method, find_method
from selmaint_engine.solvers.core.warmup import SAMPLES, sample_study, samples_for
from selmaint_engine.solvers.jit import helper_process, store
from selmaint_engine.solvers.jit.waiting import callers, clock
from selmaint_engine.studies import KINDS
from selmaint_engine.studies.rules import RULES


class FakeHelper:
    def __init__(self, arguments, folder):
        self.kind, self.method, *self.samples = arguments
        self.folder = folder
        self.order = "work"
        self.has_ended = False

    def tell(self, order):
        self.order = order

    def wait(self, going):
        while going():
            pass

    def compile(self, sample):
        (self.folder / f"{self.kind}-{self.method}-{sample}").touch()

    def finish(self):
        for sample in self.samples:
            self.compile(sample)
        self.end()

    def end(self):
        self.has_ended = True


@pytest.fixture
def helpers(monkeypatch, tmp_path):
    """The helpers that a `Background` has started, on two cores and with an empty cache."""
    started = []

    def start(arguments, *, low_priority):
        assert low_priority
        started.append(FakeHelper(arguments, tmp_path))
        return started[-1]

    monkeypatch.setattr(background_module, "HelperProcess", start)
    monkeypatch.setattr(background_module, "marker", lambda *names: tmp_path / "-".join(names))
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    return started


def at_work(helpers):
    return [helper.kind for helper in helpers if helper.order != "pause" and not helper.has_ended]


def test_every_method_is_compiled_once_with_the_open_kind_first_and_the_papers_last(helpers):
    background = Background()
    while background.tend(["dated"]):
        assert len(at_work(helpers)) <= 2
        next(helper for helper in helpers if not helper.has_ended).finish()
    done = [(helper.kind, helper.method) for helper in helpers]
    assert done[0] == ("dated", "auto")
    done.remove(("simulator", "auto"))
    assert sorted(done) == sorted((kind, method.key) for kind in KINDS for method in every_method(kind))
    assert {method for _, method in done[:4]} == {"auto"}
    assert not Background().tend()
    assert len(helpers) == len(done) + 1


def test_opening_a_study_moves_its_kind_ahead(helpers):
    background = Background()
    background.tend()
    assert at_work(helpers) == ["next-break", "missions"]
    background.tend(["periodic"])
    assert at_work(helpers) == ["next-break", "periodic"]


def test_helpers_pause_for_a_search_except_the_one_that_it_waits_for(helpers):
    background = Background()
    background.tend()

    def going():
        background.tend(is_busy=True)
        assert [helper.order for helper in helpers] == ["pause", "hurry"]
        helpers[1].compile("plain")
        return True

    # A whole life is searched by the kernels of a campaign, so the campaign's helper serves it.
    background.wait_for(Compilation("lifetime", find_method("lifetime", "auto")), ["plain"], going)
    background.tend(is_busy=True)
    assert at_work(helpers) == []
    background.tend()
    assert at_work(helpers) == ["next-break", "missions"]
    background.close()
    assert all(helper.has_ended for helper in helpers)


@pytest.mark.parametrize(("kind", "beside"), [("missions", ["--proofs"]), ("dated", [])])
def test_a_waiting_campaign_has_its_proofs_compiled_beside_it_until_it_stops(
    helpers, monkeypatch, tmp_path, kind, beside
):
    def start(arguments):
        helpers.append(FakeHelper(arguments, tmp_path))
        return helpers[-1]

    working = []
    monkeypatch.setattr(preparation, "HelperProcess", start)
    monkeypatch.setattr(preparation, "run_helper", lambda *_: working.append(at_work(helpers)))
    assert not preparation.prepare(sample_study(kind, "plain"), find_method(kind, "auto"), None, lambda: bool(working))
    assert working == [beside]
    assert at_work(helpers) == []


def test_the_proofs_can_be_compiled_alone(monkeypatch):
    monkeypatch.setattr(warmup, "obey_parent", lambda: None)
    assert warmup.main(["--proofs", "lifetime", "auto"]) == 0


def test_a_helper_that_fails_is_not_started_again(helpers):
    background = Background()
    while background.tend():
        for helper in helpers:
            helper.end()
    assert len(helpers) == sum(len(every_method(kind)) for kind in KINDS) + 1


def test_the_simulator_is_compiled_ahead_too(monkeypatch, tmp_path):
    monkeypatch.setattr(warmup, "obey_parent", lambda: None)
    monkeypatch.setattr(warmup, "marker", lambda *names: tmp_path / "-".join(names))
    assert warmup.main(["simulator", "auto", "plain"]) == 0
    assert (tmp_path / "simulator-auto-plain").exists()


@pytest.mark.parametrize("kind", KINDS)
def test_the_samples_use_every_feature_that_a_kind_takes(kind):
    models = {sample: sample_study(kind, sample) for sample in SAMPLES}
    used = {name for model in models.values() for name in model.rules}
    features = {rule.feature for rule in RULES if rule.name in used}
    assert features >= {rule.feature for rule in RULES if kind in rule.kinds} & AT_BREAKS.models
    assert samples_for(models["plain"]) == ["plain"]
    assert ("priced" in samples_for(models["priced"])) == ("stop_cost" in used)
    assert ("crews" in samples_for(models["crews"])) == ("crews" in used)


def test_a_helper_ends_when_its_parent_is_gone():
    code = f"from {helper_process.__name__} import *; obey_parent(); print(flush=True); time.sleep(600)"
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as helper:
        try:
            helper.stdout.readline()
            assert helper.poll() is None
            helper.stdin.close()
            assert helper.wait(120) == 1
        finally:
            helper.kill()


def test_a_missed_kernel_is_compiled_elsewhere_off_the_clock_and_can_be_stopped(monkeypatch, tmp_path):
    source = "from selmaint_engine.solvers.jit.decorators import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n"
    (tmp_path / "missed_kernel.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    for module in (store, helper_process):
        monkeypatch.setattr(module, "cache_folder", lambda: tmp_path / "kernels")
    twice = importlib.import_module("missed_kernel").twice

    with callers.watching(lambda: False):
        twice(1)
        pytest.fail("The stop should have ended the block.")
    readings = []

    def going():
        readings.append(clock.now())
        return True

    with callers.watching(going):
        assert twice(21) == 42
    assert not twice.stats.cache_misses
    assert len(readings) > 1 and len(set(readings)) == 1
    time.sleep(0.01)
    assert clock.now() > readings[0]
