"""From a config to a table: plan the chunks, run them, keep their tallies, and estimate."""
