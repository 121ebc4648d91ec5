"""The discrete-event simulator: a plant and its plan as arrays of records, and the kernels that play them.

It uses none of the evaluator's ageing, laws or decision diagrams, so that each is a check on the other.
"""
