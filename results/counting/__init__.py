"""From agents' records to results."""
