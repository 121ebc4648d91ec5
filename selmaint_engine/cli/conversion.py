"""The commands `check` and `convert`."""

import os
from argparse import Namespace
from dataclasses import replace

from selmaint_engine import files
from selmaint_engine.cli.console import show, tell, tell_problems
from selmaint_engine.files.parsing.plant_columns import states_in_words
from selmaint_engine.model import InputError


def check(options: Namespace) -> int:
    opened = files.open_file(options.file, columns=options.column)
    project = opened.project
    problems = opened.problems
    if any(problem.is_error for problem in problems):
        for line in opened.readings:
            tell(line)
    files.refuse_errors(problems)
    if not project.components:
        raise InputError("The project has no components. Add a row for each under Components.")
    tell_problems(problems)
    plans = sum(len(study.plans) for study in project.studies)
    counts = {"Components": len(project.components), "actions": len(project.actions), "studies": len(project.studies)}
    counts |= {"plans": plans, "warnings": len(problems)}
    show(f"No errors. {', '.join(f'{name}: {count:,}' for name, count in counts.items())}.")
    for line in (*opened.readings, states_in_words(project.components)):
        show(line)
    return 0


def convert(options: Namespace) -> int:
    project, problems = files.read(options.file, columns=options.column)
    if not files.is_project_file(options.file):
        files.refuse_faulty_file(problems)
    # Unfinished work is as safe in a workbook as in a project file.
    tell_problems(replace(problem, severity="warning") for problem in problems)
    refuse_own_input(options)
    files.save(project, options.out)
    tell(f"Wrote {options.out}")
    return 0


def refuse_own_input(options: Namespace) -> None:
    if os.path.exists(options.out) and os.path.samefile(options.file, options.out):
        raise InputError(f'"{options.out}" is the input, and would be replaced. Choose another name.')
