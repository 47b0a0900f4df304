"""Booking the nodes of a path, so that no node ever serves two sessions, and announcing its channels."""
