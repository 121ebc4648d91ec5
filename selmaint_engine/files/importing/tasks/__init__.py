"""Importing a list of preventive tasks with their intervals."""
