"""Fits the jobs of one break to its crews."""
