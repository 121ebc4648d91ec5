"""The commands `approve` and `close-out`."""

from argparse import Namespace
from dataclasses import replace
from datetime import datetime
from typing import Any

from selmaint_engine import api, files
from selmaint_engine.analysis.close_out import tables
from selmaint_engine.analysis.close_out.replanning import replanning
from selmaint_engine.analysis.close_out.updates import updates
from selmaint_engine.analysis.close_out.whole import close_out as close_out_of
from selmaint_engine.analysis.tables.columns import AnalysisTable, ResultColumn, Room, rounded
from selmaint_engine.cli.console import show, tell
from selmaint_engine.cli.conversion import refuse_own_input
from selmaint_engine.cli.output import as_json, in_columns
from selmaint_engine.editing.approvals import approval_named
from selmaint_engine.files.export import export_approval
from selmaint_engine.files.export.report import with_unit
from selmaint_engine.model import Project
from selmaint_engine.model.text import counted, format_amount, format_date, key
from selmaint_engine.studies import compile_study


def approve(options: Namespace) -> int:
    project = api.approve(_open(options), options.study, options.plan, by=options.by, note=options.note)
    _save(project, options, options.out)
    approval = project.approvals[-1]
    briefing = approval.briefing
    show("\n".join([approval.signature, *briefing.decision, *briefing.verdict, briefing.risk_avoided[0]]))
    return 0


def close_out(options: Namespace) -> int:
    project = _open(options)
    approval = approval_named(project, options.study)
    found = close_out_of(project, approval)
    shown = {"jobs": tables.jobs_table(found), "failures": tables.failures_table(found)}
    changes = None
    if options.plan is not None:
        model = compile_study(project, approval.sequel.studies[-1])
        changes = replanning(project, approval, model, replace(model.reader.find(options.plan), name=options.plan))
        shown |= {"changed_jobs": tables.changes_table(changes), "changed_inputs": tables.inputs_table(changes)}
    if options.json:
        notes = [note for table in shown.values() for note in table.notes]
        about = {"study": approval.study, "by": approval.by, "date": format_date(approval.date), "notes": notes}
        show(as_json(about | {name: _records(table) for name, table in shown.items()}))
    else:
        show("\n\n".join(filter(None, [f"{approval.title}. {approval.signature}", *map(_text, shown.values())])))
    if options.out is not None:
        refuse_own_input(options)
        export_approval(project, approval, options.out, changes)
        tell(f"Wrote {options.out}")
    if options.update is not None:
        offered = updates(project, found)
        for note in (*offered.notes, f"Making {counted(len(offered.advised), 'change')} that the records call for."):
            tell(note)
        _save(offered.applied(), options, options.update)
    return 0


def _open(options: Namespace) -> Project:
    """The whole project is written again, so no row of a workbook may have been left out."""
    project, problems = files.read(options.file, columns=options.column)
    if not files.is_project_file(options.file):
        files.refuse_faulty_file(problems)
    return project


def _save(project: Project, options: Namespace, path: str) -> None:
    """A project file holds all that its input did, so it may replace that. A workbook would lose the user's sheets."""
    if not files.is_project_file(path):
        refuse_own_input(Namespace(file=options.file, out=path))
    files.save(project, path)
    tell(f"Wrote {path}")


def _records(table: AnalysisTable) -> list[dict[str, Any]]:
    def plain(value: Any) -> Any:
        return format_date(value) if isinstance(value, datetime) else value

    names = ["_".join(map(key, column.header.split())) for column in table.columns]
    return [dict(zip(names, (plain(own.value(row)) for own in table.columns), strict=True)) for row in table.rows]


def _text(table: AnalysisTable) -> str:
    columns = [column for column in table.columns if column.needs <= Room.PAGE]
    header = [with_unit(column.header, column.unit) for column in columns]
    rows = [[_cell(column, row) for column in columns] for row in table.rows]
    return "\n".join([*table.notes, *[in_columns([header, *rows])] * bool(rows)])


def _cell(column: ResultColumn, row: Any) -> str:
    value = (column.text or column.value)(row)
    if isinstance(value, int | float):
        return rounded(value) if column.form == "estimate" else format_amount(value)
    return value or ""
