"""What matters most: how far each input, moved alone, moves a plan's reliability and cost.

The plan stays as it is. The losses of a structure's modules add up, so inputs that touch different modules are moved
together in one pass, and each is credited with the change in its own modules.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from selmaint_engine.analysis.service_changes import Changes
from selmaint_engine.analysis.uncertain_inputs import PARAMETERS, Family, Input, families
from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies import Check, Evaluation, StudyModel, model_of
from selmaint_engine.studies.kinds.in_service import InService
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.rules import CostTerm
from selmaint_engine.studies.rules.costs import cost_of
from selmaint_engine.studies.rules.rule import Consequences

Measure = Literal["reliability", "cost"]
MEASURES: tuple[Measure, ...] = ("reliability", "cost")

# These terms are sums over the components, or do not depend on laws and age factors. The others are scored afresh.
_PLAIN_TERMS = ("actions", "labour", "repairs", "stop_cost")
# Reliability is 0 to every digit at this loss. The cap keeps differences of losses finite.
_CERTAIN_FAILURE = 1e3


@dataclass(frozen=True)
class Influence:
    """The plan's lowest reliability and its cost with one input at its low end and at its high end.

    Where the study's measure is the availability, that takes the place of the reliability.
    A law's low end has the shorter lives. `label` is a short name for a chart's axis. `span` says in words how far
    the input was moved, and `assumed` that no error of the input is known, so that the span is only a usual one.
    """

    name: str
    label: str
    span: str
    assumed: bool
    components: tuple[str, ...]
    reliability: tuple[float, float]
    cost: tuple[float, float]

    def ends(self, measure: Measure) -> tuple[float, float]:
        return self.reliability if measure == "reliability" else self.cost


@dataclass(frozen=True)
class Sensitivity:
    """`complete` is False when a stop left some inputs out. `weakest` has the plan's lowest of the study's measure."""

    evaluation: Evaluation
    influences: tuple[Influence, ...]
    rankings: Mapping[Measure, list[Influence]] = field(compare=False, repr=False)
    complete: bool = True
    weakest: Check = field(kw_only=True)

    def own(self, measure: Measure) -> float:
        """The plan's figure with every input as entered."""
        return self.weakest.reliability if measure == "reliability" else self.evaluation.cost

    def swing(self, influence: Influence, measure: Measure) -> float:
        return _swing(influence.ends(measure), self.own(measure))

    def ranked(self, measure: Measure) -> list[Influence]:
        """The inputs that move a measure by more than rounding does, the strongest first."""
        return self.rankings[measure]

    def summary(self, measure: Measure, word: str) -> str:
        """The conclusion, in which the measure is called `word`."""
        ranked = self.ranked(measure)
        text = f"No input moves this plan's {word}."
        if ranked:
            text = f"{ranked[0].name} moves this plan's {word} the most, so improve its data first."
        if any(influence.assumed for influence in ranked):
            text += " Inputs with no known error are moved by an assumed span."
        return text if self.complete else f"{text} This was stopped, so some inputs are missing."


def sensitivity(
    model: StudyModel, plan: Plan, *, on_progress: OnProgress = quiet, should_stop: ShouldStop = never
) -> Sensitivity:
    """Moves each type's law, each age factor that the plan uses, each repair time and each price."""
    on_progress(0.0, "Finding what matters most")
    model = model.nominal
    evaluation = model.evaluate(plan)
    weakest = model.weakest(evaluation.checks)
    scorer = (_InServiceScorer if model.in_service else _Scorer)(model, evaluation, should_stop)
    passes = [(family, inputs) for family in families(model, evaluation) for inputs in scorer.passes(family.inputs)]
    influences = list(_prices(model, evaluation, weakest.reliability))
    complete = True
    for done, (family, inputs) in enumerate(passes):
        on_progress(done / len(passes), "Moving each law and age factor")
        try:
            influences += _influences(scorer, family, inputs)
        except _StoppedError:
            complete = False
            break
    figures = zip(MEASURES, (weakest.reliability, evaluation.cost), strict=True)
    rankings = {measure: _ranked(influences, measure, own) for measure, own in figures}
    return Sensitivity(evaluation, tuple(influences), rankings, complete, weakest=weakest)


