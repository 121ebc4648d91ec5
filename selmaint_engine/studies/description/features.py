"""The parts of a description that only some solvers take into account. Each rule says which one it writes.

Every solver reads the rest: the items and their prices, the ages, the required reliability, the budget, the prices of
failures and the lengths of the breaks.
"""

STOP_PRICES = "stop prices"
LOSS_PRICES = "loss prices"
DISCOUNTS = "discounts"
AGE_LIMITS = "age limits"
CAPACITIES = "capacities"
CREWS = "crews"
# These are items with several parts.
ASSEMBLIES = "assemblies"
# These are the description's `repairs`, with the prices of downtime and the required availability.
IN_SERVICE = "in service"
# These are Work jobs, links, jobs with several crews, calendars, and a price for a stop's length.
STOP_LOGIC = "stop logic"
