"""Trade-off curves: the best plan at each value of one setting."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from selmaint_engine import solvers
from selmaint_engine.analysis.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.analysis.sweeps import SETTINGS, Setting
from selmaint_engine.model import InputError, Plan, Study
from selmaint_engine.model.project import Status
from selmaint_engine.model.text import format_amount, format_percent
from selmaint_engine.solvers.result import Progress, Result
from selmaint_engine.studies import Evaluation, StudyModel, compile_study

# Searches for each budget, in a kind that can only minimize cost.
_PROBES = 5


@dataclass(frozen=True)
class Point:
    """The best plan known at one value, scored at that value. With no feasible plan it is the nearest miss.

    `found_at` is the value whose search found the plan, if that is another.
    """

    value: float
    status: Status
    evaluation: Evaluation
    found_at: float | None = None

    @property
    def feasible(self) -> bool:
        return self.evaluation.feasible

    @property
    def plan(self) -> Plan:
        return self.evaluation.plan


@dataclass(frozen=True)
class TradeOff:
    """Points by rising value of the setting named `parameter`. `objective` is what each point's plan is best at.

    `unit` is "%" for a reliability, whose values are shares all the same.
    """

    parameter: str
    label: str
    unit: str
    objective: str
    points: tuple[Point, ...] = ()
    complete: bool = False

    def format(self, value: float) -> str:
        return format_percent(value) if SETTINGS[self.parameter].measure == "share" else format_amount(value, self.unit)


def sweep(
    model: StudyModel,
    parameter: str,
    values: Sequence[float],
    *,
    time_limit: float | None = 3.0,
    iterations: int | None = None,
    seed: int = 1,
    start_from: Plan | None = None,
    on_point: Callable[[TradeOff], None] | None = None,
    on_progress: OnProgress = quiet,
    should_stop: ShouldStop = never,
) -> TradeOff:
    """Optimizes at each value for `time_limit` seconds, the hardest first. Locked rows of `start_from` are kept.

    Every plan found is tried at every value, so an easier point is never worse than a harder one. A budget is
    answered with the highest reliability that it buys, whatever the study requires.
    """
    if parameter not in SETTINGS:
        raise InputError(f'"{parameter}" cannot be swept. Choose one of: {", ".join(SETTINGS)}.')
    setting = SETTINGS[parameter]
    if obstacle := setting.obstacle(model):
        raise InputError(obstacle)
    if not len(values):
        raise InputError("There is nothing to sweep. Give one value at least.")
    search = _Sweep(model, setting, values, start_from)
    probes = _PROBES if search.by_probing else 1
    searches = len(search.models) * probes

    def solve(study: Study, value: float, done: int) -> Result:
        message = f"Point {done // probes + 1} of {len(search.models)}: {search.curve.format(value)}"

        def report(progress: Progress) -> None:
            if progress.fraction is None:
                on_progress(None, progress.message)
            else:
                on_progress((done + progress.fraction) / searches, message)

        return solvers.solve(
            model.project,
            study,
            time_limit=time_limit and time_limit / probes,
            iterations=iterations,
            seed=seed,
            start_from=search.start(value),
            on_progress=report,
            should_stop=should_stop,
        )

    for index, (value, at_value) in enumerate(search.models.items()):
        missed = 0.0
        for probe in range(probes):
            if should_stop():
                return search.curve
            study = search.probe(value, missed) if search.by_probing else at_value.study
            result = solve(study, value, index * probes + probe)
            if should_stop() and not result.feasible:
                return search.curve
            search.record(value, result)
            if search.by_probing and not (result.feasible and at_value.evaluate(result.plan).feasible):
                missed = 1 - (study.required_reliability or 0.0)
            if on_point:
                on_point(search.curve)
    return replace(search.curve, complete=not should_stop())


class _Sweep:
    """The study at each value, and the best plan that any search has found for it."""

    def __init__(self, model: StudyModel, setting: Setting, values: Sequence[float], start: Plan | None) -> None:
        ordered = sorted(set(map(float, values)), reverse=setting.harder_when_higher)
        studies = {value: setting.applied(replace(model.study, plans=(), runs=()), value) for value in ordered}
        spends = setting.measure == "money"
        self.by_probing = spends and "objective" not in model.settings
        if spends and not self.by_probing:
            studies = {value: replace(study, objective="reliability") for value, study in studies.items()}
        self.models = {value: compile_study(model.project, study) for value, study in studies.items()}
        objective = "reliability" if spends else studies[ordered[0]].objective
        self.curve = TradeOff(setting.name, setting.label, setting.unit(model.project), objective)
        self._first = start
        self._best: dict[float, Point] = {}
        self._searched: set[float] = set()
        self._tried: list[Evaluation] = []
        locked = tuple(row for row in start.rows if row.locked) if start else ()
        for plan in (Plan(rows=locked), *([start] if start else [])):
            self._offer(plan, None)

    def start(self, value: float) -> Plan | None:
        """The plan to search on from. It has the locked rows of the first, whatever became of their marks."""
        known = self._best.get(value)
        if known is None or not known.feasible or not known.plan.rows:
            return self._first
        locked = {replace(row, locked=False): row for row in self._first.rows if row.locked} if self._first else {}
        return replace(known.plan, rows=tuple(locked.get(row, row) for row in known.plan.rows))

    def probe(self, budget: float, missed: float) -> Study:
        """The study that asks for the cheapest plan between the best that a budget buys and the next that it doesn't.

        `missed` is an unreliability already tried in vain. Cost is taken as linear in ln(odds of failure).
        """
        known = self._best.get(budget)
        spent, reached = (
            (known.evaluation.cost, known.evaluation.unreliability) if known and known.feasible else (0, 1.0)
        )
        dearer = [(e.unreliability, e.cost) for e in self._tried if e.cost > budget and e.unreliability < reached]
        beyond, price = max(dearer, default=(0.0, math.inf))
        share = min(max((budget - spent) / (price - spent), 0.2), 0.8)
        if beyond < missed < reached:
            beyond, share = missed, share if dearer else 0.5
        easy = min(_odds(reached), 1e3)
        odds = easy * (_odds(beyond) / easy) ** share if beyond else min(easy / 4, 1.0)
        return replace(self.models[budget].study, budget=None, required_reliability=1 / (1 + max(odds, 1e-8)))

    def record(self, value: float, result: Result) -> None:
        self._searched.add(value)
        if result.feasible:
            self._tried.append(result.evaluation)
        self._offer(result.plan, value)
        known = self._best.get(value)
        if known is None or not known.feasible:
            status: Status = "infeasible" if result.status == "infeasible" and not self.by_probing else "unknown"
            self._best[value] = Point(value, status, self.models[value].evaluate(result.plan))
        elif result.status == "optimal" and not self.by_probing:
            self._best[value] = replace(known, status="optimal")
        self.curve = replace(self.curve, points=tuple(self._best[value] for value in sorted(self._searched)))

    def _offer(self, plan: Plan, found_at: float | None) -> None:
        cost = None
        for value, model in self.models.items():
            known = self._best.get(value)
            rival = known.evaluation if known and known.feasible else None
            # No swept setting changes a plan's cost, so a dearer plan need not be scored again.
            if rival and cost is not None and self.curve.objective == "cost" and cost > rival.cost:
                continue
            evaluation = model.evaluate(plan)
            cost = evaluation.cost
            if evaluation.feasible and (rival is None or self._rank(evaluation) < self._rank(rival)):
                status: Status = "optimal" if known and known.status == "optimal" else "feasible"
                self._best[value] = Point(value, status, evaluation, None if found_at == value else found_at)

    def _rank(self, evaluation: Evaluation) -> tuple[float, ...]:
        if self.curve.objective == "reliability":
            return -evaluation.reliability, evaluation.unreliability, evaluation.cost
        return evaluation.objective(self.curve.objective), evaluation.cost


def _odds(unreliability: float) -> float:
    return unreliability / max(1 - unreliability, 1e-12)
