"""What every part of a pipeline must know."""

from dataclasses import dataclass

from runner.text.protected import Patterns


@dataclass(frozen=True, eq=False)
class Rules:
    language: str
    """As `base_language` gives it."""
    patterns: Patterns
    released: bool
    """Whether text is treated as the first release did. See `runner.text.released`."""
