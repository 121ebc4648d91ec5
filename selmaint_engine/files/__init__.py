"""Project files, workbooks and text tables: reading them as people save them, and writing them safely.

The writers and the checks are imported when first used, since openpyxl and SciPy take a good part of a second to load.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path

from selmaint_engine.files.atomic import PathLike
from selmaint_engine.files.formats.sheet import OnProgress
from selmaint_engine.files.project_file import SUFFIX, load_project, save_project
from selmaint_engine.files.workbook.reader import Opened, OwnLayout, read_workbook
from selmaint_engine.model import InputError, Problem, Project, Study
from selmaint_engine.model.columns import HISTORY, MISSIONS, PLANS
from selmaint_engine.model.limits import MAX_ACTIONS, MAX_COMPONENTS
from selmaint_engine.model.problems import TooLarge
from selmaint_engine.model.validation import plant_problems

__all__ = [
    "SUFFIX",
    "Opened",
    "OwnLayout",
    "is_project_file",
    "load",
    "open_file",
    "problems_of_study",
    "read",
    "refuse_errors",
    "refuse_faulty_file",
    "save",
    "write_template",
]


def is_project_file(path: PathLike) -> bool:
    return Path(path).suffix.lower() == SUFFIX


def read(
    path: PathLike, on_progress: OnProgress | None = None, columns: Sequence[str] = ()
) -> tuple[Project, list[Problem]]:
    """A file's project as far as it can be read, with all its errors and warnings. `on_progress` gets the share done.

    Unreadable cells keep their text in `unparsed`. Raises InputError only if there is no project to show, and
    OwnLayout, which is one, if the file's tables could still be imported through a mapping. `columns` settles which
    column of a workbook is which, as in "Age=Running hours".
    """
    opened = open_file(path, on_progress, columns)
    return opened.project, opened.problems


def open_file(
    path: PathLike, on_progress: OnProgress | None = None, columns: Sequence[str] = (), *, newest: bool = False
) -> Opened:
    """As `read`, and also tells how a workbook's columns were read. `newest` overrides a workbook's Format."""
    if not is_project_file(path):
        return read_workbook(Path(path), on_progress or (lambda share: None), columns, newest=newest)
    if columns:
        raise InputError("A project file has no columns to choose. Leave out --column.")
    project = load_project(Path(path))
    if len(project.components) > MAX_COMPONENTS or len(project.actions) > MAX_ACTIONS:
        return Opened(project, plant_problems(project))
    from selmaint_engine.studies import check

    return Opened(project, check(project))


def load(path: PathLike, on_progress: OnProgress | None = None) -> Project:
    """A project file as it was saved, finished or not, or a workbook that has no error."""
    if is_project_file(path):
        return load_project(Path(path))
    project, problems = read(path, on_progress)
    refuse_faulty_file(problems)
    return project


def refuse_errors(problems: list[Problem]) -> None:
    """Raises if there is an error, with the warnings too: an ignored column is often the cause."""
    if any(problem.is_error for problem in problems):
        raise InputError(sorted(problems, key=lambda problem: not problem.is_error))


def refuse_faulty_file(problems: list[Problem]) -> None:
    """As `refuse_errors`, for one who only opens or copies a file. A study's size does not stand in the way of that."""
    refuse_errors([problem for problem in problems if not isinstance(problem, TooLarge)])


def problems_of_study(problems: Iterable[Problem], study: Study, plan: str | None = None) -> list[Problem]:
    """The problems that bear on solving this study, from that plan if one is named.

    A row of Missions or Plans that belongs to no study may be a misspelt one of this study, so it counts if the study
    uses that sheet at all. No study reads the history.
    """
    from selmaint_engine.studies import KINDS

    unused = {HISTORY.name, PLANS.name} if plan is None else {HISTORY.name}
    if study.kind in KINDS and KINDS[study.kind].mission_count == "none":
        unused.add(MISSIONS.name)
    return [
        problem
        for problem in problems
        if problem.place.study in (None, study.name)
        and problem.place.plan in (None, plan)
        and problem.place.table not in unused
    ]


def save(project: Project, path: PathLike) -> None:
    """Writes a project file or a workbook, by the suffix. A failure leaves the old file whole."""
    if is_project_file(path):
        save_project(project, path)
    elif Path(path).suffix.lower() == ".xlsx":
        from selmaint_engine.files.workbook.writer import write_workbook

        write_workbook(project, path)
    else:
        raise InputError(f'"{Path(path).name}" cannot be written. End the name with {SUFFIX} or .xlsx.')


def write_template(path: PathLike) -> None:
    """Writes a blank workbook with drop-downs and help."""
    from selmaint_engine.files.workbook import writer

    writer.write_template(path)
