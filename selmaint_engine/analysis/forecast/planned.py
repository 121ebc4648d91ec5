"""What the planning model says of the figures that a forecast plays, over the same horizon."""

import math
from collections import defaultdict

from selmaint_engine.analysis import production
from selmaint_engine.analysis.simulation.play import records
from selmaint_engine.analysis.simulation.play.course import Course
from selmaint_engine.analysis.simulation.play.simulator import Simulator
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.kinds.in_service import InService
from selmaint_engine.studies.kinds.intervals import IntervalStudy

# These are the costs that the simulator plays: a title for each column, and the plan's terms that it stands for.
PLAYED_COSTS = {
    records.TASKS: ("Tasks", ()),
    records.FOLLOW_UPS: ("Follow-ups", ("follow_ups",)),
    records.REPAIRS: ("Repairs", ("repairs",)),
    records.OUTAGE_COST: ("Outage cost", ("outage_cost",)),
    records.LOST_PRODUCTION: ("Lost production", ("lost_production",)),
    records.OWN_DOWNTIME: ("Machine downtime", ("own_downtime",)),
    records.CONSEQUENCES: ("Risk of failing on demand", ("protection_risk",)),
}
_COLUMN_OF = {name: column for column, (_, names) in PLAYED_COSTS.items() for name in names}


def fixed_cost(model: StudyModel, evaluation: Evaluation) -> float:
    """All that does not depend on chance, such as jobs and stops, whatever its terms are called.

    A programme has none, since even the number of its tasks may depend on its failures.
    """
    terms = evaluation.costs if model.kind.has_missions else ()
    return math.fsum(term.amount for term in terms if term.name not in _COLUMN_OF)


class Planned:
    """`columns` has the plan's figure for each column of a trial that it has one for.

    `fixed` is what must be added to a column, and `fixed_terms` has the same by title. `causes` is by component.
    """

    def __init__(self, simulator: Simulator, evaluation: Evaluation) -> None:
        model = simulator.model
        course = simulator.course
        self.columns: dict[int, float] = {}
        self.fixed: dict[int, float] = defaultdict(float, {records.COST: fixed_cost(model, evaluation)})
        self.fixed_terms: list[tuple[str, float]] = []
        self.causes: dict[str, float] = {}
        self.curve: tuple[tuple[float, float], ...] = ()
        if model.kind.has_missions:
            self._add_campaign(model, evaluation, course)
        if isinstance(model, IntervalStudy):
            self._add_programme(model, evaluation, course, simulator.protections)
        if isinstance(model, InService):
            self._add_service(model, evaluation, course, simulator.as_fleet)

    def _add_campaign(self, model: StudyModel, evaluation: Evaluation, course: Course) -> None:
        self.columns[records.COST] = evaluation.cost
        for term in evaluation.costs:
            if term.name in _COLUMN_OF:
                self.columns[_COLUMN_OF[term.name]] = term.amount
            else:
                self.fixed_terms.append((term.title, term.amount))
        first_years = {period.mission: period.year for period in reversed(course.periods)}
        for rule, mission, amount in production.payments(model, evaluation):
            if rule.name not in _COLUMN_OF:
                self.fixed[course.year_column(first_years[mission])] += amount
        for mission, check in enumerate(evaluation.checks):
            self.columns[course.mission_column(mission) + 1] = check.unreliability
        # With repairs at stops, a mission has one outage or none.
        self.columns[records.OUTAGES] = math.fsum(check.unreliability for check in evaluation.checks)

    def _add_service(self, model: InService, evaluation: Evaluation, course: Course, as_fleet: bool) -> None:
        plan = evaluation.plan
        services = production.services_of(model, evaluation) if as_fleet else evaluation.services
        for mission, service in enumerate(services):
            self.columns[course.mission_column(mission)] = service.unavailability * service.length
        self.columns[records.OUTAGES] = math.fsum(service.outages for service in services)
        self.columns[records.LOST_TIME] = math.fsum(service.lost_time for service in services)
        for year in production.by_year(model, evaluation) if course.has_years else ():
            if year.number <= course.years:
                self.columns[course.year_column(year.number - 1)] = year.cash + year.risk
                # A fleet's years have only its machines' time down.
                if as_fleet == model.project.is_fleet(model.study):
                    self.columns[course.year_column(year.number - 1) + 1] = year.lost_time
        times, shares = production.availability_steps(model, plan) if as_fleet else model.availability_curve(plan)
        self.curve = tuple(zip(times.tolist(), shares.tolist(), strict=True))
        for cause in production.causes(model, plan):
            self.causes[cause.component] = cause.with_plan.down_time if as_fleet else cause.with_plan.lost_time

    def _add_programme(
        self, model: IntervalStudy, evaluation: Evaluation, course: Course, protections: list[str]
    ) -> None:
        """Its figures are those of a year in the long run."""
        years = course.horizon / course.year_length
        for term in evaluation.costs:
            column = _COLUMN_OF.get(term.name, records.TASKS)
            self.columns[column] = self.columns.get(column, 0.0) + term.amount * years
        self.columns[records.COST] = evaluation.cost * years
        self.columns[records.OUTAGES] = (evaluation.outages or 0.0) * years
        self.columns[records.LOST_TIME] = (evaluation.lost_time or 0.0) * years
        self.columns[course.mission_column(0)] = (1 - (evaluation.availability or 0.0)) * course.horizon
        for year in range(course.years if course.has_years else 0):
            share = min(years - year, 1.0)
            self.columns[course.year_column(year)] = evaluation.cost * share
            self.columns[course.year_column(year) + 1] = (evaluation.lost_time or 0.0) * share
        self.curve = tuple((time, evaluation.availability or 0.0) for time in (0.0, course.horizon))
        lost_shares = model.state(evaluation.plan).steady.lost_share_by_component()[:, 0]
        self.causes = dict(zip(model.names, (lost_shares * course.horizon).tolist(), strict=True))
        pfds = dict(evaluation.pfd)
        for number, name in enumerate(protections):
            self.columns[course.protection_column(number)] = pfds[name] * course.horizon
