"""ZeroMQ between processes."""
