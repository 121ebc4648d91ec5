"""Each limit at its very edge, where a slip would pass a bad plan or prove a good one impossible."""

from dataclasses import replace

import pytest

import selmaint_engine as sm
from selmaint_engine.model import Crew, Mission, PlanRow, RandomDuration
from selmaint_engine.studies.rules import breaks
from tests.engine.test_evaluator_edges import REPLACE, STEADY, plant, score

JOB = PlanRow(1, "A", "Replace")
STOP = (Mission(10.0, 3.0),)


@pytest.mark.parametrize(("budget", "broken"), [(5.0, ()), (4.999999, ("budget",))])
def test_a_budget_is_kept_to_the_last_cent(budget, broken):
    assert score(plant("next-break", missions=STOP, budget=budget), JOB).broken == broken


def test_a_life_limit_spares_a_failed_component_only_while_it_is_left_failed():
    failed = replace(STEADY, state="failed", age=20.0, life_limit=15.0)
    project = plant("next-break", failed, actions=(replace(REPLACE, age_factor=0.5),), missions=STOP)
    assert score(project).broken == ()
    assert score(project, JOB).broken == ("life_limit",)


@pytest.mark.parametrize(("limit", "broken"), [(20.0, ()), (19.0, ("life_limit",))])
def test_a_life_limit_holds_up_to_the_end_of_a_whole_life(limit, broken):
    assert score(plant("lifetime", replace(STEADY, life_limit=limit), horizon=20.0, interval=(5.0,))).broken == broken


@pytest.mark.parametrize("crew", ["Fitters", ""])
def test_work_that_is_not_shown_to_fit_is_neither_passed_nor_ruled_out(monkeypatch, crew):
    schedule_crew = breaks.schedule_crew
    monkeypatch.setattr(breaks, "schedule_crew", lambda *given: schedule_crew(*given)._replace(fits=None))
    project = plant("next-break", actions=(replace(REPLACE, crew=crew),), missions=STOP)
    evaluation = score(replace(project, crews=(Crew("Fitters", 1),)), replace(JOB, start=0.0))
    assert (evaluation.feasible, evaluation.undecided) == (False, True)


def test_work_that_is_too_long_on_average_may_still_end_in_time_often_enough():
    # It takes 4 on average, and at most 3 with a chance of 1 − exp(−3/4), which is 53 %.
    repair = replace(REPLACE, duration=RandomDuration("gamma", (1.0, 4.0)))
    failed = replace(STEADY, state="failed")
    project = plant("next-break", failed, actions=(repair,), missions=STOP, required_reliability=0.9, service_level=0.5)
    result = sm.solve(project, iterations=1_000, threads=1)
    assert (result.status, result.cost) == ("optimal", 5)
