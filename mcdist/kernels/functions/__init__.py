"""Running a NumPy function over many paths: traced, compiled by Numba, or in plain Python."""
