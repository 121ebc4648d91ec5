"""Says why a run found no feasible plan."""

from selmaint_engine.solvers.core.diagnosis.ceiling import rule_out
from selmaint_engine.solvers.core.diagnosis.explanation import explain_failure

__all__ = ["explain_failure", "rule_out"]
