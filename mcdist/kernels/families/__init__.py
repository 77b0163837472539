"""The formulas: one module for each family, named as in the catalogue."""
