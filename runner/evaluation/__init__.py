"""Metrics for translations, and tests of the difference between two systems."""
