"""The components that an export's jobs are about, and their events. Parts and failure modes become assemblies."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from selmaint_engine.files.importing.orders.cells import OrderCells
from selmaint_engine.files.importing.orders.jobs import Job
from selmaint_engine.files.importing.orders.roles import PART, ROLES, TYPE
from selmaint_engine.files.parsing.cells import with_cell
from selmaint_engine.files.parsing.choices import IGNORE
from selmaint_engine.files.parsing.headers import read_header
from selmaint_engine.model import Component, Event, InputError, Project
from selmaint_engine.model.columns import COMPONENTS
from selmaint_engine.model.limits import MAX_COMPONENTS
from selmaint_engine.model.rows import FAILURE
from selmaint_engine.model.text import format_names

# A failure with no part named goes to a part of this name.
OTHER_PART = "other"

# Machines with no type are taken to be alike if they have records of at least this share of each other's parts.
_ALIKE = 0.5
# An assembly's parts keep these cells of the component that they replace.
_OF_THE_WHOLE = (
    *("description", "subsystem", "needed", "capacity", "standby", "start_failure"),
    *("running_share", "downtime_cost", "repair_crew", "age"),
)


class Plant:
    """`project` has the components that the jobs need, and `events` are the jobs' events on them."""

    def __init__(self, project: Project, cells: OrderCells, jobs: Sequence[Job]) -> None:
        self._before = project
        self._cells = cells
        self.notes: list[str] = []
        self._types = self._types_of(jobs)
        self._parts = self._parts_of(jobs)
        self.project = self._with_components(jobs)
        self.events = [event for job in jobs for event in self._events_of(job)]

    def _types_of(self, jobs: Sequence[Job]) -> dict[str, str]:
        """Each machine's type, spelt as the project has it. A part's name is added to that later."""
        roles = self._cells.roles
        columns = [self._cells.codes(index) for index in roles.of(TYPE) if index not in roles.of(PART)]
        spellings = {component.type.casefold(): component.type for component in self._before.components}
        types = {component.name: component.type for component in self._before.components}
        for job in jobs:
            if job.machine not in types or (columns and not types[job.machine]):
                text = " ".join(filter(None, (texts[job.rows[0]] for texts in columns)))
                types[job.machine] = spellings.setdefault(text.casefold(), text)
        return types

    def _parts_of(self, jobs: Sequence[Job]) -> dict[str, dict[str, str]]:
        """For each assembly, its parts' components by the parts' own names."""
        project = self._before
        parts: dict[str, dict[str, str]] = defaultdict(dict)
        for component in (component for component in project.components if component.part_of):
            own_name = component.name.removeprefix(f"{component.part_of} ")
            parts[component.part_of][own_name] = component.name
        known = {name.casefold(): name for name in project.component_rows}

        def add(machine: str, part: str) -> None:
            if part not in parts[machine]:
                same = (name for own, name in parts[machine].items() if own.casefold() == part.casefold())
                parts[machine][part] = next(same, known.get(f"{machine} {part}".casefold(), f"{machine} {part}"))

        for job in (job for job in jobs if job.part):
            add(job.machine, job.part)
        for machine, own in self._shared_parts(jobs).items():
            for part in own:
                add(machine, part)
        failed = [job.machine for job in jobs if not job.part and FAILURE in job.meaning]
        failed += [event.component for event in project.history if event.event.casefold() == FAILURE]
        for machine in (machine for machine in dict.fromkeys(failed) if machine in parts):
            add(machine, OTHER_PART)
        return dict(parts)

    def _shared_parts(self, jobs: Sequence[Job]) -> dict[str, list[str]]:
        """A part that never failed on one machine has run there all the same, and its law must know that."""
        if PART not in self._cells.roles.indexes or not self._cells.roles.shares_parts:
            return {}
        found: dict[str, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
        for job in jobs:
            own = found[self._types[job.machine]][job.machine]
            if job.part or FAILURE in job.meaning:
                own[job.part or OTHER_PART] = None
        shared: dict[str, list[str]] = {}
        for kind, machines in found.items():
            names = list(dict.fromkeys(part for own in machines.values() for part in own))
            if kind or sum(map(len, machines.values())) >= _ALIKE * len(names) * len(machines):
                shared |= dict.fromkeys(machines, names) if names != [OTHER_PART] else {}
            else:
                self.notes.append(
                    "Each machine has only the parts that its own orders name, which makes them seem to fail too "
                    "often. Give the machines a Type, so that those of one type get the same parts."
                )
        return shared

    def _with_components(self, jobs: Sequence[Job]) -> Project:
        """A component whose orders name parts gives way to an assembly of its name, which takes over its records."""
        project = self._before
        first_rows = {job.machine: job.rows[0] for job in reversed(jobs)}
        components: list[Component] = []
        for component in project.components:
            if component.name in self._parts:
                components += self._new_parts(component)
            else:
                components.append(self._filled(component, first_rows.get(component.name)))
        for machine in dict.fromkeys(job.machine for job in jobs):
            if machine not in project.component_rows:
                whole = self._filled(Component(machine), first_rows[machine])
                components += self._new_parts(whole) if machine in self._parts else [whole]
        if len(components) > MAX_COMPONENTS:
            raise InputError(
                f"The orders would make {len(components):,} components; a project holds {MAX_COMPONENTS:,}. "
                "Check the column for Component, or leave out unknown equipment."
            )
        if divided := [name for name in self._parts if name in project.component_rows]:
            self.notes.append(
                f"These become assemblies, whose parts get their laws from a fit: {format_names(divided)}."
            )
            project = replace(project, history=tuple(self._on_parts(project.history)))
        return replace(project, components=tuple(components))

    def _filled(self, component: Component, row: int | None) -> Component:
        """The component, with what the export says of it where it had nothing."""
        if row is None:
            return component
        source = self._cells.source
        for role, indexes in self._cells.roles.indexes.items():
            column = None if role in (*ROLES, IGNORE) else read_header(COMPONENTS, role).column
            if column and getattr(component, column.field) == COMPONENTS.default(column):
                raw = source.sheet.cell(source.data_lines[row], indexes[0])
                component = with_cell(COMPONENTS, component, column, raw)
        return replace(component, type=self._types[component.name])

    def _new_parts(self, whole: Component) -> Iterator[Component]:
        project = self._before
        parts = self._parts[whole.name]
        old = [project.components[project.component_rows[n]] for n in parts.values() if n in project.component_rows]
        # Parts that an earlier release made are components of their own, and new ones stay like them.
        owner = whole.name if all(part.part_of for part in old) else ""
        kept = {field: getattr(old[0] if old else whole, field) for field in _OF_THE_WHOLE}
        for part, name in parts.items():
            if name not in project.component_rows:
                yield Component(name, type=f"{whole.type} {part}".strip(), part_of=owner, **kept)

    def _on_parts(self, history: Sequence[Event]) -> Iterator[Event]:
        for event in history:
            if event.component not in self._parts:
                yield event
                continue
            names = list(self._parts[event.component].values())
            if event.event.casefold() == FAILURE:
                names = [self._parts[event.component][OTHER_PART]]
            yield from (replace(event, component=name, cost=event.cost and event.cost / len(names)) for name in names)

    def _events_of(self, job: Job) -> Iterator[Event]:
        """Work on a whole machine is done to each of its parts, which share its cost.

        An order's cost and duration go to its last event, since a replacement is what the money was spent on.
        """
        names = [job.machine]
        if parts := self._parts.get(job.machine):
            part = job.part or (OTHER_PART if FAILURE in job.meaning else "")
            names = [parts[part]] if part else list(dict.fromkeys(parts.values()))
        date, time = (job.moment, None) if self._cells.is_dated else (None, job.moment)
        *first, last = job.meaning
        cost = job.cost and job.cost / len(names)
        for count, name in enumerate(names):
            for event in first:
                yield Event(name, event, date, time, reference=job.reference)
            yield Event(name, last, date, time, cost, None if count else job.duration, job.reference)
