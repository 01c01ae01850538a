"""The markup of a line: masked before the line is split, and restored in its translation."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, repeat

from runner.text import markup_patterns
from runner.text.accelerators import MARKED_WORD, Accelerator, is_accelerated, without_mark
from runner.text.masks import MASK, masked, unmasked
from runner.text.normalize import restore_zero_widths
from runner.text.plurals import plural_spans
from runner.text.protected import Patterns
from runner.text.roles import is_mark, stretches
from runner.text.settings import TextSettings

Span = tuple[int, int]
Recase = Callable[[Sequence[str], str | None], Sequence[str]]

_SPACES = " \t\r\n\u00a0\u202f\u3000"
_HINT = re.compile(markup_patterns.HINT)
_PIECES = re.compile(rf"({MASK}|</?[-\w:]{{1,32}}/?>)")
_RELEASED = re.compile(f"{markup_patterns.LINE_BREAK}|[⟦⟧]")


@dataclass(frozen=True)
class Markup:
    """What one pipeline masks."""

    patterns: Patterns
    settings: TextSettings
    released: bool
    """If so, it masks only line breaks."""

    def mask(self, line: str, is_known: Callable[[str], bool] | None = None) -> str:
        """With `is_known`, which tells the corpus' words, the accelerator is also taken out."""
        if not self.settings.protect and not _HINT.search(line):
            return line
        line = line.strip()
        spans, marked = self._find(line)
        edits = {span: self._token(line, *span) for span in spans}
        if marked:
            chosen = [word for word in marked if is_accelerated(word, is_known or str.isalpha)]
            for word in marked:
                if chosen != [word]:
                    edits[word.span()] = masked(word[0])
                elif is_known:
                    edits[word.span()] = without_mark(word[0])
        parts, done = [], 0
        for (start, end), text in sorted(edits.items()):
            parts += [line[done:start], text]
            done = end
        return "".join(parts) + line[done:]

    def write(
        self,
        tokens: Sequence[str],
        source: str,
        source_tokens: Sequence[str],
        recase: Recase,
        join: Callable[[Sequence[str]], str],
    ) -> str:
        """With the source's outer spaces and accelerator. `join` takes the tokens' text."""
        if self.has_marks(tokens):
            pieces = [piece for piece in _PIECES.split(self.mask(source)) if piece]
            written = _recased_around_marks(tokens, pieces, recase)
        else:
            written = list(recase(tokens, source))
        written = list(map(unmasked, written))
        if accelerator := self._accelerator(source, source_tokens):
            is_word = [self._may_be_marked(token, source_tokens) for token in tokens]
            if place := accelerator.place([w * ok for w, ok in zip(written, is_word, strict=True)]):
                word, at = written[place[0]], place[1]
                written[place[0]], accelerator = word[:at] + accelerator.mark + word[at:], None
        text = join(written)
        text = accelerator.after(text) if accelerator else text
        if not text or not source.strip() or (self.released and "\n" not in source):
            return text
        return source[: -len(source.lstrip(_SPACES))] + text + source[len(source.rstrip(_SPACES)) :]

    def marked_words(self, line: str) -> list[str]:
        """Those that may have an accelerator."""
        return [word[0] for word in self._find(line.strip())[1]]

    def has_marks(self, tokens: Sequence[str]) -> bool:
        """Whether tags or line breaks may stand before the start of a sentence."""
        starts = "⟦" if self.released else "⟦<"
        return any(is_mark(token) for token in tokens if token[0] in starts)

    def _accelerator(self, source: str, tokens: Sequence[str]) -> Accelerator | None:
        """That of a source line. A marked word that has none is masked among its tokens."""
        if self.settings.drop_punctuation or ("_" not in source and "&" not in source):
            return None
        words = self.marked_words(source)
        return next((Accelerator.of(w) for w in words if masked(w) not in tokens), None)

    def _may_be_marked(self, token: str, source_tokens: Sequence[str]) -> bool:
        """Not a placeholder, or an affix, which is written from its token."""
        if self.patterns.must_copy(token):  # A glossary's name is masked too.
            return token not in source_tokens and unmasked(token).replace(" ", "").isalnum()
        return token[0].isalnum() and token[-1] != "+"

    def _token(self, line: str, start: int, end: int) -> str:
        """A span needs no mask if splitting the line will keep it whole anyway."""
        text, found = line[start:end], self.patterns.verbatim.match(line, start)
        if found and found.end() == end and "⟦" not in text:
            return text
        return masked(restore_zero_widths(text))

    def _find(self, line: str) -> tuple[list[Span], list[re.Match[str]]]:
        """What is kept whole, and the other words that may have an accelerator."""
        if self.released:
            return [found.span() for found in _RELEASED.finditer(line)], []
        spans = plural_spans(line)
        edges = [0, *(edge for span in spans for edge in span), len(line)]
        between = zip(edges[::2], edges[1::2], strict=True)
        matches = [found for span in between for found in self._pattern.finditer(line, *span)]
        spans += [found.span() for found in matches if not found["marked"]]
        own = [
            found.span()
            for each in self.settings.protect
            for found in each.finditer(line)
            if found[0]
        ]
        marked = [found for found in matches if found["marked"]]
        covered = [
            w for w in marked if any(start < w.end() and w.start() < end for start, end in own)
        ]
        spans += own + [word.span() for word in covered]
        return list(_united(spans)), [word for word in marked if word not in covered]

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        alternatives = [
            markup_patterns.MASKED,
            self.patterns.verbatim.pattern,
            *([markup_patterns.TWO_DIGITS] if self.patterns.must_copy("%5") else []),
            f"(?P<marked>{MARKED_WORD})",
            markup_patterns.IDENTIFIER,
        ]
        # Without the guard, they would all be tried at each letter of each word.
        return re.compile(f"(?!(?<=[A-Za-z])[A-Za-z])(?:{'|'.join(alternatives)})")


def _united(spans: list[Span]) -> Iterator[Span]:
    """In order, with those that overlap made into one."""
    first = last = 0
    for start, end in sorted(spans):
        if start >= last:
            yield from [(first, last)] if last else []
            first = start
        last = max(last, end)
    yield from [(first, last)] if last else []


def truecase_around_marks(tokens: list[str], truecase: Callable[[list[str], str], None]) -> None:
    """In place, as if each line of them stood alone and had no tags."""
    for positions in stretches(tokens):
        words = [tokens[i] for i in positions]
        truecase(words, " ".join(words))
        for position, word in zip(positions, words, strict=True):
            tokens[position] = word


def _recased_around_marks(
    tokens: Sequence[str], source: Sequence[str], recase: Recase
) -> list[str]:
    """Each line of the tokens by the same line of the source, which is cut at its marks."""
    written = list(tokens)
    hints = chain(
        ("".join(source[i] for i in run).strip() for run in stretches(source)), repeat("")
    )
    for number, (positions, hint) in enumerate(zip(stretches(tokens), hints, strict=False)):
        goes_on = number > 0 and not hint.lstrip("\"'“„«(")[:1].isupper()
        words = [tokens[i] for i in positions]
        for position, word in zip(positions, recase(words, hint), strict=True):
            if not (goes_on and position == positions[0]):
                written[position] = word
    return written
