"""A forward and a reverse search under one score, whose partial hypotheses join."""
