"""Importing one table, in the user's own layout, into a project."""
