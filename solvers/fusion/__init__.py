"""From sensing reports to a verdict on each channel."""
