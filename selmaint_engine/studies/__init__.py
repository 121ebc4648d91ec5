"""The five kinds of study, each with the plain evaluator of its plans."""

from selmaint_engine.model import Problem, Project
from selmaint_engine.model.validation import plant_problems


def check(project: Project) -> list[Problem]:
    """Every problem of a project."""
    return plant_problems(project)
