"""Studies whose sizes are each within their limit, and too large together."""

from dataclasses import replace

import pytest

import selmaint_engine as sm
from selmaint_engine.cli import main
from selmaint_engine.model import Action, Component, Mission, Plan, PlanRow, Project, Study
from selmaint_engine.studies import sizes
from selmaint_engine.studies.inputs import StudyInputs

NEXT_BREAK = Study("S", "next-break", required_reliability=0.9, missions=(Mission(5.0),))
CAMPAIGN = Study("S", "missions", required_reliability=0.9, missions=(Mission(5.0),) * 1_000)
LIFE = Study("S", "lifetime", required_reliability=0.9, horizon=9_999.0, interval=(1.0,))


def plant(study, components, actions, owner="*"):
    return Project(
        components=tuple(Component(f"C{n}", subsystem=f"S{n // 2}", shape=2.0, scale=900.0) for n in range(components)),
        actions=tuple(Action(owner, f"Level {n}", age_factor=0.0, cost=1.0 + n) for n in range(actions)),
        studies=(study,),
    )


@pytest.fixture
def nothing_large_is_built(monkeypatch):
    monkeypatch.setattr(StudyInputs, "options", property(lambda _: pytest.fail("The options were listed.")))


@pytest.mark.parametrize("suffix", [".selmaint", ".xlsx"])
@pytest.mark.filterwarnings("ignore:.*possible jobs")
def test_too_many_options_are_refused_and_the_file_still_opens(
    nothing_large_is_built, monkeypatch, tmp_path, capsys, suffix
):
    monkeypatch.setattr(sizes, "MAX_OPTIONS", 100)
    project = plant(NEXT_BREAK, 11, 10)
    sm.save(project, path := tmp_path / f"plant{suffix}")
    for command in ("check", "solve"):
        assert main([command, str(path)]) == 2
        (line,) = [line for line in capsys.readouterr().err.splitlines() if line.startswith("error")]
        assert "110 possible jobs; the limit is 100" in line
    assert main(["convert", str(path), str(tmp_path / "copy.selmaint")]) == 0
    assert sm.load(path) == sm.load(tmp_path / "copy.selmaint") == project
    assert not sm.check(replace(project, components=project.components[1:]))


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ((LIFE, 300, 1), "300 components × 10,000 dates"),
        ((CAMPAIGN, 300, 100), "300 components × up to 100 actions × 1,000 periods"),
        ((CAMPAIGN, 300, 100, "C0"), "300 components × up to 100 actions × 1,000 periods"),
    ],
)
def test_a_study_that_is_too_large_to_search_is_refused_and_warned_of(nothing_large_is_built, counts, words):
    project = plant(*counts)
    with pytest.raises(sm.InputError, match=words):
        sm.solve(project)
    (problem,) = sm.check(project)
    assert words in problem.message and not problem.is_error


def test_its_plans_are_still_scored():
    assert sm.evaluate(plant(CAMPAIGN, 300, 100, "C0"), None, Plan("Mine", (PlanRow(1, "C0", "Level 1"),))).cost == 2


def test_a_periodic_plan_of_too_many_renewals_is_refused():
    project = plant(Study("S", "periodic", required_reliability=0.9, horizon=9_999.0), 101, 1)
    plan = Plan("Daily", tuple(PlanRow(0, unit.name, "Level 0", every=1.0) for unit in project.components))
    with pytest.raises(sm.InputError, match="1,010,000 jobs; the limit is 1,000,000"):
        sm.evaluate(project, None, plan)
