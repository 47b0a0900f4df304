"""Folders that were cut short, or that several commands share."""
