"""Importing a maintenance system's list of preventive tasks, as actions with their Current intervals."""

import re
from collections import Counter
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import quoted
from selmaint_engine.files.importing.equipment import EquipmentNames, joined_names
from selmaint_engine.files.importing.outcome import NO_EQUIPMENT, UNDECIDED, UNKNOWN_NAME, USED, Account, Code, Imported
from selmaint_engine.files.importing.recipe import TASKS, Recipe
from selmaint_engine.files.importing.statuses import DONE, IGNORED, MOST_CODES, Statuses, says_yes
from selmaint_engine.files.importing.tasks import words
from selmaint_engine.files.importing.tasks.columns import TaskColumns
from selmaint_engine.files.importing.usual_actions import age_factor_for, assumption, placeholder_factor, usual_name
from selmaint_engine.files.parsing.wording.words import plain_words
from selmaint_engine.model import Action, Component, Crew, Event, InputError, Place, Problem, Project, Protection
from selmaint_engine.model.columns import ACTIONS, HISTORY
from selmaint_engine.model.history.applied import aged_to
from selmaint_engine.model.history.meanings import end_of_today
from selmaint_engine.model.programme.usual_intervals import format_interval
from selmaint_engine.model.rows import DEFECTS, HIDDEN_FAILURES, PLACEHOLDER_COST
from selmaint_engine.model.text import counted, format_date, format_names

INACTIVE = "inactive"
NO_TASK = "no task"
NO_INTERVAL = "no interval"
REPEATED = "repeated"
IGNORED_TASK = "task ignored"

_ABOUT_TESTS = f' For the test of a trip, an alarm or a relief valve, choose "{words.PROOF_TEST}".'
_IN_USE = re.compile(r"active|enabled|released|approved|aktiv|actif|activ[ao]|in use")
_NOT_IN_USE = re.compile(r"inactive|inak|disabled|draft|suspended|deleted|dlfl|cancell?ed|obsolete|inaktiv|inactif")


class _Row(NamedTuple):
    """What one row of the list says. `fields` are the further fields of an action that it fills in."""

    subject: str
    name: str
    interval: float
    fields: dict[str, Any]
    last_done: Any


def holds_tasks(sheet: Sheet, recipe: Recipe) -> bool:
    """Whether the sheet has tasks with intervals, and is not one of SelMaint's own tables."""
    columns = TaskColumns(sheet, Recipe(header_row=recipe.header_row))
    headers = {plain_words(name) for name in columns.source.names}
    is_own = bool(headers & {"age factor", "study"})
    is_a_log = any(re.search(r"order|\bwo\b|wonum|actual|fail", header) for header in headers)
    names_tasks = words.TASK in columns.indexes or words.NUMBER in columns.indexes
    return names_tasks and words.INTERVAL in columns.indexes and not (is_own or is_a_log)


def _task_status(text: str) -> str:
    plain = plain_words(text)
    return DONE if _IN_USE.fullmatch(plain) else INACTIVE if _NOT_IN_USE.fullmatch(plain) else ""