def _swing(ends: tuple[float, float], own: float) -> float:
    """The width of an input's bar. It includes the plan's own figure, since both ends may lie on one side."""
    return max(*ends, own) - min(*ends, own)


def _ranked(influences: Sequence[Influence], measure: Measure, own: float) -> list[Influence]:
    swings = [(_swing(influence.ends(measure), own), influence) for influence in influences]
    # Swings are rounded, so that noise does not order inputs that are alike.
    swings.sort(key=lambda pair: -float(f"{pair[0]:.9g}"))
    return [influence for swing, influence in swings if swing > 1e-11 * own]


def _prices(model: StudyModel, evaluation: Evaluation, reliability: float) -> Iterator[Influence]:
    """A plan's cost is linear in each price, so nothing need be scored again."""
    # A price is known by its name and its label.
    amounts: dict[tuple[str, str], float] = defaultdict(float)
    components: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    rates = {crew.name: crew.hourly_rate for crew in model.project.crews}
    for job in evaluation.all_work:
        parts = {(f"Cost of {job.action}", f"{job.action} cost"): job.cost - job.labour}
        wages = {crew: rates[crew] * people for crew, people in job.needs if rates[crew]}
        for crew, wage in wages.items():
            parts[f"Labour of {crew}", f"{crew} labour"] = job.labour * wage / sum(wages.values())
        for price, amount in parts.items():
            amounts[price] += amount * model.discount(job.when)
            components[price] |= dict.fromkeys(filter(None, [job.component]))
    for term in evaluation.costs:
        if term.name not in ("actions", "labour"):
            title = "Repair costs" if term.name == "repairs" else term.title
            amounts[title, title] += term.amount
    share = PARAMETERS.price_share
    for (name, label), amount in amounts.items():
        if amount:
            yield Influence(
                name=name,
                label=label,
                span=f"±{share * 100:g} %",
                assumed=True,
                components=tuple(components[name, label]),
                reliability=(reliability, reliability),
                cost=(evaluation.cost - share * amount, evaluation.cost + share * amount),
            )


class _StoppedError(Exception):
    """The caller asked for a stop."""


class _Figures(NamedTuple):
    """The plan's figures with each input of a pass moved alone. `loss` is at the check that was the weakest."""

    reliability: Floats
    cost: Floats
    loss: Floats


def _influences(scorer: "_AnyScorer", family: Family, inputs: Sequence[Input]) -> Iterator[Influence]:
    for_reliability = np.ones((len(inputs), 1))
    for_cost = for_reliability
    if family.dimensions > 1:
        for_reliability, for_cost = _steepest_directions(scorer, family, inputs)
    low, high = (scorer.figures(family, inputs, sign * for_reliability) for sign in (-1, 1))
    cost_low = low
    cost_high = high
    if for_cost is not for_reliability:
        cost_low, cost_high = (scorer.figures(family, inputs, sign * for_cost) for sign in (-1, 1))
    for index, moved in enumerate(inputs):
        yield Influence(
            name=moved.name,
            label=moved.label,
            span=moved.span,
            assumed=family.assumed,
            components=tuple(scorer.model.names[row] for row in moved.rows),
            reliability=(float(low.reliability[index]), float(high.reliability[index])),
            cost=(float(cost_low.cost[index]), float(cost_high.cost[index])),
        )


