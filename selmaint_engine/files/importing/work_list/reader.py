"""Turns the rows of a work list into Work jobs, and asks where a list can mean two things."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from selmaint_engine.files.formats.raw import CellError, Raw, is_blank, quoted, raw_text
from selmaint_engine.files.importing.outcome import Answer, Question
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.source import Source
from selmaint_engine.files.importing.work_list import roles
from selmaint_engine.files.importing.work_list.wording import (
    FINISH_TO_START,
    Link,
    Span,
    links_in,
    resources_in,
    span_in,
)
from selmaint_engine.files.parsing.cells import parse_column
from selmaint_engine.model import Project, WorkJob
from selmaint_engine.model.columns import WORK
from selmaint_engine.model.text import format_amount, format_names
from selmaint_engine.model.time_units import hours_in, is_time_unit, unit_name
from selmaint_engine.model.work.notation import Need

# This is how a recipe says that a sheet holds a work list.
WORK_LIST = "work"

_PLAIN_CELLS = {
    roles.PEOPLE: "people",
    roles.COST: "cost",
    roles.MUST_DO: "must_do",
    roles.WHEN: "when",
    roles.PHASE: "phase",
}
_UNIT_IN_HEADER = re.compile(r"[(\[]\s*([^\W\d]+)\.?\s*[)\]]")


class WorkList:
    """`jobs` has a Work job for each row that is one, by its place among the data. `waits` stand for the lags.

    A row with deeper rows under it, or with neither a duration nor a crew, is a heading. A link to or from a heading
    is one with each job under it.
    """

    def __init__(self, project: Project, source: Source, columns: dict[str, int], crews: Iterable[str]) -> None:
        self._project = project
        self._source = source
        self._columns = columns
        self._crews = {name.casefold(): name for name in crews}
        self._hours = hours_in(project.time_unit)
        self.questions: dict[str, Question] = {}
        self._noted: dict[str, list[str]] = {}
        self._count = len(source.data_lines)
        self._ids = self._texts(roles.NUMBER)
        self._members = self._outline()
        self._names = self._unique_names()
        for name, members in zip(self._names, self._members, strict=True):
            if name and not members:
                self._note("These rows have neither a duration nor a crew, and are left out as headings", name)
        self.jobs = dict(self._read_jobs())
        self.waits: dict[str, WorkJob] = {}
        self._link()

    @property
    def notes(self) -> list[str]:
        return [f"{what}: {format_names(list(dict.fromkeys(names)))}." for what, names in self._noted.items()]

    def _note(self, what: str, name: str) -> None:
        self._noted.setdefault(what, []).append(name)

    def _cells(self, role: str) -> list[Raw]:
        return self._source.cells(self._columns[role]) if role in self._columns else [None] * self._count

    def _texts(self, role: str) -> list[str]:
        return self._source.texts(self._columns[role]) if role in self._columns else [""] * self._count

    def _decision(self, subject: str, role: str, text: str, answers: dict[str, str]) -> str:
        """The user's answer to a question. Until there is one, the first serves."""
        given = self._source.recipe.meaning_of("", subject).casefold()
        if given not in answers:
            offered = (
                Answer(label, Recipe(WORK_LIST, values=(f"{subject}={value}",))) for value, label in answers.items()
            )
            self.questions.setdefault(subject, Question(self._source.place(self._columns[role]), text, tuple(offered)))
        return given if given in answers else next(iter(answers))

    def _outline(self) -> list[list[int]]:
        """For each row, the rows of the jobs that it stands for."""
        levels = [int(text) if text.isdecimal() else 0 for text in self._texts(roles.LEVEL)]
        details = zip(self._cells(roles.DURATION), self._cells(roles.CREW), strict=True)
        is_job = [not all(map(is_blank, cells)) for cells in details]
        members: list[list[int]] = [[] for _ in levels]
        above: list[int] = []
        for row, (level, following) in enumerate(zip(levels, [*levels[1:], 0], strict=False)):
            above = [heading for heading in above if levels[heading] < level]
            if 0 < level < following:
                above.append(row)
            elif is_job[row]:
                for owner in (*above, row):
                    members[owner].append(row)
        return members

    def _unique_names(self) -> list[str]:
        """Jobs that share a name are told apart by their IDs, or else by their rows."""
        own = {job.name.casefold(): job.name for job in self._project.work}
        names = [
            (name or number).replace(";", ",") for name, number in zip(self._texts(roles.JOB), self._ids, strict=True)
        ]
        counts = Counter(name.casefold() for row, name in enumerate(names) if self._members[row] == [row])
        for row, name in enumerate(names):
            if counts[name.casefold()] > 1 and self._members[row] == [row]:
                names[row] = f"{name} ({self._ids[row] or f'row {self._source.data_lines[row] + 1}'})"
        return [own.get(name.casefold(), name) for name in names]

    def _time(self, span: Span, role: str) -> float | CellError:
        """A span in the project's unit."""
        hours = span.hours
        if span.days:
            text = "Some times are in days. How many hours of work is one of this list's days?"
            choices = {f"{length}": f"{length} hours" for length in (8, 10, 12, 16, 20, 24)}
            hours += span.days * float(self._decision("day", role, text, choices))
        return CellError() if self._hours is None else float(f"{hours / self._hours:.12g}")

    def _durations(self) -> list[Any]:
        raws = self._cells(roles.DURATION)
        header = unicodedata.normalize("NFKC", self._source.names[self._columns[roles.DURATION]])
        stated = _UNIT_IN_HEADER.search(header)
        unit = stated[1] if stated and is_time_unit(stated[1]) else ""
        is_converted = unit and unit_name(unit) != unit_name(self._project.time_unit)
        values = []
        for raw, number in zip(raws, parse_column(WORK.by_field["duration"], raws), strict=True):
            if isinstance(number, float) and is_converted:
                raw, number = f"{number:f} {unit}", CellError()
            span = span_in(raw) if isinstance(number, CellError) else None
            values.append(number if span is None else self._time(span, roles.DURATION))
        return values

    def _read_jobs(self) -> Iterator[tuple[int, WorkJob]]:
        cells = {field: self._cells(role) for role, field in _PLAIN_CELLS.items() if role in self._columns}
        values = {field: parse_column(WORK.by_field[field], raws) for field, raws in cells.items()}
        cells["duration"] = self._cells(roles.DURATION)
        values["duration"] = self._durations()
        resources = zip(self._texts(roles.CREW), self._texts(roles.ALSO_NEEDS), strict=True)
        for row, (own, further) in enumerate(resources):
            if self._members[row] != [row]:
                continue
            given = {field: column[row] for field, column in values.items() if column[row] is not None}
            unparsed = tuple((f, raw_text(cells[f][row])) for f, value in given.items() if isinstance(value, CellError))
            given = {field: value for field, value in given.items() if field not in dict(unparsed)}
            needs = self._needs(own, row)
            if needs:
                given = {"crew": needs[0].crew, "people": needs[0].people} | given
            also_needs = "; ".join(map(str, needs[1:] + self._needs(further, row)))
            yield row, WorkJob(self._names[row], also_needs=also_needs, unparsed=unparsed, **given)

    def _needs(self, text: str, row: int) -> list[Need]:
        needs, is_rounded = resources_in(text, self._crews)
        if is_rounded:
            self._note("A share of a person counts as a whole one for", self._names[row])
        return [Need(self._crews.setdefault(crew.casefold(), crew), people) for crew, people in needs]

    def _rows_by_reference(self, role: str, texts: list[str]) -> dict[str, int]:
        """What a link may call each row, in lower case. An ID wins over a name."""
        written = [name.casefold() for name in self._texts(roles.JOB)]
        counts = Counter(written)
        known = {name: row for row, name in enumerate(written) if counts[name] == 1}
        ids = self._ids
        if roles.NUMBER not in self._columns and any(
            re.match(r"\d", text) and text.casefold() not in known for text in texts
        ):
            text = "The links give numbers, but no column is read as the jobs' ID. What do they count?"
            answers = {"jobs": "The rows of the list, from 1", "rows": "The rows of the sheet"}
            by_sheet = self._decision("numbers", role, text, answers) == "rows"
            ids = [str(line + 1 if by_sheet else row + 1) for row, line in enumerate(self._source.data_lines)]
        counts = Counter(ids)
        known |= {number.casefold(): row for row, number in enumerate(ids) if counts[number] == 1}
        return {reference: row for reference, row in known.items() if reference and self._members[row]}

    def _link(self) -> None:
        after = self._named_under(roles.AFTER)
        before = self._named_under(roles.BEFORE)
        for row, job in self.jobs.items():
            self.jobs[row] = replace(job, after="; ".join(after[row]), before="; ".join(before[row]))

    def _named_under(self, role: str) -> dict[int, dict[str, None]]:
        """For each job, the names that its links in one column come to."""
        cells = zip(self._cells(role), self._texts(role), strict=True)
        texts = [raw if isinstance(raw, str) else text for raw, text in cells]
        meant = {job.name.casefold(): [job] for job in self._project.work}
        for reference, row in self._rows_by_reference(role, texts).items():
            meant[reference] = [self.jobs[member] for member in self._members[row]]
        named: dict[int, dict[str, None]] = {row: {} for row in self.jobs}
        for row, text in enumerate(texts):
            for link, member in product(links_in(text, lambda name: name.casefold() in meant), self._members[row]):
                # A name that neither the list nor the project has is kept, for the project's own check to point out.
                names = [] if link.other.casefold() in meant else [link.other]
                for other in meant.get(link.other.casefold(), ()):
                    earlier, later = (other, self.jobs[member]) if role == roles.AFTER else (self.jobs[member], other)
                    names += self._linked(earlier, later, link, role)
                named[member] |= dict.fromkeys(names)
        return named

    def _linked(self, earlier: WorkJob, later: WorkJob, link: Link, role: str) -> list[str]:
        """What a job names for a link in the column of this role: the other job, a wait between them, or nothing."""
        if link.kind != FINISH_TO_START:
            text = (
                f"Some links are not finish-to-start, such as that of {quoted(later.name)} ({link.kind}). "
                "Here a job can only wait until another has finished."
            )
            answers = {
                "finish-to-start": "Make it wait, which may lengthen the stop",
                "ignore": "Leave those links out",
            }
            if self._decision("other links", role, text, answers) == "ignore":
                self._note("A link that is not finish-to-start was left out for", later.name)
                return []
            self._note("A link was made finish-to-start for", later.name)
        if (lag := self._lag(link.lag, earlier, role)) is None:
            return [f"{link.other}{link.kind}{link.lag}"]
        # A lag that counts from a start, or up to a finish, is in part spent on the jobs themselves.
        lag -= (link.kind[0] == "S") * (earlier.duration or 0.0) + (link.kind[1] == "F") * (later.duration or 0.0)
        if lag < 0 and link.kind == FINISH_TO_START:
            self._note("A lead was dropped, which may lengthen the stop, for", later.name)
        if lag <= 0:
            return [earlier.name if role == roles.AFTER else later.name]
        name = f"Wait {format_amount(lag, self._project.time_unit)} from {earlier.name} to {later.name}"
        self.waits[name] = WorkJob(name, lag, after=earlier.name, before=later.name)
        self._note("A lag became a job that only takes time, day and night, before", later.name)
        return [name]

    def _lag(self, text: str, earlier: WorkJob, role: str) -> float | None:
        """A lag in the project's unit, or None if it cannot be read. A bare number says no unit, unless it is 0."""
        amount = text.lstrip("+-")
        sign = -1 if text.startswith("-") else 1
        if not amount.strip("0.,"):
            return 0.0
        if amount.endswith("%"):
            return sign * float(amount[:-1].replace(",", ".")) / 100 * (earlier.duration or 0.0)
        time = CellError() if (span := span_in(amount)) is None else self._time(span, role)
        return None if isinstance(time, CellError) else sign * time
