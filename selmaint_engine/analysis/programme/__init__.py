"""A programme beside current practice: what changes, what that saves, and why."""
