"""Random limits, checked against ball arithmetic and a peer."""
