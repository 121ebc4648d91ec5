"""Lays a plant and a plan out as the records that the kernels play."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from selmaint_engine.analysis.simulation.play import records
from selmaint_engine.analysis.simulation.play.course import Course
from selmaint_engine.analysis.simulation.play.programme import Programme
from selmaint_engine.analysis.simulation.play.records import NONE, Records, Row, World, table
from selmaint_engine.analysis.simulation.play.reduction import block, gate_of
from selmaint_engine.analysis.simulation.play.wiring import Wiring
from selmaint_engine.model import Component, Crew, Part, Plan, RandomDuration
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.confidence.laws import law_groups

CURVE_BINS = 120
# A stock is played as at most this many units, which is more than can ever be on order at once.
LARGEST_STOCK = 50_000

_LIVES = {
    "exponential": records.EXPONENTIAL_LIFE,
    "weibull": records.WEIBULL_LIFE,
    "gamma": records.GAMMA_LIFE,
    "lognormal": records.LOGNORMAL_LIFE,
}
_REPAIR_LAWS = {
    "lognormal": records.LOGNORMAL,
    "uniform": records.UNIFORM,
    "triangular": records.TRIANGULAR,
    "gamma": records.GAMMA,
    "normal": records.NORMAL,
}
_LINKS = ("standby", "crew", "part", "restarts", "common_cause", "law_group")


def repairs_in_service(model: StudyModel) -> bool:
    return model.study.repairs == "in service" or not model.kind.has_missions


def repair_fields(time: float | RandomDuration) -> Row:
    """A law's arguments are those that the user gave, but a normal law has the chances of its bounds in their place.

    It is mirrored where that puts the bounds in its lower tail, in which small chances keep their digits.
    """
    if not isinstance(time, RandomDuration):
        return {"repair_law": records.EXPONENTIAL if time else records.FIXED, "repair_a": time}
    arguments = time.parameters
    if time.law == "normal":
        mean, deviation, low, high = (*arguments, *(0.0, math.inf)[len(arguments) - 2 :])
        deviation *= -1 if low > mean else 1
        chances = sorted(special.ndtr((bound - mean) / deviation) for bound in (low, high))
        if chances[1] < 1e-280:
            return {"repair_law": records.FIXED, "repair_a": min(max(mean, low), high)}
        arguments = (mean, deviation, *chances)
    names = ("repair_a", "repair_b", "repair_c", "repair_d")
    return {"repair_law": _REPAIR_LAWS[time.law], **dict(zip(names, arguments, strict=False))}


def crew_table(crews: Sequence[Crew]) -> Records:
    return table(records.CREW, [{"people": crew.people or 0} for crew in crews])


def part_tables(parts: Sequence[Part]) -> tuple[Records, np.ndarray]:
    """The parts, and their shelf."""
    rows: list[Row] = []
    end = 0
    for part in parts:
        first, end = end, end + min(part.stock or 0, LARGEST_STOCK)
        rows.append({"first": first, "end": end, "lead_time": math.inf if part.lead_time is None else part.lead_time})
    return table(records.PART, rows), np.zeros(end)


class Layout:
    """`world` and `wiring.network` are as they must be before a block of trials, and are copied for each."""

    def __init__(self, model: StudyModel, plan: Plan, as_fleet: bool) -> None:
        project = model.project
        self._model = model
        self._members: list[int] = []
        self._crews = {crew.name: number for number, crew in enumerate(project.crews)}
        self._parts = {part.name: number for number, part in enumerate(project.parts)}
        self.course = Course(model)
        self.programme = Programme(model, plan, self.course)
        self.wiring = Wiring([block() if as_fleet else gate_of(project, model.study.demand), *self.programme.gates])
        self._components = [self._component(row, component) for row, component in enumerate(project.components)]
        for number, rows in enumerate(law_groups(project).values()):
            self._link(rows, "law_group", number)
        groups = self._standby_groups()
        groups += self._common_causes(len(groups))
        tasks = self._tasks()
        systems = self._systems()
        jobs, periods = self._breaks(plan)
        parts, shelf = part_tables(project.parts)
        leaves = 1 << max(len(self._components) + len(tasks) - 1, 1).bit_length()
        ledger = {"outage_price": model.study.outage_cost or 0.0, "bins_a_time": CURVE_BINS / self.course.horizon}
        ledger["machines"] = len(project.units) if as_fleet else 0
        self.world = World(
            ledger=table(records.LEDGER, [ledger]),
            components=table(records.COMPONENT, self._components),
            members=np.array(self._members, dtype=np.int32),
            systems=table(records.SYSTEM, systems),
            groups=table(records.GROUP, groups),
            crews=crew_table(project.crews),
            parts=parts,
            shelf=shelf,
            tasks=table(records.TASK, tasks),
            jobs=table(records.JOB, jobs),
            periods=table(records.PERIOD, periods),
            queue=np.full(2 * leaves, np.iinfo(np.int64).max),
            sums=np.zeros((len(self._components), records.SUM_COLUMNS)),
            curve=np.zeros(CURVE_BINS),
        )

    def _listed(self, numbers: Sequence[int]) -> Row:
        self._members += numbers
        return {"first": len(self._members) - len(numbers), "end": len(self._members)}

    def _link(self, rows: Sequence[int], field: str, value: float) -> None:
        for row in rows:
            self._components[row][field] = value

    def _component(self, row: int, component: Component) -> Row:
        model = self._model
        in_service = repairs_in_service(model)
        shape = component.shape or 1.0
        scale = component.scale or 1 / (component.rate or 1.0)
        blocks = self._listed(self.wiring.blocks[row])
        return {
            **dict.fromkeys(_LINKS, NONE),
            **(repair_fields(component.repair_time) if in_service else {"repair_law": records.AT_STOP}),
            "law": _LIVES[component.distribution],
            "shape": shape,
            "scale": scale,
            "fitted_shape": shape,
            "fitted_scale": scale,
            "shape_error": component.shape_error,
            "scale_error": component.scale_error,
            "error_correlation": component.error_correlation,
            "base_hazard": component.base_hazard,
            "first_age": model.ages[row],
            "first_multiplier": model.multipliers[row],
            "share": component.running_share,
            "first_pace": component.running_share,
            "repair_age_factor": component.repair_age_factor,
            # A lone mission with no repairs in service ends before any repair is made.
            "repair_price": component.repair_cost if in_service or not model.kind.next_break_inputs else 0.0,
            "down_price": component.downtime_cost * self.course.hours_in_unit,
            "crew": self._crews.get(component.repair_crew, NONE),
            "part": self._parts.get(component.repair_part, NONE),
            "first_block": blocks["first"],
            "end_block": blocks["end"],
        }

    def _standby_groups(self) -> list[Row]:
        groups = []
        for number, group in enumerate(self._model.project.standby_groups):
            self._link(group.rows, "standby", number)
            for place, unit in enumerate(group.units):
                self._link(unit.rows, "leader", unit.rows[0])
                self._link(unit.rows, "start_failure", unit.start_failure)
                duty = group.needed / len(group.units) if group.rotating else float(place < group.needed)
                for row in unit.rows:
                    self._components[row]["first_pace"] *= duty
            settings: Row = {"needed": group.needed, "rotates": group.rotating, "units": len(group.units)}
            groups.append(settings | self._listed(group.rows))
        return groups

    def _common_causes(self, first_number: int) -> list[Row]:
        groups = []
        for number, (share, rows) in enumerate(self.programme.common_causes, first_number):
            self._link(rows, "common_cause", number)
            groups.append({"common_share": share} | self._listed(rows))
        return groups

    def _tasks(self) -> list[Row]:
        tasks = []
        for number, task in enumerate(self.programme.tasks):
            if task.restarts:
                self._link(task.rows, "restarts", number)
            if task.warning_time:
                self._link(task.rows, "mean_warning", task.warning_time)
            tasks.append(task.fields | self._listed(task.rows))
        return tasks

    def _systems(self) -> list[Row]:
        plant_root, *roots = self.wiring.roots
        price = (self._model.study.downtime_cost or 0.0) * self.course.hours_in_unit
        systems: list[Row] = [{"root": plant_root, "price": price}]
        for number, (protection, root) in enumerate(zip(self.programme.protections, roots, strict=True)):
            self._link(protection.rows, "system", len(systems))
            systems.append({"root": root, "price": protection.price, "column": self.course.protection_column(number)})
        return systems

    def _breaks(self, plan: Plan) -> tuple[list[Row], list[Row]]:
        """The jobs, and the periods. A failed component that the next break leaves alone stays failed."""
        model = self._model
        by_mission: list[list[Row]] = [[] for _ in self.course.lengths]
        for job in model.jobs(plan) if model.kind.has_missions else ():
            option = job.option
            effect = {"age_factor": option.age_factor, "hazard_factor": option.hazard_factor}
            part = self._part_from_stock(option.part, job.when)
            for row in job.components:
                fields = {"component": row, "part": part if row == job.component else NONE}
                by_mission[int(job.when) - 1].append(effect | fields)
        if model.kind.next_break_inputs:
            served = {job["component"] for job in by_mission[0]}
            left = [row for row, unit in enumerate(model.project.components) if unit.failed and row not in served]
            self._link(left, "first_step", records.IS_LEFT_FAILED)

        jobs: list[Row] = []
        periods: list[Row] = []
        for period in self.course.periods:
            first_job = len(jobs)
            jobs += by_mission[period.mission]
            by_mission[period.mission] = []
            periods.append(
                {
                    "end": period.end,
                    "worth": model.discount(period.mission + 1) if model.kind.has_missions else 1.0,
                    "has_break": period.has_break or len(jobs) > first_job,
                    "first_job": first_job,
                    "end_job": len(jobs),
                    "year_column": self.course.year_column(period.year),
                    "mission_column": self.course.mission_column(period.mission),
                }
            )
        return jobs, periods

    def _part_from_stock(self, name: str, when: float) -> int:
        """A planned job takes its part from the shelf only if there is no time to order one for it."""
        if not name:
            return NONE
        lead_time = self._model.project.parts[self._parts[name]].lead_time
        is_too_soon = lead_time is None or self._model.supply_time(when) < lead_time
        return self._parts[name] if is_too_soon else NONE
