"""Primary users' activity from files."""
