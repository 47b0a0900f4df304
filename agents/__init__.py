"""The nodes, sources, base station, subscribers and the air."""
