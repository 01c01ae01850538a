"""The run folder: cached steps, published results and the formats they are kept in."""
