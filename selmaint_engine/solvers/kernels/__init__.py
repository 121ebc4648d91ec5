"""Compiled inner loops. They release the GIL, keep all their state in arrays, and return within a slice."""
