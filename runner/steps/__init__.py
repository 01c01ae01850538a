"""The work of a run, described apart from how it is run."""
