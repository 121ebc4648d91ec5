"""A plan's headline, plots and what-if editing."""
