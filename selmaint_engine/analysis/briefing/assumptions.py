"""The few inputs that move a plan's figures most, each with where it came from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from selmaint_engine.analysis.briefing.measures import lowest_word, money_text
from selmaint_engine.analysis.sensitivity import Influence, Sensitivity, sensitivity
from selmaint_engine.analysis.uncertain_inputs import PARAMETERS, Family, Input, families
from selmaint_engine.model.approval import Assumption
from selmaint_engine.model.approval.briefing import Source
from selmaint_engine.model.text import format_reliability
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies import Evaluation, StudyModel, model_of
from selmaint_engine.studies.guesses import ROUGH_SCALE_ERROR, guessed_fields, is_guessed
from selmaint_engine.studies.kinds.intervals import IntervalStudy

# So many of the strongest inputs are listed, and after them at most so many guesses.
_STRONGEST = 4
_FURTHER_GUESSES = 2
# In a programme, the laws of this many types are tried: those whose repairs cost most.
_LAWS_OF_A_PROGRAMME = 6
# And the age factors of this many actions: those that are done on the most types.
_FACTORS_OF_A_PROGRAMME = 3
# A study of more component-checks than this has only its prices tried, unless its sensitivity is at hand.
_MOST_CELLS = 60_000
# For each cost term, this is the setting of the study that prices it, and the column of the components.
_PRICED_BY = {
    "repairs": ("", "repair_cost"),
    "own_downtime": ("", "downtime_cost"),
    "lost_production": ("downtime_cost", ""),
    "outage_cost": ("outage_cost", ""),
    "stop_cost": ("stop_cost", ""),
}


def has_only_prices_tried(model: StudyModel, evaluation: Evaluation) -> bool:
    return len(model.names) * len(evaluation.checks) > _MOST_CELLS


def assumptions(model: StudyModel, evaluation: Evaluation, known: Sensitivity | None = None) -> tuple[Assumption, ...]:
    if known is None and has_only_prices_tried(model, evaluation):
        ranked = _by_cost(list(_terms(evaluation)))
    elif isinstance(model, IntervalStudy):
        ranked = _by_cost(
            [*_terms(evaluation), *_laws_of_programme(model, evaluation), *_factors_of_programme(model, evaluation)]
        )
    else:
        found = known or sensitivity(model, evaluation.plan)
        ranked = found.ranked("cost")
        if all(term.in_budget for term in evaluation.costs) or any(check.required for check in evaluation.checks):
            # The cost does not tell the whole story, so the two rankings take turns.
            turns = zip_longest(found.ranked("reliability"), ranked)
            ranked = list(dict.fromkeys(influence for turn in turns for influence in turn if influence))
    sources = _Sources(model, evaluation)
    guesses = (influence for influence in ranked[_STRONGEST:] if sources.of(influence) == "guess")
    chosen = [*ranked[:_STRONGEST], *(guess for _, guess in zip(range(_FURTHER_GUESSES), guesses, strict=False))]
    return tuple(Assumption(own.name, sources.of(own), own.span, _effect(model, evaluation, own)) for own in chosen)


def _by_cost(influences: Sequence[Influence]) -> list[Influence]:
    moving = (influence for influence in influences if influence.cost[0] != influence.cost[1])
    return sorted(moving, key=lambda influence: -abs(influence.cost[1] - influence.cost[0]))


def _terms(evaluation: Evaluation) -> Iterator[Influence]:
    share = PARAMETERS.price_share
    for term in evaluation.costs:
        name = {"repairs": "Repair costs", "actions": f"Cost of the {term.title.lower()}"}.get(term.name, term.title)
        ends = evaluation.cost - share * term.amount, evaluation.cost + share * term.amount
        yield Influence(name, name, f"±{share * 100:g} %", True, (), (0.0, 0.0), ends)


def _laws_of_programme(model: IntervalStudy, evaluation: Evaluation) -> Iterator[Influence]:
    """A law with errors is moved along its scale, to the ends of that one's 90 % range."""
    state = model.state(evaluation.plan)
    weights = state.figures.repair_cost + 1e-9 * state.figures.failures
    laws = [(family, law) for family in families(model, replace(evaluation, work=()))[:2] for law in family.inputs]
    for family, law in sorted(laws, key=lambda pair: -weights[list(pair[1].rows)].sum())[:_LAWS_OF_A_PROGRAMME]:
        correlation = model.project.components[law.rows[0]].error_correlation
        direction = np.array([[1.0] if family.dimensions == 1 else [correlation, np.sqrt(1 - correlation**2)]])
        yield _moved(model, evaluation, family, [law], direction)


