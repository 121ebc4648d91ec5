"""The reliability or the availability of the plant as it stands, over one mission with no maintenance."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from selmaint_engine.model import InputError, Mission, Plan, Problem, Project, Study
from selmaint_engine.model.text import format_names

_PLANT_TABLES = ("Components", "Diagram", "Links", "Voters")


@dataclass(frozen=True)
class Figures:
    """`hazards` and `importance` (Birnbaum's) are by component or assembly. A failed one's hazard is infinite.

    A plant that is repaired in service also has its `availability`, and each unit's share of the lost time.
    """

    reliability: float
    unreliability: float
    hazards: dict[str, float]
    importance: dict[str, float]
    availability: float | None = None
    lost_shares: dict[str, float] = field(default_factory=dict)


def runs_in_service(project: Project) -> bool:
    """Whether the project's studies have the plant repaired while it runs or, with none yet, its components do."""
    if project.studies:
        return any(study.repairs == "in service" for study in project.studies)
    return any(component.repair_time for component in project.components)


def plant_faults(problems: Iterable[Problem]) -> list[Problem]:
    """The problems of components and structure, as opposed to those of actions and studies."""
    return [p for p in problems if p.place.table in _PLANT_TABLES and p.place.study is None]


def compute(project: Project, problems: Iterable[Problem], length: float, demand: float | None = None) -> Figures:
    """Works out the diagram's figures. Raises InputError if the project's `problems` prevent that."""
    # These load SciPy, which the window does not wait for when it starts.
    from selmaint_engine.reliability.compiler import compile_structure
    from selmaint_engine.reliability.laws import Lifetimes

    components = project.components
    if not components:
        raise InputError("Add a block to see the system's reliability.")
    if errors := [problem for problem in plant_faults(problems) if problem.is_error]:
        count = "the problem" if len(errors) == 1 else f"{len(errors):,} problems, the first"
        raise InputError(f"For a reliability, put right {count} at {errors[0].place.label}.")
    lacking = [name for name, unit in project.units.items() if unit.capacity is None and not unit.protects]
    if demand and lacking:
        raise InputError(f"A demand needs capacities. Enter one for {format_names(lacking, 3)}, or clear the demand.")
    structure = compile_structure(project, demand)
    hazards = Lifetimes(components).increment(np.arange(len(components)), [c.age for c in components], length)
    hazards *= [c.hazard_multiplier for c in components]
    hazards[[c.failed for c in components]] = np.inf
    works, fails = structure.reliability(hazards[:, None])
    names = [c.name for c in components]
    by_name = dict(zip(names, hazards.tolist(), strict=True))
    importance = dict(zip(names, structure.birnbaum(hazards[:, None])[:, 0].tolist(), strict=True))
    for name, assembly in project.assemblies.items():
        by_name[name] = float(hazards[list(assembly.rows)].sum())
        # A part matters as its assembly does, but only while the other parts work.
        weakest, *others = sorted(assembly.rows, key=lambda row: -hazards[row])
        if others_work := math.exp(-hazards[others].sum()):
            importance[name] = min(importance[names[weakest]] / others_work, 1.0)
    figures = Figures(float(works[0]), float(fails[0]), by_name, importance)
    return _with_availability(figures, project, length, demand) if runs_in_service(project) else figures


def _with_availability(figures: Figures, project: Project, length: float, demand: float | None) -> Figures:
    from selmaint_engine.analysis.production import causes, outlook_of
    from selmaint_engine.studies import compile_study

    is_fleet = project.is_fleet()
    # A price on outages keeps a plant whose components have downtime costs from being taken for a fleet.
    outage_cost = None if is_fleet else 1.0
    study = Study("Diagram", "next-break", demand=demand, missions=(Mission(length),), outage_cost=outage_cost)
    components = tuple(replace(c, life_limit=None, repair_crew="", repair_part="") for c in project.components)
    plant = Project(time_unit=project.time_unit, components=components, diagram=project.diagram)
    model = compile_study(plant, replace(study, repairs="in service"))
    lost: dict[str, float] = defaultdict(float)
    for cause in causes(model, Plan()):
        for name in filter(None, (cause.component, cause.assembly)):
            lost[name] += cause.with_plan.down_time if is_fleet else cause.with_plan.lost_time
    total = sum(lost[name] for name in project.units) or 1.0
    availability = outlook_of(model, model.evaluate(Plan())).availability
    return replace(figures, availability=availability, lost_shares={name: time / total for name, time in lost.items()})
