"""The fit of a whole history: for each type the four laws, today's ages, and the recorded costs."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, time

import numpy as np

from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.fitting.history import notes
from selmaint_engine.fitting.history.changes import apply_changes, changes_of, dispute_warnings
from selmaint_engine.fitting.history.estimation import SETTINGS, HistoryLaw, estimate_law
from selmaint_engine.fitting.history.likelihood import Likelihood
from selmaint_engine.fitting.history.recorded import recorded_in
from selmaint_engine.fitting.history.replay import Replay, Replayer, pools_of
from selmaint_engine.fitting.history.results import FitChoice, FittedTypes, TypeFit
from selmaint_engine.fitting.law import DISTRIBUTIONS, Stopped, require_distribution
from selmaint_engine.model import Event, InputError, Problem, Project
from selmaint_engine.model.cell_checks import action_label, cell_problems
from selmaint_engine.model.columns import ACTIONS
from selmaint_engine.model.history import EventMeanings, history_problems
from selmaint_engine.model.history.checks import CHANGED
from selmaint_engine.model.problems import did_you_mean, raise_errors
from selmaint_engine.model.rows import FAILURE, RETIRED
from selmaint_engine.model.text import format_names


@dataclass(frozen=True)
class HistoryFit(FittedTypes):
    """A fit, which can be applied to the project that it was made from."""

    def applied(self, *, recorded_costs: bool = False, disputed_ages: bool = False) -> Project:
        """The project with the laws, errors, ages and estimated age factors, and on request the recorded means.

        An entered age that is far from the history's is kept, unless `disputed_ages`. The `warnings` name each.
        """
        wanted = {"sure": True, "offer": recorded_costs, "dispute": disputed_ages}
        return apply_changes(self, [change for change in changes_of(self) if wanted[change.standing]])


def fit_history(
    project: Project,
    *,
    estimate: Iterable[str] = (),
    distribution: str = "weibull",
    shapes: Mapping[str, float] | None = None,
    on_progress: OnProgress = quiet,
    should_stop: ShouldStop = never,
) -> HistoryFit:
    """Fits each type's law to the project's history, and replays today's ages.

    `estimate` names the actions, or "failure", whose age factors are estimated too. `shapes` fixes the shapes of some
    types. A type that cannot be fitted has no `law`, and does not stop the others. A fit that is stopped returns the
    types that it has finished. Raises InputError if the history has errors.
    """
    fitter = HistoryFitter(project)
    events = fitter.events_named([estimate] if isinstance(estimate, str) else estimate)
    shapes = shapes or {}
    for name in shapes:
        if name not in fitter.pools:
            remedy = did_you_mean(name, fitter.pools) or f"Choose one of: {format_names(list(fitter.pools), 10)}."
            raise InputError(f'No type with records is named "{name}". {remedy}')
    choices = {name: FitChoice(distribution, shapes.get(name), events) for name in fitter.pools}
    return fitter.fit(choices, on_progress, should_stop)


class HistoryFitter:
    """Fits one project's history, and keeps each type's last fit, so that a changed choice refits that type alone."""

    def __init__(self, project: Project) -> None:
        if not project.history:
            raise InputError("The project has no history. Import work orders, or add rows to the History sheet.")
        problems = [problem for problem in history_problems(project) if problem.message != CHANGED]
        raise_errors(problems)
        self.project = project
        self.pools = pools_of(project)
        self._replayer = Replayer(project)
        self._used_actions = _used_actions(project, self._replayer.meanings)
        self.silent = notes.silences(project)
        about_today = notes.about_today(project, self._replayer.today)
        self._warnings = (*about_today, *notes.about_silences(self.silent), *problems)
        self._replays: dict[str, Replay] = {}
        self._fits: dict[str, TypeFit] = {}

    @property
    def estimable(self) -> list[str]:
        """The events in the history whose age factors could be estimated."""
        return list(dict.fromkeys([*(self.project.actions[row].name for row in self._used_actions), FAILURE]))

    def replay_of(self, name: str) -> Replay:
        if name not in self._replays:
            self._replays[name] = self._replayer.replay(self.pools[name])
        return self._replays[name]

    def with_the_silent_retired(self) -> Project:
        """The project, with each component whose records stop early retired at the end of its last recorded day."""
        ends = {name: datetime.combine(day, time(23, 59, 59)) for name, day in self.silent.items()}
        retirements = (Event(name, RETIRED, end) for name, end in ends.items())
        return replace(self.project, history=(*self.project.history, *retirements))

    def events_named(self, names: Iterable[str]) -> tuple[str, ...]:
        """The events that these names stand for, in any letter case."""
        known = self.estimable
        events = []
        for name in names:
            matches = [name] if name in known else [event for event in known if event.casefold() == name.casefold()]
            if not matches:
                remedy = did_you_mean(name, known) or f"Choose one of: {format_names(known, 10)}."
                raise InputError(f'The history has no action "{name}" whose age factor could be estimated. {remedy}')
            events += matches
        return tuple(dict.fromkeys(events))

    def fit(
        self, choices: Mapping[str, FitChoice], on_progress: OnProgress = quiet, should_stop: ShouldStop = never
    ) -> HistoryFit:
        """A type that has no entry in `choices` gets the usual choice."""
        for choice in choices.values():
            _check_choice(choice)
        self._check_actions({event for choice in choices.values() for event in choice.estimate})
        types = {}
        done = 0
        for name, pool in self.pools.items():
            on_progress(done / len(self.project.history), f"Fitting {name}")
            choice = choices.get(name, FitChoice())
            try:
                types[name] = self._fit_of(name, choice, should_stop)
            except Stopped:
                break
            done += sum(map(len, pool.records.values()))
        dated = any(fitted.replay.today for fitted in types.values())
        found = HistoryFit(self.project, types, self._replayer.today if dated else None, self._warnings)
        return replace(found, warnings=(*dispute_warnings(found), *found.warnings))

    def _check_actions(self, estimated: set[str]) -> None:
        """The replay needs the factors of the actions in the history. One that is to be estimated may be blank."""
        problems: list[Problem] = []
        for row in self._used_actions:
            action = self.project.actions[row]
            is_open = action.name in estimated and action.age_factor is None
            fields = ("hazard_factor",) if is_open else ("age_factor", "hazard_factor")
            problems += cell_problems(ACTIONS, action, row, action_label(action), only=fields)
        raise_errors(problems)

    def _fit_of(self, name: str, choice: FitChoice, should_stop: ShouldStop) -> TypeFit:
        last = self._fits.get(name)
        if last is None or last.choice != choice:
            pool = self.pools[name]
            recorded = last.recorded if last else recorded_in(pool, self._replayer.meanings)
            fitted = _fit_type(name, self.replay_of(name), choice, should_stop)
            self._fits[name] = replace(fitted, components=tuple(pool.components), recorded=recorded)
        return self._fits[name]


def _check_choice(choice: FitChoice) -> None:
    require_distribution(choice.distribution)
    if choice.shape is not None:
        if choice.distribution == "exponential":
            raise InputError("An exponential law has no shape to fix. Choose another law, or leave the shape out.")
        low, high = SETTINGS.shapes
        if not low <= choice.shape <= high:
            raise InputError(f"The shape {choice.shape:g} is out of range. Enter one from {low:g} to {high:g}.")


def _used_actions(project: Project, meanings: EventMeanings) -> list[int]:
    pairs = {(event.component, event.event) for event in project.history}
    used = {id(meanings.of(*pair, state)) for pair in pairs for state in ("working", "failed")}
    return [row for row, action in enumerate(project.actions) if id(action) in used]


def _fit_type(name: str, replay: Replay, choice: FitChoice, should_stop: ShouldStop) -> TypeFit:
    if should_stop():
        raise Stopped
    estimated = [event for event in choice.estimate if _is_followed_by_service(replay, event)]
    likelihood = Likelihood(replay, estimated, should_stop)

    def attempt(distribution: str, shape: float | None, start: HistoryLaw | None) -> HistoryLaw | InputError:
        is_chosen = (distribution, shape) == (choice.distribution, choice.shape)
        try:
            return estimate_law(likelihood, distribution, shape, with_intervals=is_chosen, weibull=start)
        except InputError as error:
            return error.with_traceback(None)

    # A free Weibull shape is the test of wear-out, whichever law is chosen.
    laws = {"weibull": attempt("weibull", None, None)}
    weibull = laws["weibull"] if isinstance(laws["weibull"], HistoryLaw) else None
    laws |= {law: attempt(law, None, weibull) for law in DISTRIBUTIONS if law != "weibull"}
    if choice.shape is not None:
        laws[choice.distribution] = attempt(choice.distribution, choice.shape, None)
    chosen = laws[choice.distribution]
    shape_interval = weibull.shape_interval if weibull else None
    factors = replay.factors_with(chosen.age_factors if isinstance(chosen, HistoryLaw) else {})
    ends = np.flatnonzero(replay.is_last)
    renewed = _law_if_renewed(replay, weibull, should_stop) if weibull and FAILURE not in choice.estimate else None
    return TypeFit(
        name=name,
        components=replay.components,
        choice=choice,
        laws=dict(sorted(laws.items(), key=lambda item: getattr(item[1], "aic", math.inf))),
        wears_out=None if shape_interval is None else shape_interval[0] > 1,
        ages=dict(zip(replay.components, replay.ages(factors)[ends].tolist(), strict=True)),
        hazard_multipliers=dict(zip(replay.components, replay.multiplier[ends].tolist(), strict=True)),
        recorded={},
        notes=tuple(notes.about_type(replay, chosen, laws, shape_interval, choice.estimate, renewed)),
        replay=replay,
        hides_wear=renewed is not None,
    )


def _law_if_renewed(replay: Replay, weibull: HistoryLaw, should_stop: ShouldStop) -> HistoryLaw | None:
    """The law if each repair renewed the unit, where only that shows wear-out and it fits clearly better."""
    if _shows_wear(weibull) or replay.minimal_repairs <= replay.failures / 2:
        return None
    renewing = replace(replay, age_factor=replay.factors_with({**weibull.age_factors, FAILURE: 0.0}))
    try:
        law = estimate_law(Likelihood(renewing, (), should_stop), "weibull")
    except InputError:
        return None
    is_clearly_better = 2 * (law.log_likelihood - weibull.log_likelihood) > notes.CLEAR_AIC_GAIN
    return law if is_clearly_better and _shows_wear(law) else None


def _shows_wear(weibull: HistoryLaw) -> bool:
    return weibull.shape_interval is not None and weibull.shape_interval[0] > 1


def _is_followed_by_service(replay: Replay, event: str) -> bool:
    """Whether the records cover any time after this event, without which they say nothing of its effect."""
    ends = replay.time[replay.is_last][replay.component]
    return bool((replay.has_event(event) & (ends > np.maximum(replay.time, replay.begin))).any())
