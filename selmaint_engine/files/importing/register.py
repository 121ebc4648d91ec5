"""Turning a register's further columns into actions, crews, ages and events, in the pass that reads its components."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from selmaint_engine.files.formats.raw import CellError, raw_text
from selmaint_engine.files.importing.register_columns import NO_COLUMN, ActionColumns, Register
from selmaint_engine.files.importing.usual_actions import assumption, placeholder_factor
from selmaint_engine.files.parsing.cells import with_value
from selmaint_engine.files.parsing.table_reader import Reading
from selmaint_engine.files.workbook.assembly import Names, Origins
from selmaint_engine.model import Action, Crew, Event, Part, Place, Problem, Project
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, CREWS, HISTORY
from selmaint_engine.model.history.meanings import today_of
from selmaint_engine.model.rows import INSTALLED, PLACEHOLDER_COST
from selmaint_engine.model.text import counted, format_date, format_names, key
from selmaint_engine.model.time_units import calendar_fault, hours_in
from selmaint_engine.model.validation import rows_without_law

_NOT_OFFERED = ("", "na", "none")


@dataclass
class RegisterImport:
    """Adds to `project` what the register's further columns say.

    `components` is the reading of its components, and `rows` gives the row read for each of the project's that it
    touched. `notes` are about what had to be assumed, and `counts` say what was added.
    """

    project: Project
    components: Reading
    rows: dict[int, int]
    readings: list[Reading] = field(default_factory=list)
    origins: Origins = field(default_factory=dict)
    notes: list[Problem] = field(default_factory=list)
    counts: list[str] = field(default_factory=list)

    def add(self, register: Register) -> None:
        names = [action.name.casefold() for action in register.actions]
        if "" in names or len(set(names)) < len(names):
            self.notes.append(Problem(Place(ACTIONS.name), "Give each action a name of its own."))
            return
        count = sum(self._add_action(action, register.crew) for action in register.actions if action.columns)
        if count:
            self.counts.append(counted(count, "action"))
            self._add_crews()
            self._add_parts()
        if register.installed != NO_COLUMN:
            self._add_installations(register)
            self._name_twins()

    def _name_twins(self) -> None:
        """Units of one subsystem that the register gives one law are of one type, so that a fit pools their records."""
        if "type" in self.components.indexes:
            return
        components = list(self.project.components)
        twins: dict[str, list[int]] = {}
        for row, component in enumerate(components):
            twins.setdefault(component.subsystem, []).append(row)
        taken = {"", *(component.type for component in components)}
        for subsystem, rows in twins.items():
            laws = {(c.type, c.part_of, c.distribution, c.shape, c.scale) for c in map(components.__getitem__, rows)}
            first = components[rows[0]]
            are_alike = len(rows) > 1 and len(laws) == 1 and first.scale and not (first.type or first.part_of)
            if are_alike and subsystem not in taken and all(row in self.rows for row in rows):
                for row in rows:
                    components[row] = replace(components[row], type=subsystem)
        self.project = replace(self.project, components=tuple(components))

    def _note(self, table: str, message: str) -> None:
        if message:
            self.notes.append(Problem(Place(table), message, "warning"))

    def _add_action(self, columns: ActionColumns, crew: int) -> int:
        """Returns the number of components that get the action. A row with no cost and no duration does not."""
        reading = self.components.beside(ACTIONS, columns.columns | ({"crew": crew} if crew != NO_COLUMN else {}))
        for raws in reading.raws.values():
            raws[:] = [None if isinstance(raw, str) and key(raw) in _NOT_OFFERED else raw for raw in raws]
        self.readings.append(reading.parse())
        actions = list(self.project.actions)
        known = {(action.component, action.name.casefold()): row for row, action in enumerate(actions)}
        count = 0
        unpriced = 0
        guess = placeholder_factor(self.project, columns.name, columns.age_factor) if columns.assumed else None
        for target, row in self.rows.items():
            given = {name: values[row] for name, values in reading.values.items() if values[row] is not None}
            if not given.keys() & {"cost", "duration"}:
                continue
            component = self.project.components[target].name
            index = known.setdefault((component, columns.name.casefold()), len(actions))
            if index == len(actions):
                made_up = None if "cost" in given else PLACEHOLDER_COST
                unpriced += made_up is not None
                new = Action(component, columns.name, age_factor=columns.age_factor, placeholder_age_factor=guess)
                actions.append(replace(new, cost=made_up, placeholder_cost=made_up))
            elif "cost" in given:
                given["placeholder_cost"] = None
            if not columns.assumed:
                given |= {"age_factor": columns.age_factor, "placeholder_age_factor": None}
            for name, value in given.items():
                raw = reading.raws[name][row] if name in reading.raws else None
                actions[index] = with_value(ACTIONS, actions[index], ACTIONS.by_field[name], value, raw)
            self.origins[ACTIONS.name, "", "", index] = (reading, row)
            count += 1
        reading.silenced.add("age_factor")
        if len(actions) > len(self.project.actions) and (columns.assumed or columns.age_factor is None):
            self._note(ACTIONS.name, assumption(columns.name, columns.age_factor))
        if unpriced:
            whom = counted(unpriced, "component")
            self._note(ACTIONS.name, f'"{columns.name}" has a placeholder cost for {whom}. Enter the real one.')
        self.project = replace(self.project, actions=tuple(actions))
        return count

    def _add_crews(self) -> None:
        """A register does not say how large a crew is, so each new one is just large enough for its largest job."""
        spellings = {key(crew.name): crew.name for crew in self.project.crews}
        known = Names(spellings.values())
        actions = list(self.project.actions)
        sizes: dict[str, int] = {}
        for *_, index in self.origins:
            if (action := actions[index]).crew:
                name = spellings.setdefault(key(action.crew), action.crew)
                actions[index] = replace(action, crew=name)
                if name not in known:
                    sizes[name] = max(sizes.get(name, 1), action.people)
        crews = (*self.project.crews, *(Crew(name, size) for name, size in sizes.items()))
        self.project = replace(self.project, actions=tuple(actions), crews=crews)
        if sizes:
            self.counts.append(counted(len(sizes), "crew"))
            cause = f"The file does not say how many people {format_names(list(sizes))} have"
            self._note(CREWS.name, f"{cause}, so each has just enough for one job at a time. Correct that under Crews.")

    def _add_parts(self) -> None:
        """A register does not say how many spares are in stock, so that is left blank for the user to fill in."""
        spellings = {key(part.name): part.name for part in self.project.parts}
        known = set(spellings.values())
        actions = list(self.project.actions)
        for *_, index in self.origins:
            if (action := actions[index]).part:
                actions[index] = replace(action, part=spellings.setdefault(key(action.part), action.part))
        new = tuple(Part(name) for name in spellings.values() if name not in known)
        self.project = replace(self.project, actions=tuple(actions), parts=self.project.parts + new)
        if new:
            self.counts.append(counted(len(new), "part"))

    def _add_installations(self, register: Register) -> None:
        reading = self.components.beside(HISTORY, {"date": register.installed}).parse()
        self.readings.append(reading)
        dates = {target: reading.values["date"][row] for target, row in self.rows.items()}
        dates = {target: value for target, value in dates.items() if value is not None}
        if not register.as_age:
            self._add_events(reading, dates)
            return
        # A component with no law waits for a fit, which needs the event and gives the age.
        lawless = set(rows_without_law(self.project))
        if ages := {target: value for target, value in dates.items() if target not in lawless}:
            self._set_ages(reading, ages)
        if events := {target: value for target, value in dates.items() if target in lawless}:
            self._add_events(reading, events)

    def _set_ages(self, reading: Reading, dates: dict[int, Any]) -> None:
        index = reading.indexes["date"]
        if "age" in self.components.indexes:
            reading.report_header(index, "Another column gives the age. Leave that out, or make this one an event.")
            return
        if (unit := hours_in(self.project.time_unit)) is None:
            reading.report_header(index, calendar_fault(self.project.time_unit, "An age from a date"))
            return
        today = today_of(self.project)
        components = list(self.project.components)
        for target, value in dates.items():
            row = self.rows[target]
            if isinstance(value, datetime) and value.date() > today.date():
                value = CellError(f"{format_date(value)} is in the future, so it gives no age. Correct the date.")
            if isinstance(value, CellError):
                self.components.report(row, "age", str(value))
            else:
                value = max((today - value).total_seconds(), 0) / 3600 / unit
            raw = f"{raw_text(reading.raws['date'][row])} (installed)"
            components[target] = with_value(COMPONENTS, components[target], COMPONENTS.by_field["age"], value, raw)
        reading.problems = [problem for problem in reading.problems if problem.place.row is None]
        self.project = replace(self.project, components=tuple(components))
        message = (
            f"Each age is the calendar time from this date to {format_date(today)}, with no idle time or overhaul."
        )
        reading.report_header(index, message, "warning")

    def _add_events(self, reading: Reading, dates: dict[int, Any]) -> None:
        """A component that has one such event gets its date corrected. It does not get a second."""
        history = list(self.project.history)
        known: dict[str, list[int]] = {}
        for index, event in enumerate(history):
            if event.event.casefold() == INSTALLED:
                known.setdefault(event.component, []).append(index)
        for target, value in dates.items():
            name = self.project.components[target].name
            row = self.rows[target]
            earlier = known.get(name, [])
            same = [index for index in earlier if history[index].date == value]
            if same or len(earlier) == 1:
                index = (same or earlier)[0]
            else:
                index = len(history)
                history.append(Event(name, INSTALLED))
            event = replace(history[index], time=None)
            history[index] = with_value(HISTORY, event, HISTORY.by_field["date"], value, reading.raws["date"][row])
            self.origins[HISTORY.name, "", "", index] = (reading, row)
        self.project = replace(self.project, history=tuple(history))
        self.counts.append(counted(len(dates), "install date"))
