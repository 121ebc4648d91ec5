"""A project: the plant, its studies, and the runs kept with each."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Literal

from selmaint_engine.model import fingerprints
from selmaint_engine.model.approval import Approval
from selmaint_engine.model.diagram import Diagram, Position, Unit, diagram_from_subsystems, subsystems_of, units_of
from selmaint_engine.model.lead_in import LeadIn
from selmaint_engine.model.problems import InputError, did_you_mean
from selmaint_engine.model.rows import (
    AUTO,
    EVERY_COMPONENT,
    Action,
    Component,
    Crew,
    Event,
    Mission,
    Part,
    Plan,
    Protection,
    Row,
    WorkJob,
)
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.model.units import StandbyGroup, standby_groups_of, with_parts_in_series

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Run:
    """What one optimization found, and how to repeat it.

    With no feasible plan, `plan` is the nearest miss and `message` says what limits it. `history` holds
    (seconds, objective) at each improvement. `fingerprint` is `Project.fingerprint` of the inputs it was run on.
    """

    name: str
    method: str
    status: Status
    plan: Plan
    cost: float
    reliability: float
    bound: float | None = None
    seconds: float = 0.0
    seed: int = 0
    time_limit: float | None = None
    iterations: int | None = None
    threads: int = 1
    parameters: tuple[tuple[str, float], ...] = ()
    history: tuple[tuple[float, float], ...] = ()
    message: str = ""
    fingerprint: str = ""

    @property
    def feasible(self) -> bool:
        return self.status in ("optimal", "feasible")


@dataclass(frozen=True)
class Study(Row):
    """A question about the plant. Each kind reads only its own settings.

    Once a stop is `recorded` from it, the ages include that work, so its plans can no longer be scored.
    """

    name: str = ""
    kind: str = ""
    objective: str = "cost"
    required_reliability: float | None = None
    demand: float | None = None
    budget: float | None = None
    service_level: float | None = None
    work_time_scale: float | None = None
    horizon: float | None = None
    interval: tuple[float, ...] = ()
    latest_start: float | None = None
    corrective_effect: bool = False
    convention: str = "standard"
    missions: tuple[Mission, ...] = ()
    plans: tuple[Plan, ...] = ()
    runs: tuple[Run, ...] = ()
    stop_cost: float | None = None
    outage_cost: float | None = None
    discount_rate: float | None = None
    confidence: float | None = None
    start_date: datetime | None = None
    repairs: str = "at breaks"
    downtime_cost: float | None = None
    required_availability: float | None = None
    stops_every: float | None = None
    restart_at_failure: bool = False
    hourly_stop_cost: float | None = None
    duration_spread: float | None = None
    recorded: datetime | None = None
    guesses: str = ""

    @property
    def depends_on_the_diagram(self) -> bool:
        """Whether it asks anything of the system as a whole."""
        if self.kind != "intervals" and (self.repairs != "in service" or self.objective == "reliability"):
            return True
        prices = (self.downtime_cost, self.outage_cost)
        limits = (self.required_reliability, self.required_availability, self.demand)
        return any((*prices, *limits, *(mission.required_reliability for mission in self.missions)))

    def plan(self, name: str) -> Plan:
        """The plan of that name, or else the plan of the run of that name."""
        plans = {run.name: run.plan for run in self.runs} | {plan.name: plan for plan in self.plans}
        if name not in plans:
            remedy = did_you_mean(name, plans) or f"Its plans are: {', '.join(plans) or 'none yet'}."
            raise InputError(f'Study "{self.name}" has no plan "{name}". {remedy}')
        return plans[name]


@dataclass(frozen=True)
class Project:
    """Everything a user stores. With no `diagram`, the components' subsystems give the structure.

    The history is observed from `records_begin`, a date or a meter reading, until `today`.
    `applied_history` is the fingerprint of the history from which the laws and ages were last fitted.
    """

    name: str = ""
    time_unit: str = ""
    currency: str = ""
    components: tuple[Component, ...] = ()
    actions: tuple[Action, ...] = ()
    diagram: Diagram | None = None
    positions: tuple[Position, ...] = ()
    studies: tuple[Study, ...] = ()
    crews: tuple[Crew, ...] = ()
    parts: tuple[Part, ...] = ()
    history: tuple[Event, ...] = ()
    today: datetime | None = None
    records_begin: datetime | float | None = None
    applied_history: str = ""
    protections: tuple[Protection, ...] = ()
    work: tuple[WorkJob, ...] = ()
    time_zone: str = ""
    approvals: tuple[Approval, ...] = ()

    @cached_property
    def structure(self) -> Diagram:
        """The diagram in force: the drawn one, or the one that the subsystems describe. An assembly is one block."""
        return diagram_from_subsystems(self.components) if self.diagram is None else self.diagram

    @cached_property
    def component_rows(self) -> dict[str, int]:
        return {component.name: row for row, component in enumerate(self.components)}

    @cached_property
    def units(self) -> dict[str, Unit]:
        """What blocks can stand for, by name: the assemblies, and the components that are part of none."""
        return units_of(self.components)

    @cached_property
    def assemblies(self) -> dict[str, Unit]:
        return {name: unit for name, unit in self.units.items() if unit.is_assembly}

    @cached_property
    def standby_groups(self) -> tuple[StandbyGroup, ...]:
        return standby_groups_of(self.units, self.structure)

    @cached_property
    def structure_of_parts(self) -> Diagram:
        """The diagram in which every block is a component: an assembly is a chain of its parts."""
        return with_parts_in_series(self.structure, self.units, [component.name for component in self.components])

    @cached_property
    def capacities(self) -> tuple[float, ...]:
        """Each component's capacity, or 0. A part has its assembly's."""
        return tuple(self.units[c.part_of or c.name].capacity or 0.0 for c in self.components)

    @cached_property
    def has_shifts(self) -> bool:
        return any(crew.shift or crew.days for crew in self.crews)

    @cached_property
    def has_stop_logic(self) -> bool:
        """Whether the plant has Work jobs, links, shifts, or jobs that need several crews."""
        return bool(self.work) or self.has_shifts or any(action.has_logic for action in self.actions)

    @cached_property
    def subjects(self) -> dict[str, str]:
        """All that an action or a job can name, each with its unit's name. An assembly comes just before its parts."""
        return {
            name: unit.name
            for unit in self.units.values()
            for name in (unit.name, *(self.components[row].name for row in unit.rows))
        }

    @cached_property
    def has_lone_machines(self) -> bool:
        """Whether no unit backs up another, so that the plant may be a fleet as well as one line in series."""
        units = self.units
        return self.diagram is None and len(units) > 1 and len(subsystems_of(units)) == len(units)

    def is_fleet(self, study: Study | None = None) -> bool:
        """Whether each machine works by itself, at its own downtime cost. With no study, all of them must see it so."""
        studies = self.studies if study is None else (study,)
        is_priced = any(component.downtime_cost for component in self.components)
        return is_priced and self.has_lone_machines and not any(each.depends_on_the_diagram for each in studies)

    def assembly_of(self, name: str) -> str:
        """The assembly that has this name or this part, or ""."""
        unit = self.subjects.get(name, "")
        return unit if unit in self.assemblies else ""

    def rows_of(self, name: str) -> tuple[int, ...]:
        """The rows that a name stands for: a component's own, an assembly's parts, or none."""
        if name in self.component_rows:
            return (self.component_rows[name],)
        return self.assemblies[name].rows if name in self.assemblies else ()

    @cached_property
    def paces(self) -> tuple[float, ...]:
        """The share of the plant's running time by which each component ages in service, while no unit is down."""
        paces = [component.running_share for component in self.components]
        for group in self.standby_groups:
            for place, unit in enumerate(group.units):
                duty = group.needed / len(group.units) if group.rotating else float(place < group.needed)
                for row in unit.rows:
                    paces[row] *= duty
        return tuple(paces)

    @cached_property
    def _action_rows(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row, action in enumerate(self.actions):
            rows.setdefault(action.component, []).append(row)
        return rows

    def action_rows(self, component: str, state: str | None = None) -> list[int]:
        """Rows of the actions open to a component in a state (None for either): its own, then those for all.

        An assembly has only its own.
        """
        own = self._action_rows.get(component, [])
        names = {self.actions[row].name for row in own}
        for_all = [] if component in self.assemblies else self._action_rows.get(EVERY_COMPONENT, [])
        shared = [row for row in for_all if self.actions[row].name not in names]
        return [row for row in own + shared if state is None or self.actions[row].applies_to in ("any", state)]

    def study(self, name: str | None = None) -> Study:
        """The study of that name, or the only one that is still open."""
        studies = {study.name: study for study in self.studies}
        if not studies:
            raise InputError("The project has no study. Add one in the window, or a row in the Studies sheet.")
        if name is None and len(studies) == 1:
            return self.studies[0]
        if name is None and len(still_open := [study for study in self.studies if study.recorded is None]) == 1:
            return still_open[0]
        choices = "Choose one of: " + ", ".join(f'"{known}"' for known in studies) + "."
        if name is None:
            raise InputError(f"The project has {len(studies)} studies. {choices}")
        if name not in studies:
            raise InputError(f'The project has no study "{name}". {did_you_mean(name, studies) or choices}')
        return studies[name]

    def with_study(self, study: Study, *, replacing: str | None = None) -> "Project":
        """A copy with this study in the place of the one named `replacing` (its own name by default), or added."""
        name = study.name if replacing is None else replacing
        studies = tuple(study if other.name == name else other for other in self.studies)
        changed = replace(
            self, studies=studies if any(other.name == name for other in self.studies) else (*studies, study)
        )
        if name != study.name:
            changed = changed.with_approvals_moved(name, study.name)
        # Every cached property here is about the plant, which has not changed.
        vars(changed).update(vars(self) | vars(changed))
        return changed

    def with_approvals_moved(self, old: str, new: str) -> "Project":
        """A copy whose approvals follow a study to its new name."""
        moved = (replace(own, sequel=own.sequel.with_study_renamed(old, new)) for own in self.approvals)
        return replace(self, approvals=tuple(moved))

    @cached_property
    def _plant_digest(self) -> str:
        resources = (*self.crews, *self.parts, *self.protections, *self.work)
        return fingerprints.of_plant(self.components, self.actions, self.structure, resources)

    @property
    def ages_date(self) -> datetime | None:
        """The date for which the components' ages stand, if that is known: that of the last fit, or else Today."""
        try:
            return datetime.fromisoformat(self.applied_history.partition("@")[2]).replace(tzinfo=None)
        except ValueError:
            return self.today

    def lead_in(self, study: Study) -> LeadIn:
        """The time until a study's first break. The long-run figures of an intervals study have no such break."""
        first = study.missions[0].date if study.missions and study.kind in ("next-break", "missions") else None
        begins = None if study.kind == "intervals" else first or study.start_date
        return LeadIn.until(begins, self.ages_date, self.today, self.time_unit)

    def fingerprint(self, study: Study) -> str:
        """A digest of all that a study's figures depend on. A run with another fingerprint is stale."""
        return fingerprints.digest([*self._inputs_of(study), *self._lead_in_that_matters(study)])

    def why_stale(self, study: Study, run: Run) -> str:
        """Why a run's figures no longer hold, or "" if they do."""
        if run.fingerprint == self.fingerprint(study):
            return ""
        if run.fingerprint == fingerprints.digest(self._inputs_of(study)):
            return "This run left out the time until the first stop, in which components age and parts can arrive."
        return "The inputs have changed since this run."

    def _lead_in_that_matters(self, study: Study) -> list[str]:
        """Earlier releases left the lead-in out. Their runs stay current wherever it changes no figure."""
        lead_in = self.lead_in(study)
        parts = []
        if lead_in.running and (study.kind in ("periodic", "dated") or self._ages_matter):
            parts.append(f"running={lead_in.running:.12g}")
        if lead_in.waiting and any(part.lead_time for part in self.parts):
            parts.append(f"waiting={lead_in.waiting:.12g}")
        return parts

    @cached_property
    def _ages_matter(self) -> bool:
        has_auto = any(AUTO in (action.cost, action.duration) for action in self.actions)
        return has_auto or any(c.life_limit is not None or not c.has_constant_hazard for c in self.components)

    def _inputs_of(self, study: Study) -> list[object]:
        parts = [self._plant_digest, *fingerprints.of_study(study, study.missions)]
        if study.confidence is not None:
            parts.append(fingerprints.of_errors(self.components))
        has_dates = any(mission.date for mission in study.missions)
        prices_hours = (
            study.downtime_cost
            or study.hourly_stop_cost
            or any(component.downtime_cost for component in self.components)
        )
        if has_dates or prices_hours or study.discount_rate or any(crew.hourly_rate for crew in self.crews):
            parts.append(hours_in(self.time_unit))
        if self.has_shifts:
            parts += [hours_in(self.time_unit), self.time_zone, "" if has_dates else str(study.start_date)]
        if self.standby_groups:
            parts.append(fingerprints.of_standby(self.standby_groups))
        if study.kind == "intervals":
            parts.append(fingerprints.of_programme(self.components, hours_in(self.time_unit)))
        elif compulsory := {action.name.casefold() for action in self.actions if action.longest_interval}:
            parts.append(fingerprints.of_doings(self.history, compulsory))
            parts.append(str((study.start_date, self.today, hours_in(self.time_unit))))
        return parts
