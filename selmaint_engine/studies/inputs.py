"""A valid study of a valid plant, as the arrays and options that evaluators and solvers read."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from selmaint_engine.model import Action, Component, Project, RandomDuration, Study
from selmaint_engine.model.text import format_amount, format_date
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.reliability import durations
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.reliability.compiler import compile_structure
from selmaint_engine.reliability.laws import Lifetimes
from selmaint_engine.reliability.service import RepairedPlant, compile_plant
from selmaint_engine.reliability.structure import Structure
from selmaint_engine.studies.evaluation import Check, Service, job_title
from selmaint_engine.studies.first_break import components_at_first_break
from selmaint_engine.studies.kind import Kind
from selmaint_engine.studies.options import NO_COMPONENT, Job, Option, options_of
from selmaint_engine.studies.stop_logic.calendars import Clock
from selmaint_engine.studies.stop_logic.logic import StopLogic
from selmaint_engine.studies.timeline import Timeline


class StudyInputs:
    """Arrays have an entry for each component, in the order of the project's rows."""

    kind: ClassVar[Kind]
    # Whether failures are repaired while the missions go on.
    in_service: ClassVar[bool] = False

    def __init__(self, project: Project, study: Study) -> None:
        self.project = project
        self.study = study
        self.names = [component.name for component in project.components]
        self.published = study.convention == "published"
        self._actions: dict[int, list[Action]] = {}

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.study, self.project.time_unit)

    @property
    def horizon(self) -> float:
        """The running time that the study covers."""
        return self.timeline.horizon

    @property
    def dates(self) -> Floats | None:
        """The values that a plan's `when` can take, or None for any time up to the horizon."""
        return self.timeline.whens

    @cached_property
    def components(self) -> tuple[Component, ...]:
        """The project's components, with the ages that they have at the first break."""
        return components_at_first_break(self.project, self.study)

    def supply_time(self, when: float) -> float:
        """The time that a part has in which to arrive for the work at `when`. It counts from Today, if that is set."""
        return self.project.lead_in(self.study).waiting + self.timeline.break_time(when)

    @cached_property
    def lifetimes(self) -> Lifetimes:
        return Lifetimes(self.components)

    @cached_property
    def structure(self) -> Structure:
        return compile_structure(self.project, self.study.demand)

    @cached_property
    def ages(self) -> Floats:
        """The ages at the first break, before any work."""
        return np.array([component.age for component in self.components], dtype=float)

    @cached_property
    def multipliers(self) -> Floats:
        """The hazard multipliers before any work."""
        return np.array([component.hazard_multiplier for component in self.project.components], dtype=float)

    @cached_property
    def rows(self) -> np.ndarray:
        """Every component's row number, as a column that broadcasts with times."""
        return np.arange(len(self.names))[:, None]

    @cached_property
    def repair_prices(self) -> Floats:
        return np.array([component.repair_cost for component in self.project.components], dtype=float)

    @cached_property
    def repaired_plant(self) -> RepairedPlant:
        """The structure for repairs in service, with its standby groups and its partial flows."""
        return compile_plant(self.project, self.study.demand)

    @cached_property
    def repair_times(self) -> Floats:
        """The mean repair times, as a column."""
        return np.array([[durations.mean(component.repair_time)] for component in self.project.components])

    @cached_property
    def running_shares(self) -> Floats:
        return np.array([component.running_share for component in self.project.components], dtype=float)

    @cached_property
    def down_prices(self) -> Floats:
        """What each component's own downtime costs, for one unit of the project's time."""
        hourly = np.array([component.downtime_cost for component in self.project.components], dtype=float)
        return hourly * (hours_in(self.project.time_unit) or 0.0)

    @property
    def lost_time_price(self) -> float:
        """What lost production costs, for one unit of the project's time."""
        return (self.study.downtime_cost or 0.0) * (hours_in(self.project.time_unit) or 0.0)

    def paces(self, jobs: Sequence[Job]) -> Floats | None:
        """The share of the system's running time by which each component ages. None is all of it."""
        return None

    def actions_of(self, row: int) -> list[Action]:
        """The actions that a component can get in this study."""
        if row not in self._actions:
            state = self.project.components[row].state if self.kind.next_break_inputs else "working"
            self._actions[row] = [self.project.actions[n] for n in self.project.action_rows(self.names[row], state)]
        return self._actions[row]

    def actions_on(self, name: str) -> list[Action]:
        """The actions that a component or a whole assembly can get. An assembly has failed if any part has."""
        if name not in self.project.assemblies:
            return self.actions_of(self.project.component_rows[name])
        has_failed = any(self.project.components[row].failed for row in self.project.rows_of(name))
        state = "failed" if has_failed and self.kind.next_break_inputs else "working"
        return [self.project.actions[n] for n in self.project.action_rows(name, state)]

    @cached_property
    def _wages(self) -> dict[str, float]:
        hours = hours_in(self.project.time_unit) or 0.0
        return {crew.name: crew.hourly_rate * hours for crew in self.project.crews}

    @cached_property
    def options(self) -> list[dict[str, Option]]:
        """Each component's options, by name."""
        return [self._options(self.actions_of(row), row, age) for row, age in enumerate(self.ages.tolist())]

    def _options(self, actions: list[Action], row: int, age: float) -> dict[str, Option]:
        return options_of(actions, self.lifetimes, row, age, self._wages, in_breaks=self.kind.has_missions)

    @cached_property
    def assembly_options(self) -> dict[str, dict[str, Option]]:
        """The options for the whole of each assembly, by the assembly's name and their own. None of them is `auto`."""
        return {
            name: self._options(self.actions_on(name), unit.rows[0], 0.0)
            for name, unit in self.project.assemblies.items()
        }

    def options_on(self, name: str) -> dict[str, Option]:
        """The options of the component or the assembly that a plan's row names."""
        if name in self.project.assemblies:
            return self.assembly_options[name]
        return self.options[self.project.component_rows[name]]

    def subject(self, job: Job) -> str:
        """The name of the component or the assembly that a job is done on, or "" for a Work job."""
        if job.component == NO_COMPONENT:
            return ""
        return job.assembly.name if job.assembly else self.names[job.component]

    def title(self, job: Job) -> str:
        return job_title(self.subject(job), job.option.name)

    def clock(self, when: float) -> Clock | None:
        """The clock of the break at `when`, if it has a date."""
        begins = self.timeline.date_of(when)
        hours = hours_in(self.project.time_unit)
        return Clock(begins, self.project.time_zone, hours) if begins and hours else None

    @cached_property
    def stop_logic(self) -> StopLogic:
        """The Work jobs, crews and calendars of a study with missions."""
        breaks = [mission.break_before for mission in self.study.missions]
        lengths = [math.inf if length is None else durations.mean(length) for length in breaks]
        clocks = [self.clock(stage + 1.0) for stage in range(len(breaks))]
        return StopLogic(self.project, self._wages, lengths, clocks, in_sequence=self.has_random_work)

    def replacement(self, row: int) -> Option | None:
        """A component's cheapest replacement."""
        return min((o for o in self.options[row].values() if o.is_replacement), key=lambda o: o.cost, default=None)

    @cached_property
    def has_random_work(self) -> bool:
        """Whether the break or any work time is random, in which case all jobs are done one after another."""
        if not self.kind.next_break_inputs:
            return False
        if self.study.work_time_scale or isinstance(self.study.missions[0].break_before, RandomDuration):
            return True
        return any(isinstance(action.duration, RandomDuration) for action in self.project.actions) and any(
            isinstance(action.duration, RandomDuration)
            for name in (*self.names, *self.project.assemblies)
            for action in self.actions_on(name)
        )

    def discount(self, when: float) -> float:
        """What one unit of money counts when it is paid at `when`."""
        rate = self.study.discount_rate if "discount_rate" in self.kind.settings else None
        return (1 + rate) ** -self.timeline.years(when) if rate else 1.0

    def required(self, check: int) -> float | None:
        """The reliability that the check with this index must reach."""
        own = self.study.missions[check].required_reliability if self.kind.has_missions else None
        return self.study.required_reliability if own is None else own

    @property
    def minds_reliability(self) -> bool:
        """With repairs in service, the chance of no outage matters only to a study that requires it or seeks it."""
        study = self.study
        is_required = bool(study.required_reliability) or any(row.required_reliability for row in study.missions)
        return not self.in_service or is_required or study.objective == "reliability"

    @property
    def measure(self) -> str:
        """What says how well the plant runs under a plan, wherever one figure must do."""
        return self.kind.measure if self.minds_reliability else "availability"

    @cached_property
    def _is_fleet(self) -> bool:
        return self.project.is_fleet(self.study)

    def as_shown(self, service: Service) -> Service:
        """A mission's figures: the system's, or in a fleet those of its machines."""
        if not self._is_fleet:
            return service
        share = min(service.down_time / (len(self.project.units) * service.length), 1.0)
        lost = {"outages": service.failures, "lost_time": service.down_time}
        return replace(service, availability=1 - share, unavailability=share, **lost)

    def weakest(self, checks: Sequence[Check], measure: str = "") -> Check:
        """The check with the lowest of a measure, by default the study's. It has that in the place of a reliability."""
        if (measure or self.measure) == "availability" and self.in_service:
            shown = [(check.when, self.as_shown(check.service)) for check in checks if check.service]
            required = self.study.required_availability
            checks = [Check(when, own.availability, own.unavailability, required) for when, own in shown]
        return min(checks, key=lambda check: (check.reliability, -check.unreliability))

    def describe(self, when: float) -> str:
        """A check's place, in words that follow the name of the measure."""
        if not self.kind.has_missions:
            return f"at {format_amount(when, self.project.time_unit)}"
        return "in the period" if self.kind.mission_count == "one" else f"in period {when:.0f}"

    def describe_break(self, when: float) -> str:
        """The place of some work, such as "before mission 3 (2027-04-03)"."""
        date = self.timeline.date_of(when)
        on_date = f" ({format_date(date)})" if date else ""
        if self.kind.has_missions:
            return f"before period {when:.0f}{on_date}"
        return f"at {format_amount(when, self.project.time_unit)}{on_date}"
