"""From an experiment to steps. Planning reads the corpus, and computes nothing."""
