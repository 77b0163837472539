"""From a NumPy function to a graph of scalar operations. Nothing here is compiled.

The function runs once, on an array that records what is done to it. It needs no source: its
globals are swapped for stand-ins (`standins`), whose calls find their rules in `rules/`.
"""
