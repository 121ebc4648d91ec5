"""The tables that say why a plan is as it is, and how sure that is."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from selmaint_engine.analysis.effects import ActionEffect
from selmaint_engine.analysis.explain import Explanation
from selmaint_engine.analysis.limit_use import LimitUse
from selmaint_engine.analysis.sensitivity import MEASURES, Influence, Measure, Sensitivity
from selmaint_engine.analysis.stability import Stability
from selmaint_engine.analysis.tables.columns import AnalysisTable, ResultColumn, Room, needs_room, reached, when_columns
from selmaint_engine.model.text import format_names
from selmaint_engine.studies import StudyModel

_COMPONENT = ResultColumn("Component", lambda row: row.component, elastic=True)
_ACTION = ResultColumn("Action", lambda row: row.action)
# A cell lists at most this many of a cut set's components.
_MOST_NAMES = 50


def importance_table(model: StudyModel, why: Explanation) -> AnalysisTable:
    word = "availability" if model.in_service else "reliability"
    measures = [
        ResultColumn(
            "Birnbaum importance",
            lambda row: row.birnbaum,
            "chance",
            short="Birnbaum",
            help=f"The system's {word} with the component working, less that with it failed.",
        ),
        ResultColumn(
            "Criticality",
            lambda row: row.criticality,
            "share",
            help="The chance, if the system fails, that this component's failure decides it.",
        ),
        ResultColumn(
            "Improvement potential",
            lambda row: row.improvement,
            "chance",
            short="Improvement",
            help=f"The {word} that the system would gain if the component could not fail.",
        ),
    ]
    header = "Share of the time down" if model.in_service else "Chance of failure"
    failing = ResultColumn(header, lambda row: row.unreliability, "chance", needs=Room.PAGE)
    weakest = model.weakest(why.evaluation.checks, word)
    notes = [f"These hold at the plan's weakest point, {model.describe(weakest.when)}."]
    if model.in_service and model.project.standby_groups:
        notes.append("A standby group counts as one block, under the name of its subsystem.")
    notes += [f"{measure.header}: {measure.help}" for measure in measures]
    return AnalysisTable([_COMPONENT, failing, *measures], why.importances, notes)


def limits_table(why: Explanation) -> AnalysisTable:
    def used(use: LimitUse) -> str:
        share = "" if use.share is None or math.isinf(use.share) else f"{use.share * 100:.0f} % "
        return share + {True: "✓", False: "✗", None: "?"}[use.met]

    for_a_chance = "For a chance, the share used is the risk taken over the risk allowed."
    columns = [
        ResultColumn("Limit", lambda use: use.limit, needs=Room.PAGE),
        ResultColumn(
            "Of", lambda use: use.subject, short="Limit", text=lambda use: use.subject or use.limit, elastic=True
        ),
        ResultColumn("Use", lambda use: use.use, elastic=True),
        ResultColumn(
            "Share used",
            lambda use: use.share,
            "share",
            short="Share",
            help=f"The part of the limit that is used. {for_a_chance}",
            text=used,
            ink=lambda use: {True: "", False: "bad", None: "warning"}[use.met],
        ),
        ResultColumn("Met", lambda use: "not known" if use.met is None else use.met, needs=Room.SHEET),
    ]
    return AnalysisTable(columns, why.limits, [for_a_chance])


def effects_table(model: StudyModel, why: Explanation) -> AnalysisTable:
    def verdict(effect: ActionEffect) -> str:
        own = model.rules.get("reliability" if model.minds_reliability else "availability")
        others = [title for title in effect.breaks if own is None or title != own.title]
        return f"{', '.join(others) or reached(effect.without)} {'✗' if effect.needed else '✓'}"

    measure = model.measure
    currency = model.project.currency
    has_changes = any(effect.cost_change is not None for effect in why.effects)
    columns = [
        _COMPONENT,
        _ACTION,
        *when_columns(model),
        ResultColumn("Cost", lambda effect: effect.cost, "money", currency, needs=needs_room(Room.PAGE, has_changes)),
        ResultColumn(
            f"Lowest {measure} without it",
            lambda effect: effect.without.reliability,
            "reliability",
            short="Without it",
            help=f"The lowest {measure} if this row alone is dropped, or another limit that is then missed.",
            text=verdict,
            order=lambda effect: (effect.without.reliability, -effect.without.unreliability),
            ink=lambda effect: "bad" if effect.needed else "",
        ),
    ]
    if has_changes:
        change = ResultColumn(
            "Change in total cost without it",
            lambda effect: effect.cost_change,
            "money",
            currency,
            short="Change",
            help="How the plan's whole cost changes if this row alone is dropped. "
            "A row that pays for itself shows a rise.",
            text=lambda effect: f"{effect.cost_change:+,.2f}".replace("-", "−"),
        )
        columns.append(change)
    columns.append(ResultColumn("Needed", lambda effect: effect.needed, needs=Room.SHEET))
    if why.limits:
        columns.append(ResultColumn("Limits broken without it", lambda row: ", ".join(row.breaks), needs=Room.SHEET))
    notes = [] if why.complete else ["The analysis was stopped, so some actions are missing."]
    if why.confidence_untried:
        notes.append("The plan is too large for its confidence to be tried without each action.")
    return AnalysisTable(columns, why.effects, notes)


def cut_sets_table(why: Explanation) -> AnalysisTable:
    columns = [
        ResultColumn("Size", lambda cut: len(cut.components), "count"),
        ResultColumn(
            "Chance that all fail",
            lambda cut: cut.probability,
            "chance",
            short="Chance",
            help="The chance that all of them have failed at the weakest point.",
            text=lambda cut: f"{cut.probability * 100:.3g} %",
        ),
        ResultColumn(
            "Components",
            lambda cut: format_names(cut.components, _MOST_NAMES),
            text=lambda cut: ", ".join(cut.components),
            elastic=True,
        ),
    ]
    extent = "These are all of them." if why.all_cut_sets else "These are the smallest."
    return AnalysisTable(columns, why.cut_sets, [f"The system stops if every component of a set fails. {extent}"])


def measure_word(model: StudyModel, measure: Measure) -> str:
    return model.measure if measure == "reliability" else "cost"


def sensitivity_table(model: StudyModel, found: Sensitivity, measures: Sequence[Measure] = MEASURES) -> AnalysisTable:
    """The inputs that move the first of the measures come first."""

    def figure(measure: Measure, end: int, influence: Influence) -> float:
        return influence.ends(measure)[end]

    columns = [
        ResultColumn("Input", lambda influence: influence.name, elastic=True),
        ResultColumn(
            "Moved by",
            lambda influence: influence.span,
            help="A law with errors spans 90 % of what they allow. Every other span is assumed.",
            ink=lambda influence: "muted" if influence.assumed else "",
            elastic=True,
        ),
        ResultColumn("Span is assumed", lambda influence: influence.assumed, needs=Room.SHEET),
    ]
    for measure in measures:
        word = measure_word(model, measure)
        for end, side in enumerate(("low", "high")):
            column = ResultColumn(
                f"Lowest {word} at its {side} end",
                partial(figure, measure, end),
                "reliability",
                short=side.capitalize(),
                help=f"The plan's {word} with this input alone at its {side} end.",
            )
            if measure == "cost":
                column = replace(column, header=f"Cost at its {side} end", form="money", unit=model.project.currency)
            columns.append(column)
    inputs = dict.fromkeys(influence for measure in measures for influence in found.ranked(measure))
    note = "Each input is moved alone, and the plan stays as it is. A law's low end has the shorter lives."
    return AnalysisTable(columns, list(inputs), [note])


def whole_percent(share: float) -> str:
    """A share of the draws. It shows 0 % only for none of them, and 100 % only for all."""
    percent = round(share * 100)
    return f"{min(max(percent, 1), 99) if 0 < share < 1 else percent} %"


def sure_jobs_table(found: Stability) -> AnalysisTable:
    columns = [
        _COMPONENT,
        _ACTION,
        ResultColumn(
            "In this plan",
            lambda job: job.in_plan,
            short="This plan",
            help="The job is in it.",
            text=lambda job: "Locked" if job.locked else "✓" if job.in_plan else "",
        ),
        ResultColumn("Locked", lambda job: job.locked, needs=Room.SHEET),
        ResultColumn(
            "Best plans with this job",
            lambda job: job.share,
            "share",
            short="This job",
            help="The share of the best plans that have this job.",
            text=lambda job: whole_percent(job.share),
        ),
        ResultColumn(
            "Best plans with any job on it",
            lambda job: job.any_action,
            "share",
            short="Any job",
            help="The share of the best plans that do something to this component.",
            text=lambda job: whole_percent(job.any_action),
        ),
    ]
    notes = [found.summary, f"The laws were drawn from their errors with seed {found.seed}, and each draw was planned."]
    return AnalysisTable(columns, found.jobs, notes)
