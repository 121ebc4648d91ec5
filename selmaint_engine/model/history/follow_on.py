"""The study that a recorded stop closes, and those that carry on after it, such as "Year after 2027-04-03"."""

import re
from datetime import datetime

from selmaint_engine.model.project import Project, Study

_FOLLOW_ON = re.compile(r"(.+) after ([0-9]{4}-[0-9]{2}-[0-9]{2})(?: \([0-9]+\))?", re.DOTALL)


def why_closed(study: Study) -> str:
    assert study.recorded is not None
    return f"Its stop was recorded on {study.recorded.date()}, so its plans would now count that work twice."


def first_name(study: Study) -> str:
    """The study's name, without the date that a recorded stop added to it."""
    match = _FOLLOW_ON.fullmatch(study.name)
    return match[1] if match else study.name


def follows_stop_on(study: Study, date: datetime) -> bool:
    return study.name.startswith(f"{first_name(study)} after {date.date()}")


def follow_on_name(project: Project, study: Study, stop: datetime) -> str:
    wanted = f"{first_name(study)} after {stop.date()}"
    taken = {other.name for other in project.studies}
    names = (wanted, *(f"{wanted} ({number})" for number in range(2, len(taken) + 3)))
    return next(name for name in names if name not in taken)


def place_in_campaign(project: Project, study: Study) -> tuple[str, int]:
    """The name of the campaign of which this study is the rest, and how many of its missions have passed."""
    for first in project.studies:
        passed = len(first.missions) - len(study.missions)
        if first.name == first_name(study) != study.name and first.kind == study.kind == "missions" and passed >= 0:
            has_begun = bool(study.missions) and study.missions[0].break_before == 0
            return (first.name, passed) if has_begun else (study.name, 0)
    return study.name, 0
