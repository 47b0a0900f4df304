"""Which channels carry a path's tunnels."""
