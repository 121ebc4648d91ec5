"""The command `forecast`."""

import math
from argparse import Namespace
from dataclasses import asdict, replace
from typing import Any

from selmaint_engine.analysis import forecast as forecasting
from selmaint_engine.analysis.forecast import Forecast, Settings, SparesAdvice
from selmaint_engine.analysis.forecast.figures import PHASES, Mean, Spread
from selmaint_engine.analysis.tables import forecast as tables
from selmaint_engine.analysis.tables.columns import AnalysisTable, ResultColumn
from selmaint_engine.cli.console import ProgressBar, show, stop_on_interrupt, tell
from selmaint_engine.cli.conversion import refuse_own_input
from selmaint_engine.cli.output import as_json, in_columns
from selmaint_engine.cli.plans import open_study
from selmaint_engine.files.atomic import check_writable
from selmaint_engine.model import InputError, Plan
from selmaint_engine.studies import StudyModel

_MOST_CAUSES = 10
_PHASE_KEYS = ("repair", "waiting_for_part", "waiting_for_person", "waiting_for_stop", "planned_work")


def forecast(options: Namespace) -> int:
    model = open_study(options, options.plan)
    plan = _plan(model, options.plan)
    against = None if options.against is None else _plan(model, options.against)
    # The JSON has the diagram's figures even for a fleet, as that of `evaluate` does.
    settings = Settings(
        options.trials, options.precision, options.seed, options.threads, options.draw_laws, options.json
    )
    wants_spares = options.spares or options.holding_cost is not None
    if reason := forecasting.obstacle(model) or (wants_spares and forecasting.spares_obstacle(model)):
        raise InputError(reason)
    if options.out is not None:
        if not options.out.lower().endswith(".xlsx"):
            raise InputError(f"{options.out}: a forecast is written as a workbook. End the name with .xlsx.")
        refuse_own_input(options)
        check_writable(options.out)
    with stop_on_interrupt() as should_stop, ProgressBar() as bar:
        control: dict[str, Any] = {"on_progress": bar.update, "should_stop": should_stop}
        found = forecasting.forecast(model, plan, settings, against=against, **control)
        advice = None
        if wants_spares:
            advice = forecasting.advise_spares(model, plan, settings, holding_cost=options.holding_cost, **control)
    try:
        show(as_json(_json(found) | _advice_json(advice)) if options.json else _text(model, found, advice))
    finally:
        if options.out is not None:
            from selmaint_engine.files.export import export_plan

            export_plan(model.project, model.study, model.evaluate(plan), options.out, forecast=found, spares=advice)
            tell(f"Wrote {options.out}")
    return 0


def _plan(model: StudyModel, name: str) -> Plan:
    return replace(model.reader.find(name), name=name)


def _figure(figure: Mean) -> dict[str, Any]:
    percentiles = {"p10": figure.p10, "p50": figure.p50, "p90": figure.p90} if isinstance(figure, Spread) else {}
    return {
        "mean": figure.mean,
        "error": figure.error,
        **percentiles,
        "planned": figure.planned,
        "differs": figure.differs,
    }


def _json(found: Forecast) -> dict[str, Any]:
    keys = dict(zip(PHASES, _PHASE_KEYS, strict=True))
    result = {
        **{name: getattr(found, name) for name in ("study", "plan", "trials", "seed", "seconds", "ending", "horizon")},
        "precision": found.precision if math.isfinite(found.precision) else None,
        **{name: _figure(getattr(found, name)) for name in ("availability", "outages", "lost_time", "cost")},
        "costs": {title: _figure(figure) for title, figure in found.costs},
        "years": [{"year": y.year, "cost": _figure(y.cost), "lost_time": _figure(y.lost_time)} for y in found.years],
        "missions": [
            {"mission": own.mission, "availability": _figure(own.availability), "reliability": _figure(own.reliability)}
            for own in found.missions
        ],
        "causes": [
            {name: getattr(cause, name) for name in ("component", "lost_time", "planned", "failures", "time_down")}
            | dict(zip(keys.values(), cause.lost, strict=True))
            for cause in found.causes
        ],
        "curve": found.curve,
        "notes": [*found.differences, *tables.limit_sentences(found), *found.notes],
    }
    if found.pfd:
        result["pfd"] = {name: _figure(figure) for name, figure in found.pfd}
    if saving := found.saving:
        result["against"] = _json(saving.other)
        result["saving"] = {name: _saved(getattr(saving, name)) for name in ("cost", "lost_time", "outages")}
        result["saving"]["chance_cheaper"] = saving.chance_cheaper
    return result


def _saved(saved: Mean) -> dict[str, float]:
    return {"mean": saved.mean, "error": saved.error, "low": saved.interval[0], "high": saved.interval[1]}


def _advice_json(advice: SparesAdvice | None) -> dict[str, Any]:
    if advice is None:
        return {}
    stocks = {
        each.part: {
            "stock": each.present.stock,
            "best": each.best and each.best.stock,
            "saving": each.saving and _saved(each.saving),
            "levels": [asdict(level) for level in each.levels],
        }
        for each in advice.stocks
    }
    crews = {
        each.crew: {name: getattr(each, name) for name in ("people", "busy", "mean_wait")}
        | {"saving": _saved(each.saving), "time_saved": _saved(each.time_saved)}
        for each in advice.crews
    }
    return {"spares": {"trials": advice.trials, "parts": stocks, "crews": crews, "notes": advice.notes}}


def _text(model: StudyModel, found: Forecast, advice: SparesAdvice | None) -> str:
    causes = tables.causes_table(model, found)
    shown = [tables.figures_table(model, found), replace(causes, rows=causes.rows[:_MOST_CAUSES])]
    if len(found.years) > 1:
        shown.append(tables.years_table(model, found))
    if advice is not None:
        shown += [tables.stocks_table(model, advice), tables.crews_table(model, advice)]
    return "\n\n".join([f"{found.study}: {found.plan}", *(_printed(table) for table in shown if table.rows)])


def _printed(table: AnalysisTable) -> str:
    def cell(column: ResultColumn, row: Any) -> str:
        if column.text:
            return column.text(row)
        return "" if (value := column.value(row)) is None else str(value)

    headers = [f"{column.header} ({column.unit})" if column.unit else column.header for column in table.columns]
    rows = [[cell(column, row) for column in table.columns] for row in table.rows]
    return "\n".join([in_columns([headers, *rows]), *table.notes])
