"""Keeping processes stoppable, and saying what they wait for."""
