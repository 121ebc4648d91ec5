"""The solver for repairs in service and assemblies, against the evaluator and against enumeration."""

import math
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import selmaint_engine as sm
from selmaint_engine.model import Plan, RandomDuration
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.sections import refining, rule_of_thumb
from selmaint_engine.solvers.sections.annealed import anneal
from selmaint_engine.solvers.sections.graphs.boxes import bound_boxes
from selmaint_engine.solvers.sections.problem import Problem
from selmaint_engine.studies import compile_study
from selmaint_engine.studies.altered.at_breaks import plain_campaign_like
from selmaint_engine.studies.compiling import describe
from selmaint_engine.studies.description.figures import Figures
from selmaint_engine.studies.description.sections import States, sections_of
from tests.benchmarks import service_plants, synthetic
from tests.engine.service_plants import every_plan, service_plant, service_study, with_actions
from tests.engine.test_staged_bounds import with_rules


def random_model(seed):
    rng = random.Random(seed)
    project = with_actions(rng, service_plant(rng, 4, parts=(1, 2, 3), drawn=seed % 3 == 0))
    changes = [{}, {}, {"state": "failed"}, {"life_limit": 15.0}, {"distribution": "lognormal", "shape": 0.8}]
    project = replace(project, components=tuple(replace(c, **rng.choice(changes)) for c in project.components))
    settings = {"demand": rng.choice([None, 0.3, 0.6]), "required_availability": 0.5, "required_reliability": 0.5}
    study = service_study(rng, "missions" if seed % 2 else "next-break", **settings)
    return compile_study(project, replace(study, repairs="at breaks") if seed % 5 == 4 else study)


@pytest.mark.parametrize("seed", range(20))
def test_the_sections_figures_add_up_to_the_evaluators(seed):
    model = random_model(seed)
    description = describe(model)
    figures = Figures(description)
    sections = sections_of(description, figures)
    generator = np.random.default_rng(seed)
    for _ in range(3):
        cells = generator.integers(description.counts[:, None], size=(len(description.items), len(model.dates)))
        for number, item in enumerate(description.items[len(model.names) :], len(model.names)):
            cells[list(item.parts)] *= cells[number] == 0
        evaluation = model.evaluate(description.plan(cells))
        scores = [section.score(cells[None, section.items]) for section in sections]
        totals = sum(score.figures[0] for score in scores)
        cost = sum(score.costs[0] for score in scores) + figures.spending(totals) + figures.risk(totals)
        assert cost == (np.inf if "life_limit" in evaluation.broken else pytest.approx(evaluation.cost))
        assert figures.unreliability(totals) == pytest.approx([check.unreliability for check in evaluation.checks])
        assert (figures.shortfall(totals) > 0) == bool({"availability", "reliability"} & set(evaluation.broken))


@pytest.mark.parametrize("seed", range(20))
def test_no_state_in_a_box_beats_its_bounds(seed):
    description = describe(random_model(seed))
    generator = np.random.default_rng(seed)
    for section in sections_of(description):
        shape = (len(section.units), 200)
        ages = generator.choice([0.0, 1.0, 6.0, 30.0], shape)
        low = States(np.zeros(shape[1], int), ages, np.ones(shape), np.zeros(shape, bool))
        widths = generator.choice([0.0, 0.1, 3.0, 40.0], shape)
        high = low._replace(ages=ages + widths, multipliers=generator.choice([1.0, 1.0, 1.5], shape))
        bounds = bound_boxes(section, low, high)
        inside = low._replace(
            ages=ages + widths * generator.choice([0, 0.001, 0.4, 1], shape),
            multipliers=np.where(generator.random(shape) < 0.5, 1.0, high.multipliers),
        )
        figures = section.figures_of(inside)
        assert (bounds.figures <= figures * (1 + 1e-9)).all()
        assert (figures[:, section.figures.losses] <= bounds.most_losses * (1 + 1e-9)).all()
        narrow = bound_boxes(section, inside, inside._replace(multipliers=inside.multipliers * (1 + 1e-9)))
        assert narrow.figures == pytest.approx(figures, rel=1e-4)


RULES = ["stops", "discount", "lives", "parts", "break budgets", "multipliers", "crews", "locks", "budget"]


