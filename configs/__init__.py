"""The scenario schema, its readers and the built-in scenarios."""
