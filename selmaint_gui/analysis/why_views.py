"""The Why tab's answers. Each draws its plot, of the table's first rows, and returns the rest."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from selmaint_engine.analysis.compare import itemizes_costs
from selmaint_engine.analysis.effects import ActionEffect
from selmaint_engine.analysis.explain import CostShare, Explanation
from selmaint_engine.analysis.limit_use import has_further_limits
from selmaint_engine.analysis.sensitivity import Measure, Sensitivity
from selmaint_engine.analysis.tables.columns import AnalysisTable
from selmaint_engine.analysis.tables.production import causes_table, culprits, culprits_summary
from selmaint_engine.analysis.tables.reasons import (
    cut_sets_table,
    effects_table,
    importance_table,
    limits_table,
    measure_word,
    sensitivity_table,
)
from selmaint_engine.model.text import format_amount, format_names, format_percent
from selmaint_engine.studies import StudyModel
from selmaint_gui.analysis.bar_charts import MOST_BARS, draw_tornado, frame
from selmaint_gui.core.words import reached
from selmaint_gui.results.kinds.in_service import draw_culprits
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.result_table import Field, amount, fields_of, money

# The bar of a limit that is far overrun is cut at this share, to leave room for the others.
_LONGEST_LIMIT_BAR = 2.0


@dataclass(frozen=True)
class Answer:
    """`components` gives those of a row, to highlight on the diagram. `plotted` has the plot's rows, if they differ."""

    summary: str
    fields: Sequence[Field]
    rows: Sequence[Any]
    components: Callable[[Any], Sequence[str]] | None = None
    plotted: Sequence[Any] = ()


@dataclass(frozen=True)
class View:
    """One of the tab's buttons. The tornado has no `answer` here, since it does not come from the explanation."""

    title: str
    answer: Callable[[StudyModel, Explanation, Plot], Answer] | None
    # A view that only some studies need says which.
    offered: Callable[[StudyModel], bool] | None = None


def _answer(summary: str, table: AnalysisTable, components: Callable[[Any], Sequence[str]]) -> Answer:
    return Answer(summary, fields_of(table.columns), table.rows, components)


def _share_field(why: Explanation) -> Field:
    total = why.evaluation.cost or 1.0
    return Field("Share", lambda share: f"{share.cost / total * 100:.1f} %", lambda share: share.cost)


def _cost_summary(model: StudyModel, why: Explanation) -> str:
    evaluation = why.evaluation
    in_money = partial(format_amount, unit=model.project.currency)
    total = in_money(evaluation.cost)
    discounted = " All is discounted." if "discounting" in model.rules else ""
    if not evaluation.cost:
        return "This plan costs nothing."
    if itemizes_costs(model):
        largest = max(evaluation.costs, key=lambda term: term.amount)
        return f"Of {total}, the largest part is {largest.title.lower()}, with {in_money(largest.amount)}.{discounted}"
    if evaluation.repair_cost:
        actions, repairs = map(in_money, (evaluation.action_cost, evaluation.repair_cost))
        return f"Of {total}, the actions take {actions} and expected repairs {repairs}.{discounted}"
    return f"All of {total} goes on the actions.{discounted}"


def _draw_costs(model: StudyModel, plot: Plot, shares: Sequence[CostShare]) -> None:
    """The parts of a bar differ in thickness as well as in colour."""
    if not (places := frame(plot, "Cost", "Cost", model.project.currency, [share.name for share in shares])):
        return
    shown = shares[: len(places)]
    parts = (
        ("Actions", 0, 0.7, [share.action_cost for share in shown]),
        ("Labour", 2, 0.25, [share.labour for share in shown]),
        ("Repairs", 1, 0.45, [share.repair_cost for share in shown]),
        ("Whole plant", 3, 0.7, [share.other for share in shown]),
    )
    ends = [0.0] * len(shown)
    for name, ink, width, sizes in parts:
        if any(sizes) or name == "Actions":
            plot.bars(places, sizes, name, ink, base=ends, width=width, horizontal=True)
            ends = [end + size for end, size in zip(ends, sizes, strict=True)]


def _by_cost(*shares: CostShare) -> list[CostShare]:
    return sorted(shares, key=lambda share: -share.cost)


def _by_unit(model: StudyModel, shares: Sequence[CostShare]) -> list[CostShare]:
    """An assembly's share takes in those of its parts."""
    groups: dict[str, list[CostShare]] = {}
    for share in shares:
        groups.setdefault(model.project.subjects.get(share.name, share.name), []).append(share)
    figures = {name: zip(*(astuple(share)[1:] for share in own), strict=True) for name, own in groups.items()}
    return [CostShare(name, *map(sum, columns)) for name, columns in figures.items()]


