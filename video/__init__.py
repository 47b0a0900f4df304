"""The scalable coder for real clips."""
