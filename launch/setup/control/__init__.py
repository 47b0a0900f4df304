"""Fitting the protocols to a scenario's control channel."""
