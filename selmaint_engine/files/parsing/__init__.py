"""From raw cells to values: numbers, units, headers and whole tables."""
