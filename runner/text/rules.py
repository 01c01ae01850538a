"""What every part of a pipeline must know."""

from dataclasses import dataclass

from runner.text.protected import Patterns


@dataclass(frozen=True, eq=False)
class Rules:
    """The last four are fields of `TextPipeline`, in a form that is quick to search."""

    language: str
    """As `base_language` gives it."""
    patterns: Patterns
    released: bool
    """Whether text is treated as the first release did. See `runner.text.released`."""
    dotless_i: bool
    letters: frozenset[str]
    marked_words: frozenset[str]
    openers: frozenset[str]
    """With the marks that may stand before a sentence's first word."""
