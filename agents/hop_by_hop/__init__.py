"""Our protocol for a radio with a range: every message goes to a neighbour, and each relay keeps its own price.

Its agents use only the public members of `Agent`, `DataNode` and `DataSource`. Nodes are named by their numbers.
"""
