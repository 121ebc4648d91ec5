import gc
import sys
import threading
import time
import weakref

import pytest
from PySide6.QtWidgets import QWidget

from selmaint_gui.core import collector
from selmaint_gui.core.worker import Runner


@pytest.fixture
def runner(qapp):
    runner = Runner()
    yield runner
    runner.shutdown()


def until_stopped(report, should_stop):
    while not should_stop():
        time.sleep(0.002)
    return "best so far"


def test_every_report_arrives_in_order_before_the_value(qtbot, runner):
    seen, statuses = [], []
    runner.status.connect(lambda *status: statuses.append(status))

    def job(report, should_stop):
        for n in range(1, 1001):
            report(n / 1000, "Counting")
        return threading.get_ident()

    runner.start(
        "Job", job, lambda value: seen.append((value, threading.get_ident())), lambda share, _: seen.append(share)
    )
    qtbot.waitUntil(lambda: not runner.busy)
    assert seen[:-1] == [n / 1000 for n in range(1, 1001)]
    assert seen[-1][0] != seen[-1][1] == threading.get_ident()
    assert (statuses[0], statuses[-1]) == (("Job", None), ("Counting", 1.0))


def test_a_stopped_job_hands_over_its_value_and_a_second_job_must_wait(qtbot, runner):
    values = []
    assert runner.start("First", until_stopped, values.append)
    assert not runner.start("Second", until_stopped, values.append)
    runner.stop()
    qtbot.waitUntil(lambda: not runner.busy)
    assert values == ["best so far"]


def test_an_exception_is_signalled_and_the_runner_is_free_again(qtbot, runner):
    with qtbot.waitSignal(runner.failed) as failure:
        runner.start("Dividing", lambda *_: 1 / 0, pytest.fail)
    assert failure.args[0] == "Dividing"
    assert isinstance(failure.args[1], ZeroDivisionError)
    assert not runner.busy


def test_shutdown_drops_the_value_and_restores_the_interpreter(qtbot, runner):
    before = sys.getswitchinterval()
    runner.start("Job", until_stopped, pytest.fail)
    assert sys.getswitchinterval() < before
    runner.shutdown()
    qtbot.wait(60)
    assert not runner.busy
    assert sys.getswitchinterval() == pytest.approx(before)


def test_overlapping_runners_restore_the_interpreter_after_the_last(runner):
    before = sys.getswitchinterval()
    other = Runner()
    runner.start("First", until_stopped, pytest.fail)
    other.start("Second", until_stopped, pytest.fail)
    runner.shutdown()
    meanwhile = sys.getswitchinterval()
    other.shutdown()
    assert meanwhile < sys.getswitchinterval() == pytest.approx(before)


def test_a_dropped_widget_is_destroyed_by_the_event_loop_and_never_by_an_allocation(qtbot, runner):
    """An allocation may come while Qt holds its lock on connections, which the destructor would wait for."""
    runner.start("Job", until_stopped, pytest.fail)
    runner.shutdown()
    collector.interpreter.collect_young()
    widget = QWidget()
    widget.itself = widget
    watched = weakref.ref(widget)
    del widget
    rows = [[] for _ in range(20_000)]
    assert rows and watched() is not None
    qtbot.waitUntil(lambda: watched() is None)


def test_a_large_result_is_frozen_and_its_cycles_are_freed_later(qtbot):
    class Node:
        pass

    def large_cycle(*_):
        node = Node()
        node.rows = [[node] for _ in range(150_000)]
        return node

    runner, results = Runner(), []
    runner.start("Large", large_cycle, results.append)
    qtbot.waitUntil(lambda: bool(results))
    watched = weakref.ref(results.pop())
    gc.collect()
    assert watched() is not None
    collector.interpreter.collect_frozen()
    assert watched() is None


def test_a_cycle_that_outlived_a_young_collection_is_freed_once_memory_has_grown(qtbot, monkeypatch):
    monkeypatch.setattr(collector, "_GROWTH", 0.0)
    widget = QWidget()
    widget.itself = widget
    watched = weakref.ref(widget)
    collector.interpreter.collect_young()
    del widget
    for _ in range(collector._YOUNG_COLLECTIONS + 1):
        collector.interpreter.collect_young()
    qtbot.waitUntil(lambda: watched() is None)


def test_every_young_collection_frees_the_cycles_dropped_since_the_last(qapp):
    collector.interpreter.collect_young()
    for _ in range(20):
        widget = QWidget()
        widget.itself = widget
        watched = weakref.ref(widget)
        del widget
        collector.interpreter.collect_young()
        assert watched() is None
