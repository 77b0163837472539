"""Tests on the coefficients of a regression."""
