"""The inputs that have changed since an approval."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from selmaint_engine.analysis.close_out.approving import as_text, settings_of
from selmaint_engine.analysis.close_out.records import RecordsSince
from selmaint_engine.editing.approvals import unit_links
from selmaint_engine.model import Component, Study
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, CREWS, MISSIONS, PARTS, PROTECTIONS, STUDIES, WORK, Table
from selmaint_engine.model.history.meanings import components_of
from selmaint_engine.model.rows import PLACEHOLDERS
from selmaint_engine.model.text import format_names

_LAW = ("distribution", "shape", "scale", "rate", "base_hazard")
# These fields are labels, or name other rows, or are compared in another way.
_UNLISTED = (
    *("name", "component", "description", "subsystem", "needed", "type", "part_of", "guesses", "task_number", "age"),
    *("shape_error", "scale_error", "error_correlation", *_LAW, *PLACEHOLDERS.values()),
)
# An age counts as changed if it is this share away from where the running since the approval would have taken it.
_AGE_MARGIN = 0.05
# Every new fit moves every law a little. A law counts as changed if a parameter has moved by more than this share.
_LAW_MARGIN = 0.02


@dataclass(frozen=True)
class InputChange:
    """`subjects` are the components or assemblies that it is about. With none, it bears on the whole plan."""

    what: str
    was: str
    now: str
    subjects: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.what} went from {self.was} to {self.now}." if self.was else f"{self.what} {self.now}."

    @property
    def where(self) -> str:
        return format_names(self.subjects, 3) or "The whole plan"


def input_changes(since: RecordsSince, study: Study) -> list[InputChange]:
    """A change that several components share is listed once."""
    subjects: dict[tuple[str, str, str], list[str]] = {}
    for name, what, was, now in _of_components(since):
        subjects.setdefault((what, was, now), []).append(name)
    own = [InputChange(*change, tuple(names)) for change, names in subjects.items()]
    return [*_of_study(since, study), *_of_resources(since), *own]


def _differing(table: Table, old: Any, new: Any) -> Iterator[tuple[str, str, str]]:
    for column in table.columns:
        if column.field not in _UNLISTED and not column.names:
            was, now = (as_text(getattr(row, column.field)) for row in (old, new))
            if was != now:
                yield column.label, was, now


def _of_study(since: RecordsSince, study: Study) -> Iterator[InputChange]:
    """A recorded stop moves the start and spends some budget, which is no change of mind."""
    approval = since.approval
    old, new = dict(approval.basis.settings), dict(settings_of(study))
    for column in STUDIES.columns:
        was, now = old.get(column.field, "blank"), new.get(column.field, "blank")
        if was != now and not (since.stops and column.field == "start_date"):
            is_left = since.stops and column.field == "budget"
            yield InputChange("The budget that is left" if is_left else column.label, was, now)
    ahead = approval.basis.missions[int(approval.sequel.passed) :]
    if ahead and len(ahead) != len(study.missions):
        yield InputChange("The number of stops", str(len(ahead)), str(len(study.missions)))
    for number, pair in enumerate(zip(ahead, study.missions, strict=False), 1):
        if number > 1 or not since.stops:
            for label, was, now in _differing(MISSIONS, *pair):
                yield InputChange(f"{label} of stop {number}", was, now)


def _of_resources(since: RecordsSince) -> Iterator[InputChange]:
    approved = since.approved
    for table in (CREWS, PARTS, WORK, PROTECTIONS):
        old = {approved.name(table, row.name): row for row in getattr(approved.plant, table.held_in)}
        new = {row.name: row for row in getattr(since.project, table.held_in)}
        for name in {**old, **new}:
            if name not in old or name not in new:
                yield InputChange(f"{name}, under {table.label},", "", "is new" if name in new else "is gone")
            else:
                for label, was, now in _differing(table, old[name], new[name]):
                    if not (since.stops and table is WORK and label in _labels(WORK, "when", "must_do")):
                        yield InputChange(f"{label} of {name}", was, now)
    if approved.links != unit_links(since.project):
        yield InputChange("The diagram", "", "has changed")


def _labels(table: Table, *fields: str) -> list[str]:
    return [table.by_field[field].label for field in fields]


def _of_components(since: RecordsSince) -> Iterator[tuple[str, str, str, str]]:
    """The subject, what has changed, and its two values. What the records explain is left to them."""
    project = since.project
    approved = since.approved
    recorded = {name for record in since.records for name in components_of(project, record.event)}
    paces = dict(zip(approved.components, since.approval.basis.paces, strict=False))
    for name in sorted(approved.components.keys() - project.component_rows.keys()):
        yield name, "The component", "", "is gone"
    for new in project.components:
        if (old := approved.components.get(new.name)) is None:
            yield new.name, "The component", "", "is new"
            continue
        if _is_law_changed(old, new):
            yield new.name, "The law", _law_text(old), _law_text(new)
        by_records = _labels(COMPONENTS, "hazard_multiplier", "state") if new.name in recorded else []
        for label, was, now in _differing(COMPONENTS, old, new) if old != new else ():
            if label not in by_records or now == "failed":
                yield new.name, label, was, now
        if new.name not in recorded and _is_age_changed(since, old, new, paces.get(new.name, 1.0)):
            yield new.name, "Age", as_text(old.age), as_text(new.age)
    for subject in project.subjects:
        yield from ((subject, *change) for change in _of_actions(since, subject))


def _is_age_changed(since: RecordsSince, old: Component, new: Component, pace: float) -> bool:
    ages_date = since.project.ages_date
    if old.age == new.age or (since.stops and not (ages_date and since.hours_in_unit)):
        return False
    running = max(since.elapsed(ages_date), 0.0) if ages_date else 0.0
    least, most = old.age + min(pace, 1.0) * running * (not old.failed), old.age + running
    if since.stops:
        least -= sum(since.elapsed(stop.ends) - since.elapsed(stop.date) for stop in since.stops.values())
    margin = _AGE_MARGIN * most * bool(running)
    return not least - margin <= new.age <= most + margin


def _scale(component: Component) -> float:
    return component.scale or (1 / component.rate if component.rate else 0.0)


def _is_law_changed(old: Component, new: Component) -> bool:
    pairs = (old.shape or 1.0, new.shape or 1.0), (_scale(old), _scale(new)), (old.base_hazard, new.base_hazard)
    return old.distribution != new.distribution or not all(math.isclose(*pair, rel_tol=_LAW_MARGIN) for pair in pairs)


def _law_text(component: Component) -> str:
    scale = _scale(component)
    shape = f"shape {component.shape:.3g}, " if component.shape else ""
    base = f", base hazard {component.base_hazard:.3g}" if component.base_hazard else ""
    return f"{component.distribution.capitalize()} ({shape}scale {as_text(float(f'{scale:.4g}'))}{base})"


def _of_actions(since: RecordsSince, subject: str) -> Iterator[tuple[str, str, str]]:
    project = since.project
    if not (approved := since.approved.actions_on(subject)) and subject not in since.approved.components:
        return
    old = {(name, action.applies_to): action for name, action in approved}
    new = {(own.name, own.applies_to): own for own in map(project.actions.__getitem__, project.action_rows(subject))}
    for key in {**old, **new}:
        if key not in old or key not in new:
            yield f"The action {key[0]}", "", "is new" if key in new else "is gone"
        elif old[key] != new[key]:
            for label, was, now in _differing(ACTIONS, old[key], new[key]):
                yield f"{label} of {key[0]}", was, now
