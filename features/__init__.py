"""From token arrays to the models that score a translation."""
