"""The command `stop`."""

from argparse import Namespace
from dataclasses import replace

from selmaint_engine.analysis.stops.bottleneck import causes, what_limits
from selmaint_engine.analysis.stops.overrun import USUAL_SPREAD, overrun
from selmaint_engine.analysis.stops.savings import Savings, savings
from selmaint_engine.cli.console import ProgressBar, show, stop_on_interrupt
from selmaint_engine.cli.output import as_json, in_columns, overrun_json
from selmaint_engine.cli.plans import open_study
from selmaint_engine.model import InputError
from selmaint_engine.model.text import format_amount
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.planned_stops.stop import Stop
from selmaint_engine.studies.work_orders import break_title, warning


def stop(options: Namespace) -> int:
    model = open_study(options, options.plan)
    evaluation = model.evaluate(replace(model.study.plan(options.plan), name=options.plan))
    spread = options.spread or model.study.duration_spread or USUAL_SPREAD
    if not (missions := [use.mission for use in evaluation.breaks if use.crews]):
        raise InputError(f'Plan "{options.plan}" has no scheduled work. Give its jobs crews, or add Work jobs.')
    paragraphs = [warning(evaluation)]
    stops = []
    for mission in missions:
        if (found := overrun(model, evaluation, mission, spread)) is None:
            raise InputError(f"{warning(evaluation)} Correct its starts, or clear them.")
        own = Stop.of(model, evaluation, mission)
        paragraphs.append(
            "\n".join([break_title(model, mission), what_limits(model, own), found.words(model.project.time_unit)])
        )
        jobs = [
            {
                "job": job.title,
                "start": job.start,
                "finish": job.finish,
                "float": spare,
                "critical": number in own.critical,
            }
            for number, (job, spare) in enumerate(zip(own.jobs, own.floats, strict=True))
        ]
        stops.append(overrun_json(found) | {"length": own.length, "causes": causes(model, own), "jobs": jobs})
    result = {"study": model.study.name, "stops": stops, "violations": evaluation.violations}
    if options.savings:
        with stop_on_interrupt() as should_stop, ProgressBar() as bar:
            saved = savings(model, evaluation, on_progress=bar.update, should_stop=should_stop)
        paragraphs += [_table(model, saved), saved.note(model.project.time_unit)]
        result["savings"] = [row._asdict() for row in saved.rows]
    show(as_json(result) if options.json else "\n\n".join(filter(None, paragraphs)))
    return 0


def _table(model: StudyModel, saved: Savings) -> str:
    unit = model.project.time_unit
    rows = [
        (
            row.change,
            format_amount(row.length, unit),
            format_amount(row.time, unit),
            "" if row.cost is None else format_amount(row.cost, model.project.currency),
        )
        for row in saved.rows
    ]
    return in_columns([("Change", "Stop length", "Time saved", "Worth" * bool(model.study.hourly_stop_cost)), *rows])