def _lost_time(model: StudyModel, why: Explanation, plot: Plot) -> Answer:
    ranked = culprits(model, why.evaluation.plan)
    draw_culprits(plot, model, ranked, MOST_BARS)
    table = causes_table(model, ranked)
    # The summary gives the unit, and the names need the room.
    fields = fields_of(replace(column, unit="", elastic=False) for column in table.columns)
    plotted = [culprit.causes[0] for culprit in ranked]
    return Answer(culprits_summary(model, ranked), fields, table.rows, lambda cause: [cause.component], plotted)


def _has_a_system(model: StudyModel) -> bool:
    return not model.project.is_fleet(model.study)


def _by_component(model: StudyModel, why: Explanation, plot: Plot) -> Answer:
    shares = _by_cost(*_by_unit(model, why.by_component), *why.shared_costs)
    _draw_costs(model, plot, shares)
    currency = model.project.currency
    fields = [Field("Component", lambda share: share.name, elastic=True)]
    if itemizes_costs(model):
        explanation = "A component's actions, labour and expected repairs, or a cost of the whole plant."
        fields.append(amount("Jobs", "", lambda share: share.jobs or None))
        fields.append(money("Cost", currency, lambda share: share.cost, explanation))
    else:
        fields.append(amount("Jobs", "", lambda share: share.jobs))
        fields.append(money("Actions", currency, lambda share: share.action_cost))
        fields.append(money("Repairs", currency, lambda s: s.repair_cost, "The expected cost of failures in service."))

    def components(share: CostShare) -> list[str]:
        return [] if share in why.shared_costs else [share.name]

    return Answer(_cost_summary(model, why), [*fields, _share_field(why)], shares, components)


def _by_action(model: StudyModel, why: Explanation, plot: Plot) -> Answer:
    repairs = why.evaluation.repair_cost
    for_repairs = [CostShare("Expected repairs", 0, 0.0, repairs)] if repairs else []
    shares = _by_cost(*why.by_action, *for_repairs, *why.shared_costs)
    _draw_costs(model, plot, shares)
    fields = [
        Field("Action", lambda share: share.name),
        amount("Jobs", "", lambda share: share.jobs or None),
        money("Cost", model.project.currency, lambda share: share.cost),
        _share_field(why),
    ]
    return Answer(_cost_summary(model, why), fields, shares)


class _YearCost(NamedTuple):
    year: int
    term: str
    cost: float


def _by_year(model: StudyModel, why: Explanation, plot: Plot) -> Answer:
    by_term = {term.title: dict(term.by_year) for term in why.evaluation.costs}
    years = sorted({year for amounts in by_term.values() for year in amounts})
    currency = model.project.currency
    plot.set_title("Discounted cost")
    plot.set_axes("Cost", currency, "", "")
    plot.set_names("left", [f"Year {year}" for year in years])
    plot.set_range(None, (-0.7, max(len(years), 4) - 0.3))
    totals = [0.0] * len(years)
    for ink, (title, amounts) in enumerate(by_term.items()):
        if any(sizes := [amounts.get(year, 0.0) for year in years]):
            plot.bars(
                range(len(years)), sizes, title, ink, base=totals, width=0.45 if ink % 2 else 0.7, horizontal=True
            )
            totals = [total + size for total, size in zip(totals, sizes, strict=True)]
    rows = []
    for year, total in zip(years, totals, strict=True):
        rows.append(_YearCost(year, "All terms", total))
        rows += [_YearCost(year, title, amounts[year]) for title, amounts in by_term.items() if amounts.get(year)]
    fields = [
        amount("Year", "", lambda row: row.year),
        Field("Term", lambda row: row.term, ink=lambda row: "muted" if row.term in by_term else ""),
        money("Cost", currency, lambda row: row.cost),
    ]
    return Answer(_cost_summary(model, why), fields, rows, plotted=[row for row in rows if row.term not in by_term])


def _effects(model: StudyModel, why: Explanation, plot: Plot) -> Answer:
    effects = why.effects
    evaluation = why.evaluation
    weakest = model.weakest(evaluation.checks)
    if model.in_service and effects and why.complete and not any(effect.needed for effect in effects):
        return _worths(model, why, plot)

    def label(effect: ActionEffect) -> str:
        lowest = f"{reached(effect.without)} {model.describe(effect.without.when)}"
        return f"Without {effect.action} on {effect.component}\n{lowest}"

    dated = model.kind.mission_count != "one" and not model.kind.one_row_each
    names = [f"{e.component} at {format_amount(e.when)}" if dated else e.component for e in effects[: MOST_BARS + 1]]
    if places := frame(plot, "Without it", f"Lowest {model.measure}", "%", names):
        shown = effects[: len(places)]
        plot.points([e.without.reliability for e in shown], places, size=9, labels=[label(e) for e in shown])
        plot.limit(weakest.reliability, "With it", "muted", vertical=True, dash=2)
        if (required := weakest.required) is not None:
            plot.limit(required, f"Required {format_percent(required)}", vertical=True)
    summary = f"With every action the lowest {model.measure} is {reached(weakest)}."
    further_limits = has_further_limits(model)
    if not why.complete:
        summary += " This was stopped, so some actions are missing. Choose this view again to finish it."
    elif not effects:
        summary = "This plan has no actions."
    elif all(check.met for check in evaluation.checks) and (
        further_limits or any(c.required for c in evaluation.checks)
    ):
        needed = sum(effect.needed for effect in effects)
        subject = "limits" if further_limits else "requirement"
        summary += f" Rows that the {subject} cannot do without: {needed:,} of {len(effects):,}."
    if why.confidence_untried:
        summary += " The plan is too large for its confidence to be tried without each."
    return _answer(summary, effects_table(model, why), lambda effect: [effect.component])


