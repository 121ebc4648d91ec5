"""The tables that break a plan down: its jobs, its costs, its breaks, the parts to order and the limits broken."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtWidgets import QVBoxLayout, QWidget

from selmaint_engine.analysis.tables.production import years_table
from selmaint_engine.model.text import format_amount, format_date
from selmaint_engine.studies import Cost, Evaluation, Work
from selmaint_engine.studies.evaluation import TOLERANCE, Doubt
from selmaint_engine.studies.rules.costs import stop_cost
from selmaint_engine.studies.rules.parts import Order, parts_to_order
from selmaint_engine.studies.work_orders import by_assembly, crews_text, job_dates, schedule_note, work_orders
from selmaint_gui.core.words import with_unit
from selmaint_gui.results.kinds import KindView
from selmaint_gui.widgets.basic import plain_label
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.result_table import Field, ResultTable, amount, fields_of, money, when_field
from selmaint_gui.widgets.task_controls import say


class Listing(NamedTuple):
    fields: Sequence[Field]
    rows: Sequence[Any]
    note: str = ""
    # This draws a chart above the table.
    draw: Callable[[Plot], None] | None = None


class ListingSheet(QWidget):
    """Shows whatever `list_of` makes of a view. Ctrl+C copies the table."""

    def __init__(self, name: str, list_of: Callable[[KindView], Listing]) -> None:
        super().__init__()
        self._list_of = list_of
        self._shown: Evaluation | None = None
        self.table = ResultTable(name)
        self.plot: Plot | None = None
        self.note = plain_label(wrap=True)
        self._layout = layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 4, 0, 2)
        layout.addWidget(self.table, 1)
        layout.addWidget(self.note)

    def draw(self, view: KindView | None, empty_text: str = "") -> None:
        if view is None or view.judged is not self._shown:
            self._shown = view.judged if view else None
            listing = self._list_of(view) if view else Listing((), (), empty_text)
            self.table.fill(listing.fields, listing.rows)
            say(self.note, listing.note)
            if listing.draw and self.plot is None:
                self.plot = Plot()
                self._layout.insertWidget(0, self.plot, 1)
            if self.plot is not None:
                self.plot.clear_series()
                if listing.draw:
                    listing.draw(self.plot)


def _date_field(header: str, date: Callable[[Any], datetime | None]) -> Field:
    def text(row: Any) -> str:
        return format_date(found) if (found := date(row)) else ""

    return Field(header, text, lambda row: date(row) or datetime.max)


def work_list(view: KindView) -> Listing:
    model = view.model
    timeline = model.timeline
    jobs = [order.job for order in by_assembly(work_orders(model, view.evaluation))]
    timed_by_date = model.kind.has_missions and timeline.first_date is not None

    fields = [] if model.kind.mission_count == "one" else [when_field(model, dated=not timed_by_date)]
    if not all(job.component.startswith(model.project.assembly_of(job.component)) for job in jobs):
        fields.append(Field("Assembly", lambda job: model.project.assembly_of(job.component)))
    fields += [Field("Component", lambda job: job.component), Field("Action", lambda job: job.action)]
    if any(job.needs for job in jobs):
        fields.append(Field("Crew", crews_text))
    if timed_by_date:
        fields.append(_date_field("Start", lambda job: job_dates(model, job)[0]))
        fields.append(_date_field("Finish", lambda job: job_dates(model, job)[1]))
    elif model.kind.has_missions:
        fields.append(amount("Start", view.time_unit, lambda job: job.start, "From the beginning of the stop."))
        fields.append(amount("Duration", view.time_unit, lambda job: job.duration))
    if any(job.part for job in jobs):
        fields.append(Field("Part", lambda job: job.part))
    fields.append(money("Cost", view.currency, lambda job: job.cost, "With labour, and not discounted."))
    note = schedule_note(model) if model.kind.has_missions else ""
    return Listing(fields, jobs, note if jobs else "This plan has no work.")


class _CostRow(NamedTuple):
    """The amount of each term, in a year or in all."""

    title: str
    amounts: Sequence[float]


def costs(view: KindView) -> Listing:
    """Has a row for each term or, if the cost is discounted, a column for each term and a row for each year."""
    evaluation = view.evaluation
    terms = evaluation.costs
    numbers = sorted({year for term in terms for year, _ in term.by_year})
    if not numbers:
        total = evaluation.cost
        fields = [
            Field("Term", lambda term: term.title),
            money("Cost", view.currency, lambda term: term.amount),
            Field(
                "Share", lambda term: f"{100 * term.amount / total:.1f} %" if total else "", lambda term: term.amount
            ),
        ]
        return Listing(fields, [*terms, Cost("", "Total", total)], _budget_note(view))

    def amount_of(index: int, row: _CostRow) -> float:
        return row.amounts[index]

    by_year = [dict(term.by_year) for term in terms]
    rows = [_CostRow(f"Year {year}", [own.get(year, 0.0) for own in by_year]) for year in numbers]
    rows.append(_CostRow("Total", [term.amount for term in terms]))
    fields = [Field("Year", lambda row: row.title, rows.index)]
    fields += [money(term.title, "", partial(amount_of, index)) for index, term in enumerate(terms)]
    fields.append(money("Total", view.currency, lambda row: math.fsum(row.amounts)))
    return Listing(fields, rows, f"All amounts are discounted to the start of the study. {_budget_note(view)}".strip())


def years(view: KindView) -> Listing:
    """Has a row for each year of a plant in service, and one for all."""
    table = years_table(view.model, view.evaluation)
    periods = table.rows[:-1]

    def draw(plot: Plot) -> None:
        numbers = [period.number for period in periods]
        cash = [period.cash for period in periods]
        plot.set_title("Cash and risk")
        plot.set_axes(table.columns[0].header, "", "Cost", view.currency, whole_x=True)
        plot.set_range((0.4, max(numbers[-1], 3) + 0.6))
        plot.bars(numbers, cash, "Cash", 0, width=0.6)
        plot.bars(numbers, [period.risk for period in periods], "Risk", 1, width=0.35, base=cash)

    return Listing(fields_of(table.columns), table.rows, " ".join(table.notes), draw)


def _budget_note(view: KindView) -> str:
    outside = [term.title.lower() for term in view.evaluation.costs if not term.in_budget]
    return f"No budget bounds the {' or the '.join(outside)}." if outside else ""


class _Stop(NamedTuple):
    when: float
    jobs: Sequence[Work]
    cost: float


def breaks(view: KindView) -> Listing:
    """Lists every chance to work, taken or not."""
    model = view.model
    jobs: dict[float, list[Work]] = {when: [] for when in view.chances}
    for job in view.evaluation.all_work:
        jobs.setdefault(job.when, []).append(job)
    stops = [
        _Stop(when, own, math.fsum(job.cost for job in own) + (stop_cost(model, when) if own else 0.0))
        for when, own in sorted(jobs.items())
    ]
    fields = [
        when_field(model),
        Field(
            "Status", lambda stop: "Taken" if stop.jobs else "Skipped", ink=lambda stop: "" if stop.jobs else "muted"
        ),
        amount("Jobs", "", lambda stop: len(stop.jobs) or None),
        money("Cost", view.currency, lambda stop: stop.cost if stop.jobs else None),
    ]
    missions = model.study.missions if model.kind.has_missions else ()
    if any(mission.budget is not None for mission in missions):
        fields.append(money("Budget", view.currency, lambda stop: missions[int(stop.when) - 1].budget))
    if missions:
        uses = {use.mission: use for use in view.evaluation.breaks}
        fields.append(amount("Work ends", view.time_unit, lambda stop: uses[stop.when].used or None))
        fields.append(amount("Stop length", view.time_unit, lambda stop: uses[stop.when].available))
    return Listing(fields, stops, "Cost is the actions, labour and stop cost, not discounted.")


def violations(view: KindView) -> Listing:
    """Lists them all, as the headline has room for only the first few."""
    return Listing(
        [Field("Missed limit", str, ink=lambda text: "warning" if isinstance(text, Doubt) else "bad", elastic=True)],
        view.judged.violations,
    )


def orders(view: KindView) -> Listing:
    model = view.model
    timeline = model.timeline

    def is_late(order: Order) -> bool:
        return order.order_by is None or order.order_by < -TOLERANCE * max(order.needed_by, 1.0)

    def time_text(order: Order, time: float) -> str:
        date = timeline.after(timeline.date_of(order.when), time - order.needed_by)
        return date.date().isoformat() if date else format_amount(max(time, 0.0))

    def order_by(order: Order) -> str:
        if order.order_by is None:
            return "✗ No delivery"
        return "✗ Cannot arrive in time" if is_late(order) else time_text(order, order.order_by)

    unit = "" if timeline.first_date else view.time_unit
    fields = [
        Field("Part", lambda order: order.part),
        amount("Quantity", "", lambda order: order.quantity),
        *([replace(when_field(model, dated=False), header="For stop")] if model.kind.has_missions else []),
        Field(with_unit("Needed by", unit), lambda o: time_text(o, o.needed_by), lambda o: o.needed_by),
        Field(with_unit("Order by", unit), order_by, lambda o: o.order_by or 0.0, ink=lambda o: "bad" * is_late(o)),
    ]
    found = parts_to_order(model, view.evaluation)
    note = "The earliest jobs use up the stock; these parts are needed beyond it."
    return Listing(fields, found, note if found else "The stock covers this plan. There is nothing to order.")
