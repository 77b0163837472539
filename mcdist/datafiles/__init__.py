"""From the bytes of a data file to its series. Nothing here knows a test."""