def _steepest_directions(scorer: "_AnyScorer", family: Family, inputs: Sequence[Input]) -> tuple[Floats, Floats]:
    """For each law, the unit directions in its errors along which the reliability and the cost move fastest.

    Along such a direction, a figure's ends are to first order the ends of its own 90 % range.
    """
    steps = PARAMETERS.slope_step * np.eye(family.dimensions)
    stepped = [scorer.figures(family, inputs, np.tile(step, (len(inputs), 1))) for step in steps]
    gains = np.column_stack([scorer.loss - figures.loss for figures in stepped])
    savings = np.column_stack([scorer.evaluation.cost - figures.cost for figures in stepped])
    for_reliability = _unit_rows(gains)
    if not savings.any():
        return for_reliability, for_reliability
    # Both directions point to longer lives, even where those cost more.
    opposed = (gains * savings).sum(axis=1, keepdims=True) < 0
    return for_reliability, _unit_rows(np.where(opposed, -savings, savings))


def _unit_rows(vectors: Floats) -> Floats:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.asarray(vectors / np.where(lengths > 0, lengths, 1.0))


class _AnyScorer(ABC):
    """Scores the plan with some inputs moved. `loss` is the plan's own, at its weakest check."""

    loss: float

    def __init__(self, model: StudyModel, evaluation: Evaluation, should_stop: ShouldStop) -> None:
        self.model = model
        self.evaluation = evaluation
        self._should_stop = should_stop
        self._jobs = model.jobs(evaluation.plan)
        self._worths = [model.discount(job.when) for job in self._jobs]

    @abstractmethod
    def _modules_of(self, moved: Input) -> list[int]: ...

    @abstractmethod
    def _rows(self, moved: StudyModel, inputs: Sequence[Input]) -> Iterator[tuple[float, float, float]]:
        """The figures for each input, from the model in which all of them are moved."""

    def passes(self, inputs: Sequence[Input]) -> list[list[Input]]:
        """Sorts inputs into passes, in each of which no two touch the same module."""
        passes: list[tuple[set[int], list[Input]]] = []
        for moved in inputs:
            modules = self._modules_of(moved)
            fitting = next((each for each in passes if each[0].isdisjoint(modules)), None)
            if fitting is None:
                passes.append(fitting := (set(), []))
            fitting[0].update(modules)
            fitting[1].append(moved)
        return [members for _, members in passes]

    def figures(self, family: Family, inputs: Sequence[Input], positions: Floats) -> _Figures:
        """`positions` has a row for each input. A row of length 1 puts the input at an end of its span."""
        if self._should_stop():
            raise _StoppedError
        moved = model_of(family.moved(inputs, positions), self.model.study)
        return _Figures(*np.array(list(self._rows(moved, inputs))).T)

    def _jobs_in(self, moved: StudyModel) -> tuple[list[Job], Floats]:
        """The plan's jobs with the options of another model, and their discounted prices by component."""
        jobs = [job._replace(option=moved.options_on(moved.subject(job))[job.option.name]) for job in self._jobs]
        costs = np.zeros(len(moved.names))
        for job, worth in zip(jobs, self._worths, strict=True):
            costs[job.component] += job.option.cost * worth
        return jobs, costs


class _InServiceScorer(_AnyScorer):
    def __init__(self, model: StudyModel, evaluation: Evaluation, should_stop: ShouldStop) -> None:
        super().__init__(model, evaluation, should_stop)
        assert isinstance(model, InService)
        self._changes = Changes(model, evaluation)
        self._costs = self._jobs_in(model)[1]
        self._weakest = int(model.weakest(evaluation.checks).when) - 1
        self.loss = self._loss_in(evaluation.checks)

    def _modules_of(self, moved: Input) -> list[int]:
        return self._changes.modules_of(moved.rows)

    def _loss_in(self, checks: Sequence[Check]) -> float:
        """Only its changes matter, so the shortfall serves."""
        return self.model.weakest([checks[self._weakest]]).unreliability

    def _rows(self, moved: StudyModel, inputs: Sequence[Input]) -> Iterator[tuple[float, float, float]]:
        assert isinstance(moved, InService)
        moved.repaired_plant = self.model.repaired_plant
        jobs, costs = self._jobs_in(moved)
        states = list(moved.steady_states(jobs))
        for each in inputs:
            checks, extra, _ = self._changes.of(states, each.rows)
            cost = self.evaluation.cost + extra + float((costs - self._costs)[list(each.rows)].sum())
            yield self.model.weakest(checks).reliability, cost, self._loss_in(checks)


