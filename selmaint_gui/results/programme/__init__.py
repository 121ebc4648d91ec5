"""The result of an intervals study: the table of tasks with their cost curves, and the sheets beside it."""
