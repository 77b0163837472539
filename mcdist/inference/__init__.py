"""The tests on data. Each is declared once, in one of the rooms, and `running` does the rest."""
