"""The tables of a forecast, and of the advice on spares and people."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from selmaint_engine.analysis.forecast.figures import PHASES, Z95, Forecast, Mean, Spread
from selmaint_engine.analysis.forecast.spares import SparesAdvice, StockAdvice
from selmaint_engine.analysis.forecast.wording import margin, percent, rounded, saving_sentence, span, summary
from selmaint_engine.analysis.tables.columns import AnalysisTable, ResultColumn, Room
from selmaint_engine.model.text import format_amount, format_reliability
from selmaint_engine.studies import StudyModel

_AGREEMENT = "Whether the planning model's figure is within the noise of the forecast."
_PERCENTILES = {
    "p10": "One trial in ten is below this.",
    "p50": "Half of the trials are below this.",
    "p90": "One trial in ten is above this.",
}


class FigureRow(NamedTuple):
    """A figure of any unit. A share is shown as a percentage."""

    name: str
    figure: Mean
    is_share: bool = False


def _named(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def _number(header: str, value: Callable[[Any], float | None], unit: str = "", **more: Any) -> ResultColumn:
    def text(row: Any) -> str:
        return "" if (number := value(row)) is None else rounded(number)

    return ResultColumn(header, value, "money", unit, text=text, **more)


def _share(header: str, value: Callable[[Any], float], **more: Any) -> ResultColumn:
    return ResultColumn(header, value, "share", text=lambda row: percent(value(row)), **more)


def _figure_columns(rows: list[FigureRow]) -> list[ResultColumn]:
    def column(header: str, value: Callable[[Mean], float | None], help: str) -> ResultColumn:
        def text(row: FigureRow) -> str:
            if (number := value(row.figure)) is None:
                return ""
            return format_reliability(number) if row.is_share else rounded(number)

        return ResultColumn(header, lambda row: value(row.figure), "amount", help=help, text=text)

    def percentile(name: str) -> ResultColumn:
        return column(name.upper(), lambda figure: getattr(figure, name, None), _PERCENTILES[name])

    def reach(row: FigureRow) -> str:
        return percent(Z95 * row.figure.error) if row.is_share and row.figure.error else margin(row.figure)

    def agreement(row: FigureRow) -> str:
        return "" if row.figure.planned is None else "≠ Differs" if row.figure.differs else "✓ Agrees"

    return [
        ResultColumn("Figure", lambda row: row.name),
        column("Planned", lambda figure: figure.planned, "The planning model's figure."),
        column("Forecast", lambda figure: figure.mean, "The mean of the trials."),
        ResultColumn(
            "95 % margin",
            lambda row: Z95 * row.figure.error,
            "amount",
            short="±",
            help="The true mean is within this of the forecast's, 19 times in 20.",
            text=reach,
        ),
        *(map(percentile, _PERCENTILES) if any(isinstance(row.figure, Spread) for row in rows) else ()),
        ResultColumn(
            "Agreement", agreement, help=_AGREEMENT, ink=lambda row: "warning" if row.figure.differs else "good"
        ),
    ]


def _main_rows(model: StudyModel, found: Forecast) -> Iterator[FigureRow]:
    yield FigureRow("Lowest availability" if len(found.missions) > 1 else "Availability", found.availability, True)
    if model.kind.has_missions and len(found.missions) == 1:
        yield FigureRow(f"Chance of no {found.outage_word}", found.missions[0].reliability, True)
    yield FigureRow(f"{found.outage_word.capitalize()}s", found.outages)
    yield FigureRow(_named("Lost time", model.project.time_unit), found.lost_time)
    yield FigureRow(_named("Cost", model.project.currency), found.cost)


def figures_table(model: StudyModel, found: Forecast) -> AnalysisTable:
    """The main figures, then the terms of the cost, the protections, and the plan that this one is set against."""
    rows = list(_main_rows(model, found))
    rows += [FigureRow(f"– {title}", figure) for title, figure in found.costs if len(found.costs) > 1]
    rows += [FigureRow(f"PFD of {name}", figure) for name, figure in found.pfd]
    if saving := found.saving:
        rows += [row._replace(name=f"{saving.other.plan}: {row.name}") for row in _main_rows(model, saving.other)]
        rows.append(FigureRow(f"{found.outage_word.capitalize()}s saved", saving.outages))
        rows.append(FigureRow(_named("Lost time saved", model.project.time_unit), saving.lost_time))
        rows.append(FigureRow(_named("Cost saved", model.project.currency), saving.cost))
    notes = [
        f"{summary(found)} {span(model, found)}",
        saving_sentence(model, found),
        *found.differences,
        *limit_sentences(found),
        *found.notes,
    ]
    return AnalysisTable(_figure_columns(rows), rows, [note for note in notes if note])


def limit_sentences(found: Forecast) -> Iterator[str]:
    """What the simulator's own replay says of the limits that do not depend on chance."""
    replayed = [limit for limit in found.limits if limit.replayed is not None]
    if agreed := [limit.title.lower() for limit in replayed if limit.agrees]:
        yield f"A separate replay gives the same verdict on: {', '.join(agreed)}."
    if others := [limit.title.lower() for limit in replayed if not limit.agrees]:
        yield f"A separate replay disagrees on: {', '.join(others)}. Check these by hand before you rely on the plan."


