"""A run's full trace: every control message, as a table and for Perfetto."""
