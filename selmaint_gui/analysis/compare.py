"""The Compare tab: plans and runs overlaid, and the actions in which they differ."""

from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtWidgets import QComboBox, QVBoxLayout, QWidget

from selmaint_engine.analysis.compare import (
    Compared,
    Comparison,
    compare,
    itemizes_costs,
    term_amount,
    term_titles,
)
from selmaint_engine.analysis.production import availability_steps
from selmaint_engine.analysis.tables.columns import plan_columns
from selmaint_engine.analysis.tables.plans import differences_table
from selmaint_engine.model import Plan, Run
from selmaint_engine.model.text import format_percent, format_reliability
from selmaint_engine.studies import Evaluation, StudyModel
from selmaint_gui.core.words import reached
from selmaint_gui.results.context import PlanContext
from selmaint_gui.results.kinds.base import set_time_axis
from selmaint_gui.results.kinds.in_service import draw_availability
from selmaint_gui.results.kinds.missions import set_mission_axis
from selmaint_gui.results.tab import HAS_PROBLEMS, AnalysisTab
from selmaint_gui.results.wording import run_details
from selmaint_gui.widgets.basic import plain_label
from selmaint_gui.widgets.plots import SYMBOLS, Ink, Plot
from selmaint_gui.widgets.result_table import Field, ResultTable, fields_of, money
from selmaint_gui.widgets.task_controls import say, split

_TICKED_AT_FIRST = 3
_MOST_MARKS = 40


@dataclass(frozen=True)
class _Item:
    """A plan, run or reference. `evaluation` is there once it has been compared."""

    plan: Plan
    origin: str
    run: Run | None = None
    stale: bool = False
    is_reference: bool = False
    evaluation: Evaluation | None = None

    @property
    def key(self) -> tuple[str, bool, bool]:
        return self.plan.name, self.run is None, self.is_reference


