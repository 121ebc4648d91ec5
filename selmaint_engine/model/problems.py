"""Messages about bad input: the place, the cause and the remedy."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Literal


@dataclass(frozen=True)
class Place:
    """Where a problem lies.

    `table` is a sheet name or "Diagram", and `field` the attribute of the row. `row` counts from 0 within its tuple:
    a mission within its `study`, a plan's row within its `plan`. `study` is also set on a problem that stops only
    that study. `label` is the place in words; a file reader replaces it with the sheet and cell.
    """

    table: str = ""
    row: int | None = None
    field: str = ""
    study: str | None = None
    plan: str | None = None
    node: str | None = None
    label: str = ""


@dataclass(frozen=True)
class Problem:
    """`message` gives the cause, then the remedy. An error stops a computation; a warning does not."""

    place: Place
    message: str
    severity: Literal["error", "warning"] = "error"

    @property
    def is_error(self) -> bool:
        return self.severity == "error"

    def __str__(self) -> str:
        where = self.place.label or self.place.table
        return f"{where}: {self.message}" if where else self.message


class TooLarge(Problem):
    """A study that is too large to work out. Earlier releases stored such studies, so its file must still open."""


class InputError(ValueError):
    """Input that cannot be used. `problems` lists every fault found."""

    def __init__(self, problems: str | Iterable[Problem]) -> None:
        self.problems = (Problem(Place(), problems),) if isinstance(problems, str) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def raise_errors(problems: Iterable[Problem]) -> None:
    if errors := [problem for problem in problems if problem.is_error]:
        raise InputError(errors)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known name, or "" if none is near."""
    folded = {other.casefold(): other for other in known}
    # Comparing with every name is quadratic over a table of unknown names, so neighbours in spelling stand for all.
    wanted = name.casefold()[:80]
    candidates = list(folded)
    if len(candidates) > 200:
        alike = (other for other in candidates if other[:3] == wanted[:3] or other[-3:] == wanted[-3:])
        candidates = list(islice(alike, 200))
    # A spreadsheet turns the tag 007 into 7.
    same = [other for other in (wanted, *candidates) if other in folded and other.lstrip("0") == wanted.lstrip("0")]
    nearest = same or difflib.get_close_matches(wanted, candidates, n=1)
    return f'Did you mean "{folded[nearest[0]]}"?' if nearest else ""
