"""From an experiment to results."""
