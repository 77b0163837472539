"""Tests on panels."""
