"""Bounds and proofs for campaigns and whole lives. docs/architecture.md says how the parts fit together."""

from selmaint_engine.solvers.staged.bounds.prover import Prover, warm_up

__all__ = ["Prover", "warm_up"]
