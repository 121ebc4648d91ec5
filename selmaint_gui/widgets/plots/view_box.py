"""The area in which a plot draws. Fitting it to the data does not take an axis of chances past 100 %."""

from typing import Any

import pyqtgraph as pg

from selmaint_gui.widgets.plots.axis import Axis

# This share of the range is left above 100 %, so that a mark there is not cut in half.
_HEADROOM = 0.03
_FLAT = 1e-12


class ViewBox(pg.ViewBox):
    def __init__(self, x_axis: Axis, y_axis: Axis) -> None:
        self._axes = {"xRange": x_axis, "yRange": y_axis}
        super().__init__(enableMenu=False)

    def childrenBounds(self, *args: Any, **options: Any) -> list[Any]:
        """Chances that are all equal are shown against their distance from 100 %."""
        bounds = super().childrenBounds(*args, **options)
        for index, axis in enumerate(self._axes.values()):
            if axis.ends_at_one and bounds[index] and bounds[index][1] - bounds[index][0] < _FLAT:
                distance = 1 - bounds[index][0]
                bounds[index] = [max(1 - 2 * distance, 0.0) if distance > _FLAT else 0.0, 1.0]
        return bounds

    def setRange(self, *args: Any, **options: Any) -> None:
        for name, axis in self._axes.items():
            if axis.ends_at_one and options.get(name) is not None and options[name][0] < 1:
                low, high = options[name]
                options[name] = (low, min(high, 1 + _HEADROOM * (1 - low)))
        super().setRange(*args, **options)
