"""A component's reliability and hazard against its age."""

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from selmaint_engine.model import Component
from selmaint_engine.model.cell_checks import value_fault
from selmaint_engine.model.columns import COMPONENTS
from selmaint_engine.model.validation import law_faults
from selmaint_engine.reliability.laws import Lifetimes
from selmaint_gui.widgets.plots import Plot

_LAW_FIELDS = ("distribution", "shape", "scale", "rate", "base_hazard", "age")
_POINTS = 160
# The plots end where reliability has fallen to 2 %.
_LAST_HAZARD = 3.9


def has_law(component: Component) -> bool:
    unreadable = dict(component.unparsed).keys() & set(_LAW_FIELDS)
    faults = (value_fault(COMPONENTS.by_field[field], getattr(component, field)) for field in _LAW_FIELDS)
    return not (unreadable or any(faults) or any(law_faults(component)))


class LawPlots(QWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.reliability = Plot("Reliability from new")
        self.hazard = Plot("Hazard")
        self._shown: object = None
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for plot in (self.reliability, self.hazard):
            plot.setFixedHeight(150)
            plot.set_empty_text("Enter the lifetime law to see this.")
            layout.addWidget(plot)

    def show_component(self, component: Component, unit: str) -> None:
        shown = (unit, component.unparsed, *(getattr(component, field) for field in _LAW_FIELDS))
        if shown == self._shown:
            return
        self._shown = shown
        self.reliability.clear_series()
        self.hazard.clear_series()
        if not has_law(component):
            return
        law = Lifetimes([component])
        tried = law.scale[0] * np.geomspace(1e-9, 1e9, 1500)
        end = tried[min(int(np.searchsorted(law.cumulative(0, tried), _LAST_HAZARD)), len(tried) - 1)]
        ages = np.linspace(0, max(end, 1.1 * component.age), _POINTS)
        rates = law.rate(0, ages[1:])  # it can be infinite at 0
        self.reliability.set_axes("Age", unit, "R", "%")
        self.reliability.line(ages, np.exp(-law.cumulative(0, ages)))
        self.reliability.set_range((0, ages[-1]), (0, 1.03))
        self.hazard.set_axes("Age", unit, "h", f"1/{unit}" if unit else "")
        self.hazard.line(ages[1:], rates, ink=1)
        self.hazard.set_range((0, ages[-1]), (0, 1.1 * max(float(np.nanmax(rates)), 1e-300)))
        if component.age:
            for plot in (self.reliability, self.hazard):
                plot.limit(component.age, "today", "muted", vertical=True)
