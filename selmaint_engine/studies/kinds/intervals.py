"""How often each recurring task should be done, judged by the mean cost of a year in the long run."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from selmaint_engine.model import InputError, Plan, Study
from selmaint_engine.model.history.doings import recent_failures_a_year
from selmaint_engine.model.programme.usual_intervals import format_interval
from selmaint_engine.model.text import counted, format_amount, format_names, format_percent, format_reliability
from selmaint_engine.model.time_units import HOURS_A_YEAR, hours_in
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.ageing import Exposure
from selmaint_engine.studies.evaluation import TOLERANCE, Check, Evaluation, Service
from selmaint_engine.studies.evaluator import StudyModel
from selmaint_engine.studies.kind import Kind
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.programme.protections import format_pfd
from selmaint_engine.studies.programme.reader import ProgrammeReader
from selmaint_engine.studies.programme.tasks import Role, open_actions
from selmaint_engine.studies.programme.whole import Programme, State
from selmaint_engine.studies.timeline import Timeline

# A blank Horizon is this many years.
DEFAULT_YEARS = 10
# A programme that breaks one limit in many places gets a sentence for this many of them, and a count of the rest.
_MOST_NAMED = 5
# Expected failures are at odds with those recorded if they are this many times as many.
_FAR_MORE = 1.5

KIND = Kind(
    name="intervals",
    title="Task intervals",
    question="Are our intervals right?",
    summary=(
        "How often to do each overhaul, inspection and proof test, for the least cost a year. "
        "Unlike periodic renewal, it repairs failures as they come, and weighs their cost against the tasks'."
    ),
    paper=(
        "the replacement policies of Barlow and Proschan, the delay-time model of Christer, and the mean PFD of "
        "IEC 61508-6"
    ),
    assumptions=(
        "The figures are means over the long run, and a failure is repaired at once, with no wait for people or parts.",
        "A defect shows for an exponential time before its failure, and every inspection in that time finds it.",
        "A proof test finds every hidden failure, and the units of a subsystem are tested together.",
    ),
    settings=(
        "downtime_cost",
        "outage_cost",
        "required_availability",
        "demand",
        "budget",
        "interval",
        "stops_every",
        "restart_at_failure",
        "horizon",
        "confidence",
        "start_date",
    ),
    uses_every=True,
    measure="availability",
    is_programme=True,
    own_rules=(
        *("actions", "labour", "outage_cost", "reliability", "budget", "confidence"),
        *("hazard_multiplier", "assembly_jobs", "due_work"),
    ),
    starter=lambda length: Study(),
)


class IntervalStudy(StudyModel):
    """It has no course in time, so its one check is the plant's availability in the long run."""

    kind = KIND

    @cached_property
    def programme(self) -> Programme:
        return Programme(self)

    @cached_property
    def reader(self) -> ProgrammeReader:
        return ProgrammeReader(self, self.programme)

    @cached_property
    def state(self) -> Callable[[Plan], State]:
        """The plant under a plan. The last few are remembered, since the result's table needs them again."""
        return lru_cache(maxsize=4)(lambda plan: self.programme.state(self.reader.intervals(plan)))

    @cached_property
    def timeline(self) -> Timeline:
        horizon = self.study.horizon or DEFAULT_YEARS * HOURS_A_YEAR / (hours_in(self.project.time_unit) or 1.0)
        return Timeline(replace(self.study, horizon=horizon), self.project.time_unit)

    @cached_property
    def nominal(self) -> Self:
        """Its Confidence is about each change, and does not slow the scoring of a plan."""
        return self

    @cached_property
    def worst_strains(self) -> Callable[[Plan], Floats | None]:
        return lambda plan: None

    @property
    def minds_the_plant(self) -> bool:
        """Whether the diagram bears on the result. If not, each component is judged by itself."""
        return bool(self.study.downtime_cost or self.study.outage_cost or self.study.required_availability)

    @cached_property
    def current_evaluation(self) -> Evaluation:
        return self.evaluate(self.reader.current_practice)

    def exposure(self, jobs: Sequence[Job], times: Floats, *, after_work: bool = False) -> Exposure:
        raise InputError("An intervals study gives means over the long run, so it has no reliability at a given time.")

    def replace_everything(self) -> Plan:
        raise InputError(
            "An intervals study has no stops at which to replace everything. Compare with current practice."
        )

    def describe(self, when: float) -> str:
        return "in the long run"

    def evaluate(self, plan: Plan) -> Evaluation:
        state = self.state(plan)
        steady = state.steady
        year = self.programme.upkeep.year
        amounts = {term.name: term.amount for term in state.costs}
        service = Service(
            length=year,
            availability=float(steady.availability[0]),
            unavailability=float(steady.unavailability[0]),
            outages=year * float(steady.outage_rate[0]),
            lost_time=year * float(steady.lost_share[0]),
            own_downtime_cost=amounts.get("own_downtime", 0.0),
        )
        check = Check(0.0, service.availability, service.unavailability, self.study.required_availability, service)
        faults = list(self._faults(state, check))
        return Evaluation(
            plan=plan,
            action_cost=amounts["actions"],
            repair_cost=amounts["repairs"],
            checks=(check,),
            work=tuple(self._work(job, None, None) for job in self.jobs(plan)),
            violations=tuple(sentence for _, sentence in faults),
            repair_costs=tuple(zip(self.names, state.figures.repair_cost.tolist(), strict=True)),
            costs=state.costs,
            broken=tuple(limit for limit, _ in faults),
            pfd=tuple(state.pfds.items()),
        )

    def _faults(self, state: State, check: Check) -> Iterator[tuple[str, str]]:
        """The name of each limit that is broken, and a sentence about it."""
        currency = self.project.currency
        if not check.met:
            reached = format_reliability(check.reliability, check.unreliability)
            yield (
                "availability",
                f"Availability is {reached}, below the required {format_percent(check.required or 0)}.",
            )
        spending = sum(term.amount for term in state.costs if term.in_budget)
        if self.study.budget is not None and spending > self.study.budget * (1 + TOLERANCE):
            spent, budget = (format_amount(amount, currency) for amount in (spending, self.study.budget))
            yield "budget", f"Tasks, follow-ups and repairs cost {spent} a year, over the budget of {budget}."
        for name, pfd in state.pfds.items():
            limit = self.programme.protections[name].pfd_limit
            if limit is not None and pfd > limit * (1 + TOLERANCE):
                yield "pfd", f"The PFD of {name} is {format_pfd(pfd)}, over its limit of {format_pfd(limit)}."
        late = [
            task
            for task in self.programme.tasks
            if task.longest and state.intervals.get(task, 2 * task.longest) > task.longest * (1 + TOLERANCE)
        ]
        for task in late[:_MOST_NAMED]:
            longest = format_interval(task.longest or 0.0, self.project.time_unit)
            yield "due_work", f"{task.name} of {task.subject} is compulsory, and must be done at least every {longest}."
        if len(late) > _MOST_NAMED:
            yield "due_work", f"That holds for {counted(len(late) - _MOST_NAMED, 'other task')} too."

    @cached_property
    def _caveats(self) -> tuple[str, ...]:
        project = self.project
        programme = self.programme
        notes = []
        actions = (project.actions[row] for _, row in open_actions(self))
        if left_out := list(dict.fromkeys(action.name for action in actions if action.hazard_factor != 1)):
            notes.append(
                f"An action with a hazard factor has no long run, so these are left out: {format_names(left_out)}."
            )
        if kept := list(dict.fromkeys(task.name for task in programme.kept)):
            notes.append(
                f"Nothing here puts a value on {format_names(kept)}, so Optimize keeps the current interval of each."
            )
        inspections = (task for task in programme.tasks if task.role is Role.INSPECTION)
        if free := list(dict.fromkeys(task.name for task in inspections if not task.action.follow_up_cost)):
            notes.append(f"With no Follow-up cost, the defects that these find cost nothing: {format_names(free)}.")
        if self.study.restart_at_failure and any(
            t.role is Role.PREVENTIVE and len(t.rows) > 1 for t in programme.tasks
        ):
            notes.append("A task on a whole assembly goes by the calendar, since a failure renews only one part.")
        if any(component.repair_crew or component.repair_part for component in project.components):
            notes.append("These figures have no wait for a repair crew or a part. The forecast adds it.")
        return (*notes, *self._against_the_records())

    def _against_the_records(self) -> Iterator[str]:
        """A task that is missing from current practice makes it look worse than it is, and every saving larger."""
        if not (recorded := recent_failures_a_year(self.project)):
            return
        try:
            expected = self.state(self.reader.current_practice).figures.failures
        except InputError:
            return
        if expected.sum() > _FAR_MORE * sum(recorded):
            worst = [self.names[row] for row in np.argsort(recorded - expected)[:3] if expected[row] > recorded[row]]
            yield (
                f"Current practice comes out at {expected.sum():,.0f} failures a year, where the history has "
                f"{sum(recorded):,.0f}, so the savings may be overstated. "
                f"Check the Current intervals, first those of {format_names(worst)}."
            )
