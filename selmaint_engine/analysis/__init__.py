"""From a plan to a decision: comparisons, trade-offs, reasons, a check by simulation, and laws fitted to life data."""
