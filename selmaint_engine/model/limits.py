"""The largest inputs that are accepted."""

MAX_COMPONENTS = 5_000
MAX_ACTIONS = 50_000
MAX_MISSIONS = 1_000
MAX_DATES = 10_000
