"""From a NumPy function to a graph of scalar operations. Nothing here is compiled.

The function runs once, on opaque `values` that record what is done to them. It needs no source:
its globals are swapped for stand-ins (`frontend`), whose calls find their rules in `rules`.

A lane that meets all of a trace's guards must get what a plain call would give it. So whatever
is not known to be right becomes a plain call, a guard, or a refusal to trace.
"""
