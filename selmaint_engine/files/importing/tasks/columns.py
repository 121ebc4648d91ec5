"""The columns of a list of preventive tasks: their roles, their values, and the questions that they raise."""

import re
from typing import Any

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import CellError, quoted
from selmaint_engine.files.importing.outcome import Answer, Question
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.source import Source, reading_as
from selmaint_engine.files.importing.statuses import IGNORED
from selmaint_engine.files.importing.tasks import words
from selmaint_engine.files.parsing.cells import parse_column
from selmaint_engine.files.parsing.choices import IGNORE
from selmaint_engine.files.parsing.dates import DateOrder
from selmaint_engine.files.parsing.numerals import read_numeral
from selmaint_engine.files.parsing.wording.intervals import IntervalError, read_interval
from selmaint_engine.model import InputError, Place, Problem
from selmaint_engine.model.columns import Column
from selmaint_engine.model.problems import did_you_mean
from selmaint_engine.model.text import key
from selmaint_engine.model.time_units import is_time_unit

_NEEDED = (words.COMPONENT, words.TASK, words.INTERVAL)
_NO_UNIT = "no unit"
_UNITS_OFFERED = ("hours", "days", "weeks", "months", "years")
_MOST_QUESTIONS = 20
# An unread column with such a header may change what the intervals mean, or which rows count.
# The revised list, which repeats each frequency as a new and an old interval, is known.
_MATTERS = {
    words.INTERVAL: re.compile(r"^(?!(?:new|old) interval).*(?:freq|interval|meter|cycle)"),
    words.COST: re.compile(r"cost"),
    words.STATUS: re.compile(r"status|activ|delet|suspend"),
}


