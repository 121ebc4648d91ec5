"""Monte Carlo: `play` is the simulator of the forecast, and the rest checks the evaluators of repairs at breaks.

Nothing here uses `selmaint_engine.reliability` or the evaluators' ageing. The laws, the durations, the calendar, the
costs, the limits and the working of the diagram are all written a second time, in another way, which makes it a check.
"""

from selmaint_engine.analysis.simulation.estimates import Estimate, Simulation
from selmaint_engine.analysis.simulation.trials import DEFAULT_SAMPLES, caveat, obstacle, simulate

__all__ = ["DEFAULT_SAMPLES", "Estimate", "Simulation", "caveat", "obstacle", "simulate"]
