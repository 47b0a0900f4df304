"""The rounds in which sources agree on their paths."""