class TaskColumns:
    """`indexes` has each role's column. `questions` and `problems` grow as the columns are read."""

    def __init__(self, sheet: Sheet, recipe: Recipe) -> None:
        self.source = source = Source(sheet, recipe, lambda text: words.role_headed(text)[0])
        self.questions: list[Question] = []
        self.problems: list[Problem] = []
        self.marks: dict[tuple[int, int], Problem] = {}
        chosen = source.chosen()
        self.indexes = {self._role_named(role): index for role, index in chosen if key(role) != key(IGNORE)}
        free = [column for column in source.columns if column.index not in {index for _, index in chosen}]
        guesses = {column.index: words.role_headed(column.header) for column in free if column.filled}
        for role in [role for role in words.ROLES if role not in self.indexes]:
            ranks = {index: rank for index, (guess, rank) in guesses.items() if guess == role}
            if rivals := [index for index, rank in ranks.items() if rank == min(ranks.values())]:
                self.indexes[role] = rivals[0]
            if len(rivals) > 1:
                self._ask_which(
                    role, rivals, f"{' and '.join(quoted(source.names[n]) for n in rivals)} could each be {role}."
                )
        unread = [column for column in free if column.index not in self.indexes.values() and column.filled]
        for role in (role for role in _NEEDED if role not in self.indexes):
            self._ask_which(role, [column.index for column in unread], f"No column is known to be the {role}.")
        for column in unread if not self.questions else ():
            if role := next(
                (role for role, pattern in _MATTERS.items() if pattern.search(column.header.casefold())), ""
            ):
                self.questions.append(
                    source.about_column(column, f"it looks like a column of {role}", reading_as(column, role))
                )

    @staticmethod
    def _role_named(text: str) -> str:
        if role := next((role for role in words.ROLES if key(role) == key(text)), words.role_headed(text)[0]):
            return role
        remedy = did_you_mean(text, words.ROLES) or f"The roles are: {', '.join(words.ROLES)}, {IGNORE}."
        raise InputError(f"{quoted(text)} is no role of a column of a task list. {remedy}")

    def _ask_which(self, role: str, indexes: list[int], cause: str) -> None:
        names = [self.source.names[index] for index in indexes]
        answers = tuple(Answer(name, Recipe(columns=(f"{role}={name}",))) for name in names[:_MOST_QUESTIONS])
        remedy = "" if answers else f'Add one, or name it with --column "{role}=HEADER".'
        self.questions.append(Question(self.source.sheet.name, f"{cause} Which is it?", answers, remedy))

    @property
    def are_complete(self) -> bool:
        return all(role in self.indexes for role in _NEEDED)

    def texts(self, role: str) -> list[str]:
        return self.source.texts(self.indexes[role]) if role in self.indexes else [""] * len(self.source.data_lines)

    def report(self, role: str, row: int, message: str) -> None:
        cell = (self.source.data_lines[row], self.indexes[role])
        self.marks[cell] = problem = Problem(Place(label=self.source.sheet.label(*cell)), message)
        self.problems.append(problem)

    def values(self, role: str, column: Column, order: DateOrder = "") -> list[Any]:
        """The cells as values of one of the project's columns. One that is none is reported, and counts as blank."""
        if role not in self.indexes:
            return [None] * len(self.source.data_lines)
        comma_nearby = self.source.recipe.decimal_mark == "," or self.source.sheet.delimiter == ";"
        values = parse_column(
            column, self.source.cells(self.indexes[role]), comma_nearby=comma_nearby, date_order=order
        )
        for row, value in enumerate(values):
            if isinstance(value, CellError):
                self.report(role, row, str(value))
        return [None if isinstance(value, CellError) else value for value in values]

    def header_unit(self, role: str) -> str:
        """The unit that a header states, which may be "per year", or ""."""
        header = self.source.names[self.indexes[role]].casefold()
        if match := re.search(r"(?:\bper\b|/) ?([a-z]+)", header):
            return f"per {match[1]}" if is_time_unit(match[1]) else ""
        return next((word for word in re.findall(r"[^\W\d_]+", header)[1:] if is_time_unit(word)), "")

    def times(self, role: str, time_unit: str, wanted: list[bool], bare_unit: str = "") -> list[float | None]:
        """The lengths of time in the rows that are wanted. `bare_unit` is that of a number that has no other."""
        if role not in self.indexes:
            return [None] * len(wanted)
        name = self.source.names[self.indexes[role]]
        recipe = self.source.recipe
        stated = self.header_unit(role) or recipe.meaning_of(name, _NO_UNIT) or bare_unit
        units = self.texts(words.UNIT) if role == words.INTERVAL else [""] * len(wanted)
        known: dict[tuple[str, str], float | None] = {}
        pairs = list(zip(self.texts(role), units, strict=True))
        for (text, unit), is_wanted in zip(pairs, wanted, strict=True):
            if is_wanted and text and (text, unit) not in known:
                known[text, unit] = self._time(role, text, unit or stated, time_unit)
        return [known.get(pair) for pair in pairs]

    def _time(self, role: str, text: str, unit: str, time_unit: str) -> float | None:
        index = self.indexes[role]
        name = self.source.names[index]
        numeral = read_numeral(text)
        if numeral and not any(numeral.readings.values()):
            return None
        if numeral and not unit:
            answers = (
                Answer(own.capitalize(), Recipe(values=(f"{name}: {_NO_UNIT}={own}",))) for own in _UNITS_OFFERED
            )
            self._ask(
                Question(
                    self.source.place(index),
                    f"The numbers under {quoted(name)} have no unit. Which is it?",
                    tuple(answers),
                )
            )
            return None
        written = f"{text} {unit}" if numeral else text
        meant = self.source.recipe.meaning_of(name, written) or written
        try:
            return None if meant.casefold() == IGNORED else read_interval(meant, time_unit)
        except IntervalError as error:
            choices = {reading.capitalize(): reading for reading in error.readings} | {"Leave it out": IGNORED}
            answers = (Answer(label, Recipe(values=(f"{written}={meaning}",))) for label, meaning in choices.items())
            self._ask(Question(self.source.place(index), str(error), tuple(answers)))
            return None

    def _ask(self, question: Question) -> None:
        if question not in self.questions and len(self.questions) < _MOST_QUESTIONS:
            self.questions.append(question)
