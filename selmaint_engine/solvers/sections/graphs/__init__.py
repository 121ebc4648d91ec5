"""The sections' schedules as paths through layered graphs."""