@cache
def small_study(seed):
    """A study's model, its locks, and the evaluations of all its feasible plans."""
    rng = random.Random(seed)
    kind = rng.choice(["missions", "missions", "next-break"])
    missions, units = (1, 4) if kind == "next-break" else rng.choice([(2, 2), (2, 3), (3, 2), (5, 1)])
    project = service_plant(rng, units, drawn=rng.random() < 0.3)
    project = replace(project, actions=with_actions(rng, project, 1.0).actions[-(7 // missions) :])
    study = service_study(rng, kind, missions, demand=rng.choice([None, None, 0.3, 0.6]))
    breaks = [rng.choice([None, None, 0, 3, 4.5][:: 1 + (missions == 1)]) for _ in range(missions)]
    study = replace(study, missions=tuple(map(lambda m, b: replace(m, break_before=b), study.missions, breaks)))
    if kind == "next-break":
        states = (replace(c, state=rng.choice(["working"] * 3 + ["failed"])) for c in project.components)
        project = replace(project, components=tuple(states))
        study = replace(study, objective=rng.choice(["cost", "cost", "reliability", "time"]))
        if rng.random() < 0.3:
            study = replace(study, service_level=0.8, work_time_scale=0.3)
            times = (replace(a, duration=RandomDuration("uniform", (0.5, a.duration))) for a in project.actions[:2])
            project = replace(project, actions=(*times, *project.actions[2:])) if seed % 2 else project
    if any(action.component in project.assemblies for action in project.actions) and rng.random() < 0.3:
        study = replace(study, repairs="at breaks", outage_cost=rng.choice([None, 30]))
        if kind == "next-break" and rng.random() < 0.5:
            mission = replace(study.missions[0], duration=RandomDuration("uniform", (2.0, 7.0)))
            study = replace(study, missions=(mission,), convention=rng.choice(["standard", "published"]))
    rules = [
        rule for rule in rng.sample(RULES, rng.randint(0, 4)) if (rule, kind) != ("lives", "next-break") or seed % 2
    ]
    project, study, locks = with_rules(rng, project, study, rules)
    if "discount" in rules:
        components = tuple(replace(c, downtime_cost=c.downtime_cost / 8766) for c in project.components)
        project = replace(project, components=components)
        study = replace(study, downtime_cost=study.downtime_cost and study.downtime_cost / 8766)
    model = compile_study(project, study)
    held = {(row.when, row.component, row.action): row for row in locks}
    plans = [[held.get((r.when, r.component, r.action), r) for r in plan.rows] for plan in every_plan(model)]
    free = [model.evaluate(Plan("", tuple(rows))) for rows in plans if set(locks) <= set(rows)]
    free = [each for each in free if each.feasible] or free
    limits = {
        "required_reliability": rng.choice([None, None, rng.choice(free).reliability]),
        "required_availability": rng.choice([None, rng.choice(free).availability]),
        "budget": rng.choice(free).spending if "budget" in rules else None,
    }
    feasible = [
        each
        for each in free
        if each.feasible
        and each.reliability >= (limits["required_reliability"] or 0) - 1e-9
        and (each.availability or 0) >= (limits["required_availability"] or 0) - 1e-9
        and (limits["budget"] is None or each.spending <= limits["budget"] * (1 + 1e-9))
    ]
    return compile_study(project, replace(study, **limits)), locks, feasible


def assert_finds_the_optimum(seed, monkeypatch, **rounds):
    """No bound may pass the enumerated optimum at any time, even one that a later plan would have withdrawn."""
    model, locks, feasible = small_study(seed)
    objective = model.study.objective
    sign = -1 if objective == "reliability" else 1
    best = min((sign * each.objective(objective) for each in feasible), default=math.inf)
    bounds = []
    prove_bound = Search.prove_bound
    monkeypatch.setattr(
        Search, "prove_bound", lambda s, bound, *more: (bounds.append(bound), prove_bound(s, bound, *more))
    )
    monkeypatch.setattr(refining, "REFINING", replace(refining.REFINING, **rounds))
    result = sm.solve(model.project, model.study, start_from=Plan("", locks), iterations=200_000)
    assert all(sign * bound <= best + 1e-6 * abs(best) + 1e-12 for bound in bounds)
    assert result.status == ("optimal" if feasible else "infeasible")
    if feasible:
        assert sign * result.evaluation.objective(objective) == pytest.approx(best, rel=1e-6, abs=1e-12)
        ties = [each.cost for each in feasible if sign * each.objective(objective) <= best + 1e-13 * abs(best)]
        assert result.cost <= min(ties) * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(1, 9))
@pytest.mark.parametrize(
    "rounds", [{}, {"first_nodes": 2, "stored": 600}, {"stored": 1}], ids=["exact", "merged states", "cut sections"]
)
def test_it_proves_the_optimum_that_enumeration_finds(seed, rounds, monkeypatch):
    assert_finds_the_optimum(seed, monkeypatch, **rounds)


def test_a_plain_campaign_stands_in_for_one_in_service_with_assemblies():
    trains = service_plants.process_trains(13, 3, required_availability=0.985)
    # With no jobs on their parts, the dosing sets are each folded into one component.
    project = replace(trains, actions=tuple(a for a in trains.actions if not a.component.endswith("pump")))
    model = compile_study(project)
    plan = Plan("", tuple(row for row in model.replace_everything().rows if row.when != 2))
    stand_in = plain_campaign_like(model, plan, 0.0)
    real, seeming = model.evaluate(plan), stand_in.evaluate(plan)
    assert "D1A" in stand_in.names and not stand_in.in_service
    assert seeming.cost == pytest.approx(real.cost)
    assert [check.met for check in seeming.checks] == [service.meets(0.985) for service in real.services]
    assert stand_in.evaluate(Plan()).cost == pytest.approx(model.evaluate(Plan()).cost, rel=0.15)


def test_the_annealer_finds_a_plan_for_an_availability_within_tight_breaks():
    project = service_plants.in_service(synthetic.campaign(8, 8), required_availability=0.9999999)
    search = Search(compile_study(project), iterations=2_000)
    assert not search.offer(Plan()).feasible and "break" in search.offer(search.model.replace_everything()).broken
    anneal(search)
    assert search.best is not None


@pytest.mark.parametrize(
    "project",
    [service_plants.fleet(10), service_plants.with_breaks(service_plants.process_trains(39, 4), 60)],
    ids=["fleet", "trains in short stops"],
)
def test_a_rule_of_thumb_gives_a_first_plan_that_is_far_better_than_none(project):
    search = Search(compile_study(project))
    idle = search.offer(Plan())
    problem = Problem(search)
    assert rule_of_thumb.is_worth_trying(problem)
    rule_of_thumb.offer_plan(problem)
    assert search.miss is None and search.best.cost < 0.8 * idle.cost