class TaskImport:
    """A task that the project has keeps its figures, and gets the interval. A new one gets a meaning from its words."""

    def __init__(self, project: Project, sheet: Sheet, recipe: Recipe) -> None:
        self._project = replace(project, time_unit=project.time_unit or "hours")
        self._recipe = recipe
        self._columns = TaskColumns(sheet, recipe)
        self._creates = (recipe.unknown or ("skip" if project.components else "create")) == "create"
        self._reasons = [UNDECIDED] * len(self._columns.source.data_lines)
        self._codes: list[Code] = []
        self._notes: list[str] = []
        self._meanings: dict[str, Counter[str]] = {}
        self._age_factors: dict[str, float | None] = {}
        # These are the component and the name of each task that the list has, but not in use.
        self._inactive: list[tuple[str, str]] = []
        self._cleared = 0

    def run(self) -> Imported:
        columns = self._columns
        source = columns.source
        project, added, updated = self._with_tasks(self._rows()) if columns.are_complete else (self._project, 0, 0)
        warnings = [Problem(Place(ACTIONS.name, label=source.sheet.name), note, "warning") for note in self._notes]
        roles = {index: role for role, index in columns.indexes.items()}
        changes = f"{counted(added, 'task')} added"
        changes += f", and the interval of {updated:,} set." if updated else "."
        changes += f" {counted(self._cleared, 'interval')} cleared." if self._cleared else ""
        return Imported(
            project=project,
            recipe=source.with_choices(TASKS, columns.indexes.items()),
            account=Account(source.rows_by_reason(self._reasons), source.roles_by_name(roles)),
            sheet=source.sheet,
            header_row=source.header_row,
            changes=changes,
            is_new=bool(added or updated or self._cleared),
            adds_unknown=self._creates,
            questions=columns.questions,
            problems=[*columns.problems, *warnings],
            doubts=warnings,
            marks=columns.marks,
            codes=self._codes,
            age_factors=self._age_factors,
        )

    def _rows(self) -> dict[int, _Row]:
        """The rows that can be used, by number. The others get their reasons."""
        columns = self._columns
        project = self._project
        written = joined_names(columns.source, [columns.indexes[words.COMPONENT]])
        spellings = EquipmentNames(filter(None, written), project.subjects)
        if spellings.merged:
            self._notes.append(f"These names were taken as one unit: {format_names(spellings.merged)}.")
        subjects = [spellings.names.get(name, "") for name in written]
        names = columns.texts(words.TASK)
        self._reasons = [self._reason(*row) for row in zip(subjects, names, self._statuses(), strict=True)]
        self._inactive = [
            (subject, name)
            for subject, name, why in zip(subjects, names, self._reasons, strict=True)
            if why == INACTIVE
        ]
        if unknown := sorted({name for name, why in zip(subjects, self._reasons, strict=True) if why == UNKNOWN_NAME}):
            self._notes.append(f"The project has no {format_names(unknown)}, so their tasks are left out.")
        wanted = [reason == USED for reason in self._reasons]
        intervals = columns.times(words.INTERVAL, project.time_unit, wanted)
        fields = {
            "task_number": columns.texts(words.NUMBER),
            "cost": columns.values(words.COST, replace(ACTIONS.by_field["cost"], auto=False)),
            "duration": columns.times(words.DURATION, project.time_unit, wanted, "hours"),
            "crew": columns.texts(words.CREW),
            "people": columns.values(words.PEOPLE, ACTIONS.by_field["people"]),
            "warning_time": columns.times(words.WARNING_TIME, project.time_unit, wanted),
            "longest_interval": [
                every if says_yes(text) else None
                for every, text in zip(intervals, columns.texts(words.COMPULSORY), strict=True)
            ],
        }
        order, question = columns.source.date_order(
            [n for role, n in columns.indexes.items() if role == words.LAST_DONE]
        )
        columns.questions += filter(None, [question])
        dates = columns.values(words.LAST_DONE, HISTORY.by_field["date"], order)
        rows = {}
        for row, every in enumerate(intervals):
            if wanted[row] and every is None:
                self._reasons[row] = UNDECIDED if columns.questions else NO_INTERVAL
            elif wanted[row] and every:
                given = {field: values[row] for field, values in fields.items() if values[row] not in (None, "")}
                rows[row] = _Row(subjects[row], names[row], every, given, dates[row])
        if blank := [f"{names[n]} on {subjects[n]}" for n, why in enumerate(self._reasons) if why == NO_INTERVAL]:
            self._notes.append(f"These tasks have no interval, and are left out: {format_names(blank)}.")
        return rows

    def _statuses(self) -> list[str]:
        columns = self._columns
        texts = columns.texts(words.STATUS)
        if words.STATUS not in columns.indexes:
            return [DONE] * len(texts)
        if _task_status(columns.source.names[columns.indexes[words.STATUS]].removeprefix("Is ")) == DONE:
            return [DONE if says_yes(text) else INACTIVE for text in texts]
        statuses = Statuses(columns.source, columns.indexes[words.STATUS], texts, _task_status, blank=DONE)
        codes, questions = statuses.report(range(len(texts)), "Is such a task in use?")
        self._codes += codes
        columns.questions += questions
        return [statuses.verdicts[text] for text in texts]

    def _reason(self, subject: str, name: str, status: str) -> str:
        if status != DONE:
            return status
        if not subject or not name:
            return NO_TASK if subject else NO_EQUIPMENT
        if self._given_meaning(name) == IGNORED:
            self._meanings.setdefault(name, Counter())[IGNORED] += 1
            return IGNORED_TASK
        return USED if self._creates or subject in self._project.subjects else UNKNOWN_NAME

    def _given_meaning(self, name: str) -> str:
        text = self._recipe.meaning_of(self._columns.source.names[self._columns.indexes[words.TASK]], name)
        offered = (*words.MEANINGS, words.AS_IT_IS, IGNORED)
        meaning = next((own for own in offered if own.casefold() == text.casefold()), "")
        if text and not meaning:
            raise InputError(f"The task {quoted(name)} cannot be {quoted(text)}. Choose one of: {', '.join(offered)}.")
        return meaning

    def _with_tasks(self, rows: dict[int, _Row]) -> tuple[Project, int, int]:
        project = self._project
        new_names = dict.fromkeys(row.subject for row in rows.values() if row.subject not in project.subjects)
        project = replace(project, components=(*project.components, *(Component(name) for name in new_names)))
        actions = list(project.actions)
        history = list(project.history)
        recorded = {(event.component, event.event, event.date and event.date.date()) for event in history}
        taken: set[tuple[str, str]] = set()
        seen: set[tuple[str, str, float]] = set()
        added = 0
        for number, row in rows.items():
            if (identity := (row.subject, row.name.casefold(), row.interval)) in seen:
                self._reasons[number] = REPEATED
                continue
            seen.add(identity)
            name = row.name
            if (row.subject, name.casefold()) in taken:
                name = f"{name} ({format_interval(row.interval, project.time_unit)})"
            place = _row_of(project, row.subject, name)
            if place is not None and (row.subject, project.actions[place].name.casefold()) in taken:
                place = None
            action = self._action(project, row, name, None if place is None else project.actions[place])
            taken |= {(row.subject, row.name.casefold()), (row.subject, action.name.casefold())}
            if place is not None and project.actions[place].component == row.subject:
                actions[place] = action
            else:
                actions.append(action)
            added += place is None
            if row.last_done and (row.subject, action.name, row.last_done.date()) not in recorded:
                history.append(Event(row.subject, action.name, row.last_done))
        used = self._reasons.count(USED)
        if not self._columns.questions:
            actions = self._without_dropped(replace(project, actions=tuple(actions)), taken)
        self._explain(actions)
        crews = (*project.crews, *self._new_crews(actions))
        project = replace(project, actions=tuple(actions), history=tuple(history), crews=crews)
        return self._up_to_date(self._with_protections(project), rows), added, used - added

    def _with_protections(self, project: Project) -> Project:
        """Only a protection has hidden failures, so a unit that is said to get a proof test becomes one."""
        tested = (action.component for action in project.actions if action.finds == HIDDEN_FAILURES)
        units = {c.name for c in project.components if not (c.protects or c.part_of or c.subsystem or project.diagram)}
        new = [name for name in dict.fromkeys(tested) if name in units]
        if not new:
            return project
        self._notes.append(
            f"These get a proof test, so each became a protection, whose failures stay hidden and stop nothing: "
            f"{format_names(new)}. Enter any PFD limit under Protections."
        )
        known = {protection.name for protection in project.protections}
        return replace(
            project,
            components=tuple(replace(c, protects=c.name) if c.name in new else c for c in project.components),
            protections=(*project.protections, *(Protection(name) for name in new if name not in known)),
        )

    def _up_to_date(self, project: Project, rows: dict[int, _Row]) -> Project:
        """A list is often newer than the last work order. Today then moves on, as it does with a later order."""
        now = datetime.now()
        last = max((row.last_done for row in rows.values() if row.last_done and row.last_done <= now), default=None)
        if last is None or project.today is None or last <= end_of_today(project):
            return project
        self._notes.append(
            f"Today moved from {format_date(project.today)} to {format_date(last)}, when the latest task was done. "
            "The time between counts as free of failures, so import any work orders of that time."
        )
        return replace(project if project.applied_history else aged_to(project, last), today=last)

    def _without_dropped(self, project: Project, listed: set[tuple[str, str]]) -> list[Action]:
        """Clears the Current interval of inactive tasks. A list may be partial, so absent ones go only on request."""
        actions = list(project.actions)
        inactive = {(subject, name.casefold()) for subject, name in self._inactive}
        cleared, kept = [], []
        for row in sorted({row for subject in project.subjects for row in project.action_rows(subject)}):
            action = actions[row]
            task = (action.component, action.name.casefold())
            if not action.current_interval or task in listed:
                continue
            if task in inactive or (self._recipe.replace and listed):
                actions[row] = replace(action, current_interval=None)
                cleared.append(action)
            else:
                kept.append(action)
        self._cleared = len(cleared)
        if cleared:
            self._notes.append(f"These are no longer in use, and lose their Current interval: {_named(cleared)}.")
        if compulsory := [action for action in cleared if action.longest_interval]:
            self._notes.append(
                f"These stay compulsory until you clear their Longest interval under Actions: {_named(compulsory)}."
            )
        if kept:
            self._notes.append(
                f"These keep their Current interval, though the list gives them none: {_named(kept)}. "
                'If they were dropped, tick "The list is complete", or add --replace.'
            )
        return actions

    def _action(self, project: Project, row: _Row, name: str, known: Action | None) -> Action:
        component = project.components[project.rows_of(row.subject)[0]]
        is_protection = bool(project.units[component.part_of or component.name].protects)
        likely = words.likely_meaning(row.name, is_protection=is_protection)
        given = self._given_meaning(row.name)
        meaning = given if given in words.MEANINGS else words.AS_IT_IS if known else likely
        self._meanings.setdefault(row.name, Counter())[meaning] += 1
        action = known or Action(name=name, cost=PLACEHOLDER_COST, placeholder_cost=PLACEHOLDER_COST)
        if meaning != words.AS_IT_IS:
            finds = {words.INSPECTION: DEFECTS, words.PROOF_TEST: HIDDEN_FAILURES}.get(meaning, "")
            factor = self._age_factor(meaning)
            is_assumed = usual_name(meaning) and not self._recipe.age_factor_of(meaning)
            guess = placeholder_factor(self._project, meaning, factor) if is_assumed else None
            action = replace(action, age_factor=factor, placeholder_age_factor=guess, finds=finds)
        if "cost" in row.fields:
            action = replace(action, placeholder_cost=None)
        return replace(action, component=row.subject, current_interval=row.interval, **row.fields)

    def _age_factor(self, meaning: str) -> float | None:
        if not usual_name(meaning):
            return 1.0
        if meaning not in self._age_factors:
            self._age_factors[meaning], is_assumed = age_factor_for(self._project, self._recipe, meaning)
            self._notes += filter(None, [assumption(meaning, self._age_factors[meaning]) if is_assumed else ""])
        return self._age_factors[meaning]

    def _new_crews(self, actions: list[Action]) -> list[Crew]:
        known = {crew.name for crew in self._project.crews}
        sizes: dict[str, int] = {}
        for action in actions:
            if action.crew and action.crew not in known:
                sizes[action.crew] = max(sizes.get(action.crew, 1), action.people)
        if sizes:
            self._notes.append(
                f"These crews were added, each as large as its largest job: {format_names(list(sizes))}."
            )
        return [Crew(name, people) for name, people in sizes.items()]

    def _explain(self, actions: list[Action]) -> None:
        """Offers each task's meaning for correction, and says what is still needed to judge the tasks."""
        column = self._columns.source.names[self._columns.indexes[words.TASK]]
        for name, counts in list(self._meanings.items())[:MOST_CODES]:
            offered = (*[words.AS_IT_IS] * (words.AS_IT_IS in counts), *words.MEANINGS, IGNORED)
            self._codes.append(Code(column, name, name, counts.total(), counts.most_common(1)[0][0], offered))
        if routine := [
            name for name, counts in self._meanings.items() if counts[words.ROUTINE] and not self._given_meaning(name)
        ]:
            self._notes.append(
                f"These were taken as routine tasks, which change no age and keep their intervals: "
                f"{format_names(routine)}." + _ABOUT_TESTS * any(map(words.is_a_test, routine))
            )
        listed = [action for action in actions if action.current_interval]
        if blind := list(dict.fromkeys(a.name for a in listed if a.finds == DEFECTS and a.warning_time is None)):
            self._notes.append(f"Enter a Warning time and a Follow-up cost under Actions for {format_names(blind)}.")
        if unpriced := list(dict.fromkeys(action.name for action in listed if action.has_placeholder_cost)):
            self._notes.append(f"The list has no cost for {format_names(unpriced)}. Enter them under Actions.")
        subjects = {action.component for action in listed}
        if part_time := [c.name for c in self._project.components if c.running_share != 1 and c.name in subjects]:
            self._notes.append(
                f"Intervals count the plant's time, and {format_names(part_time)} runs for only a share of it. "
                "Divide any that are in its own running hours by that share."
            )


def _named(actions: list[Action]) -> str:
    return format_names([f"{action.name} on {action.component}" for action in actions])


def _row_of(project: Project, subject: str, name: str) -> int | None:
    """The row of Actions that a task's name stands for, if the component has one."""
    rows = project.action_rows(subject, "working")
    same = [row for row in rows if project.actions[row].name.casefold() == name.casefold()]
    usual = usual_name(name)
    alike = [row for row in rows if usual and usual_name(project.actions[row].name) == usual]
    return next(iter(same or alike[: len(alike) == 1]), None)
