"""Edits that must carry through a whole project. Each takes a project and returns another."""
