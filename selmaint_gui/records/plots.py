"""The plots by which a history's fit is judged: failures observed against expected, and each component's timeline."""

from datetime import datetime, timedelta

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QHBoxLayout, QScrollBar, QWidget

from selmaint_engine.fitting.history.curves import failure_curves
from selmaint_engine.fitting.history.replay import Replay
from selmaint_engine.fitting.history.results import TypeFit
from selmaint_engine.model.rows import FAILURE, INSTALLED, SEEN
from selmaint_engine.model.text import format_amount, format_date
from selmaint_engine.model.time_units import hours_in
from selmaint_gui.widgets.basic import named
from selmaint_gui.widgets.plots import Plot

_MOST_POINTS = 2_000
_TIMELINES_IN_VIEW = 14
_ACTION_SYMBOLS = ("s", "t1", "d", "t", "p", "h")
# The first few actions get a mark of their own. The rest share one, so that the legend stays short.
_MOST_ACTION_MARKS = len(_ACTION_SYMBOLS) - 1


class _ReplayPlot(Plot):
    """A plot whose x axis can be a replay's time: a date, or a meter reading."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.unit = ""
        self._today: datetime | None = None

    def use_time_of(self, replay: Replay, y_caption: str) -> None:
        self._today = replay.today
        if replay.today is None:
            self.set_axes("Meter reading", self.unit, y_caption, "")
        else:
            self.set_axes("Date", "", y_caption, "", dates=self._date)

    def _date(self, time: float) -> datetime | None:
        if self._today is None:
            return None
        try:
            return self._today + timedelta(seconds=round(time * (hours_in(self.unit) or 1.0) * 3600))
        except OverflowError:
            return None

    def moment(self, time: float) -> str:
        return format_date(date) if (date := self._date(time)) else format_amount(time, self.unit)


class FailuresPlot(_ReplayPlot):
    def __init__(self, *, by_age: bool) -> None:
        super().__init__("Cumulative failures")
        self._by_age = by_age
        self.set_empty_text("This type has no fitted law.")

    def draw(self, fitted: TypeFit | None) -> None:
        self.clear_series()
        if fitted is None or (law := fitted.law) is None:
            return
        if self._by_age:
            self.set_axes("Effective age", self.unit, "Failures", "")
        else:
            self.use_time_of(fitted.replay, "Failures")
        curves = failure_curves(fitted.replay, law, by_age=self._by_age)
        counts = np.unique(np.linspace(0, len(curves.failures), _MOST_POINTS).round().astype(int))
        places = np.append(np.append(curves.places[0], curves.failures)[counts], curves.places[-1])
        counts = np.append(counts, counts[-1])

        def observed(index: int) -> str:
            return f"Observed: {counts[index]:,} by {self.moment(places[index])}"

        def expected(index: int) -> str:
            return f"Expected: {curves.expected[index]:,.1f} by {self.moment(curves.places[index])}"

        self.line(places, counts, "Observed", 0, step=True, labels=observed)
        self.line(curves.places, curves.expected, "Expected", 1, dash=1, labels=expected)
        self.fit()


class Timelines(QWidget):
    """A line for each component, from its first record to the end of its observation. It draws only those in view."""

    def __init__(self) -> None:
        super().__init__()
        self.plot = _ReplayPlot("Timelines")
        self.plot.set_empty_text("No component of this type was installed or replaced in the records.")
        self.scroll_bar = named(QScrollBar(Qt.Orientation.Vertical), "Components in view")
        self.scroll_bar.setPageStep(_TIMELINES_IN_VIEW)
        self.scroll_bar.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.scroll_bar.valueChanged.connect(self._draw_in_view)
        self._fitted: TypeFit | None = None
        self._ages = np.zeros(0)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.plot, 1)
        layout.addWidget(self.scroll_bar)

    def draw(self, fitted: TypeFit | None) -> None:
        self._fitted = None
        hidden = max(len(fitted.replay.components) - _TIMELINES_IN_VIEW, 0) if fitted else 0
        self.scroll_bar.setMaximum(hidden)
        self.scroll_bar.setVisible(bool(hidden))
        self._fitted = fitted
        if fitted is not None:
            self._ages = fitted.replay.ages(fitted.replay.factors_with(fitted.age_factors))
        self._draw_in_view()
        self.plot.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.scroll_bar.wheelEvent(event)

    def _draw_in_view(self) -> None:
        plot = self.plot
        plot.clear_series()
        if self._fitted is None or not len(replay := self._fitted.replay):
            return
        first = self.scroll_bar.value()
        names = replay.components[first : first + _TIMELINES_IN_VIEW]
        in_view = (replay.component >= first) & (replay.component < first + len(names))
        plot.use_time_of(replay, "")
        plot.set_names("left", names)
        spans = np.flatnonzero(in_view & (replay.is_first | replay.is_last)).reshape(-1, 2)
        for line, (start, end) in enumerate(spans):
            today = f"{names[line]}\nEffective age at the end: {format_amount(self._ages[end], plot.unit)}"
            plot.line(replay.time[[start, end]], [line, line], ink="muted", width=1, labels=[names[line], today])
        if replay.begin > replay.time.min():
            plot.limit(replay.begin, "Records begin", "muted", vertical=True)
        self._draw_marks(replay, in_view, first)
        margin = 0.02 * (float(np.ptp(replay.time)) or 1.0)
        plot.set_range((replay.time.min() - margin, replay.time.max() + margin), (-0.7, len(names) - 0.3))

    def _draw_marks(self, replay: Replay, in_view: np.ndarray, first: int) -> None:
        actions = [event for event in replay.events if event not in ("", FAILURE, INSTALLED, SEEN)]
        kinds: list[tuple[str, list[str], str, int | str]] = [("Installed", [INSTALLED], "o", "muted")]
        for index, action in enumerate(actions[:_MOST_ACTION_MARKS]):
            kinds.append((action, [action], _ACTION_SYMBOLS[index], index))
        kinds.append(("Other actions", actions[_MOST_ACTION_MARKS:], _ACTION_SYMBOLS[-1], _MOST_ACTION_MARKS))
        kinds.append(("Failure", [FAILURE], "x", "bad"))
        for name, events, symbol, ink in kinds:
            codes = [code for code, event in enumerate(replay.events) if event in events]
            if not len(steps := np.flatnonzero(in_view & np.isin(replay.event, codes))):
                continue

            def label(index: int, steps: np.ndarray = steps) -> str:
                return self._describe(replay, steps[index])

            lines = replay.component[steps] - first
            self.plot.points(replay.time[steps], lines, name, ink, symbol=symbol, size=8, labels=label)

    def _describe(self, replay: Replay, step: int) -> str:
        lines = [f"{replay.components[replay.component[step]]}: {replay.events[replay.event[step]]}"]
        lines.append(self.plot.moment(replay.time[step]))
        if not replay.is_first[step]:
            lines.append(f"Effective age before it: {format_amount(self._ages[step], self.plot.unit)}")
        return "\n".join(lines)
