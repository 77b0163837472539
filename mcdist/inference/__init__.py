"""The tests on a user's own series, and reading them from files."""
