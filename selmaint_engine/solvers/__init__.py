"""The default solvers and the papers' methods. Solvers propose plans; the study's evaluator decides."""

from selmaint_engine.solvers.core.driver import DEFAULT_TIME_LIMIT, solve
from selmaint_engine.solvers.core.methods import Method, Parameter, methods_for
from selmaint_engine.solvers.core.result import Progress, Result

__all__ = ["DEFAULT_TIME_LIMIT", "Method", "Parameter", "Progress", "Result", "methods_for", "solve"]
