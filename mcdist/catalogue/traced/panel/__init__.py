"""Statistics of panels: a function of one unit, and a way to pool what it gives."""
