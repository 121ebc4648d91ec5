"""A plan's jobs as the people who do them need them: in order of their starts, and with dates where there are any."""

from dataclasses import dataclass
from datetime import datetime

from selmaint_engine.model import InputError
from selmaint_engine.model.time_units import calendar_fault
from selmaint_engine.studies.evaluation import Evaluation, Work
from selmaint_engine.studies.evaluator import StudyModel

ROUND_THE_CLOCK = "Work is taken to run round the clock, with no precedence between jobs."
NO_CREW_TITLE = "No crew"


@dataclass(frozen=True)
class WorkOrder:
    """One job. `begins` and `ends` are None in a study without dates.

    `assembly` is the one that the job is done on, as a whole or on a part, or "".
    """

    job: Work
    description: str
    begins: datetime | None
    ends: datetime | None
    has_placeholder_cost: bool
    assembly: str = ""

    @property
    def title(self) -> str:
        return self.job.title


def job_dates(model: StudyModel, job: Work) -> tuple[datetime | None, datetime | None]:
    """What the plant's clock shows when a job starts and when it finishes."""
    if (clock := model.clock(job.when)) is None:
        return None, None
    return clock.date_at(job.start or 0.0), clock.date_at(job.duration if job.finish is None else job.finish)


def crews_text(job: Work) -> str:
    return ", ".join(f"{crew} ×{people:,}" for crew, people in job.needs)


def schedule_note(model: StudyModel) -> str:
    """What a schedule takes for granted."""
    if "stop_logic" not in model.rules or not model.project.has_stop_logic:
        return ROUND_THE_CLOCK
    if model.project.has_shifts and not model.has_random_work:
        return "A job advances only while all its crews are at work, and holds its people while it waits."
    return "Work is taken to run round the clock."


def work_orders(model: StudyModel, evaluation: Evaluation) -> list[WorkOrder]:
    descriptions = {component.name: component.description for component in model.project.components}
    orders = []
    for job in sorted(evaluation.all_work, key=lambda job: (job.when, job.start or 0.0)):
        begins, ends = job_dates(model, job)
        actions = model.actions_on(job.component) if job.component else []
        order = WorkOrder(
            job=job,
            description=descriptions.get(job.component, ""),
            begins=begins,
            ends=ends,
            has_placeholder_cost=any(action.name == job.action and action.has_placeholder_cost for action in actions),
            assembly=model.project.assembly_of(job.component),
        )
        orders.append(order)
    return orders


def by_assembly(orders: list[WorkOrder]) -> list[WorkOrder]:
    """The orders with those of one assembly and one stop together, at the place of the first of them."""
    groups: dict[object, list[WorkOrder]] = {}
    for number, order in enumerate(orders):
        groups.setdefault((order.job.when, order.assembly or number), []).append(order)
    return [order for group in groups.values() for order in group]


def by_crew(model: StudyModel, orders: list[WorkOrder]) -> dict[str, list[WorkOrder]]:
    """The orders that hold each crew, in the order of the Crews table. The jobs with no crew come last."""
    crews: dict[str, list[WorkOrder]] = {crew.name: [] for crew in model.project.crews} | {"": []}
    for order in orders:
        for crew in [need.crew for need in order.job.needs] or [""]:
            crews[crew].append(order)
    return {name: own for name, own in crews.items() if own}


def break_title(model: StudyModel, when: float) -> str:
    """A heading such as "Break before mission 3 (2027-04-03)"."""
    return f"{'Stop' if model.kind.has_missions else 'Work'} {model.describe_break(when)}"


def warning(evaluation: Evaluation) -> str:
    """What a reader must be told even by a file that has no summary, or ""."""
    if evaluation.feasible:
        return ""
    return " ".join([objection(evaluation), *evaluation.violations[:3]])


def objection(evaluation: Evaluation) -> str:
    """What to say of a plan that is not feasible, before the reasons."""
    if evaluation.undecided:
        return "This plan is not yet shown to fit its stop, so do not rely on it."
    return "This plan does NOT meet the requirements."


def require_dates(model: StudyModel, what: str) -> None:
    """Raises InputError unless the study can put a date on every job."""
    if fault := calendar_fault(model.project.time_unit, what):
        raise InputError(fault)
    if model.timeline.first_date is None:
        raise InputError(
            f'{what} needs dates, and the study "{model.study.name}" has none. '
            "Enter its Start date, or on the command line add --start-date 2027-04-03."
        )
    if model.timeline.date_at(model.horizon) is None:
        raise InputError(f"{what} cannot hold dates after the year 9999. Shorten the study, or check the Time unit.")
