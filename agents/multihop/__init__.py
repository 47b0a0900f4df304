"""What the multi-hop protocols share: the nodes that relay, the sources that stream, and their timers."""
