"""Ports, clocks, impairments and transports. Knows nothing of radio."""
