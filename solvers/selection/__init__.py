"""Which path each session takes."""
