"""Keeps approved plans tied to a project whose names change and whose stops pass."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from selmaint_engine.model import Action, Component, Diagram, Event, InputError, Plan, PlanRow, Project, Study
from selmaint_engine.model.approval import Approval, ApprovedJob, ClosedStop, Rename
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, WORK, Table
from selmaint_engine.model.diagram import component_of
from selmaint_engine.model.text import format_names

_Job = TypeVar("_Job", ApprovedJob, PlanRow)


def approval_of(project: Project, study: str) -> Approval | None:
    """The approval in force in a study: the last of its own, or of the studies from which it carries on."""
    return next((approval for approval in reversed(project.approvals) if study in approval.sequel.studies), None)


def approval_named(project: Project, study: str | None) -> Approval:
    """The approval in force in a study, or with no name the project's last. Raises InputError if there is none."""
    if not project.approvals:
        raise InputError("The project has no approved plan. Approve one first.")
    if (approval := project.approvals[-1] if study is None else approval_of(project, study)) is None:
        names = format_names(list(dict.fromkeys(f'"{own.sequel.studies[-1]}"' for own in project.approvals)))
        raise InputError(f'No plan of a study "{study}" is approved. Choose one of: {names}.')
    return approval


def is_superseded(project: Project, approval: Approval) -> bool:
    return approval_of(project, approval.sequel.studies[-1]) != approval


def open_study_of(project: Project, approval: Approval) -> Study | None:
    """The study that carries an approval on, unless it has been deleted."""
    name = approval.sequel.studies[-1]
    return next((study for study in project.studies if study.name == name and study.recorded is None), None)


def without_approval(project: Project, approval: Approval) -> Project:
    place = project.approvals.index(approval)
    return replace(project, approvals=project.approvals[:place] + project.approvals[place + 1 :])


def with_stop_closed(project: Project, study: str, stop: ClosedStop, next_study: str, passed: float) -> Project:
    """Notes a stop that was recorded from `study`. Its `when`, and the `passed` of the next study, are in its terms."""

    def closed(approval: Approval) -> Approval:
        sequel = approval.sequel
        if sequel.studies[-1:] != (study,):
            return approval
        names = {now: was for (table, _, was), now in _names(approval).items() if table == WORK.name}
        work = tuple(replace(job, event=names.get(job.event, job.event)) for job in stop.work)
        when = stop.when + sequel.passed
        when = next((job.when for job in approval.jobs if math.isclose(job.when, when)), when)
        stops = (*sequel.stops, replace(stop, when=when, work=work))
        studies = (*sequel.studies, next_study)
        return replace(approval, sequel=replace(sequel, studies=studies, passed=sequel.passed + passed, stops=stops))

    return _changed(project, closed)


def with_renames_noted(project: Project, table: Table, names: Mapping[str, str]) -> Project:
    """Notes new names of components and assemblies, or of crews, parts, Work jobs or protections."""
    taken = set(names.values())

    def noted(approval: Approval) -> Approval:
        plant = AsApproved(approval).plant
        rows = plant.subjects if table is COMPONENTS else [row.name for row in getattr(plant, table.held_in)]
        known = _names(approval)
        for name in rows:
            now = known.get((table.name, "", name), name)
            # A new name is free, so whatever had it at the approval has since been deleted.
            known[table.name, "", name] = names.get(now) or (f"{now} (deleted)" if now in taken else now)
        return _with_names(approval, known)

    return _changed(project, noted)


def with_action_renames_noted(project: Project, renamed: Callable[[PlanRow], PlanRow]) -> Project:
    """`renamed` gives a plan's row the new name of its action."""

    def noted(approval: Approval) -> Approval:
        approved = AsApproved(approval)
        known = _names(approval)
        for subject in approved.plant.subjects:
            for row in approved.plant.action_rows(subject):
                name = approved.plant.actions[row].name
                now = PlanRow(None, approved.name(COMPONENTS, subject), approved.action_name(subject, name))
                known[ACTIONS.name, subject, name] = renamed(now).action
        return _with_names(approval, known)

    return _changed(project, noted)


def with_fingerprints_followed(before: Project, after: Project) -> Project:
    """After a change of names alone, inputs that were the approved ones still are."""

    def followed(approval: Approval) -> Approval:
        sequel = approval.sequel
        for old, new in zip(before.studies, after.studies, strict=True):
            if (old.name,) == sequel.studies and before.fingerprint(old) == sequel.fingerprint:
                return replace(approval, sequel=replace(sequel, fingerprint=after.fingerprint(new)))
        return approval

    return _changed(after, followed)