def missions_table(found: Forecast) -> AnalysisTable:
    rows = [FigureRow(f"Availability in period {own.mission}", own.availability, True) for own in found.missions]
    if not found.is_fleet:
        rows += [FigureRow(f"No outage in period {own.mission}", own.reliability, True) for own in found.missions]
    return AnalysisTable(_figure_columns(rows), rows)


def years_table(model: StudyModel, found: Forecast) -> AnalysisTable:
    rows = [FigureRow(_named(f"Cost in year {own.year}", model.project.currency), own.cost) for own in found.years]
    unit = model.project.time_unit
    rows += [FigureRow(_named(f"Lost time in year {own.year}", unit), own.lost_time) for own in found.years]
    notes = ["A year's cost is not discounted."] if "discounting" in model.rules else []
    return AnalysisTable(_figure_columns(rows), rows, notes)


def causes_table(model: StudyModel, found: Forecast) -> AnalysisTable:
    unit = model.project.time_unit

    def phase(name: str) -> ResultColumn:
        place = PHASES.index(name)
        return _number(name, lambda cause: cause.lost[place], unit, short=name.split()[-1].capitalize())

    columns = [
        ResultColumn("Component", lambda cause: cause.component),
        _number("Lost time", lambda cause: cause.lost_time, unit, help="Its share of the time that the plant loses."),
    ]
    if any(cause.planned is not None for cause in found.causes):
        columns.append(_number("Planned", lambda cause: cause.planned, unit, help="The planning model's share."))
    if len(phases := found.lost_by_phase) > 1:
        columns += map(phase, phases)
    columns += [
        _number("Failures", lambda cause: cause.failures),
        _number(
            "Time down",
            lambda cause: cause.time_down,
            unit,
            short="Down",
            help="Its own, whether or not the plant is down.",
        ),
    ]
    return AnalysisTable(columns, found.causes)


def _saving_margin(currency: str) -> ResultColumn:
    return ResultColumn(
        "95 % margin",
        lambda row: row.saving and Z95 * row.saving.error,
        "money",
        currency,
        short="±",
        text=lambda row: margin(row.saving) if row.saving else "",
    )


def stocks_table(model: StudyModel, advice: SparesAdvice) -> AnalysisTable:
    currency = model.project.currency
    waits = "The chance that at least one repair has to wait for the part."

    def at_best(row: StockAdvice) -> str:
        return percent(row.best.runs_out) if row.best else ""

    columns = [
        ResultColumn("Part", lambda row: row.part),
        _number("Holding cost a year", lambda row: row.holding_cost, currency, needs=Room.PAGE),
        ResultColumn("Stock", lambda row: row.present.stock, "count"),
        _share("Runs out", lambda row: row.present.runs_out, help=waits),
        ResultColumn("Best stock", lambda row: row.best and row.best.stock, "count", short="Best"),
        ResultColumn("Then runs out", lambda row: row.best and row.best.runs_out, "share", help=waits, text=at_best),
        _number("Saving", lambda row: row.saving and row.saving.mean, currency, help="After the cost of holding."),
        _saving_margin(currency),
    ]
    return AnalysisTable(columns, advice.stocks, [spares_summary(model, advice), *advice.notes])


def spares_summary(model: StudyModel, advice: SparesAdvice) -> str:
    horizon = format_amount(advice.horizon, model.project.time_unit)
    others = " Each figure takes the other stocks as best." if len(advice.stocks) + len(advice.crews) > 1 else ""
    return f"Sums over {horizon}, from the same {advice.trials:,} trials for each choice.{others * bool(advice.stocks)}"


def stock_curves_table(model: StudyModel, advice: SparesAdvice) -> AnalysisTable:
    """Each row is a part's name and one of its levels."""
    currency = model.project.currency
    columns = [
        ResultColumn("Part", lambda row: row[0]),
        ResultColumn("Stock", lambda row: row[1].stock, "count"),
        _number("Cost with holding", lambda row: row[1].cost, currency),
        _number("Holding", lambda row: row[1].holding, currency),
        _number("Lost time", lambda row: row[1].lost_time, model.project.time_unit),
        _share("Chance of running out", lambda row: row[1].runs_out),
        _share("Repairs that wait", lambda row: row[1].waits),
    ]
    return AnalysisTable(columns, [(each.part, level) for each in advice.stocks for level in each.levels])


def crews_table(model: StudyModel, advice: SparesAdvice) -> AnalysisTable:
    currency = model.project.currency
    unit = model.project.time_unit
    columns = [
        ResultColumn("Crew", lambda row: row.crew),
        ResultColumn("People", lambda row: row.people, "count"),
        _share("Busy", lambda row: row.busy, help="The share of the crew's time that repairs take."),
        _number("Mean wait", lambda row: row.mean_wait, unit, short="Wait", help="A repair's wait for a person."),
        _number("One more saves", lambda row: row.saving.mean, currency, help="Before that person's wage."),
        _saving_margin(currency),
        _number("Lost time saved", lambda row: row.time_saved.mean, unit, short="Time saved"),
    ]
    return AnalysisTable(columns, advice.crews, ["One more person's saving is before any wage."])
