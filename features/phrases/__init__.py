"""Phrase pairs: extraction, scores and reordering."""
