"""Dependency trees: reading, parsing, and the reordering of English into Japanese order."""
