"""Readers for the files that say how nodes move."""
