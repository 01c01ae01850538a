"""From an experiment and an earlier run to the results that are to be made."""