def _worths(model: StudyModel, why: Explanation, plot: Plot) -> Answer:
    """Where no limit calls for any job, each is there for what it saves, and is ranked by that."""
    effects = sorted(why.effects, key=lambda effect: -(effect.cost_change or 0.0))
    currency = model.project.currency
    dated = model.kind.mission_count != "one"
    names = [f"{e.component} at {format_amount(e.when)}" if dated else e.component for e in effects[: MOST_BARS + 1]]
    places = frame(plot, "What it saves", "Net saving", currency, names)
    plot.bars(places, [effects[place].cost_change or 0.0 for place in places], horizontal=True)
    paying = sum((effect.cost_change or 0.0) > 0 for effect in effects)
    summary = f"Jobs that save more than they cost, given the others: {paying:,} of {len(effects):,}."
    columns = [column for column in effects_table(model, why).columns if column.form != "reliability"]
    return _answer(summary, AnalysisTable(columns, effects), lambda effect: [effect.component])


def _limits(model: StudyModel, why: Explanation, plot: Plot) -> Answer:
    uses = why.limits
    if places := frame(plot, "Limits", "Share used", "%", [use.subject or use.limit for use in uses]):
        shown = uses[: len(places)]
        labels = [f"{use.limit}\n{use.subject}: {use.use}" for use in shown]
        for title, ink, width, met in (
            ("Met", 0, 0.45, True),
            ("Not known", "muted", 0.55, None),
            ("Missed", "bad", 0.7, False),
        ):
            sizes = [min(use.share or 0.0, _LONGEST_LIMIT_BAR) * (use.met == met) for use in shown]
            if any(sizes):
                plot.bars(places, sizes, title, ink, width=width, horizontal=True, labels=labels)
        plot.limit(1.0, "", "muted", vertical=True)
    if broken := list(dict.fromkeys(use.limit.lower() for use in uses if use.met is False)):
        summary = f"This plan misses: {', '.join(broken)}."
    elif any(use.met is None for use in uses):
        summary = "This plan misses no limit for certain, but is not yet shown to fit its stop."
    else:
        summary = "This plan keeps every limit. Those that it uses most fully come first."
    return _answer(summary, limits_table(why), lambda use: use.components)


def _importances(model: StudyModel, why: Explanation, plot: Plot) -> Answer:
    rows = why.importances
    places = frame(plot, "Criticality", "Decisive, if the system fails", "%", [row.component for row in rows])
    plot.bars(places, [rows[n].criticality for n in places], horizontal=True)
    table = importance_table(model, why)
    summary = table.notes[0]
    if best := [row.component for row in rows if row.improvement > rows[0].improvement * (1 - 1e-9)]:
        summary += f" Improving {'' if len(best) == 1 else 'any one of '}{format_names(best)} would gain the most."
    return _answer(summary, table, lambda row: [row.component])


def _cut_sets(model: StudyModel, why: Explanation, plot: Plot) -> Answer:
    cuts = why.cut_sets
    if cuts and not cuts[0].components:
        return Answer("The system cannot meet the demand even with every component working.", (), ())
    if places := frame(plot, "Cut sets", "Chance that all fail", "%", [", ".join(c.components) for c in cuts]):
        plot.bars(places, [cuts[n].probability for n in places], horizontal=True)
    which = f"All {len(cuts):,}" if why.all_cut_sets else f"The {len(cuts):,} smallest"
    where = model.describe(why.evaluation.lowest.when)
    summary = f"{which} sets of components whose joint failure stops the system, with their chances {where}."
    return _answer(summary, cut_sets_table(why), lambda cut: cut.components)


def what_matters(model: StudyModel, found: Sensitivity, plot: Plot, measure: Measure) -> Answer:
    draw_tornado(plot, model, found, measure)
    word = measure_word(model, measure)
    summary = found.summary(measure, word) + ("" if found.complete else " Choose this view again to finish it.")
    return _answer(summary, sensitivity_table(model, found, [measure]), lambda influence: influence.components)


VIEWS = (
    View("By component", _by_component),
    View("By action", _by_action),
    View("By year", _by_year, lambda model: "discounting" in model.rules and not model.in_service),
    View("Without each", _effects),
    View("Limits", _limits, has_further_limits),
    View("Lost time", _lost_time, lambda model: model.in_service),
    View("Importance", _importances, _has_a_system),
    View("Cut sets", _cut_sets, _has_a_system),
    View("What matters most", None),
)
