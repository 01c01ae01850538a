"""The compiled loops of the metrics. Each is imported where it is called."""
