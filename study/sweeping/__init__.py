"""A sweep that goes on across commands, releases and machines."""
