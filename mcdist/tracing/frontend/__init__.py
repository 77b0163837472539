"""Python's side of a trace: stand-ins for what a function refers to, and its branches."""
