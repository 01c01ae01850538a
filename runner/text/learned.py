"""What a corpus taught about writing its language, as a model stores it."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Literal

from runner.text import casing
from runner.text.characters import base_language
from runner.text.protected import Patterns, patterns
from runner.text.rules import RELEASED_OPENERS, Rules
from runner.text.settings import TextSettings


@dataclass(frozen=True)
class Learned:
    """The learned fields are plain JSON. A model that lacks one gets its default."""

    language: str
    settings: TextSettings
    apostrophe: str = ""
    """The apostrophe that words are spelled with, or "" to leave them as they come."""
    abbreviations: list[str] = field(default_factory=list)
    """Words that keep their full stop."""
    endings: list[str] = field(default_factory=list)
    """Hyphenated endings that are tokens of their own."""
    stems: dict[str, int] = field(default_factory=dict)
    """Counts of the Arabic words that clitics may be taken from."""
    common_words: list[str] = field(default_factory=list)
    """Words that are lower-case inside a sentence."""
    capitals: casing.Capitals = "never"
    """How often a line starts with a capital."""
    inner_capitals: bool = True
    """Whether later sentences of a line start with one too."""
    spacing: dict[str, str] = field(default_factory=dict)
    """The gaps in which the corpus differs from the general rules."""
    word_counts: dict[str, int] = field(default_factory=dict)
    """Of the tokens that are words, or numbers with a point or a comma."""
    rules: Literal[1, 2] = 1
    """1 for the first release's rules, which its models and all tokenized text keep."""
    letters: str = ""
    """Marks that are letters."""
    marked_words: list[str] = field(default_factory=list)
    """Other words that begin or end with a mark, in lower case."""
    openers: list[str] = field(default_factory=list)
    """Words that leave a sentence's capital to the next word."""
    dotless_i: bool = False
    """Whether the corpus pairs I with ı and İ with i."""
    percent_first: bool = False
    """Whether the per cent sign goes before its number."""
    two_way_quotes: str = ""
    """Curved quotation marks that both open and close."""
    quote_weights: dict[str, float] = field(default_factory=dict)
    """Of the features that say whether a quotation mark opens."""
    second_gaps: dict[str, str] = field(default_factory=dict)
    """The gaps that the corpus often has in place of the usual ones."""
    gap_weights: dict[str, float] = field(default_factory=dict)
    """Of the features that say where."""

    @property
    def is_released(self) -> bool:
        """Whether it treats text as the first release did."""
        return self.rules == 1

    @cached_property
    def patterns(self) -> Patterns:
        """What it keeps whole."""
        return patterns(self.percent_first)

    def __getstate__(self) -> dict[str, Any]:
        # Caches are left out when a pipeline is sent to a worker.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def _rules(self) -> Rules:
        language = base_language(self.language)
        return Rules(
            language,
            self.patterns,
            self.is_released,
            dotless_i=self.dotless_i or language in ("tr", "az"),
            letters=frozenset(self.letters),
            marked_words=frozenset(self.marked_words),
            openers=RELEASED_OPENERS if self.is_released else casing.OPENERS.union(self.openers),
        )

    @cached_property
    def _abbreviations(self) -> frozenset[str]:
        return frozenset(self.abbreviations)

    @cached_property
    def _endings(self) -> frozenset[str]:
        return frozenset(self.endings)

    @cached_property
    def _common(self) -> frozenset[str]:
        return frozenset(self.common_words)

    @cached_property
    def _by_capitals(self) -> dict[str, str]:
        return casing.words_by_capitals(self.common_words, self._rules)
