"""The stops of a plan under their logic: how the evaluator lays them out, and what can be read from the result."""
