"""Trade-off curves: the best plan at each value of one setting."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from selmaint_engine import solvers
from selmaint_engine.analysis.sweeps import SETTINGS, Setting
from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.model import InputError, Plan, Study
from selmaint_engine.model.project import Status
from selmaint_engine.model.text import format_amount, format_percent
from selmaint_engine.solvers.core.result import Progress, Result
from selmaint_engine.studies import Evaluation, StudyModel, compile_study

# How a kind that can only minimize cost shares a budget's time among searches. The first ones only find the range.
_PROBE_SHARES = (0.07, 0.07, 0.07, 0.11, 0.14, 0.18, 0.18, 0.18)
_ROUGH_PROBES = 3
# Of ln(odds of failure): the greatest worth asking for, the least gain, and a guess at its fall with ln(cost).
_EASIEST = math.log(1e3)
_LEAST_STEP = 0.002
_USUAL_ELASTICITY = 2.0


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
    shares = _PROBE_SHARES if search.by_probing else (1.0,)

    def solve(study: Study, value: float, index: int, probe: int) -> Result:
        message = f"Point {index + 1} of {len(search.models)}: {search.curve.format(value)}"

        def report(progress: Progress) -> None:
            if progress.fraction is None:
                on_progress(None, progress.message)
            else:
                done = index + sum(shares[:probe]) + shares[probe] * progress.fraction
                on_progress(min(done / len(search.models), 1.0), message)

        return solvers.solve(
            model.project,
            study,
            time_limit=time_limit and time_limit * shares[probe],
            iterations=iterations,
            seed=seed + probe,
            start_from=search.start(value, study),
            on_progress=report,
            should_stop=should_stop,
        )

    for index, value in enumerate(search.models):
        missed = proved = 0.0
        for probe in range(len(shares)):
            if probe == _ROUGH_PROBES:
                missed = proved  # A longer search may find what the rough ones missed.
            if should_stop():
                return search.curve
            study = search.probe(value, missed) if search.by_probing else search.models[value].study
            result = solve(study, value, index, probe)
            if should_stop() and not result.feasible:
                return search.curve
            search.record(value, result)
            if search.by_probing and not (result.feasible and result.cost <= value):
                missed = 1 - (study.required_reliability or 0.0)
                proved = missed if result.status in ("optimal", "infeasible") else proved
            if on_point:
                on_point(search.curve)
    return replace(search.curve, complete=not should_stop())


class _Sweep:
    """The study at each value, and the best plan that any search has found for it."""

    def __init__(self, model: StudyModel, setting: Setting, values: Sequence[float], start: Plan | None) -> None:
        ordered = sorted(set(map(float, values)), reverse=setting.harder_when_higher)
        studies = {value: setting.applied(replace(model.study, plans=(), runs=()), value) for value in ordered}
        spends = setting.measure == "money"
        self.by_probing = spends and "objective" not in model.kind.settings
        if spends and not self.by_probing:
            studies = {value: replace(study, objective="reliability") for value, study in studies.items()}
        self.models = {value: compile_study(model.project, study) for value, study in studies.items()}
        objective = "reliability" if spends else studies[ordered[0]].objective
        self.curve = TradeOff(setting.name, setting.label, setting.unit(model.project), objective)
        self._first = start
        self._usual = model.study.required_reliability
        self._best: dict[float, Point] = {}
        self._searched: set[float] = set()
        self._tried: list[Evaluation] = []
        locked = tuple(row for row in start.rows if row.locked) if start else ()
        for plan in (Plan(rows=locked), *([start] if start else [])):
            self._offer(plan, None)

    def start(self, value: float, study: Study) -> Plan | None:
        """The plan to search on from. It has the locked rows of the first, whatever became of their marks."""
        known = self._best.get(value)
        plan = known.plan if known and known.feasible else Plan()
        required = study.required_reliability or 0.0
        if self.by_probing and (enough := [e for e in self._tried if e.reliability >= required]):
            plan = min(enough, key=lambda e: e.cost).plan
        if not plan.rows:
            return self._first
        locked = {replace(row, locked=False): row for row in self._first.rows if row.locked} if self._first else {}
        return replace(plan, rows=tuple(locked.get(row, row) for row in plan.rows))

    def probe(self, budget: float, missed: float) -> Study:
        """The study that asks for the cheapest plan between the best that a budget buys and the next that it doesn't.

        `missed` is an unreliability already tried in vain.
        """
        known = self._best.get(budget)
        reached = known.evaluation.unreliability if known and known.feasible else 1.0
        easy, aim = min(_log_odds(reached), _EASIEST), self._aim(budget)
        if 0 < missed < reached:
            hard = _log_odds(missed)
            margin = (easy - hard) / 10
            aim = min(max(aim, hard + margin), easy - margin) if aim and hard < aim < easy else (easy + hard) / 2
        elif aim is None:
            aim = min(easy - math.log(4), 0.0)
        else:
            aim = min(aim, easy - _LEAST_STEP)
        required = 1 / (1 + max(math.exp(aim), 1e-8))
        return replace(self.models[budget].study, budget=None, required_reliability=required)

    def _aim(self, budget: float) -> float | None:
        """The ln(odds of failure) that a budget should buy, on the line through the two plans nearest it in cost."""
        if not self._tried:
            return _log_odds(1 - self._usual) if self._usual and not self._searched else None
        tried = self._tried
        front = [e for e in tried if not any(o.cost < e.cost and o.unreliability <= e.unreliability for o in tried)]
        near, *others = sorted(front, key=lambda e: abs(e.cost - budget))
        if not 0 < budget < 4 * near.cost:
            return None
        here, elasticity = _log_odds(near.unreliability), _USUAL_ELASTICITY
        # Plans close together differ by the luck of their searches, and an unlucky one makes gains look dear.
        apart = (e for e in others if abs(_log_odds(e.unreliability) - here) > 0.05 and e.cost / near.cost != 1)
        if other := next(apart, None):
            elasticity = max((_log_odds(other.unreliability) - here) / (1 - other.cost / near.cost), 1.0)
        return here + elasticity * (1 - budget / near.cost)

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


def _log_odds(unreliability: float) -> float:
    return math.log(max(unreliability, 1e-300) / max(1 - unreliability, 1e-12))
