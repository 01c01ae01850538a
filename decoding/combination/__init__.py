"""One ranking from the n-best lists of several systems."""
