"""Rate-quality curves from files."""
