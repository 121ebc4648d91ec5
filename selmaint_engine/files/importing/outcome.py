"""What an import found: the new project, the questions that are still open, and the account of the file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import raw_text
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.model import Place, Problem, Project
from selmaint_engine.model.text import counted, format_amount

# Each row of a file is used, or is left out for one of these reasons or for its status.
USED = "used"
NOT_DATA = "headings and totals"
NO_EQUIPMENT = "no equipment"
UNKNOWN_NAME = "not in the project"
UNDECIDED = "waiting for an answer"

Cell = tuple[int, int]


@dataclass(frozen=True)
class Answer:
    label: str
    change: Recipe


@dataclass(frozen=True)
class Question:
    """A question with no `answers` is about codes or columns, and `remedy` then gives the flag that answers it."""

    place: str
    text: str
    answers: tuple[Answer, ...] = ()
    remedy: str = ""

    @property
    def problem(self) -> Problem:
        """The question as the command line puts it."""
        options = "; ".join(f"{answer.label}: {' '.join(answer.change.flags())}" for answer in self.answers)
        return Problem(Place(label=self.place), f"{self.text} {self.remedy or options + '.'}")


@dataclass(frozen=True)
class Code:
    """An order type or a status. `key` names it in a recipe, and `meaning` is "" while it is undecided."""

    column: str
    text: str
    key: str
    rows: int
    meaning: str
    offered: tuple[str, ...]


@dataclass(frozen=True)
class Account:
    """What became of each row and column of the file.

    `rows` has the rows' numbers, from 1, under "used" or under the reason for which they were left out, and `costs`
    what those rows cost. `columns` gives each column's role, or None. `span` is the first and last date that was used.
    """

    rows: Mapping[str, Sequence[int]] = field(default_factory=dict)
    columns: Mapping[str, str | None] = field(default_factory=dict)
    costs: Mapping[str, float] = field(default_factory=dict)
    span: tuple[datetime | float, ...] = ()

    @property
    def unread(self) -> list[str]:
        return [name for name, role in self.columns.items() if role is None]

    def in_words(self, currency: str = "") -> str:
        total = sum(map(len, self.rows.values()))
        parts = [f"{len(self.rows.get(USED, ())):,} of {counted(total, 'row')} used"]
        if USED in self.costs:
            parts.append(f"costing {format_amount(self.costs[USED], currency)}")
        if self.span:
            first, last = (raw_text(end.date() if isinstance(end, datetime) else end) for end in self.span)
            parts.append(f"from {first} to {last}")
        return ", ".join(parts) + "."


@dataclass(frozen=True)
class Imported:
    """The outcome of an import. Nothing has changed until the caller takes `project`.

    `recipe` repeats the import, and `changes` says in words what it does to the project. `problems` are the warnings
    and the faults, `marks` has them by (row, column) of `sheet`, and `doubts` are those that should stay in sight
    afterwards. `adds_unknown` says whether new names were added. `age_factors` has the factor of each action that the
    file brings.
    """

    project: Project
    recipe: Recipe
    account: Account
    sheet: Sheet
    header_row: int
    changes: str = ""
    is_new: bool = False
    adds_unknown: bool = True
    questions: Sequence[Question] = ()
    problems: Sequence[Problem] = ()
    doubts: Sequence[Problem] = ()
    marks: Mapping[Cell, Problem] = field(default_factory=dict)
    codes: Sequence[Code] = ()
    age_factors: Mapping[str, float | None] = field(default_factory=dict)

    @property
    def obstacles(self) -> list[Problem]:
        """The questions, and the errors that would be lost from sight. A bad cell stays marked in the project."""
        lost = [problem for problem in self.problems if problem.is_error and problem.place.row is None]
        return [*(question.problem for question in self.questions), *lost]

    @property
    def usable(self) -> bool:
        return self.is_new and not self.obstacles
