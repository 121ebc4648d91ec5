"""The mark that a fit leaves on a project.

`Project.applied_history` holds a digest of the history as it was fitted, then "@" and the date for which the
components' ages stand. That date is kept because a blank Today moves on with the computer's clock.
"""

from dataclasses import replace
from datetime import datetime

from selmaint_engine.model import fingerprints
from selmaint_engine.model.project import Project, Study
from selmaint_engine.model.rows import Event
from selmaint_engine.model.time_units import hours_in

# Ages that are older than a study's first stop by more than this many hours are too low for it.
_STALE_AFTER_HOURS = 7 * 24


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


def ages_date(project: Project) -> datetime | None:
    """The date for which the components' ages stand, if that is known."""
    try:
        return datetime.fromisoformat(project.applied_history.partition("@")[2]).replace(tzinfo=None)
    except ValueError:
        return project.today


def with_ages_date(project: Project, moment: datetime) -> Project:
    """The project, noting that its ages have moved on to a later date without a new fit."""
    if not project.applied_history:
        return project
    return replace(project, applied_history=f"{project.applied_history.partition('@')[0]}@{_text(moment)}")


def stop_beyond_ages(project: Project, study: Study) -> datetime | None:
    """The date on which a study begins, if that is well after the date for which the fitted ages stand."""
    begins = (study.missions[0].date if study.missions else None) or study.start_date
    known = ages_date(project) if project.applied_history and hours_in(project.time_unit) else None
    if begins is None or known is None:
        return None
    return begins if (begins - known).total_seconds() > 3600 * _STALE_AFTER_HOURS else None


def aged_until(project: Project, moment: datetime) -> Project:
    """The project after its working components have run without a pause from the ages' date until `moment`."""
    hours = (moment - (ages_date(project) or moment)).total_seconds() / 3600
    running = hours / (hours_in(project.time_unit) or 1.0)
    components = tuple(
        component if component.failed else replace(component, age=round(component.age + running, 6))
        for component in project.components
    )
    return with_ages_date(replace(project, components=components), moment)
