"""Least squares, detrending, lag rules and long-run variances, for data and for traces alike."""
