"""Importing a text as the window and the command line do."""

from selmaint_engine.files.formats.text import split_text
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.sheet_import import SheetImport
from selmaint_engine.model import Project


def imported(text, project=None, *values, name="export.csv", **decisions):
    return SheetImport(split_text(name, text)).run(project or Project(), Recipe(values=values, **decisions))


def answered(result, label, text, project=None, name="export.csv"):
    """The import again, after a press of the answer with this label."""
    answer = next(answer for question in result.questions for answer in question.answers if answer.label == label)
    return SheetImport(split_text(name, text)).run(project or Project(), result.recipe.updated(answer.change))


def brief(result):
    return [(e.component, e.event, str(e.date or e.time).removesuffix(" 00:00:00")) for e in result.project.history]


def costs(result):
    return [event.cost for event in result.project.history]


def counts(result):
    return {reason: len(rows) for reason, rows in result.account.rows.items()}


def messages(result):
    return "\n".join(map(str, (*(question.problem for question in result.questions), *result.problems)))
