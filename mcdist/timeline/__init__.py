"""The time axis: reading dates in any spelling, and what follows from them.

Data files and Python objects both come through here, so that both get the same checks.
"""
