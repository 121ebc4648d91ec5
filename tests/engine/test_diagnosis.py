"""When no plan fits, the message names the crew, part, life limit or break budget to blame, and what would do."""

import re
from dataclasses import replace

import pytest

from selmaint_engine.model import Action, Component, Crew, Mission, Part, Plan, PlanRow, Project, Study
from selmaint_engine.solvers import methods_for, solve
from selmaint_engine.solvers.core.diagnosis import explain_failure, trials
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.studies import compile_study

# The requirement holds only if all three pumps are replaced. The valve's job and its crew never matter.
PLANT = Project(
    time_unit="h",
    components=(
        *(Component(f"P{n}", shape=2, scale=100, age=50) for n in (1, 2, 3)),
        Component("Valve", shape=2, scale=1e6, age=50),
    ),
    actions=(
        *(
            Action(f"P{n}", "Replace", age_factor=0, cost=10, duration=10, crew="Fitters", part="Seal")
            for n in (1, 2, 3)
        ),
        Action("Valve", "Replace", age_factor=0, cost=5, duration=4, crew="Electricians", part="Coil"),
    ),
    crews=(Crew("Electricians", 1), Crew("Fitters", 3)),
    parts=(Part("Coil", 1), Part("Seal", 3)),
)
FEW_FITTERS = replace(PLANT, crews=(PLANT.crews[0], Crew("Fitters", 2)))
FEW_SEALS = replace(PLANT, parts=(PLANT.parts[0], Part("Seal", 1)))


@pytest.fixture(autouse=True)
def short_trials(monkeypatch):
    monkeypatch.setattr(trials, "ALLOWANCE", trials.Allowance(trial_iterations=2000))


def study_of(kind, budget=None):
    study = Study("S", kind, required_reliability=0.96, stop_cost=7)
    if kind == "lifetime":
        return replace(study, horizon=5, interval=(5,))
    return replace(study, missions=(Mission(5, 16, budget=budget), Mission(0.1, 16))[: 1 + (kind == "missions")])


def message_of(project, study, **settings):
    result = solve(project, study, iterations=2000, threads=1, **settings)
    assert not result.feasible
    return result.run.message


@pytest.mark.parametrize("kind", ["next-break", "missions"])
def test_the_limiting_crew_is_named_with_the_size_that_would_do(kind):
    message = message_of(FEW_FITTERS, study_of(kind))
    assert 'A plan exists if the crew "Fitters" has 3 people instead of 2.' in message
    assert "Electricians" not in message


@pytest.mark.parametrize("kind", ["next-break", "missions", "lifetime"])
def test_the_limiting_part_is_named_with_the_stock_that_would_do(kind):
    message = message_of(FEW_SEALS, study_of(kind))
    assert 'A plan exists if the stock of the part "Seal" is 3 instead of 1.' in message


@pytest.mark.parametrize("kind", ["next-break", "missions"])
def test_the_limiting_break_budget_is_named_with_the_amount_that_would_do(kind):
    message = message_of(PLANT, study_of(kind, budget=30))
    assert "A plan exists if the budget of the stop before period 1 is 37 instead of 30." in message


@pytest.mark.parametrize("kind", ["next-break", "missions", "lifetime"])
def test_a_life_limit_that_no_action_can_keep_is_named(kind):
    project = replace(PLANT, components=(*PLANT.components[:3], replace(PLANT.components[3], life_limit=4)))
    message = message_of(project, study_of(kind))
    assert re.search(r"A plan exists if the life limit of Valve is 5(\.10)? h instead of 4 h\.", message)
    assert "past its life limit of 4 h" in message


def test_a_part_is_blamed_before_the_life_limit_that_calls_for_it():
    components = tuple(replace(component, life_limit=20) for component in PLANT.components[:3])
    project = replace(FEW_SEALS, components=(*components, PLANT.components[3]))
    message = message_of(project, replace(study_of("next-break"), required_reliability=None))
    assert 'A plan exists if the stock of the part "Seal" is 3 instead of 1.' in message


def test_limits_that_bind_together_are_all_named():
    message = message_of(replace(FEW_FITTERS, parts=FEW_SEALS.parts), study_of("next-break"))
    assert 'the crew "Fitters" has 3 people instead of 2, and the stock of the part "Seal" is 3 instead of 1' in message


def test_locked_starts_that_overlap_name_the_lock_and_the_crew():
    locks = tuple(PlanRow(1, f"P{n}", "Replace", locked=True, start=n) for n in (1, 2, 3))
    message = message_of(
        FEW_FITTERS, replace(study_of("next-break"), required_reliability=None), start_from=Plan("P", locks)
    )
    assert 'The cause is the locked "Replace" on P3' in message
    assert 'the crew "Fitters" has 3 people instead of 2' in message


def test_no_limit_is_blamed_for_a_requirement_out_of_reach():
    message = message_of(FEW_FITTERS, replace(study_of("next-break"), required_reliability=0.999))
    assert "cannot pass" in message
    assert "Fitters" not in message


@pytest.mark.parametrize(
    ("project", "budget", "remedy"),
    [
        (FEW_FITTERS, None, 'add people to the crew "Fitters" (it has 2)'),
        (replace(PLANT, parts=(PLANT.parts[0], Part("Seal", 2))), None, 'raise the stock of the part "Seal" (it is 2)'),
        (PLANT, 30, "raise the budget of the stop before period 1 (it is 30)"),
    ],
)
def test_with_no_time_left_for_trials_the_nearest_miss_shows_the_limit(project, budget, remedy):
    search = Search(compile_study(project, study_of("missions", budget)), time_limit=-1.0)
    search.offer(Plan("", (PlanRow(1, "P1", "Replace"), PlanRow(1, "P2", "Replace"))))
    message = explain_failure(search, methods_for("missions")[0])
    assert f"Lower the requirement, or {remedy}, or " in message
    assert "A plan exists" not in message
