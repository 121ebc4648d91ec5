"""What the usual words for maintenance work mean, as a first guess that the user sees and can change."""

import re

from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.parsing.cells import CellError, parse_column
from selmaint_engine.model import InputError, Place, Problem, Project
from selmaint_engine.model.cell_checks import value_fault
from selmaint_engine.model.columns import ACTIONS
from selmaint_engine.model.text import key

# Each usual action has the age factor that is assumed for it, and the words that name it.
_USUAL = {
    "Replace": (
        0.0,
        r"replace(?:d|ments?)?|renew(?:ed|als?)?|exchanged?|swap(?:ped)?|changeouts?|(?:aus)?tausch"
        r"|remplacement|reemplazo|sustitución|substituição|sostituzione|vervanging",
    ),
    "Overhaul": (
        0.3,
        r"(?:major|general)?overhaul(?:ed|s)?|rebuil[dt]s?|refurbish(?:ed|ment)?|überholung|r[eé]visi[oó]ne?",
    ),
    "Service": (0.7, r"servic(?:ed?|es|ing)|wartung"),
}
USUAL_NAMES = tuple(_USUAL)


def usual_name(text: str) -> str:
    """The usual action that the whole text names, or "". Replacing a seal does not replace the pump."""
    return next((name for name, (_, words) in _USUAL.items() if re.fullmatch(words, key(text))), "")


def assumed_age_factor(project: Project, name: str) -> float | None:
    """The age factor that the project gives this action elsewhere, or else the usual one, if there is one."""
    known = (action.age_factor for action in project.actions if action.name.casefold() == name.casefold())
    usual = usual_name(name)
    return next(known, _USUAL[usual][0] if usual else None)


def age_factor_for(project: Project, recipe: Recipe, name: str) -> tuple[float | None, bool]:
    """The age factor of an action that an import brings, and whether it is only assumed. Raises InputError."""
    if not (text := recipe.age_factor_of(name)):
        return assumed_age_factor(project, name), True
    column = ACTIONS.by_field["age_factor"]
    [factor] = parse_column(column, [text])
    if fault := str(factor) if isinstance(factor, CellError) else value_fault(column, factor):
        raise InputError([Problem(Place(label=f"Age factor of {name}"), fault)])
    return factor, False


def placeholder_factor(project: Project, name: str, factor: float | None) -> float | None:
    """The mark for an assumed age factor. That a replacement renews is no guess, and nor is the user's own figure."""
    namesakes = (action for action in project.actions if action.name.casefold() == name.casefold())
    is_confirmed = any(action.age_factor == factor and not action.is_guessed("age_factor") for action in namesakes)
    return None if is_confirmed else factor or None


def project_name(project: Project, text: str) -> str:
    """The name that the project has for the action that this text names, or "" if it has none or several."""
    names = dict.fromkeys(action.name for action in project.actions)
    found = [name for name in names if name.casefold() == text.casefold()]
    if not found and (usual := usual_name(text)):
        found = [name for name in names if usual_name(name) == usual]
    return found[0] if len(found) == 1 else ""


def assumption(name: str, age_factor: float | None) -> str:
    """What the user must be told about a new action whose effect no file gave, or ""."""
    if age_factor is None:
        return f'The file does not say what "{name}" does to the age. Enter its Age factor under Actions.'
    if age_factor == 0:
        return ""
    return (
        f'The file does not say what "{name}" does to the age, so its Age factor is assumed to be {age_factor:g}. '
        "Correct it under Actions, or estimate it from the history."
    )
