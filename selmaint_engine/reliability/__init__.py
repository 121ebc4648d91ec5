"""Lifetime laws, random durations and the compiled structure."""
