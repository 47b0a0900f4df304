"""Readers for the files that a scenario can name."""
