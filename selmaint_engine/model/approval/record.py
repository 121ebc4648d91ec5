"""An approved plan. It refers to nothing else in the project, so no edit can change what it says."""

from dataclasses import dataclass, replace
from datetime import datetime

from selmaint_engine.model.approval.briefing import Briefing
from selmaint_engine.model.diagram import Diagram
from selmaint_engine.model.rows import Action, Component, Crew, Event, Mission, Part, Plan, Protection, WorkJob


@dataclass(frozen=True)
class ApprovedJob:
    """A job as it was approved. `when` is its place in the plan, at running time `time`. `cost` includes `labour`.

    A Work job has no component. A programme's task is first due at `time`, and then after each interval `every`.
    """

    when: float
    time: float
    component: str
    action: str
    cost: float
    duration: float
    labour: float = 0.0
    begins: datetime | None = None
    ends: datetime | None = None
    every: float | None = None


@dataclass(frozen=True)
class Basis:
    """The inputs on which a plan was approved. `settings` has each of the study's as (field, text).

    The ages stand for `ages_date`, if that is known. `paces` has the share of the plant's running by which each
    component ages. Records count as new from `records_from`, apart from the `last_records`, which the history had.
    """

    time_unit: str
    components: tuple[Component, ...]
    paces: tuple[float, ...]
    records_from: datetime
    ages_date: datetime | None = None
    actions: tuple[Action, ...] = ()
    structure: Diagram | None = None
    crews: tuple[Crew, ...] = ()
    parts: tuple[Part, ...] = ()
    work: tuple[WorkJob, ...] = ()
    protections: tuple[Protection, ...] = ()
    settings: tuple[tuple[str, str], ...] = ()
    missions: tuple[Mission, ...] = ()
    last_records: tuple[Event, ...] = ()


@dataclass(frozen=True)
class Rename:
    """The name that a row of a table had at the approval, and has now. An action's is for one `component`."""

    table: str
    approved: str
    now: str
    component: str = ""


@dataclass(frozen=True)
class ClosedStop:
    """A stop of the approved plan that has been recorded. `length` is its actual one, if that was given.

    The history has no place for Work jobs, so `work` has those that were done.
    """

    when: float
    date: datetime
    ends: datetime
    length: float | None = None
    work: tuple[Event, ...] = ()


@dataclass(frozen=True)
class Sequel:
    """What ties an approval to the project as it is today.

    `studies` are its own study and those that followed its recorded stops. A `when` of the last of them is `passed`
    less than the same one in the approved plan. `fingerprint` is that of the approved inputs, under today's names.
    """

    studies: tuple[str, ...]
    fingerprint: str
    passed: float = 0.0
    stops: tuple[ClosedStop, ...] = ()
    renames: tuple[Rename, ...] = ()

    def with_study_renamed(self, old: str, new: str) -> "Sequel":
        return replace(self, studies=tuple(new if name == old else name for name in self.studies))


@dataclass(frozen=True)
class Approval:
    """A plan as it was signed. Only its `sequel` ever changes.

    `study` and `kind` are its study's. `stop_lengths` pairs each stop that has work with the time that it was to take.
    """

    study: str
    kind: str
    by: str
    date: datetime
    plan: Plan
    jobs: tuple[ApprovedJob, ...]
    briefing: Briefing
    basis: Basis
    sequel: Sequel
    note: str = ""
    stop_lengths: tuple[tuple[float, float], ...] = ()

    @property
    def signature(self) -> str:
        return f"Approved by {self.by} on {self.date.date()}."

    @property
    def title(self) -> str:
        return f"{self.study} · {self.plan.name}"
