"""A multi-hop video source, with a file for each of its jobs."""
