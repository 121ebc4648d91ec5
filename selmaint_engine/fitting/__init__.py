"""Lifetime laws fitted to life data and to a plant's history."""
