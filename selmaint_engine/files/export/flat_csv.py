"""The work list as one flat table, for loading into a maintenance system."""

import csv
import io
from collections.abc import Callable, Iterable
from datetime import datetime

from selmaint_engine.files.export.report import with_unit
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.work_orders import WorkOrder, warning, work_orders

# A spreadsheet takes a field that begins with one of these for a formula, even inside quotes.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_bytes(model: StudyModel, evaluation: Evaluation) -> bytes:
    """The columns are the same for every study, so that one loader serves them all. Also needs may follow them."""
    time_unit = model.project.time_unit
    note = warning(evaluation)
    columns: dict[str, Callable[[WorkOrder], object]] = {
        "Study": lambda order: model.study.name,
        "Break": lambda order: order.job.when if model.kind.has_missions else None,
        with_unit("Running time", time_unit): lambda order: order.job.time,
        "Component": lambda order: order.job.component,
        "Description": lambda order: order.description,
        "Action": lambda order: order.job.action,
        "Crew": lambda order: order.job.crew,
        "People": lambda order: order.job.people if order.job.crew else None,
        "Start": lambda order: order.begins,
        "Finish": lambda order: order.ends,
        with_unit("Start in break", time_unit): lambda order: order.job.start,
        with_unit("Duration", time_unit): lambda order: order.job.duration,
        "Part": lambda order: order.job.part,
        with_unit("Cost", model.project.currency): lambda order: order.job.cost,
        "Note": lambda order: f"{note} The cost is a placeholder.".strip() if order.has_placeholder_cost else note,
    }
    orders = work_orders(model, evaluation)
    if any(order.job.needs[bool(order.job.crew) :] for order in orders):
        columns["Also needs"] = lambda order: "; ".join(map(str, order.job.needs[bool(order.job.crew) :]))
    return table_bytes(columns, ([read(order) for read in columns.values()] for order in orders))


def table_bytes(headers: Iterable[str], rows: Iterable[Iterable[object]]) -> bytes:
    writer = csv.writer(text := io.StringIO())
    writer.writerow(headers)
    writer.writerows(map(_field, row) for row in rows)
    # Excel needs the byte order mark to read the file as UTF-8.
    return text.getvalue().encode("utf-8-sig", "replace")


def _field(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
