"""Frozen data: what a user types, draws and stores. Nothing here computes a reliability."""

from selmaint_engine.model.diagram import END, START, Diagram, Link, Position, Voter
from selmaint_engine.model.problems import InputError, Place, Problem
from selmaint_engine.model.project import Project, Run, Study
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
    PlanRow,
    Protection,
    RandomDuration,
    WorkJob,
)

__all__ = [
    "AUTO",
    "END",
    "EVERY_COMPONENT",
    "START",
    "Action",
    "Component",
    "Crew",
    "Diagram",
    "Event",
    "InputError",
    "Link",
    "Mission",
    "Part",
    "Place",
    "Plan",
    "PlanRow",
    "Position",
    "Problem",
    "Project",
    "Protection",
    "RandomDuration",
    "Run",
    "Study",
    "Voter",
    "WorkJob",
]
