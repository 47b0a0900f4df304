"""The agents of a multicast cell."""
