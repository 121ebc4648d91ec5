"""Trade-off curves: the best plan at each value of one setting."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter

from selmaint_engine import solvers
from selmaint_engine.analysis.budget_probes import PARAMETERS, BudgetProbes
from selmaint_engine.analysis.sweeps import SETTINGS, Setting, settings_of
from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.model import InputError, Plan, Study
from selmaint_engine.model.project import Status
from selmaint_engine.model.text import format_amount, format_percent
from selmaint_engine.solvers.core.result import Progress, Result
from selmaint_engine.studies import Check, Evaluation, StudyModel, compile_study


@dataclass(frozen=True)
class Point:
    """The best plan known at one value, scored at that value. With no feasible plan it is the nearest miss.

    `found_at` is the value whose search found the plan, if that is another. On a curve that has a minimum to show,
    `total` is the plan scored at prices that are the same for every point, unless it breaks a limit at those.
    """

    value: float
    status: Status
    evaluation: Evaluation
    found_at: float | None = None
    total: Evaluation | None = None

    @property
    def feasible(self) -> bool:
        return self.evaluation.feasible

    @property
    def plan(self) -> Plan:
        return self.evaluation.plan

    @property
    def stops(self) -> int:
        """The number of breaks or dates that have work."""
        return len({job.when for job in self.evaluation.work})


@dataclass(frozen=True)
class TradeOff:
    """Points by rising value of the setting named `parameter`. `objective` is what each point's plan is best at.

    `unit` is "%" for a reliability or a confidence, whose values are shares all the same. `present` is the study's
    own value. The points' totals are at the study's own prices, or at `priced_at` if it lacks the swept price.
    """

    parameter: str
    label: str
    unit: str
    objective: str
    points: tuple[Point, ...] = ()
    complete: bool = False
    present: float | None = None
    priced_at: float | None = None
    # This is what the totals are set against, and what gives a plan's check with the lowest of it.
    measure: str = "reliability"
    weakest: Callable[[Evaluation], Check] = field(default=attrgetter("lowest"), compare=False, repr=False)

    @property
    def buys_its_measure(self) -> bool:
        """Whether the points are best at a reliability or an availability, of which more is better."""
        return self.objective in ("reliability", "availability")

    @property
    def subject(self) -> str:
        """The label as it stands within a sentence."""
        return self.label[:1].lower() + self.label[1:]

    @property
    def sweeps_a_price(self) -> bool:
        return self.parameter in SETTINGS and SETTINGS[self.parameter].is_price

    @property
    def totals(self) -> list[tuple[Point, Evaluation]]:
        """The points that have a total, each with it, by rising reliability."""
        pairs = [(point, point.total) for point in self.points if point.total is not None]
        return sorted(pairs, key=lambda pair: (-self.weakest(pair[1]).unreliability, pair[1].cost))

    @property
    def cheapest(self) -> Point | None:
        """The point with the lowest total. Of several, it is the one nearest to the study's own value."""
        own = self.present or self.priced_at or 0.0
        ranked = sorted(self.totals, key=lambda pair: (float(f"{pair[1].cost:.12g}"), abs(pair[0].value - own)))
        return ranked[0][0] if ranked else None

    def format(self, value: float) -> str:
        if self.unit == "%":
            return format_percent(value)
        return "1 person" if (value, self.unit) == (1, "people") else format_amount(value, self.unit)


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

    Every plan found is scored afresh at every value, so an easier point is never worse than a harder one. A point is
    optimal or impossible only by the proof of its own search. A budget is answered with the highest reliability that
    it buys, whatever the study requires. With repairs in service it is answered with the least cost that it allows,
    if downtime or outages have a price, and otherwise with the highest of the study's measure.
    """
    settings = settings_of(model.project)
    if parameter not in settings:
        raise InputError(f'"{parameter}" cannot be swept. Choose one of: {", ".join(settings)}.')
    if obstacle := settings[parameter].obstacle(model):
        raise InputError(obstacle)
    if not len(values):
        raise InputError("There is nothing to sweep. Give one value at least.")
    state = _Sweep(model, settings[parameter], values, start_from)
    shares = PARAMETERS.time_shares if state.probes else (1.0,)

    def solve(value: float, index: int, probe: int) -> Result:
        message = f"Point {index + 1} of {len(state.models)}: {state.curve.format(value)}"

        def report(progress: Progress) -> None:
            if progress.fraction is None:
                on_progress(None, progress.message)
            else:
                done = index + sum(shares[:probe]) + shares[probe] * progress.fraction
                on_progress(min(done / len(state.models), 1.0), message)

        study = state.study_to_solve(value, probe)
        return solvers.solve(
            state.models[value].project,
            study,
            time_limit=time_limit and time_limit * shares[probe],
            iterations=iterations,
            seed=seed + probe,
            start_from=state.start(value, study),
            on_progress=report,
            should_stop=should_stop,
        )

    for index, value in enumerate(state.models):
        for probe in range(len(shares)):
            if should_stop():
                return state.curve
            result = solve(value, index, probe)
            if should_stop() and not result.feasible:
                return state.curve
            state.record(value, result)
            if on_point:
                on_point(state.curve)
    return replace(state.curve, complete=not should_stop())


class _Sweep:
    """The study at each value, and the best plan that any search has found for it."""

    def __init__(self, model: StudyModel, setting: Setting, values: Sequence[float], start: Plan | None) -> None:
        ordered = sorted(set(map(float, values)), reverse=setting.harder_when_higher)
        study = replace(model.study, plans=(), runs=())
        has_risks = any(name in model.rules for name in ("outage_cost", "lost_production", "own_downtime"))
        is_priced = model.in_service and has_risks and study.objective == "cost"
        buys_reliability = setting.name == "budget" and not is_priced
        measure = {"required_reliability": model.kind.measure, "required_availability": "availability"}
        self._measure = measure.get(setting.name, model.measure)
        by_availability = model.in_service and self._measure == "availability"
        needs_probes = buys_reliability and (by_availability or "objective" not in model.kind.settings)
        self.probes = BudgetProbes(model, self._measure) if needs_probes else None
        if buys_reliability and not needs_probes:
            study = replace(study, objective="reliability")
        self.models = {
            value: compile_study(setting.plant(model.project, value), setting.applied(study, value))
            for value in ordered
        }
        priced_at = None
        self._pricing = None
        if setting.is_price:
            priced_at = None if setting.term in model.rules else ordered[(len(ordered) - 1) // 2]
            self._pricing = (model if priced_at is None else self.models[priced_at]).nominal
        self._has_totals = has_risks and setting.name in ("required_reliability", "required_availability", "budget")
        bought = "availability" if by_availability else "reliability"
        self.curve = TradeOff(
            parameter=setting.name,
            label=setting.label,
            unit=setting.unit(model.project),
            objective=bought if buys_reliability else self.models[ordered[0]].study.objective,
            present=setting.present(model),
            priced_at=priced_at,
            measure=self._measure,
            weakest=lambda evaluation: model.weakest(evaluation.checks, self._measure),
        )
        self._first = start
        self._slot = model.reader.slot
        self._locks = {self._slot(row): row for row in start.rows if row.locked} if start else {}
        self._best: dict[float, Point] = {}
        self._searched: set[float] = set()
        self._offer(Plan(rows=tuple(self._locks.values())), None)
        if start:
            self._offer(start, None)

    def _feasible_at(self, value: float) -> Evaluation | None:
        known = self._best.get(value)
        return known.evaluation if known and known.feasible else None

    def study_to_solve(self, value: float, probe: int) -> Study:
        study = self.models[value].study
        return self.probes.next_study(study, probe, self._feasible_at(value)) if self.probes else study

    def start(self, value: float, study: Study) -> Plan | None:
        """The plan to search on from.

        Its locked rows are the user's own. A search fills in their starts, and those must not bind the next search.
        """
        known = self._feasible_at(value)
        plan = (self.probes and self.probes.start(study)) or (known and known.plan)
        if not plan or not plan.rows:
            return self._first
        return replace(plan, rows=tuple(self._locks.get(self._slot(row), row) for row in plan.rows))

    def record(self, value: float, result: Result) -> None:
        self._searched.add(value)
        if self.probes:
            self.probes.record(value, result)
        self._offer(result.plan, value)
        # A probe solves another study than the point's, so its proofs say nothing about the point.
        proof = None if self.probes else result.status
        if self._feasible_at(value) is None:
            status: Status = "infeasible" if proof == "infeasible" else "unknown"
            self._best[value] = Point(value, status, self.models[value].evaluate(result.plan))
        elif proof == "optimal":
            self._best[value] = replace(self._best[value], status="optimal")
        self.curve = replace(self.curve, points=tuple(self._best[value] for value in sorted(self._searched)))

    def _offer(self, plan: Plan, found_at: float | None) -> None:
        """Makes the plan the best at each value where it is feasible and better than the one known."""
        for value, model in self.models.items():
            # Confidence is slow to work out, so the plan is first scored without it.
            evaluation = next((e for e in map(model.nominal.evaluate, self._schedules(plan)) if e.feasible), None)
            rival = self._feasible_at(value)
            if evaluation is None or (rival and self._rank(evaluation) >= self._rank(rival)):
                continue
            if model is not model.nominal and not (evaluation := model.evaluate(evaluation.plan)).feasible:
                continue
            # A plan that is no worse than one proved optimal at this value is optimal too.
            status: Status = "optimal" if rival and self._best[value].status == "optimal" else "feasible"
            origin = None if found_at == value else found_at
            self._best[value] = Point(value, status, evaluation, origin, self._total(evaluation))

    def _schedules(self, plan: Plan) -> Iterator[Plan]:
        """The plan, and then the plan with its starts left open, since a smaller crew may need others."""
        yield plan
        rows = tuple(self._locks.get(self._slot(row)) or replace(row, start=None) for row in plan.rows)
        if rows != plan.rows:
            yield replace(plan, rows=rows)

    def _total(self, evaluation: Evaluation) -> Evaluation | None:
        if self._pricing is None:
            return evaluation if self._has_totals else None
        repriced = self._pricing.evaluate(evaluation.plan)
        return repriced if repriced.feasible else None

    def _rank(self, evaluation: Evaluation) -> tuple[float, ...]:
        if self.curve.buys_its_measure:
            weakest = self.curve.weakest(evaluation)
            return -weakest.reliability, weakest.unreliability, evaluation.cost
        return evaluation.objective(self.curve.objective), evaluation.cost
