"""The Why tab's answers. Each draws its plot, of the table's first rows, and returns the rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from selmaint_engine.analysis.explain import ActionEffect, CostShare, Explanation
from selmaint_engine.model.text import format_amount, format_names, format_percent
from selmaint_engine.studies import StudyModel
from selmaint_gui.core.words import reached
from selmaint_gui.widgets.plots import Plot
from selmaint_gui.widgets.result_table import Field, amount, money, when_field

_MOST_BARS = 12


@dataclass(frozen=True)
class Answer:
    """`components` gives those of a row, to highlight on the diagram."""

    summary: str
    fields: Sequence[Field]
    rows: Sequence[Any]
    components: Callable[[Any], Sequence[str]] | None = None


def _frame(plot: Plot, title: str, caption: str, unit: str, names: Sequence[str]) -> range:
    """Names the first rows down the side, and returns their places."""
    plot.set_title(title if len(names) <= _MOST_BARS else f"{title}, top {_MOST_BARS}")
    plot.set_axes(caption, unit, "", "")
    plot.set_names("left", names[:_MOST_BARS])
    places = range(min(len(names), _MOST_BARS))
    plot.set_range(None, (-0.7, max(len(places), 4) - 0.3))
    return places


def _figure(header: str, name: str, help: str) -> Field:
    return Field(header, lambda row: f"{getattr(row, name):#.3g}", lambda row: getattr(row, name), help)


def _share_field(why: Explanation) -> Field:
    total = why.evaluation.cost or 1.0
    return Field("Share", lambda share: f"{share.cost / total * 100:.1f} %", lambda share: share.cost)


def _cost_summary(model: StudyModel, why: Explanation) -> str:
    evaluation = why.evaluation
    total, actions, repairs = (
        format_amount(cost, model.project.currency)
        for cost in (evaluation.cost, evaluation.action_cost, evaluation.repair_cost)
    )
    if evaluation.repair_cost:
        return f"Of {total}, the actions take {actions} and expected repairs {repairs}."
    return f"All of {total} goes on the actions." if evaluation.cost else "This plan costs nothing."


def _draw_costs(model: StudyModel, plot: Plot, title: str, shares: Sequence[CostShare]) -> None:
    if places := _frame(plot, title, "Cost", model.project.currency, [share.name for share in shares]):
        actions = [shares[n].action_cost for n in places]
        plot.bars(places, actions, "Actions", 0, horizontal=True)
        if any(repairs := [shares[n].repair_cost for n in places]):
            plot.bars(places, repairs, "Repairs", 1, base=actions, width=0.45, horizontal=True)


def _by_component(model: StudyModel, why: Explanation, plot: Plot) -> Answer:
    _draw_costs(model, plot, "Cost", why.by_component)
    currency = model.project.currency
    fields = [
        Field("Component", lambda share: share.name, elastic=True),
        amount("Jobs", "", lambda share: share.jobs),
        money("Actions", currency, lambda share: share.action_cost),
        money("Repairs", currency, lambda share: share.repair_cost, "The expected cost of failures in service."),
        _share_field(why),
    ]
    return Answer(_cost_summary(model, why), fields, why.by_component, lambda share: [share.name])


def _by_action(model: StudyModel, why: Explanation, plot: Plot) -> Answer:
    repairs = why.evaluation.repair_cost
    shares = [*why.by_action, *([CostShare("Expected repairs", 0, 0.0, repairs)] if repairs else [])]
    shares.sort(key=lambda share: -share.cost)
    _draw_costs(model, plot, "Cost", shares)
    fields = [
        Field("Action", lambda share: share.name),
        amount("Jobs", "", lambda share: share.jobs or None),
        money("Cost", model.project.currency, lambda share: share.cost),
        _share_field(why),
    ]
    return Answer(_cost_summary(model, why), fields, shares)


def _effects(model: StudyModel, why: Explanation, plot: Plot) -> Answer:
    effects, evaluation = why.effects, why.evaluation

    def label(effect: ActionEffect) -> str:
        lowest = f"{reached(effect.without)} {model.describe(effect.without.when)}"
        return f"Without {effect.action} on {effect.component}\n{lowest}"

    dated = model.kind.mission_count != "one" and not model.kind.one_row_each
    names = [f"{e.component} at {format_amount(e.when)}" if dated else e.component for e in effects]
    if places := _frame(plot, "Without it", f"Lowest {model.kind.measure}", "%", names):
        shown = effects[: len(places)]
        plot.points([e.without.reliability for e in shown], places, size=9, labels=[label(e) for e in shown])
        plot.limit(evaluation.reliability, "With it", "muted", vertical=True, dash=2)
        if (required := evaluation.lowest.required) is not None:
            plot.limit(required, f"Required {format_percent(required)}", vertical=True)
    summary = f"With every action the lowest {model.kind.measure} is {reached(evaluation.lowest)}."
    if not why.complete:
        summary += " This was stopped, so some actions are missing. Choose another view to finish it."
    elif not effects:
        summary = "This plan has no actions."
    elif all(check.met for check in evaluation.checks) and any(check.required for check in evaluation.checks):
        needed = sum(effect.needed for effect in effects)
        summary += f" Rows that the requirement cannot do without: {needed:,} of {len(effects):,}."
    fields = [
        *([] if model.kind.mission_count == "one" else [when_field(model)]),
        Field("Component", lambda effect: effect.component, elastic=True),
        Field("Action", lambda effect: effect.action),
        money("Cost", model.project.currency, lambda effect: effect.cost),
        Field(
            "Without it",
            lambda effect: f"{reached(effect.without)} {'✗' if effect.needed else '✓'}",
            lambda effect: (effect.without.reliability, -effect.without.unreliability),
            f"The lowest {model.kind.measure} if this row alone is dropped. ✗ marks a broken requirement.",
            lambda effect: "bad" if effect.needed else "",
        ),
    ]
    return Answer(summary, fields, effects, lambda effect: [effect.component])


def _importances(model: StudyModel, why: Explanation, plot: Plot) -> Answer:
    rows = why.importances
    places = _frame(plot, "Criticality", "Decisive, if the system fails", "%", [row.component for row in rows])
    plot.bars(places, [rows[n].criticality for n in places], horizontal=True)
    fields = [
        Field("Component", lambda row: row.component, elastic=True),
        _figure("Birnbaum", "birnbaum", "System reliability with it working, less that with it failed."),
        _figure("Criticality", "criticality", "The chance, if the system fails, that its failure is decisive."),
        _figure("Improvement", "improvement", "The reliability that the system would gain if it could not fail."),
    ]
    summary = f"These hold at the plan's weakest point, {model.describe(why.evaluation.lowest.when)}."
    if best := [row.component for row in rows if row.improvement > rows[0].improvement * (1 - 1e-9)]:
        summary += f" Improving {'' if len(best) == 1 else 'any one of '}{format_names(best)} would gain the most."
    return Answer(summary, fields, rows, lambda row: [row.component])


def _cut_sets(model: StudyModel, why: Explanation, plot: Plot) -> Answer:
    cuts = why.cut_sets
    if cuts and not cuts[0].components:
        return Answer("The system cannot meet the demand even with every component working.", (), ())
    if places := _frame(plot, "Cut sets", "Chance that all fail", "%", [", ".join(c.components) for c in cuts]):
        plot.bars(places, [cuts[n].probability for n in places], horizontal=True)
    fields = [
        amount("Size", "", lambda cut: len(cut.components)),
        Field(
            "Chance",
            lambda cut: f"{cut.probability * 100:.3g} %",
            lambda cut: cut.probability,
            "The chance that all of them have failed at the weakest point.",
        ),
        Field("Components", lambda cut: ", ".join(cut.components), elastic=True),
    ]
    which = f"All {len(cuts):,}" if why.all_cut_sets else f"The {len(cuts):,} smallest"
    where = model.describe(why.evaluation.lowest.when)
    summary = f"{which} sets of components whose joint failure stops the system, with their chances {where}."
    return Answer(summary, fields, cuts, lambda cut: cut.components)


VIEWS: dict[str, Callable[[StudyModel, Explanation, Plot], Answer]] = {
    "By component": _by_component,
    "By action": _by_action,
    "Without each": _effects,
    "Importance": _importances,
    "Cut sets": _cut_sets,
}
