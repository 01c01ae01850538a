"""Rules with gaps, for hierarchical and string-to-tree translation."""
