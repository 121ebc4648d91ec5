"""The project's problems, with the exact reason for each cell whose text was kept unread."""

import re
from dataclasses import replace

from selmaint_engine.files.cells import CellError, parse_column
from selmaint_engine.model import Problem, Project
from selmaint_engine.model.columns import TABLES
from selmaint_engine.studies import check

_UNREAD = re.compile(r'"(.*)" cannot be read\. ', re.DOTALL)
_MOST_EXPLAINED = 2_000


def problems_of(project: Project) -> list[Problem]:
    problems = check(project)
    return [*map(_explained, problems[:_MOST_EXPLAINED]), *problems[_MOST_EXPLAINED:]]


def _explained(problem: Problem) -> Problem:
    """Validation knows only that the text was not read. The parser knows why."""
    table, match = TABLES.get(problem.place.table), _UNREAD.match(problem.message)
    if table is None or match is None or (column := table.by_field.get(problem.place.field)) is None:
        return problem
    if isinstance(error := parse_column(column, [match[1]], comma_nearby=True)[0], CellError):
        return replace(problem, message=str(error))
    if column.type == "name" and not match[1].startswith(("#", "=")):  # a table keeps a refused name this way
        return replace(problem, message=f'The name "{match[1]}" is taken. Choose another.')
    return problem
