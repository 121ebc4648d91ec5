"""The window drives the background compilation."""

import threading

from selmaint_engine.solvers.core.background import background
from selmaint_engine.solvers.jit.waiting import callers
from selmaint_gui.core.paths import resource
from selmaint_gui.outline.items import Item
from selmaint_gui.shell import compiling


def test_the_window_names_the_open_kind_says_when_it_is_busy_and_ends_the_helpers(qtbot, main_window, monkeypatch):
    window = main_window
    calls = []
    monkeypatch.setattr(compiling, "_TEND_MS", 10)
    monkeypatch.setattr(background, "tend", lambda kinds, is_busy: not calls.append((kinds[:1], is_busy)))
    monkeypatch.setattr(background, "close", lambda: calls.append("closed"))
    with compiling.in_background(window):
        qtbot.waitUntil(lambda: ([], False) in calls)
        assert callers.want_helper
        window.file.open(resource("examples", "cooling-water.selmaint"))
        qtbot.waitUntil(lambda: (["next-break"], False) in calls)
        campaign = next(study for study in window.document.project.studies if study.kind == "missions")
        window.go_to(Item("study", campaign.name))
        qtbot.waitUntil(lambda: not window.runner.busy and (["missions"], False) in calls)
        done = threading.Event()
        window.runner.start("Searching", lambda *_: done.wait(60), lambda _: None)
        qtbot.waitUntil(lambda: calls[-1] == (["missions"], True))
        done.set()
    assert calls[-1] == "closed" and not callers.want_helper
