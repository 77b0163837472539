"""Statistics that are written once, in NumPy: called on data, and traced for simulation.

Every module here is found by itself, and its `STATISTICS` join the catalogue.
"""
