"""Fitting a lifetime law to failure and suspension times."""

from selmaint_gui.life_data.dialog import FitDialog

__all__ = ["FitDialog"]
