"""Chooses the tasks and intervals of a programme. `method` tells how."""
