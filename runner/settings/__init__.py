"""Every setting of an experiment, and how tables of them are checked."""
