"""Crosses plans, module by module.

A column is one module's whole schedule. An anneal passes through thousands of good columns, but seldom holds those that
fit best together at the same moment. So they are kept, and a far quicker anneal chooses one for each module.
"""
