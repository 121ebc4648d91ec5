"""Plots that follow the colour scheme, read out under the pointer and save as pictures."""

from selmaint_gui.widgets.plots.plot import Plot
from selmaint_gui.widgets.plots.series import SYMBOLS, Ink, Series

__all__ = ["SYMBOLS", "Ink", "Plot", "Series"]
