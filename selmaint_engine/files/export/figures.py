"""A plan's headline, the same on the command line and in the workbook."""

from collections.abc import Iterator
from dataclasses import dataclass

from selmaint_engine.analysis.production import outlook_of, scales_of
from selmaint_engine.analysis.stops.overrun import overruns
from selmaint_engine.analysis.tables.plans import STATUS_WORDS
from selmaint_engine.analysis.tables.production import availability_words
from selmaint_engine.model import Run
from selmaint_engine.model.text import counted, format_amount, format_chance, format_percent, format_reliability
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_engine.studies.gap import gap_words, wide_gap_note
from selmaint_engine.studies.kinds.intervals import IntervalStudy
from selmaint_engine.studies.programme.protections import format_pfd

# A headline gives the PFDs of this many protections. Their table has them all.
_MOST_PROTECTIONS = 8


@dataclass(frozen=True)
class Figure:
    """`value` is a number, or text where digits need care. `remark` follows the value and its unit."""

    label: str
    value: float | str
    unit: str = ""
    remark: str = ""

    def __str__(self) -> str:
        value = self.value if isinstance(self.value, str) else format_amount(self.value, self.unit)
        return f"{value} {self.remark}".strip()


def figures(model: StudyModel, evaluation: Evaluation, run: Run | None) -> Iterator[Figure]:
    if isinstance(model, IntervalStudy):
        yield from _programme_figures(model, evaluation)
        yield from _search_figures(model, evaluation, run) if run else ()
        return
    project = model.project
    lowest = evaluation.lowest
    if model.in_service:
        yield from _service_figures(model, evaluation)
    yield Figure("Cost", evaluation.cost, project.currency, _discounting(model))
    if len(evaluation.costs) > 1:
        yield from (Figure(term.title, term.amount, project.currency) for term in evaluation.costs)
    if model.study.budget is not None:
        yield Figure("Budget", model.study.budget, project.currency)
    required = "" if lowest.required is None else f"; required {format_percent(lowest.required)}"
    shown = format_reliability(lowest.reliability, lowest.unreliability, lowest.required)
    label = f"Lowest {model.kind.measure}" if len(evaluation.checks) > 1 else model.kind.measure.capitalize()
    if model.minds_reliability:
        yield Figure(label, shown, remark=model.describe(lowest.when) + required)
    if (standard := evaluation.standard_reliability) is not None:
        yield Figure("Under standard", format_reliability(standard), remark="is the figure to rely on")
    if evaluation.confidence is not None:
        required = f"; required {format_percent(model.study.confidence)}" if model.study.confidence else ""
        remark = f"chance that the required {model.measure} holds, given the errors of the laws{required}"
        yield Figure("Confidence", format_chance(evaluation.confidence), remark=remark)
    yield Figure("Jobs", len(evaluation.all_work))
    if "stop_logic" in model.rules or model.study.duration_spread:
        yield from _stop_figures(model, evaluation)
    if evaluation.work_time is not None:
        use = evaluation.breaks[0]
        remark = f"in all; the last job ends after {format_amount(use.used, project.time_unit)}" if use.crews else ""
        yield Figure("Work time", evaluation.work_time, project.time_unit, remark)
    if evaluation.completion is not None and (level := model.study.service_level) is not None:
        required = f"; required {format_percent(level)}"
        shown = format_reliability(evaluation.completion, required=level)
        yield Figure("Completion", shown, remark=f"chance that the work ends within the stop{required}")
    if run is not None:
        yield from _search_figures(model, evaluation, run)


def _programme_figures(model: IntervalStudy, evaluation: Evaluation) -> Iterator[Figure]:
    currency = model.project.currency
    study = model.study
    yield Figure("Cost", evaluation.cost, currency, "a year")
    yield from (Figure(term.title, term.amount, currency) for term in evaluation.costs)
    if study.budget is not None:
        yield Figure("Budget", study.budget, currency, "a year")
    baseline = "current practice" if model.programme.current else "doing nothing"
    yield Figure(
        "Saving", model.programme.current_state.cost - evaluation.cost, currency, f"a year, against {baseline}"
    )
    if model.minds_the_plant:
        service = evaluation.services[0]
        shown = format_reliability(service.availability, service.unavailability, study.required_availability)
        required = f"required {format_percent(study.required_availability)}" if study.required_availability else ""
        yield Figure("Availability", shown, remark=required)
        yield Figure("Outages", service.outages, remark="a year")
        yield Figure("Lost time", service.lost_time, model.project.time_unit, "a year")
    for name, pfd in evaluation.pfd[:_MOST_PROTECTIONS]:
        limit = model.programme.protections[name].pfd_limit
        yield Figure("PFD", format_pfd(pfd), remark=f"for {name}" + (f"; limit {format_pfd(limit)}" if limit else ""))
    yield Figure("Tasks in the plan", len(evaluation.work))


def _service_figures(model: StudyModel, evaluation: Evaluation) -> Iterator[Figure]:
    scales = scales_of(model)
    outlook = outlook_of(model, evaluation)
    required = model.study.required_availability
    words = availability_words(model, evaluation)
    remarks = [f"is {words}"] if words else []
    remarks += [f"required {format_percent(required)}"] if required else []
    shown = format_reliability(outlook.availability, outlook.unavailability, required)
    yield Figure("Availability", shown, remark="; ".join(remarks))
    yield Figure(scales.outages, outlook.outages, scales.a_year.strip())
    yield Figure("Time down" if scales.is_fleet else "Time lost", outlook.lost_time, scales.lost_unit)
    yield Figure("Cash", outlook.cash, model.project.currency, "for work, stops and expected repairs")
    yield Figure("Risk", outlook.risk, model.project.currency, "expected from outages and downtime")


def _stop_figures(model: StudyModel, evaluation: Evaluation) -> Iterator[Figure]:
    unit = model.project.time_unit
    several = len(evaluation.breaks) > 1
    yield Figure("Stop length", evaluation.stop_length, unit, "summed over the stops" * several)
    for overrun in overruns(model, evaluation):
        place = f"{model.describe_break(overrun.mission)}, " * several
        remark = (
            f"{place}with durations from −{format_percent(overrun.spread / 2)} to +{format_percent(overrun.spread)}"
        )
        if overrun.on_time is not None:
            yield Figure(
                "On time", format_chance(overrun.on_time), remark=f"chance of ending within the stop, {remark}"
            )
        yield Figure("P80 length", overrun.p80, unit, remark)


def _discounting(model: StudyModel) -> str:
    if "discounting" not in model.rules:
        return ""
    return f"discounted at {format_percent(model.study.discount_rate or 0.0)} a year"


def _search_figures(model: StudyModel, evaluation: Evaluation, run: Run) -> Iterator[Figure]:
    remark = ""
    objective = model.study.objective
    if run.status == "feasible" and (words := gap_words(objective, evaluation.objective(objective), run.bound)):
        remark = f", {words}"
    if (remark or run.status in ("optimal", "infeasible")) and run.plan.has_locks:
        remark += ", given the locked rows"
    if run.status == "feasible" and (note := wide_gap_note(evaluation.objective(objective), run.bound)):
        remark += f". {note}"
    yield Figure("Result", STATUS_WORDS[run.status] + remark)
    settings = [run.method, f"seed {run.seed}", *(f"{name} {value:g}" for name, value in run.parameters)]
    if run.iterations is not None:
        settings.append(f"{run.iterations:,} iterations on {counted(run.threads or 1, 'thread')}")
    yield Figure("Method", ", ".join([*settings, f"{run.seconds:.1f} s"]))
