import pytest

from selmaint_gui.shell import self_test
from selmaint_gui.shell.window import MainWindow
from selmaint_gui.studies import optimizer


@pytest.fixture
def window(qapp, monkeypatch):
    monkeypatch.setattr(self_test, "_SEARCH_SECONDS", 1.0)
    window = MainWindow()
    window.show()
    yield window
    window.shut_down()
    window.hide()
    window.deleteLater()


def test_it_passes_by_optimizing_in_the_real_window(window, capsys):
    assert self_test.run(window) == 0
    answers = {study.kind: study.runs[-1].feasible for study in window.document.project.studies}
    assert answers == {"next-break": True, "missions": True, "intervals": True}
    assert window.workspace.study_page.context.forecast.cost.mean > 0
    assert "Self-test passed" in capsys.readouterr().out


def test_it_fails_with_the_reason_when_the_solver_does(window, capsys, monkeypatch):
    monkeypatch.setattr(optimizer, "solve", lambda *_, **__: 1 / 0)
    assert self_test.run(window) == 1
    assert "ZeroDivisionError" in capsys.readouterr().err
