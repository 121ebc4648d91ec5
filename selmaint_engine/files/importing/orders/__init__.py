"""Importing work orders: their columns, their rows, the events that they stand for, and the history."""
