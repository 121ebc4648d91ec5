"""Solvers for studies in which each component gets one of a few options."""
