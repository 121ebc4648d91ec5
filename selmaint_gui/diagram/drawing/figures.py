"""The reliability of the plant as it stands, over one mission with no maintenance."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from selmaint_engine.model import InputError, Problem, Project
from selmaint_engine.model.text import format_names

_PLANT_TABLES = ("Components", "Diagram", "Links", "Voters")


@dataclass(frozen=True)
class Figures:
    """`hazards` and `importance` (Birnbaum's) are by component or assembly. A failed one's hazard is infinite."""

    reliability: float
    unreliability: float
    hazards: dict[str, float]
    importance: dict[str, float]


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
    return Figures(float(works[0]), float(fails[0]), by_name, importance)
