"""The probability plot. Its axes are those of the law's own paper, on which the fit is a straight line."""

import math
from collections.abc import Sequence

import numpy as np

from selmaint_engine.fitting.life_data import LifeData
from selmaint_engine.fitting.life_fit import Fit
from selmaint_gui.widgets.plots import Plot

# In order of preference, as only those with room are shown.
_PERCENTS = (50, 10, 1, 90, 99, 0.1, 0.01, 0.001, 0.0001, 99.9, 5, 20, 2, 0.5, 0.2, 70, 30, 0.05, 0.02)
_MOST_POINTS = 2_000


class ProbabilityPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Probability plot")
        self._marks: tuple[Sequence[tuple[float, str]], ...] = ((), ())
        self.view.sigRangeChanged.connect(self._place_ticks)
        self.view.sigResized.connect(self._place_ticks)

    def draw(self, fit: Fit, data: LifeData, unit: str) -> None:
        """x is ln(age), and y is ln of the age by which the law has that share failed."""
        self.clear_series()
        self.set_title(f"{fit.distribution.capitalize()} probability plot")
        self.set_axes("Age", unit, "Failed", "%")
        times, shares = fit.points(data)
        is_inexact = bool(data.inexact_failures)
        # Inspections may give no point at all, and the line then spans the ages seen.
        span = np.log(times if len(times) else data.time[data.time > 0])
        kept = np.unique(np.linspace(0, len(times) - 1, min(len(times), _MOST_POINTS)).round().astype(int))
        times = times[kept]
        shares = shares[kept]
        x = np.log(times)
        y = fit.log_life(shares)
        margin = 0.06 * max(np.ptp(span), 1e-3) if len(span) > 1 else 1.0
        line = np.linspace(span.min() - margin, span.max() + margin, 100)
        fitted = fit.failed_by(np.exp(line))

        def reading(what: str, age: float, share: float) -> str:
            return f"{what}: {share * 100:.3g} % failed by {age:,.6g} {unit}".rstrip()

        self.line(line, line, "Fitted law", 1, labels=lambda n: reading("Fitted", math.exp(line[n]), fitted[n]))
        name = "Turnbull's estimate" if is_inexact else "Failures"
        self.points(x, y, name, 0, size=7, labels=lambda n: reading("Observed", times[n], shares[n]))
        decades = range(math.floor(line[0] / math.log(10)) - 1, math.ceil(line[-1] / math.log(10)) + 1)
        ages = [step * 10.0**decade for step in (1, 2, 5, 3, 7, 4, 1.5) for decade in decades]
        if line[-1] - line[0] < 1:
            step = 10.0 ** math.floor(math.log10((math.exp(line[-1]) - math.exp(line[0])) / 3))
            counts = range(math.ceil(math.exp(line[0]) / step), math.ceil(math.exp(line[-1]) / step))
            ages = [count * step for count in sorted(counts, key=lambda count: (count % 10 > 0, count % 5 > 0))]
        self._marks = (
            [(math.log(age), f"{age:,.7g}") for age in ages],
            [(float(fit.log_life(percent / 100)), f"{percent:g}") for percent in _PERCENTS],
        )
        self.fit()
        self._place_ticks()

    def _place_ticks(self) -> None:
        metrics = self.fontMetrics()
        sides = zip((self.x_axis, self.y_axis), self._marks, self.view.viewRange(), strict=True)
        for axis, marks, (low, high) in sides:
            along = axis is self.x_axis
            pixels = (self.view.width() if along else self.view.height()) / max(high - low, 1e-12)
            ticks: list[tuple[float, str]] = []
            for place, text in marks:
                room = metrics.horizontalAdvance(text) + 22 if along else 1.3 * metrics.height()
                if low <= place <= high and all(abs(place - other) * pixels > room for other, _ in ticks):
                    ticks.append((place, text))
            axis.setTicks([ticks])
