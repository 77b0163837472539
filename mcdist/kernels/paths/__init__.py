"""Simulated paths: error processes, walks, and the sine and Legendre expansions."""
