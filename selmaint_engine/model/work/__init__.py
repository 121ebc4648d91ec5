"""The logic of a stop as users write it: lists of jobs and crews, shifts and days, and the checks of all these."""
