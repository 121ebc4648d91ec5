"""The command `import`."""

import math
import os
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import groupby
from typing import Any

from selmaint_engine import files
from selmaint_engine.cli.console import ProgressBar, show, tell, tell_problems
from selmaint_engine.cli.conversion import refuse_own_input
from selmaint_engine.cli.output import as_json, in_columns
from selmaint_engine.files.formats.raw import raw_text
from selmaint_engine.files.history_project import stops_a_fit, without_blanks_to_fit
from selmaint_engine.files.importing.outcome import USED, Imported
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.sheet_import import import_file
from selmaint_engine.model import InputError, Project
from selmaint_engine.model.text import format_amount, format_names


def import_records(options: Namespace) -> int:
    refuse_own_input(options)
    if options.save_recipe and os.path.abspath(options.save_recipe) in map(os.path.abspath, _other_files(options)):
        raise InputError(f'The recipe would replace "{options.save_recipe}". Choose another name.')
    given = Recipe(**{field.name: getattr(options, field.name) for field in fields(Recipe)})
    recipe = Recipe.load(options.recipe).updated(given) if options.recipe else given
    with ProgressBar() as bar:
        project = _project(options.into) if options.into else None
        imported = import_file(options.file, project, recipe, on_progress=lambda share: bar.update(share, "Importing"))
    files.save(imported.project, options.out)
    if options.save_recipe:
        imported.recipe.save(options.save_recipe)
    tell_problems(replace(problem, severity="warning") for problem in imported.problems)
    show(as_json(_as_json(imported)) if options.json else _as_text(imported))
    tell(f"Wrote {options.out}")
    return 0


def _other_files(options: Namespace) -> list[str]:
    return [path for path in (options.file, options.into, options.out) if path]


def _project(path: str) -> Project:
    """Unfinished work is welcome, but not a workbook of which rows could not be read."""
    project, problems = files.read(path)
    if not files.is_project_file(path):
        problems = without_blanks_to_fit(project, problems)
        files.refuse_errors([p for p in problems if p.is_error and p.place.row is None and stops_a_fit(p)])
    return project


def _as_json(imported: Imported) -> dict[str, Any]:
    account = imported.account
    history = imported.project.history
    return {
        "components": len(imported.project.components),
        "events": Counter(event.event for event in history),
        "cost": round(math.fsum(event.cost or 0.0 for event in history), 6),
        "duration": round(math.fsum(event.duration or 0.0 for event in history), 6),
        "rows": {reason: len(rows) for reason, rows in account.rows.items()},
        "columns": dict(account.columns),
        "warnings": [str(problem) for problem in imported.problems],
        "left_out": {reason: list(rows) for reason, rows in account.rows.items() if reason != USED},
        "costs": dict(account.costs),
        "span": [raw_text(end) for end in account.span],
        "recipe": imported.recipe.as_data(),
    }


def _as_text(imported: Imported) -> str:
    account = imported.account
    currency = imported.project.currency
    lines = []
    for reason, rows in account.rows.items():
        if reason != USED:
            cost = f", costing {format_amount(account.costs[reason], currency)}" if account.costs.get(reason) else ""
            lines.append((f"Left out, {reason}", f"{len(rows):,}{cost} (rows {_in_ranges(rows)})"))
    lines += [(role, name) for name, role in account.columns.items() if role]
    lines += [("Not read", ", ".join(account.unread))] * bool(account.unread)
    lines.append(("Recipe", " ".join(imported.recipe.flags())))
    return "\n".join((imported.changes, account.in_words(currency), in_columns(lines)))


def _in_ranges(rows: Sequence[int]) -> str:
    runs = ([row for _, row in run] for _, run in groupby(enumerate(rows), key=lambda pair: pair[1] - pair[0]))
    return format_names([str(run[0]) if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs], 8)
