"""Solvers for campaigns and whole lives, where each component may get an action at the start of each stage."""