class CompareTab(AnalysisTab):
    def __init__(self, context: PlanContext) -> None:
        super().__init__(context)
        self._choices: dict[object, bool] = {}
        self._drawn = False
        self._usual: set[object] = set()
        self.plans = ResultTable("Plans and runs to compare", self._is_ticked)
        self.plot = Plot("System reliability")
        self.differences = ResultTable("Actions that differ")
        self.caption = plain_label(role="heading")
        # A study with many cost terms gets this choice in the place of the caption.
        self.detail = QComboBox()
        self.detail.setAccessibleName("Detail to show")
        self.detail.addItems(["Cost by term", "Actions that differ"])
        self.detail.hide()
        self.detail.currentIndexChanged.connect(lambda: self._show_detail(context.comparison))
        side = QWidget()
        column = QVBoxLayout(side)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.caption)
        column.addWidget(self.detail)
        column.addWidget(self.differences)
        self.body.addWidget(self.message)
        self.body.addWidget(split(self.plans, split(self.plot, side, (9, 11)), (3, 7), vertical=True), 1)
        self.plans.toggled.connect(self._toggle)
        self.plans.opened.connect(self._open)
        context.document.opened.connect(self._choices.clear)

    def _items(self) -> list[_Item]:
        if (study := self.context.study) is None:
            return []
        fingerprint = self.context.document.project.fingerprint(study) if study.runs else ""
        items = [_Item(plan, "Entered plan") for plan in study.plans]
        for run in study.runs:
            stale = run.fingerprint != fingerprint
            origin = "Stale: the inputs have changed · " * stale + run_details(study, run)
            items.append(_Item(replace(run.plan, name=run.name), origin, run, stale))
        return items

    def _is_ticked(self, item: _Item) -> bool:
        study = self.context.study
        return self._choices.get((study and study.name, item.key), item.is_reference or item.key in self._usual)

    def _toggle(self, item: _Item) -> None:
        self._choices[self.context.study and self.context.study.name, item.key] = not self._is_ticked(item)
        if item.is_reference:
            self._show(self.context.comparison)
        else:
            self.refresh()

    def _open(self, item: _Item) -> None:
        if item.run and self.context.study:
            self.context.go_to(self.context.study.name, run=item.run.name)
        else:
            self.context.open_plan(item.plan)

    def _ticked(self) -> list[Plan]:
        """Until the user chooses: the plan on show, the first of their own, and the latest runs."""
        context = self.context
        items = self._items()
        shown = [item for item in items if item.plan is context.plan or (item.run and item.run is context.run)]
        ranked = dict.fromkeys(item.key for item in (*shown, *(i for i in items[:1] if not i.run), *items[::-1]))
        self._usual = set(list(ranked)[:_TICKED_AT_FIRST])
        return [item.plan for item in items if self._is_ticked(item)]

    def inputs(self) -> object:
        study = self.context.study
        return self.context.model, study and (study.plans, study.runs), self._ticked()

    def refresh(self) -> None:
        if (model := self.context.model) is None:
            self.forget()
            self._show(None)
            say(self.message, HAS_PROBLEMS)
            return
        if self._drawn and self.context.comparison is None:
            self.forget()
        plans = self._ticked()
        self.compute(
            "Comparing the plans",
            lambda report, should_stop: compare(model, plans, on_progress=report, should_stop=should_stop),
            self._show,
        )

    def _show(self, comparison: Comparison | None) -> None:
        self.context.comparison = comparison
        self._drawn = comparison is not None
        self.plot.clear_series()
        self._show_detail(comparison)
        entries = comparison.entries if comparison else ()
        scored = [entry.evaluation for entry in entries if not entry.is_reference]
        # Plans are compared and not hashed, since a hash would read every row of a large plan.
        items = [
            replace(item, evaluation=next((each for each in scored if each.plan == item.plan), None))
            for item in self._items()
        ]
        references = [e.evaluation for e in entries if e.is_reference]
        items += [_Item(e.plan, "Reference", is_reference=True, evaluation=e) for e in references]
        if comparison is None:  # The references keep their rows meanwhile, so that the cursor stays in place.
            items += [replace(item, evaluation=None) for item in self.plans.rows if item.is_reference]
        self.plans.fill(self._fields(), items)
        if comparison is None or (model := self.context.model) is None:
            self.plot.set_empty_text("No comparison yet.")
            return
        hint = "Tick plans to overlay them, and double-click to open one." if scored else "Optimize, or tick a plan."
        say(self.message, "\n".join(comparison.notes) or hint, "warning" if comparison.notes else "muted")
        hidden = {item.plan.name for item in items if item.is_reference and not self._is_ticked(item)}
        self.plot.set_title("Availability" if model.in_service else f"System {model.kind.measure}")
        self.plot.set_empty_text("Tick a plan above.")
        for place, entry in enumerate(entries):
            if not entry.is_reference:
                _draw(self.plot, model, entry, place, place // 2, SYMBOLS[place % len(SYMBOLS)])
            elif entry.name not in hidden:
                ink, dash = ("text", 2) if entry.evaluation.work else ("muted", 3)
                _draw(self.plot, model, entry, ink, dash, "o")
        required = model.study.required_availability if model.in_service else model.study.required_reliability
        if self.plot.series and required is not None:
            self.plot.limit(required, f"Required {format_percent(required)}")

    def _show_detail(self, comparison: Comparison | None) -> None:
        model = self.context.model
        itemized = model is not None and itemizes_costs(model)
        self.detail.setVisible(itemized)
        self.caption.setVisible(not itemized)
        self.caption.setText("Actions that differ" + (f": {len(comparison.differences):,}" if comparison else ""))
        self.detail.setItemText(1, self.caption.text())
        self.differences.setAccessibleName(self.detail.currentText() if itemized else "Actions that differ")
        if model is None or comparison is None:
            self.differences.fill()
        elif itemized and self.detail.currentIndex() == 0:
            entries = [entry for entry in comparison.entries if entry.name in comparison.differing]
            titles = term_titles(entry.evaluation for entry in entries)
            fields = [
                money(entry.name, model.project.currency, partial(term_amount, entry.evaluation)) for entry in entries
            ]
            self.differences.fill([Field("Term", titles.__getitem__), *fields], list(titles))
        else:
            self.differences.fill(fields_of(differences_table(model, comparison).columns), comparison.differences)

    def _fields(self) -> list[Field]:
        def limits(item: _Item) -> str:
            if item.evaluation is None:
                return ""
            mark = "? " if item.evaluation.undecided else "✗ "
            return "✓ Met" if item.evaluation.feasible else mark + " ".join(item.evaluation.violations)

        def origin_ink(item: _Item) -> str:
            return "warning" if item.stale else "muted"

        model = self.context.model
        has_room = model is None or not model.in_service or any(item.stale for item in self._items())
        return [
            Field("Plan", lambda item: item.plan.name),
            *(_figure_fields(model) if model else []),
            Field("Limits", limits, ink=lambda item: "good" if limits(item).startswith("✓") else "bad", elastic=True),
            # Plans that are repaired in service have more figures, which need the room.
            *[Field("Found by", lambda item: item.origin, ink=origin_ink, elastic=True)] * has_room,
        ]


def _figure_fields(model: StudyModel) -> list[Field]:
    """A current run that has not been compared shows the cost and the reliability that it was stored with."""

    def stored(name: str, item: _Item) -> float | None:
        source = item.evaluation or (None if item.stale else item.run)
        return getattr(source, name) if source else None

    def reliability(item: _Item) -> str:
        if item.evaluation:
            return reached(item.evaluation.lowest)
        return format_reliability(item.run.reliability) if item.run and not item.stale else ""

    columns = plan_columns(model, lambda item: item.evaluation)
    columns["cost"] = replace(columns["cost"], value=partial(stored, "cost"))
    columns["reliability"] = replace(columns["reliability"], value=partial(stored, "reliability"), text=reliability)
    requirements = [model.study.required_availability, model.study.required_reliability]
    if not any((*requirements, *(mission.required_reliability for mission in model.study.missions))):
        columns.pop("confidence", None)
    return fields_of(columns.values())


def _draw(plot: Plot, model: StudyModel, entry: Compared, ink: Ink, dash: int, symbol: str) -> None:
    """A campaign is drawn mission by mission, as several saw-toothed curves on one plot cannot be told apart."""
    width = 1.2 if entry.is_reference else 2
    if model.in_service:
        steps = availability_steps(model, entry.evaluation.plan)
        draw_availability(plot, model, steps, entry.name, ink, dash=dash, width=width)
        return
    plot.set_range()
    if model.kind.mission_count != "many":
        set_time_axis(plot, model, model.kind.measure.capitalize(), "%")
        plot.line(entry.times, entry.reliability, entry.name, ink, dash=dash, width=width)
        return
    checks = entry.evaluation.checks
    x = [check.when for check in checks]
    y = [check.reliability for check in checks]

    def label(n: int) -> str:
        return f"{entry.name}\n{reached(checks[n])} {model.describe(x[n])}"

    set_mission_axis(plot, model, "Period", "Reliability", "%")
    plot.line(x, y, entry.name, ink, dash=dash, width=width, labels=label)
    if len(checks) <= _MOST_MARKS:
        plot.points(x, y, ink=ink, symbol=symbol, size=4 if entry.is_reference else 6, labels=label)