class _Scorer(_AnyScorer):
    def __init__(self, model: StudyModel, evaluation: Evaluation, should_stop: ShouldStop) -> None:
        super().__init__(model, evaluation, should_stop)
        terms = (rule for rule in model.rules.values() if isinstance(rule, CostTerm))
        self._other_terms = [term for term in terms if term.name not in _PLAIN_TERMS]
        self._repairs = model.repairs(self._jobs)[0]
        self._checks = self._checks_to_follow()
        self._whens = np.array([check.when for check in self._checks])
        self._weakest = self._checks.index(evaluation.lowest)
        # The corrective effect makes each component's hazard depend on the laws of all the others.
        self._is_coupled = "corrective_effect" in model.kind.settings and model.study.corrective_effect
        self._losses, self._costs = self._score(model)
        self._total_losses = self._losses.sum(axis=0)
        at_checks = model.losses_at_checks(self._total_losses)
        self.loss = float(at_checks[self._weakest])
        self._other_cost = self._other_cost_at(at_checks)

    def _checks_to_follow(self) -> list[Check]:
        checks = list(self.evaluation.checks)
        if self._other_terms or len(checks) <= PARAMETERS.most_checks:
            return checks
        weakest = sorted(checks, key=lambda check: (check.reliability, -check.unreliability))
        return sorted(weakest[: PARAMETERS.most_checks], key=lambda check: check.when)

    def _modules_of(self, moved: Input) -> list[int]:
        if self._is_coupled:
            return list(range(len(self._losses)))
        return sorted(set(self.model.structure.flat.module_of[list(moved.rows)].tolist()))

    def _rows(self, moved: StudyModel, inputs: Sequence[Input]) -> Iterator[tuple[float, float, float]]:
        losses, costs = self._score(moved)
        for each in inputs:
            modules = self._modules_of(each)
            total = np.maximum(self._total_losses + (losses[modules] - self._losses[modules]).sum(axis=0), 0.0)
            at_checks = self.model.losses_at_checks(total)
            own = list(each.rows)
            extra = (costs[own] - self._costs[own]).sum() + (self._other_cost_at(at_checks) - self._other_cost)
            yield math.exp(-at_checks.max()), self.evaluation.cost + extra, at_checks[self._weakest]

    def _score(self, moved: StudyModel) -> tuple[Floats, Floats]:
        """The losses by module and case, and each component's discounted jobs and repairs."""
        jobs, costs = self._jobs_in(moved)
        # The study's own model lays out the cases, so that they are the same in every pass.
        exposure = (moved if self._is_coupled else self.model).exposure_at_checks(
            self.evaluation.plan, jobs, self._whens
        )
        hazards = self.model.hazards_as_checked(exposure.hazards(moved.lifetimes))
        if repairs := moved.repairs(jobs)[1]:
            costs += [cost for _, cost in repairs]
        return np.minimum(self.model.structure.module_losses(hazards), _CERTAIN_FAILURE), costs

    def _other_cost_at(self, losses: Floats) -> float:
        if not self._other_terms:
            return 0.0
        checks = [
            Check(check.when, math.exp(-loss), -math.expm1(-loss), check.required)
            for check, loss in zip(self._checks, losses.tolist(), strict=True)
        ]
        consequences = Consequences(self._jobs, checks, self._repairs)
        discounted = "discounting" in self.model.rules
        return math.fsum(
            cost_of(term, self.model, consequences, discounted=discounted).amount for term in self._other_terms
        )
