"""Finds starts for one crew's jobs in one break, or proves that they do not fit."""

from selmaint_engine.studies.crew_schedule.load import Task
from selmaint_engine.studies.crew_schedule.schedule import Schedule, schedule_crew

__all__ = ["Schedule", "Task", "schedule_crew"]
