"""Importing the jobs of a stop from a list that a planner or a scheduling tool wrote."""