def _factors_of_programme(model: IntervalStudy, evaluation: Evaluation) -> Iterator[Influence]:
    """An action's age factor is moved on all types at once, since each trial scores the whole programme."""
    family = families(model, evaluation)[2]
    by_action: dict[str, list[Input]] = {}
    for factor in family.inputs:
        by_action.setdefault(factor.action, []).append(factor)
    for action, factors in sorted(by_action.items(), key=lambda pair: -len(pair[1]))[:_FACTORS_OF_A_PROGRAMME]:
        influence = _moved(model, evaluation, family, factors, np.ones((len(factors), 1)))
        span = influence.span if len({own.span for own in factors}) == 1 else f"±{PARAMETERS.factor_step:g}"
        yield replace(influence, name=f"Age factor of {action}", span=span)


def _moved(
    model: IntervalStudy, evaluation: Evaluation, family: Family, inputs: Sequence[Input], positions: Floats
) -> Influence:
    low, high = (model_of(family.moved(inputs, sign * positions), model.study) for sign in (-1, 1))
    low.repaired_plant = high.repaired_plant = model.repaired_plant
    ends = low.evaluate(evaluation.plan).cost, high.evaluate(evaluation.plan).cost
    names = tuple(model.names[row] for own in inputs for row in own.rows)
    return Influence(inputs[0].name, inputs[0].label, inputs[0].span, family.assumed, names, (0.0, 0.0), ends)


def _effect(model: StudyModel, evaluation: Evaluation, influence: Influence) -> str:
    effects = []
    low, high = (format_reliability(end) for end in sorted(influence.reliability))
    if low != high:
        effects.append(f"{lowest_word(model, evaluation)} {low} to {high}")
    low, high = (money_text(end) for end in sorted(influence.cost))
    if low != high or not effects:
        effects.append(f"cost {low} to {high} {model.project.currency}".strip())
    text = "; ".join(effects)
    return text[0].upper() + text[1:]


class _Sources:
    """Says where the input behind an influence came from."""

    def __init__(self, model: StudyModel, evaluation: Evaluation) -> None:
        self._model = model
        self._terms = {term.title: term.name for term in evaluation.costs} | {"Repair costs": "repairs"}
        used = {(job.component, job.action) for job in evaluation.work}
        self._actions = [(name, a) for name, action in used for a in model.actions_on(name) if a.name == action]

    def of(self, influence: Influence) -> Source:
        project = self._model.project
        name = influence.name
        components = [project.components[row] for own in influence.components for row in project.rows_of(own)]
        if name.startswith("Law of "):
            error = max(component.scale_error for component in components)
            return "rough fit" if error > ROUGH_SCALE_ERROR else "entered" if influence.assumed else "fitted"
        if name.startswith("Repair time of "):
            is_guess = any(is_guessed(component, "repair_time") for component in components)
        elif name in self._terms:
            setting, column = _PRICED_BY.get(self._terms[name], ("", ""))
            is_guess = setting in guessed_fields(self._model.study) or any(
                column in guessed_fields(component) for component in project.components
            )
        else:
            is_guess = self._is_guessed_action(influence)
        return "guess" if is_guess else "entered"

    def _is_guessed_action(self, influence: Influence) -> bool:
        name = influence.name
        for subject, action in self._actions:
            if action.is_guessed("cost") and (name == f"Cost of {action.name}" or name.startswith("Cost of the ")):
                return True
            is_its_factor = f"{name} on ".startswith(f"Age factor of {action.name} on ")
            if is_its_factor and action.is_guessed("age_factor"):
                rows = self._model.project.rows_of(subject)
                if self._model.names[rows[0]] in influence.components:
                    return True
        return False
