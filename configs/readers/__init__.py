"""What the readers of topologies, spectrum traces, quality curves and motion share."""
