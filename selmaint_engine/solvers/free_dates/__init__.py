"""Solvers for periodic and dated studies, where a job may fall at any time."""
