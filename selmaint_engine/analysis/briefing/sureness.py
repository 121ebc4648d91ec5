"""How sure a plan's figures are: what the search proved, and what the errors of the laws and luck can do."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from selmaint_engine.analysis.briefing.measures import lowest_word, money_text
from selmaint_engine.analysis.briefing.practice import NO_PLANNED_WORK, Practice
from selmaint_engine.analysis.forecast import Forecast
from selmaint_engine.analysis.service_changes import PAID_WHILE_RUNNING
from selmaint_engine.analysis.stops.overrun import overruns
from selmaint_engine.model import Run
from selmaint_engine.model.programme.usual_intervals import about_how_long
from selmaint_engine.model.text import format_amount, format_chance, format_reliability
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.service import SLICES
from selmaint_engine.studies import Evaluation, StudyModel, model_of
from selmaint_engine.studies.gap import gap_words, wide_gap_note
from selmaint_engine.studies.rules import CostTerm
from selmaint_engine.studies.rules.costs import cost_of
from selmaint_engine.studies.rules.rule import Consequences


@dataclass(frozen=True)
class DrawParameters:
    # Both plans are scored under this many draws of the laws, which places a 90 % range to about two points.
    draws: int = 100
    # A large study gets only as many draws as make this much work, counted in scorings of a component at one check.
    work: int = 1_000_000
    # Setting up a component with a drawn law is this much work, and scoring it in a programme this much.
    work_of_a_law: int = 20
    work_of_a_task: int = 100
    # There are at least this many draws, and none at all if those would take this many times the work.
    fewest_draws: int = 20
    most_overwork: float = 5.0


PARAMETERS = DrawParameters()


def _draws_for(model: StudyModel, evaluation: Evaluation) -> int:
    cases = (
        PARAMETERS.work_of_a_task
        if model.kind.is_programme
        else len(evaluation.checks) * (SLICES if model.in_service else 1)
    )
    affordable = PARAMETERS.work / (len(model.names) * (cases + PARAMETERS.work_of_a_law))
    if affordable * PARAMETERS.most_overwork < PARAMETERS.fewest_draws:
        return 0
    return int(np.clip(affordable, PARAMETERS.fewest_draws, PARAMETERS.draws))


def sureness(
    model: StudyModel, evaluation: Evaluation, practice: Practice, run: Run | None, forecast: Forecast | None
) -> Iterator[str]:
    """`run` is the search that found the plan, if its inputs are still today's."""
    if not model.law_errors.groups:
        yield "No law has a stated error, so the figures take the laws as exact. How sure those are is not known."
    else:
        if evaluation.confidence is not None:
            chance = format_chance(evaluation.confidence)
            yield f"Given the errors of the laws, the required {model.measure} holds with a chance of {chance}."
        yield from _under_drawn_laws(model.nominal, evaluation, practice)
        if exact := sum(not component.has_errors for component in model.project.components):
            yield f"No error is stated for {exact:,} of the {len(model.names):,} laws, which are taken as exact."
    if forecast is not None:
        yield _luck(model, forecast)
    if chances := [own.on_time for own in overruns(model, evaluation) if own.on_time is not None]:
        stop = "The tightest stop" if len(chances) > 1 else "The stop"
        yield f"{stop} ends on time with a chance of {format_chance(min(chances))}."
    yield _search(model, evaluation, run)


def _luck(model: StudyModel, forecast: Forecast) -> str:
    project = model.project
    costs = f"{money_text(forecast.cost.p10)} to {money_text(forecast.cost.p90, project.currency)}"
    low, high = (format_reliability(end) for end in (forecast.availability.p10, forecast.availability.p90))
    worst = " of the worst period" * (len(forecast.missions) > 1)
    availability = f", and the availability{worst} is {low} to {high}" * (low != high)
    span = format_amount(forecast.horizon, project.time_unit)
    if hours_in(project.time_unit):
        span = about_how_long(forecast.horizon, forecast.horizon, project.time_unit)
    return f"Luck counts too. In 8 of 10 simulated futures of {span}, the cost is {costs}{availability}."


