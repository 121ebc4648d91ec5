"""Approving a plan, and setting it against what really happened and against later plans."""
