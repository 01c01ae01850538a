"""What every part of a pipeline must know, and the one switch for models of the first release.

Such a model lacks the fields that were learned later, and so every rule that rests on them.
`Rules.released` turns off the later rules that need no corpus:

    words      Tibetan syllables with their mark, endings after a colon, more abbreviations
    capitals   Greek, Irish and Armenian ones, those after a mark, and more marks before a sentence
    spacing    other scripts' full stops, signs beside numbers, the source's no-break spaces
    markup     every mask but that of a line break
"""

from dataclasses import dataclass

from runner.text.protected import Patterns

RELEASED_OPENERS = frozenset(["\"", "'", "`", "``", "''", *"“‘„‚«»‹「『([¿¡-–—"])  # fmt: skip


@dataclass(frozen=True, eq=False)
class Rules:
    """The last four are fields of `Learned`, in a form that is quick to search."""

    language: str
    """As `base_language` gives it."""
    patterns: Patterns
    released: bool
    """Whether text is treated as the first release did."""
    dotless_i: bool
    letters: frozenset[str]
    marked_words: frozenset[str]
    openers: frozenset[str]
    """With the marks that may stand before a sentence's first word."""
