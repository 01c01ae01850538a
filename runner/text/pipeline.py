"""From one language's raw lines to tokens, and back."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal

from runner.text import affixes, casing, normalize, released, words
from runner.text.characters import base_language
from runner.text.memo import Memo
from runner.text.protected import Patterns, patterns
from runner.text.rules import Rules
from runner.text.settings import TextSettings
from runner.text.spacing import Spacer, learn_spacing

_SPACING_SAMPLE = 100_000  # lines; more would teach nothing new
_CHUNK = re.compile(r"(\S+)(\s*)")
_NO_BREAK_SPACES = ("\u00a0", "\u202f", "\u2009")


@dataclass(frozen=True)
class TextPipeline:
    """What a corpus taught about writing its language. The learned fields are plain JSON."""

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
    rules: Literal[1, 2] = 1
    """1 for the first release's rules, which its models and all tokenized text keep."""

    @classmethod
    def plain(cls, language: str) -> "TextPipeline":
        """The pipeline for text that is already tokenized."""
        return cls(language, TextSettings(tokenize="none"))

    @classmethod
    def train(
        cls, language: str, lines: Iterable[str], settings: TextSettings
    ) -> tuple["TextPipeline", list[list[str]]]:
        """Learn from training text. Also returns what `tokenize` gives for each of its lines."""
        pipeline = cls(language, settings)
        if settings.tokenize == "none":
            return pipeline, [pipeline.tokenize(line) for line in lines]
        pipeline = replace(pipeline, rules=2)
        text = [pipeline._clean(line) for line in lines]
        apostrophe = normalize.learn_apostrophe(text)
        text = [normalize.fold_apostrophes(line, apostrophe, pipeline._rules) for line in text]
        pipeline = replace(pipeline, apostrophe=apostrophe)._learn_words(text)

        sentences = [pipeline._split(line) for line in text]
        step = len(text) // _SPACING_SAMPLE + 1
        sample = zip(sentences[::step], map(pipeline._gaps, text[::step]), strict=True)
        spacing = learn_spacing(sample, pipeline._rules)
        common, capitals = casing.learn_case(sentences, pipeline._rules)
        inner = casing.learn_inner_capitals(sentences[::step])
        pipeline = replace(
            pipeline, common_words=common, capitals=capitals, inner_capitals=inner, spacing=spacing
        )
        for line, tokens in zip(text, sentences, strict=True):
            pipeline._truecase(tokens, line)
        return pipeline, sentences

    def tokenize(self, line: str) -> list[str]:
        """The truecased tokens of a line. None is empty or holds white space."""
        if self.settings.tokenize == "none":
            return self.reference(line).split()
        line = normalize.fold_apostrophes(self._clean(line), self.apostrophe, self._rules)
        tokens = self._split(line)
        self._truecase(tokens, line)
        return tokens

    def detokenize(self, tokens: Sequence[str], source: str | None = None) -> str:
        """The tokens as a written line.

        `source`, the raw line that they translate, decides what the corpus does not: the first
        capital, all capitals, and the spaces around placeholders and symbols.
        """
        if self.settings.tokenize == "none":
            return " ".join(tokens)
        return self._spacer.join(tokens, self._recase(tokens, source), source)

    def reference(self, line: str) -> str:
        """The line as translations are scored against it."""
        return normalize.normalize(line, self._rules, self.settings)

    @property
    def is_released(self) -> bool:
        """Whether it treats text as the first release did."""
        return self.rules == 1

    @cached_property
    def patterns(self) -> Patterns:
        """What it keeps whole."""
        return released.PATTERNS if self.is_released else patterns()

    def __getstate__(self) -> dict[str, Any]:
        # Caches are left out when a pipeline is sent to a worker.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def _clean(self, line: str) -> str:
        return self.reference(normalize.blank_invisible(line))

    def _learn_words(self, text: Sequence[str]) -> "TextPipeline":
        chunks: Counter[str] = Counter()
        last: list[str] = []
        for line in text:
            parts = line.split()
            chunks.update(parts[:-1])
            last += parts[-1:]
        pipeline = replace(self, abbreviations=words.learn_abbreviations(chunks))
        if not self.settings.split_affixes:
            return pipeline
        chunks.update(last)
        counts: Counter[str] = Counter()
        for chunk, count in chunks.items():
            if "-" in chunk or self._rules.language == "ar":
                for word in words.break_words(chunk, self._rules, pipeline._abbreviations):
                    counts[word] += count
        endings, stems = (
            affixes.learn_endings(counts),
            affixes.learn_stems(counts, self._rules.language),
        )
        return replace(pipeline, endings=endings, stems=stems)

    def _split_chunk(self, chunk: str) -> list[str]:
        tokens = words.break_words(chunk, self._rules, self._abbreviations)
        if not self.settings.split_affixes:
            return tokens
        return affixes.split_affixes(tokens, self._rules, self._endings, self.stems)

    def _split(self, line: str) -> list[str]:
        chunks = self._chunks
        tokens = [token for chunk in line.split() for token in chunks[chunk]]
        # The full stop of "plan B." belongs to the sentence.
        letter = tokens[-1][0] if tokens and tokens[-1][1:] == "." else ""
        if words.is_initial(letter) and letter not in self._abbreviations:
            tokens[-1:] = [letter, "."]
        return tokens

    def _gaps(self, line: str) -> list[str]:
        """What follows each token of `_split(line)`."""
        gaps: list[str] = []
        for chunk, space in _CHUNK.findall(line.rstrip()):
            gaps += [""] * (len(self._chunks[chunk]) - 1)
            gaps.append(space if space in _NO_BREAK_SPACES else space and " ")
        return gaps

    def _truecase(self, tokens: list[str], line: str) -> None:
        if self.capitals == "never" or casing.is_all_capitals(line, self._rules):
            if not line.islower():
                casing.lower_common(tokens, self._rules, self._common)
        else:
            casing.truecase(tokens, self._rules, self._common, self.inner_capitals)

    def _recase(self, tokens: Sequence[str], source: str | None) -> Sequence[str]:
        if self.capitals == "never":
            return tokens
        hint = casing.source_case(source, self._rules) if source else "unknown"
        if hint == "capitals":
            must_copy = self.patterns.must_copy
            return [t if must_copy(t) else normalize.upper(t, self._rules) for t in tokens]
        starts = casing.sentence_starts(tokens, self.inner_capitals)
        if self.capitals != "always" and (
            hint == "small" or (hint == "unknown" and self.capitals == "sometimes")
        ):
            starts = starts[1:] if self.capitals == "mostly" else []
        written = list(tokens)
        for i in starts:
            written[i] = casing.capitalize(written[i], self._rules)
        return written

    @cached_property
    def _rules(self) -> Rules:
        return Rules(base_language(self.language), self.patterns, self.is_released)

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
    def _chunks(self) -> Memo[str, list[str]]:
        return Memo(self._split_chunk)

    @cached_property
    def _spacer(self) -> Spacer:
        return Spacer(self._rules, self.spacing)
