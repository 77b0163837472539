"""Tests for a long-run relation among series."""
