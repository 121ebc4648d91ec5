"""What every solver shares: the search, the driver that runs it, the list of methods and the annealing runner."""
