"""The mark that a fit leaves on a project.

`Project.applied_history` holds a digest of the history as it was fitted, then "@" and the date for which the
components' ages stand. That date is kept because a blank Today moves on with the computer's clock.
"""

from dataclasses import replace
from datetime import datetime

from selmaint_engine.model import fingerprints
from selmaint_engine.model.lead_in import LeadIn
from selmaint_engine.model.project import Project
from selmaint_engine.model.rows import Component, Event


class _RowsDigest:
    """Remembers the last history's digest, since the window asks for it after every edit."""

    def __init__(self) -> None:
        self._last: tuple[tuple[Event, ...] | None, str] = (None, "")

    def __call__(self, history: tuple[Event, ...]) -> str:
        rows, digest = self._last
        if rows is not history:
            digest = _digest_of_rows(history)
            self._last = (history, digest)
        return digest


def _digest_of_rows(history: tuple[Event, ...]) -> str:
    """Neither the order of the rows nor the names of the components count, so sorting and renaming change nothing."""
    by_component: dict[str, list[str]] = {}
    for row in history:
        texts = (row.event.casefold(), _text(row.date), _text(row.time), _text(row.cost), _text(row.duration))
        by_component.setdefault(row.component, []).append("|".join(texts))
    return fingerprints.digest(sorted("\n".join(sorted(rows)) for rows in by_component.values()))


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    return f"{value:.12g}" if isinstance(value, int | float) else str(value)


_rows_digest = _RowsDigest()


def _digest(project: Project) -> str:
    return fingerprints.digest([_rows_digest(project.history), _text(project.today), _text(project.records_begin)])


def marked_as_applied(project: Project, today: datetime | None) -> Project:
    """The project, marked as having the laws and ages of its history. `today` is None for meter readings."""
    return replace(project, applied_history=f"{_digest(project)}@{_text(today)}")


def has_changed(project: Project) -> bool:
    """Whether a fit was applied, and the history, Today or Records begin has changed since."""
    return bool(project.applied_history) and project.applied_history.partition("@")[0] != _digest(project)


def aged_to(project: Project, moment: datetime) -> Project:
    """The project with its ages moved on to this date, if that is later than theirs."""
    if not (running := running_until(project, moment)):
        return project
    components = tuple(replace(component, age=age_after(component, running)) for component in project.components)
    return with_ages_date(replace(project, components=components), moment)


def running_until(project: Project, moment: datetime | None) -> float:
    return LeadIn.until(moment, project.ages_date, None, project.time_unit).running


def age_after(component: Component, running: float) -> float:
    """What is down does not age. With no law, an age of 0 is a blank that waits for a fit."""
    is_blank = not (component.age or component.scale or component.rate)
    return component.age if component.failed or is_blank or not running else round(component.age + running, 6)


def with_ages_date(project: Project, moment: datetime) -> Project:
    """The project, noting that its ages now stand for this date. With no fit, that date is its Today."""
    if not project.applied_history:
        return replace(project, today=moment)
    return replace(project, applied_history=f"{project.applied_history.partition('@')[0]}@{_text(moment)}")
