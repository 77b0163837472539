"""Holding a table against its referees."""
