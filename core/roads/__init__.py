"""The road network, routes over it, and the sites beside it."""
