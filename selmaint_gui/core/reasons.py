"""The project's problems, with the parser's reason for each cell whose text could not be read."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from selmaint_engine.files.parsing.cells import CellError
from selmaint_engine.model import Place, Problem, Project
from selmaint_engine.model.columns import (
    ACTIONS,
    COMPONENTS,
    CREWS,
    HISTORY,
    MISSIONS,
    PARTS,
    PLANS,
    PROTECTIONS,
    STUDIES,
    TABLES,
    VOTERS,
    WORK,
)
from selmaint_engine.model.rows import Row
from selmaint_engine.studies import check
from selmaint_gui.core.names import find_study
from selmaint_gui.core.tolerances import parse_entries

_MOST_EXPLAINED = 2_000


def problems_of(project: Project) -> list[Problem]:
    return explained(project, check(project))


def explained(project: Project, problems: Iterable[Problem]) -> list[Problem]:
    """An unread cell gets one problem. Any other at its place follows from its counting as blank, and would mislead."""
    kept = []
    unread: set[Place] = set()
    for problem in problems:
        if unread and replace(problem.place, label="") in unread:
            continue
        if len(unread) < _MOST_EXPLAINED and problem.is_error and (text := _unread_text(project, problem.place)):
            unread.add(replace(problem.place, label=""))
            problem = replace(problem, message=_reason(problem.place, text) or problem.message)
        kept.append(problem)
    return kept


def _unread_text(project: Project, place: Place) -> str | None:
    rows = _rows(project, place)
    if place.row is None or place.row >= len(rows):
        return None
    return dict(rows[place.row].unparsed).get(place.field)


def _rows(project: Project, place: Place) -> Sequence[Row]:
    study = find_study(project, place.study)
    plans = study.plans if study else ()
    tables: dict[str, Sequence[Row]] = {
        COMPONENTS.name: project.components,
        ACTIONS.name: project.actions,
        CREWS.name: project.crews,
        PARTS.name: project.parts,
        WORK.name: project.work,
        PROTECTIONS.name: project.protections,
        HISTORY.name: project.history,
        VOTERS.name: project.diagram.voters if project.diagram else (),
        STUDIES.name: project.studies,
        MISSIONS.name: study.missions if study else (),
        PLANS.name: next((plan.rows for plan in plans if plan.name == place.plan), ()),
    }
    return tables.get(place.table, ())


def _reason(place: Place, text: str) -> str:
    """Validation knows only that the text was not read. The parser knows why."""
    column = TABLES[place.table].by_field[place.field]
    if isinstance(error := parse_entries(column, [text], comma_nearby=True)[0], CellError):
        return str(error)
    if column.type == "name" and not text.startswith(("#", "=")):  # a table keeps a refused name this way
        return f'The name "{text}" is taken. Choose another.'
    return ""
