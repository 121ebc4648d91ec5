"""Fitting a project's history, and recording a stop in it."""
