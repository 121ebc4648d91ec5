"""A plant that is repaired while it runs: from failure rates and repair times to availability and lost production."""

from selmaint_engine.reliability.service.plant import RepairedPlant, SteadyState, compile_plant
from selmaint_engine.reliability.service.rates import SLICES, slice_rates

__all__ = ["SLICES", "RepairedPlant", "SteadyState", "compile_plant", "slice_rates"]
