"""The neural model as an engine and as a rescorer."""

GUESS = "guess"
"""The provider for an unknown word that the model did not copy. Which words it wrote for it is not
known, so the segment's target is empty."""
