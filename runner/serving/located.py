"""A derivation in characters of the raw line and of the written translation."""

from collections.abc import Sequence
from typing import NamedTuple

from decoding.derivation import Derivation, Segment, Span


class Located(NamedTuple):
    text: str
    segments: tuple[Segment, ...]
    """As in the derivation, but their spans count characters."""
    links: tuple[tuple[Span, Span], ...]
    """A source word and a target word."""

    @classmethod
    def of(
        cls, text: str, derivation: Derivation, source: Sequence[Span], target: Sequence[Span]
    ) -> "Located":
        """`source` and `target` have each token's offsets."""

        def located(segment: Segment) -> Segment:
            return segment._replace(
                source=_characters(segment.source, source),
                target=_characters(segment.target, target),
                children=tuple(map(located, segment.children)),
            )

        links = tuple((source[i], target[j]) for i, j in derivation.links)
        return cls(text, tuple(map(located, derivation.segments)), links)


def _characters(span: Span, offsets: Sequence[Span]) -> Span:
    """A span of no tokens, as of a word that was dropped, stands at the end of the token before."""
    start, end = span
    if start < end:  # A per cent sign may be written before the token that it follows.
        return min(offsets[start:end])[0], max(offsets[start:end])[1]
    last = offsets[end - 1][1] if end else 0
    return last, last
