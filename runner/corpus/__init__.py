"""Parallel corpora as people keep them: finding, decoding, splitting and checking."""
