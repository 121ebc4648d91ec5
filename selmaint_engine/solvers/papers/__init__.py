"""The papers' own methods, kept for comparison. Each runs on one core."""
