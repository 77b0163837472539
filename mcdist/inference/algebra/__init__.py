"""Least squares and long-run variances on data, for series of any length."""
