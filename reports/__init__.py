"""Pages drawn from stored results."""
