"""The tables that set plans side by side: the comparison and the trade-off."""

from dataclasses import replace
from functools import partial

from selmaint_engine.analysis.compare import Compared, Comparison, Difference, term_amount, term_titles
from selmaint_engine.analysis.findings import pricing_words
from selmaint_engine.analysis.tables.columns import (
    AnalysisTable,
    ResultColumn,
    Room,
    figure_of,
    needs_room,
    plan_columns,
    when_columns,
)
from selmaint_engine.analysis.trade_off import Point, TradeOff
from selmaint_engine.studies import Evaluation, StudyModel

STATUS_WORDS = {
    "optimal": "Proved to be the best possible",
    "feasible": "The best plan found",
    "infeasible": "Proved impossible",
    "unknown": "No feasible plan found",
}
SHORT_STATUS_WORDS = {
    "optimal": "✓ Optimal",
    "feasible": "✓ Feasible",
    "infeasible": "✗ Impossible",
    "unknown": "✗ None found",
}

_PLAN = ResultColumn("Plan", lambda entry: entry.name)


def comparison_table(model: StudyModel, comparison: Comparison) -> AnalysisTable:
    figures = plan_columns(model, lambda entry: entry.evaluation)
    terms = [replace(column, needs=Room.SHEET) for column in cost_terms_table(model, comparison).columns[1:]]
    meets = ResultColumn(
        "Meets every limit", lambda entry: "not known" if entry.evaluation.undecided else entry.evaluation.feasible
    )
    notes: list[str] = []
    for entry in comparison.entries:
        # Each broken limit is named once, by its first violation.
        first: dict[str, str] = {}
        for limit, text in zip(entry.evaluation.broken, entry.evaluation.violations, strict=True):
            first.setdefault(limit, f"{entry.name}: {text}")
        notes += first.values()
    columns = [_PLAN, figures.pop("cost"), *terms, *figures.values(), meets]
    return AnalysisTable(columns, comparison.entries, [*notes, *comparison.notes])


def cost_terms_table(model: StudyModel, comparison: Comparison) -> AnalysisTable:
    def amount(name: str, entry: Compared) -> float:
        return term_amount(entry.evaluation, name) or 0.0

    titles = term_titles(entry.evaluation for entry in comparison.entries)
    titles.setdefault("repairs", "Expected repairs")
    currency = model.project.currency
    terms = [ResultColumn(title, partial(amount, name), "money", currency) for name, title in titles.items()]
    return AnalysisTable([_PLAN, *terms], comparison.entries)


def differences_table(model: StudyModel, comparison: Comparison) -> AnalysisTable:
    def action(plan: int, difference: Difference) -> str:
        return difference.actions[plan] or "—"

    columns = [] if model.kind.one_row_each else when_columns(model)
    columns.append(ResultColumn("Component", lambda difference: difference.component))
    columns += [ResultColumn(name, partial(action, plan)) for plan, name in enumerate(comparison.differing)]
    return AnalysisTable(columns, comparison.differences)


def _offered(point: Point) -> Evaluation | None:
    """A nearest miss has figures too, but they would pass for an offer."""
    return point.evaluation if point.feasible else None


def trade_off_columns(model: StudyModel, curve: TradeOff) -> dict[str, ResultColumn]:
    """By name. The swept value is "setting", and the figure that the points are best at has the objective's name."""
    is_share = curve.unit == "%"
    setting = ResultColumn(
        curve.label,
        lambda point: point.value,
        "percent" if is_share else "amount",
        "" if is_share else curve.unit,
        short=curve.label.split()[0],
        help=curve.label,
        text=lambda point: curve.format(point.value),
    )
    columns = {"setting": setting, **plan_columns(model, _offered)}
    columns["cost"] = replace(columns["cost"], needs=needs_room(Room.PAGE, curve.sweeps_a_price))
    columns["jobs"] = replace(columns["jobs"], needs=Room.SHEET)
    if model.in_service:
        rooms = {"lost_time": Room.PAGE, "cash": Room.PAGE, "outages": Room.SHEET}
        columns |= {name: replace(columns[name], needs=room) for name, room in rooms.items()}
        # A requirement is about the worst mission, so the mean would mislead beside it.
        lowest = figure_of(_offered, lambda evaluation: model.weakest(evaluation.checks, "availability").reliability)
        columns["availability"] = ResultColumn(
            "Lowest availability", lowest, "reliability", short="Availability", help="That of the worst period."
        )
    confidence = columns.pop("confidence", None)
    if any(point.evaluation.work_time is not None for point in curve.points):
        columns["time"] = ResultColumn(
            "Work time",
            figure_of(_offered, lambda evaluation: evaluation.work_time),
            "amount",
            model.project.time_unit,
            short="Work",
            needs=needs_room(Room.SHEET, curve.objective != "time"),
        )
    if curve.parameter == "stop_cost":
        columns["stops"] = ResultColumn("Stops", lambda point: point.stops if point.feasible else None, "count")
    if curve.sweeps_a_price:
        columns["total"] = ResultColumn(
            f"Total cost {pricing_words(curve)}",
            lambda point: point.total.cost if point.feasible and point.total else None,
            "money",
            model.project.currency,
            short="Total",
            help=f"The same plan's cost {pricing_words(curve)}. It is blank if the plan then misses a limit.",
        )
    if confidence and any(point.evaluation.confidence is not None for point in curve.points):
        needs = needs_room(Room.PAGE, curve.parameter != "confidence")
        columns["confidence"] = replace(confidence, header="Confidence reached", short="Reached", needs=needs)
    cheapest = curve.cheapest
    columns["status"] = ResultColumn(
        "Result",
        lambda point: STATUS_WORDS[point.status],
        short="Plan",
        help="What is known of the plan at its own value." + (" ★ marks the lowest total." if cheapest else ""),
        text=lambda point: SHORT_STATUS_WORDS[point.status] + (" ★" if point is cheapest else ""),
        ink=lambda point: "" if point.feasible else "bad",
    )
    return columns


def trade_off_table(model: StudyModel, curve: TradeOff) -> AnalysisTable:
    notes = [f"Cost is at the row's own {curve.subject}."] if curve.sweeps_a_price else []
    if not curve.complete:
        notes.append("The sweep was stopped before its end.")
    return AnalysisTable(list(trade_off_columns(model, curve).values()), curve.points, notes)
