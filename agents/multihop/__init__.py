"""The agents of a multi-hop network."""
