"""From one language's raw lines to tokens, and back."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain

from runner.text import affixes, casing, normalize, percent, words
from runner.text.capitals import capitalize, learn_dotless_i, upper
from runner.text.characters import NO_BREAK_SPACES
from runner.text.fallback import Fallback, counted_words
from runner.text.learned import Learned
from runner.text.letters import learn_letters
from runner.text.markup import Markup, truecase_around_marks
from runner.text.masks import unmasked
from runner.text.memo import Memo
from runner.text.quotes import Quotes, Spaced, learn_quotes
from runner.text.settings import TextSettings
from runner.text.spacing import Spacer, learn_spacing

_SPACING_SAMPLE = 100_000  # lines; more would teach nothing new
_CHUNK = re.compile(r"(\S+)(\s*)")


@dataclass(frozen=True)
class TextPipeline(Learned):
    """Learns from a corpus, and then splits and writes lines by what it learned."""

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
        lines = list(lines)
        dotless_i, first = learn_dotless_i(lines), percent.learn_percent_first(lines)
        pipeline = replace(pipeline, rules=2, dotless_i=dotless_i, percent_first=first)
        text = [pipeline._clean(line) for line in lines]
        apostrophe = normalize.learn_apostrophe(text)
        text = [normalize.fold_apostrophes(line, apostrophe, pipeline._rules) for line in text]
        pipeline = replace(pipeline, apostrophe=apostrophe)._learn_words(text)

        sentences = [pipeline._split(line) for line in text]
        step = len(text) // _SPACING_SAMPLE + 1
        sample = list(zip(sentences[::step], map(pipeline._gaps, text[::step]), strict=True))
        pipeline = pipeline._learn_spacing(sample)._learn_case(sentences, step)
        for line, tokens in zip(text, sentences, strict=True):
            pipeline._truecase_line(tokens, line)
        counts = Counter(chain.from_iterable(sentences))
        pipeline = replace(pipeline, word_counts=counted_words(counts.items()))
        for i, line in enumerate(text):
            if "⟦" in line:  # Only known words tell "hi_dden" from "file_name".
                sentences[i] = pipeline.tokenize(lines[i])
        return pipeline, sentences

    def tokenize(self, line: str) -> list[str]:
        """The truecased tokens of a line. None is empty or holds white space."""
        if self.settings.tokenize == "none":
            return self.reference(line).split()
        line = normalize.fold_apostrophes(self._clean(line), self.apostrophe, self._rules)
        tokens = self._split(line)
        self._truecase_line(tokens, line)
        return tokens

    def detokenize(
        self, tokens: Sequence[str], source: str | None = None, source_tokens: Sequence[str] = ()
    ) -> str:
        """The tokens as a written line.

        `source`, the raw line that they translate, decides what the corpus does not: the first
        capital, all capitals, the spaces around placeholders and symbols, the outer spaces, and
        the accelerator. Its tokens are needed only where a glossary may have added or replaced
        a mask.
        """
        if self.settings.tokenize == "none":
            return " ".join(tokens)
        if "%" in tokens:
            tokens = [tokens[i] for i in self.written_order(tokens, source)]
        join = partial(self._spacer.join, tokens, source=source)
        return self.markup.write(tokens, source or "", source_tokens or tokens, self._recase, join)

    def written_order(self, tokens: Sequence[str], source: str | None) -> list[int]:
        """The order in which `detokenize` writes the tokens. Only a per cent sign may move."""
        hint = "" if self.is_released else source or ""
        return percent.written_order(tokens, hint, self.percent_first)

    def reference(self, line: str) -> str:
        """The line as translations are scored against it."""
        if self.is_released or not (self.settings.lowercase or self.settings.drop_punctuation):
            return self._normalize(line)
        return unmasked(self._normalize(self.markup.mask(line)))

    @cached_property
    def stand_ins(self) -> Memo[str, list[tuple[str, str]]]:
        """By token, as `Fallback.stand_ins` gives them."""
        methods = self.settings.fallback if self.word_counts else ()
        return Memo(Fallback(self.language, self.word_counts, methods).stand_ins)

    def _clean(self, line: str) -> str:
        return self._normalize(self.markup.mask(normalize.blank_invisible(line), self._is_known))

    def _normalize(self, line: str) -> str:
        return normalize.normalize(line, self._rules, self.settings)

    def _is_known(self, word: str) -> bool:
        return word.lower() in self.word_counts or word.capitalize() in self.word_counts

    def _learn_words(self, text: Sequence[str]) -> "TextPipeline":
        chunks: Counter[str] = Counter()
        last: list[str] = []
        for line in text:
            parts = line.split()
            chunks.update(parts[:-1])
            last += parts[-1:]
        abbreviations = words.learn_abbreviations(chunks)
        chunks.update(last)
        letters, marked = learn_letters(text, chunks, words.has_clitics(self._rules.language))
        pipeline = replace(self, abbreviations=abbreviations, letters=letters, marked_words=marked)
        if not self.settings.split_affixes:
            return pipeline
        counts: Counter[str] = Counter()
        for chunk, count in chunks.items():
            if "-" in chunk or self._rules.language == "ar":
                for word in words.break_words(chunk, pipeline._rules, pipeline._abbreviations):
                    counts[word] += count
        stems = affixes.learn_stems(counts, self._rules.language)
        return replace(pipeline, endings=affixes.learn_endings(counts), stems=stems)

    def _learn_spacing(self, lines: Sequence[Spaced]) -> "TextPipeline":
        two_way, weights = learn_quotes(lines)
        pipeline = replace(self, two_way_quotes=two_way, quote_weights=weights)
        usual, seconds, weights = learn_spacing(lines, self._rules, Quotes(two_way, weights))
        return replace(pipeline, spacing=usual, second_gaps=seconds, gap_weights=weights)

    def _learn_case(self, sentences: Sequence[Sequence[str]], step: int) -> "TextPipeline":
        # An English "'s" is clipped too, but belongs to the word before it.
        is_split = words.has_clitics(self._rules.language)
        pipeline = replace(self, openers=[] if is_split else casing.learn_openers(sentences))
        common, capitals = casing.learn_case(sentences, pipeline._rules)
        inner = casing.learn_inner_capitals(sentences[::step], pipeline._rules)
        return replace(pipeline, common_words=common, capitals=capitals, inner_capitals=inner)

    def _split_chunk(self, chunk: str) -> list[str]:
        tokens = words.break_words(chunk, self._rules, self._abbreviations)
        if not self.settings.split_affixes:
            return tokens
        return affixes.split_affixes(tokens, self._rules, self._endings, self.stems)

    def _split(self, line: str) -> list[str]:
        tokens = list(chain.from_iterable(map(self._chunks.__getitem__, line.split())))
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
            space = space.strip(normalize.NO_WIDTH)
            gaps.append(space if space in NO_BREAK_SPACES else space and " ")
        return gaps

    def _truecase_line(self, tokens: list[str], line: str) -> None:
        if self.capitals != "never" and self.inner_capitals and not self.is_released:
            words.keep_full_stops(tokens, line, self._common)
        if ("<" in line or "⟦" in line) and self.markup.has_marks(tokens):
            truecase_around_marks(tokens, self._truecase)
        else:
            self._truecase(tokens, line)

    def _truecase(self, tokens: list[str], line: str) -> None:
        if self.capitals == "never" or casing.is_all_capitals(line, self._rules):
            if not line.islower():
                casing.lower_common(tokens, self._rules, self._common, self._by_capitals)
        else:
            for i in casing.sentence_starts(tokens, self._rules, self.inner_capitals):
                tokens[i] = self._inner_forms[tokens[i]]

    def _recase(self, tokens: Sequence[str], source: str | None) -> Sequence[str]:
        if self.capitals == "never":
            return tokens
        hint = casing.source_case(source, self._rules) if source else "unknown"
        if hint == "capitals":
            must_copy = self.patterns.must_copy
            return [t if must_copy(t) else upper(t, self._rules) for t in tokens]
        starts = casing.sentence_starts(tokens, self._rules, self.inner_capitals)
        if self.capitals != "always" and (
            hint == "small" or (hint == "unknown" and self.capitals == "sometimes")
        ):
            starts = starts[1:] if self.capitals == "mostly" else []
        written = list(tokens)
        for i in starts:
            written[i] = capitalize(written[i], self._rules)
        return written

    @cached_property
    def markup(self) -> Markup:
        return Markup(self.patterns, self.settings, self.is_released)

    @cached_property
    def _chunks(self) -> Memo[str, list[str]]:
        return Memo(self._split_chunk)

    @cached_property
    def _inner_forms(self) -> Memo[str, str]:
        return Memo(partial(casing.inner_form, rules=self._rules, common=self._common))

    @cached_property
    def _spacer(self) -> Spacer:
        quotes = Quotes(self.two_way_quotes, self.quote_weights)
        return Spacer(self._rules, quotes, self.spacing, self.second_gaps, self.gap_weights)
