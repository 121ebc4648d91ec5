"""Chooses the jobs of each stop and schedules them, as one decision."""
