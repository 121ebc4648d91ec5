"""Keeping a workbook that says Format 1 open to reading, whatever the first release ignored in it."""

from collections.abc import Callable

from selmaint_engine.files.workbook.own_tables import Addition, Selection
from selmaint_engine.model import Place, Problem

# Reads the workbook through a selection, and gives its problems.
Trial = Callable[[Selection], list[Problem]]

_WAS_READ = (
    "was read, although format 1 does not have it, and may change the results. "
    "If that is meant, set Format to 2 in the Project sheet. If not, rename it."
)


def set_aside_misfits(selection: Selection, additions: list[Addition], problems: list[Problem], trial: Trial) -> bool:
    """Sets aside each of format 2's additions that brings an error. Returns whether there was any.

    `problems` are those with all of them read. An error need not lie in the addition that causes it, so they are
    tried one by one. A workbook whose plant is faulty even without them never opened, and keeps all its errors.
    """
    if not additions or not (with_all := _errors(problems)):
        return False
    errors = _errors(trial(selection.without(additions)))
    if with_all.keys() <= errors.keys() or any(place.study is None for place in errors):
        return False
    misfits: dict[Addition, Problem] = {}
    for count, addition in enumerate(additions, 1):
        found = _errors(trial(selection.without([*misfits, *additions[count:]])))
        if found.keys() > errors.keys():
            misfits[addition] = next(problem for place, problem in found.items() if place not in errors)
        else:
            errors = found
    for addition, problem in misfits.items():
        selection.set_aside(addition, f"It does not fit: {problem}")
    return bool(misfits)


def warnings_of(additions: list[Addition]) -> list[Problem]:
    return [addition.warning(_WAS_READ) for addition in additions]


def _errors(problems: list[Problem]) -> dict[Place, Problem]:
    return {problem.place: problem for problem in problems if problem.is_error}
