"""Sensible values for a new study, taken from the plant."""

import math
import statistics
from dataclasses import replace

from selmaint_engine.model import InputError, Plan, Project, Study
from selmaint_engine.studies.checks import compile_study
from selmaint_engine.studies.kinds import KINDS

_USUAL_REQUIREMENT = 0.9
_REQUIREMENTS = (0.9999, 0.999, 0.995, 0.99, 0.98, 0.95, 0.9, 0.85, 0.8, 0.7, 0.6, 0.5, 0.3, 0.1)


def typical_mission(project: Project) -> float:
    """A round running time of about a tenth of a typical component's life."""
    scales = [c.scale or 1 / (c.rate or math.inf) for c in project.components]
    tenth = statistics.median([scale for scale in scales if 1e-90 < scale < 1e90] or [1000.0]) / 10
    power = 10.0 ** math.floor(math.log10(tenth))
    return max(step * power for step in (1, 2, 5) if step * power <= tenth * (1 + 1e-9))


def new_study(project: Project, kind: str, name: str) -> Study:
    study = replace(KINDS[kind].starter(typical_mission(project)), name=name, kind=kind)
    return replace(study, required_reliability=suggested_requirement(project, study))


def suggested_requirement(project: Project, study: Study) -> float:
    """A reliability that, where the plant allows, takes some work to meet but can be met."""
    try:
        model = compile_study(project, replace(study, required_reliability=_USUAL_REQUIREMENT))
    except InputError:
        return _USUAL_REQUIREMENT
    idle, best = (model.evaluate(plan).unreliability for plan in (Plan(), model.replace_everything()))
    middle = max(math.sqrt(idle * min(idle, best)), idle / 5)
    return next((r for r in _REQUIREMENTS if 1 - r >= middle), _REQUIREMENTS[-1])