def _search(model: StudyModel, evaluation: Evaluation, run: Run | None) -> str:
    if run is None or not run.feasible:
        return "No search on these inputs vouches for this plan, so a better one may exist."
    locks = ", given the locked rows" * run.plan.has_locks
    if run.status == "optimal":
        return f"It is proved that no plan is better on these inputs{locks}."
    objective = model.study.objective
    value = evaluation.objective(objective)
    if words := gap_words(objective, value, run.bound):
        figure = "work time" if objective == "time" else objective
        return f"The plan's {figure} is {words}{locks}. {wide_gap_note(value, run.bound)}".strip()
    return "This is the best plan that the search found. It is not proved that none is better."


def _under_drawn_laws(model: StudyModel, evaluation: Evaluation, practice: Practice) -> Iterator[str]:
    if not (count := _draws_for(model, evaluation)):
        yield "The plant is too large to score here under other laws, so the figures have no range."
        return
    own, other = drawn_figures(model, [evaluation, practice.evaluation], count)
    (cheapest, weakest), (dearest, strongest) = np.quantile(own, [0.05, 0.95], axis=0).tolist()
    ranges = []
    if not math.isclose(cheapest, dearest):
        per = " a year" * model.kind.is_programme
        ranges.append(
            f"the expected cost is {money_text(cheapest)} to {money_text(dearest, model.project.currency)}{per}"
        )
    if not model.kind.is_programme:
        measure = lowest_word(model, evaluation)
        ranges.append(f"the {measure} is {format_reliability(weakest)} to {format_reliability(strongest)}")
    if not ranges:
        return
    yield f"In 90 % of {count} draws of the laws, {' and '.join(ranges)}."
    if np.ptp(other[:, 0] - own[:, 0]) > 1e-9 * evaluation.cost and evaluation.cost < practice.evaluation.cost:
        name = "no planned work" if practice.name == NO_PLANNED_WORK else "current practice"
        wins = int((own[:, 0] < other[:, 0]).sum())
        yield f"It costs less in all than {name} in {wins} of the {count}."


def drawn_figures(model: StudyModel, evaluations: list[Evaluation], count: int) -> Floats:
    """By plan and draw of the laws: the cost, and the lowest of the study's measure.

    Each coordinate takes each of `count` equally likely values once, which is a Latin hypercube.
    """
    levels = special.ndtri((np.arange(count) + 0.5) / count)
    normals = np.random.default_rng(0).permuted(np.tile(levels, (model.law_errors.dimensions, 1)), axis=1).T
    scorers = [_scorer(model, evaluation) for evaluation in evaluations]
    figures = np.empty((len(evaluations), count, 2))
    for draw, normal in enumerate(normals):
        drawn = model_of(model.law_errors.project_at(normal), model.study)
        if model.in_service or model.kind.is_programme:
            drawn.repaired_plant = model.repaired_plant
        else:
            drawn.structure = model.structure
        figures[:, draw] = [score(drawn) for score in scorers]
    return figures


def _scorer(model: StudyModel, evaluation: Evaluation) -> Callable[[StudyModel], tuple[float, float]]:
    """The jobs, their prices and their schedules stay, so only what is paid while running is worked out again."""
    plan = evaluation.plan
    if model.kind.is_programme:
        return lambda drawn: ((own := drawn.evaluate(plan)).cost, own.reliability)
    jobs = model.jobs(plan)
    terms = [rule for rule in model.rules.values() if isinstance(rule, CostTerm) and rule.name in PAID_WHILE_RUNNING]
    fixed = math.fsum(term.amount for term in evaluation.costs if term.name not in PAID_WHILE_RUNNING)
    discounted = "discounting" in model.rules

    def score(drawn: StudyModel) -> tuple[float, float]:
        checks = drawn.checks(plan, jobs)
        consequences = Consequences(jobs, checks, drawn.repairs(jobs)[0])
        running = math.fsum(cost_of(term, model, consequences, discounted=discounted).amount for term in terms)
        return fixed + running, model.weakest(checks).reliability

    return score
