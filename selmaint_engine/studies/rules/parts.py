"""Spare parts: the limit that the stock sets, and what a plan needs to have ordered."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from selmaint_engine.model import Part
from selmaint_engine.model.text import counted, format_amount
from selmaint_engine.studies.description import Capacity, Item, JobName, Period, jobs_of
from selmaint_engine.studies.evaluation import TOLERANCE, Evaluation
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.rules.forms import linear_limit
from selmaint_engine.studies.timeline import Timeline


@dataclass(frozen=True)
class Order:
    """Parts beyond the stock that the work at `when` needs. Both times count as `supply_time` does.

    `order_by` is `needed_by` less the lead time, and None for a part that has no lead time.
    """

    part: str
    quantity: int
    when: float
    needed_by: float
    order_by: float | None

    def order_date(self, timeline: Timeline) -> datetime | None:
        """The last date on which to order, if the study has dates and the part has a lead time."""
        if self.order_by is None:
            return None
        return timeline.after(timeline.date_of(self.when), self.order_by - self.needed_by)


def draws_on_stock(model: StudyInputs, part: Part, when: float) -> bool:
    """Whether a job at `when` comes before any delivery of the part."""
    return part.lead_time is None or model.supply_time(when) < part.lead_time * (1 - TOLERANCE)


def parts_to_order(model: StudyInputs, evaluation: Evaluation) -> list[Order]:
    """The orders in order of time. The earliest jobs use up the stock."""
    parts = {part.name: part for part in model.project.parts}
    in_stock = {name: part.stock or 0 for name, part in parts.items()}
    needs = Counter((job.when, job.part) for job in evaluation.work if job.part)
    orders = []
    for (when, name), needed in sorted(needs.items()):
        taken = min(needed, in_stock[name])
        in_stock[name] -= taken
        if needed > taken:
            time = model.supply_time(when)
            lead_time = parts[name].lead_time
            orders.append(Order(name, needed - taken, when, time, None if lead_time is None else time - lead_time))
    return orders


def _stocks(model: StudyInputs, items: Sequence[Item]) -> Iterator[Capacity]:
    assert model.dates is not None
    users: dict[str, list[JobName]] = {}
    for job, option in jobs_of(items):
        users.setdefault(option.part, []).append(job)
    for part in model.project.parts:
        if part.name in users and (early := [t for t in model.dates.tolist() if draws_on_stock(model, part, t)]):
            period = Period.of(early[0], early[-1], part.stock or 0)
            yield Capacity(part.name, dict.fromkeys(users[part.name], 1.0), [period], is_count=True)


def _out_of_stock(model: StudyInputs, stock: Capacity, period: Period, used: float) -> str:
    part = next(part for part in model.project.parts if part.name == stock.name)
    within = ""
    if part.lead_time is not None:
        within = f" within its lead time of {format_amount(part.lead_time, model.project.time_unit)}"
    return (
        f'The part "{part.name}" is needed for {counted(round(used), "job")}{within}, but the stock is {part.stock:,}.'
    )


PARTS = linear_limit(
    name="parts",
    title="Stocks of parts",
    in_use=lambda model: bool(model.project.parts) and any(action.part for action in model.project.actions),
    capacities=_stocks,
    fault=_out_of_stock,
    remedy="raise that part's stock",
)
