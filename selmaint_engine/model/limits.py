"""The largest inputs that are accepted."""

MAX_COMPONENTS = 5_000
MAX_ACTIONS = 50_000
MAX_WORK_JOBS = 10_000
MAX_MISSIONS = 1_000
MAX_DATES = 10_000
MAX_EVENTS = 200_000
MAX_PEOPLE = 100_000
# A standby group's Markov chain has a state for every set of failed units.
MAX_STANDBY_UNITS = 8

# These bound products of the sizes above, so that a study fits in 2 GB of memory. `studies/sizes.py` applies them.
# An option is one action on one component, and a cell is one component at one chance to work.
MAX_OPTIONS = 1_000_000
MAX_CELLS = 2_000_000
MAX_CHOICES = 20_000_000
# One row of a periodic plan stands for many jobs.
MAX_PLAN_JOBS = 1_000_000

# A computer may have less memory than an input within the limits needs.
OUT_OF_MEMORY = "There is not enough memory for this. Close other programs, or split the plant or shorten the study."
