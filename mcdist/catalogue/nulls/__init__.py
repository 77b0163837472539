"""Models of the null hypothesis, fitted to data. Tests on data and power studies share them."""
