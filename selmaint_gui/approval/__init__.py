"""Approving a plan, and following it up: what happened, what to update, and what a later plan changes."""