def _changed(project: Project, change: Callable[[Approval], Approval]) -> Project:
    approvals = tuple(map(change, project.approvals))
    return project if approvals == project.approvals else replace(project, approvals=approvals)


def _names(approval: Approval) -> dict[tuple[str, str, str], str]:
    return {(own.table, own.component, own.approved): own.now for own in approval.sequel.renames}


def _with_names(approval: Approval, names: Mapping[tuple[str, str, str], str]) -> Approval:
    renames = (Rename(table, was, now, component) for (table, component, was), now in names.items() if was != now)
    return replace(approval, sequel=replace(approval.sequel, renames=tuple(renames)))


class AsApproved:
    """Reads an approval by today's names. `plant` alone has the names that were approved."""

    def __init__(self, approval: Approval) -> None:
        self.approval = approval
        self._names = _names(approval)

    @cached_property
    def plant(self) -> Project:
        basis = self.approval.basis
        return Project(
            time_unit=basis.time_unit,
            components=basis.components,
            actions=basis.actions,
            diagram=basis.structure or Diagram(),
            crews=basis.crews,
            parts=basis.parts,
            protections=basis.protections,
            work=basis.work,
        )

    def name(self, table: Table, approved: str) -> str:
        return self._names.get((table.name, "", approved), approved)

    def action_name(self, subject: str, approved: str) -> str:
        """`subject` has its approved name, and is "" for a Work job."""
        if not subject:
            return self.name(WORK, approved)
        return self._names.get((ACTIONS.name, subject, approved), approved)

    def _today(self, jobs: Iterable[_Job]) -> tuple[_Job, ...]:
        return tuple(
            replace(
                job, component=self.name(COMPONENTS, job.component), action=self.action_name(job.component, job.action)
            )
            for job in jobs
        )

    @cached_property
    def jobs(self) -> tuple[ApprovedJob, ...]:
        return self._today(self.approval.jobs)

    @cached_property
    def components(self) -> dict[str, Component]:
        return {self.name(COMPONENTS, component.name): component for component in self.plant.components}

    @cached_property
    def _subjects(self) -> dict[str, str]:
        return {self.name(COMPONENTS, name): name for name in self.plant.subjects}

    def actions_on(self, subject: str) -> list[tuple[str, Action]]:
        """Each action that a component or an assembly could get, with today's name for it."""
        approved = self._subjects.get(subject)
        actions = [self.plant.actions[row] for row in self.plant.action_rows(approved)] if approved else []
        return [(self.action_name(approved or "", action.name), action) for action in actions]

    @cached_property
    def last_records(self) -> list[Event]:
        return [
            replace(
                own, component=self.name(COMPONENTS, own.component), event=self.action_name(own.component, own.event)
            )
            for own in self.approval.basis.last_records
        ]

    @property
    def links(self) -> set[tuple[str, str]]:
        """The links of the diagram between units, whatever their blocks are called."""
        return {(self.name(COMPONENTS, a), self.name(COMPONENTS, b)) for a, b in unit_links(self.plant)}

    def plan_in(self, study: str) -> Plan:
        """What is left of the plan for a study of the approval: all of it, unless stops have been recorded since."""
        approval = self.approval
        sequel = approval.sequel
        rows = self._today(approval.plan.rows)
        if sequel.stops and study == sequel.studies[-1]:
            last = sequel.stops[-1].when
            rows = tuple(filter(None, (_ahead(row, last, sequel.passed) for row in rows)))
        return Plan("Approved plan", rows)


def _ahead(row: PlanRow, last_stop: float, passed: float) -> PlanRow | None:
    """The row in the terms of the study that follows a stop, or None if all its work lies behind."""
    when = row.when or 0.0
    last_stop *= 1 + 1e-9  # Sums of running times are not exact.
    if row.every and when <= last_stop:
        when += row.every * ((last_stop - when) // row.every + 1)
    return replace(row, when=when - passed) if when > last_stop else None


def unit_links(project: Project) -> set[tuple[str, str]]:
    def unit(node: str) -> str:
        return component_of(node, project.units) or ("" if node in project.structure.voters_by_name else node)

    return {(unit(link.source), unit(link.target)) for link in project.structure.links}
