"""Least squares, lag rules and long-run variances, which the families share."""
