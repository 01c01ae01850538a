"""How a hypothesis was made: which source words gave which target words, and by which rule.

Positions count the tokens of one sentence, as written, and ends are exclusive. Derivations are
plain tuples, which are made only on request.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

Span = tuple[int, int]
Link = tuple[int, int]
"""A source position and a target position."""

COPY = "copy"
"""The provider of the rule that copies an unknown word."""
GUESS = "guess"
"""The provider of a guess for an unknown word. Which words a neural model wrote for it is not
known, so there the segment's target is empty."""
FOR_UNKNOWN_WORDS = (COPY, GUESS)
"""Their rules cost `UNKNOWN_WORD_SCORE`, so that any phrase that holds the word comes first."""


class Rule(NamedTuple):
    source: tuple[str, ...]
    target: tuple[str, ...]
    provider: str
    """Where it came from, such as "table" or `COPY`."""
    label: str = ""
    """Of what a chart decoder's rule builds. Its gaps are written as "[NP,1]"."""


class Segment(NamedTuple):
    source: Span
    target: Span
    rule: Rule | None = None
    """None where no single rule did the work, as in a cascade."""
    children: tuple["Segment", ...] = ()
    """The segments that fill the rule's gaps, in target order. They lie inside both spans."""


class Derivation(NamedTuple):
    segments: tuple[Segment, ...]
    """In target order. They cover each source word and each target word exactly once."""
    links: tuple[Link, ...] = ()
    parts: tuple[tuple[str, "Derivation"], ...] = ()
    """By name, the derivations behind this one: in a combination, that of each part that listed
    the hypothesis, and in a cascade, that of each stage."""

    @classmethod
    def whole(cls, source_length: int, target_length: int) -> "Derivation":
        """One segment, which says only that the sentence gave the hypothesis."""
        segment = Segment((0, source_length), (0, target_length))
        return cls((segment,) if source_length or target_length else ())

    @property
    def source_length(self) -> int:
        return max((segment.source[1] for segment in self.segments), default=0)

    @property
    def target_length(self) -> int:
        return max((segment.target[1] for segment in self.segments), default=0)

    def reversed(self) -> "Derivation":
        """An engine's derivation, for the reversed source and the reversed target."""
        sources, targets = self.source_length, self.target_length

        def mirrored(segments: Sequence[Segment]) -> tuple[Segment, ...]:
            return tuple(
                Segment(
                    (sources - source[1], sources - source[0]),
                    (targets - target[1], targets - target[0]),
                    rule and rule._replace(source=rule.source[::-1], target=rule.target[::-1]),
                    mirrored(children),
                )
                for source, target, rule, children in segments[::-1]
            )

        links = tuple((sources - 1 - i, targets - 1 - j) for i, j in self.links[::-1])
        return Derivation(mirrored(self.segments), links)

    def spread(self, places: Sequence[int]) -> "Derivation":
        """For a source in which word `i` stands for those from `places[i]` to `places[i + 1]`."""
        segments = _moved(self.segments, places.__getitem__, lambda j: j)
        links = tuple((k, j) for i, j in self.links for k in range(places[i], places[i + 1]))
        return Derivation(segments, links, self.parts)

    def keeping(self, kept: Sequence[int]) -> "Derivation":
        """After deleting each target word for which `kept` is 0. The rules stay as they were."""
        place = list(accumulate(kept, initial=0))
        segments = _moved(self.segments, lambda i: i, place.__getitem__)
        links = tuple((i, place[j]) for i, j in self.links if kept[j])
        return Derivation(segments, links, self.parts)


def concatenate(pieces: Iterable[Derivation]) -> Derivation:
    """The derivation of a sentence that an engine translated in pieces."""
    segments: list[Segment] = []
    links: list[Link] = []
    source = target = 0
    for piece in pieces:
        segments += _moved(piece.segments, source.__add__, target.__add__)
        links += [(source + i, target + j) for i, j in piece.links]
        source, target = source + piece.source_length, target + piece.target_length
    return Derivation(tuple(segments), tuple(links))


def compose(first: Derivation, second: Derivation) -> Derivation:
    """From the source of `first` to the target of `second`, which translates its output.

    Each segment is the smallest group of both stages' segments that has no gap on either side.
    """
    shared_ends = {each.target[1] for each in first.segments}
    shared_ends &= {each.source[1] for each in second.segments}
    cuts = sorted(shared_ends - {0})[:-1]
    sources, targets = defaultdict(list), defaultdict(list)
    for segment in first.segments:
        sources[bisect_right(cuts, segment.target[0])].append(segment.source)
    for segment in second.segments:
        targets[bisect_right(cuts, segment.source[0])].append(segment.target)
    groups = [Segment(_around(sources[k]), _around(targets[k])) for k in sources | targets]
    count = None
    while count != len(groups):
        count = len(groups)
        groups = _merged(_merged(groups, lambda each: each.source), lambda each: each.target)

    linked_to = defaultdict(list)
    for i, middle in first.links:
        linked_to[middle].append(i)
    links = dict.fromkeys((i, j) for middle, j in second.links for i in linked_to[middle])
    return Derivation(tuple(groups), tuple(links), (("stage-1", first), ("stage-2", second)))


def _merged(segments: list[Segment], side: Callable[[Segment], Span]) -> list[Segment]:
    """In the order of one side, with the segments that overlap there made into one."""
    merged: list[Segment] = []
    for segment in sorted(segments, key=side):
        if merged and side(segment)[0] < side(merged[-1])[1]:
            last = merged.pop()
            source, target = [last.source, segment.source], [last.target, segment.target]
            segment = Segment(_around(source), _around(target))
        merged.append(segment)
    return merged


def _around(spans: Sequence[Span]) -> Span:
    """The smallest span that holds them all."""
    return min((s for s, _ in spans), default=0), max((e for _, e in spans), default=0)


def _moved(
    segments: Sequence[Segment], in_source: Callable[[int], int], in_target: Callable[[int], int]
) -> tuple[Segment, ...]:
    return tuple(
        Segment(
            (in_source(source[0]), in_source(source[1])),
            (in_target(target[0]), in_target(target[1])),
            rule,
            _moved(children, in_source, in_target),
        )
        for source, target, rule, children in segments
    )
