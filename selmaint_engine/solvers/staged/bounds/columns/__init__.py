"""Real schedules of whole modules, which lead to good prices and to plans."""
