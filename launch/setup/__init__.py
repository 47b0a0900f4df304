"""From a scenario to a world."""
