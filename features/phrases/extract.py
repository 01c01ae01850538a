"""Every phrase pair that is consistent with the word alignment (Och and Ney 2004).

A source span and a target span are consistent if a link joins them and no link joins either
to a word outside the other. For each target span, which grows one word at a time:

    low, high = the first and last source word that it links to
    consistent  if  links that leave the target span = links that leave low..high  > 0

Every link of the target span ends in low..high, so equal counts mean the same links. The source
span may then grow over unlinked words on both sides. One occurrence of a pair is an instance.

With I source words, J target words and phrases of up to L, a sentence pair takes O(J L I) time,
and O(L) for each of its instances, of which there are at most J L³.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from features.alignment.links import Links
from features.bitext import Bitext
from features.core.hashing import span_key
from features.core.jit import Array, frozen, inline, kernel, routine
from features.core.sentences import Sentences

MONOTONE, SWAP, DISCONTINUOUS = 0, 1, 2
INSTANCE = np.dtype(
    [
        ("source_key", "i8"),
        ("target_key", "i8"),
        ("source_start", "i4"),  # an index into the corpus' words
        ("target_start", "i4"),
        ("source_length", "u1"),
        ("target_length", "u1"),
        ("previous", "u1"),  # orientation towards the phrase before, in target order
        ("following", "u1"),
    ]
)
_BATCH = 1 << 20


class _Pair(NamedTuple):
    """One sentence pair. Positions in the grid count from 1, and its corners are linked."""

    source: Array
    target: Array
    source_offset: int  # where it starts among the corpus' words
    target_offset: int
    grid: Array  # [source, target]
    source_links: Array  # per position, its number of links
    target_links: Array


class _Corpus(NamedTuple):
    source: Sentences
    target: Sentences
    links: Links
    max_length: int
    grid: Array
    counts: Array


def extract(bitext: Bitext, max_length: int, first_words: Array | None = None) -> Iterator[Array]:
    """The instances in corpus order, in batches. Each batch overwrites the one before.

    `first_words` says of each word whether a target phrase may start with it.
    """
    source, target = bitext.source.sentences, bitext.target.sentences
    longest = int(max(source.lengths.max(), target.lengths.max()))
    grid = np.zeros((longest + 2, longest + 2), np.bool_)
    counts = np.zeros((2, longest + 2), np.int64)
    corpus = _Corpus(frozen(source), frozen(target), frozen(bitext.links), max_length, grid, counts)
    if first_words is None:
        first_words = np.ones(len(bitext.target.vocabulary), np.bool_)
    batch = np.empty(_BATCH + longest * max_length**3, INSTANCE)
    sentence = 0
    while sentence < source.size:
        sentence, count = _extract_batch(corpus, frozen(first_words), sentence, batch)
        yield batch[:count]


@kernel
def _extract_batch(
    corpus: _Corpus, first_words: Array, sentence: int, batch: Array
) -> tuple[int, int]:
    count = 0
    while sentence < len(corpus.source.offsets) - 1 and count < _BATCH:
        pair = _sentence_pair(corpus, sentence)
        _mark(pair, corpus.links, sentence, 1)
        count = _extract_sentence(pair, corpus.max_length, first_words, batch, count)
        _mark(pair, corpus.links, sentence, -1)
        sentence += 1
    return sentence, count


@kernel
def _sentence_pair(corpus: _Corpus, sentence: int) -> _Pair:
    source, target = corpus.source, corpus.target
    left, right = source.offsets[sentence], target.offsets[sentence]
    return _Pair(
        source.words[left : source.offsets[sentence + 1]],
        target.words[right : target.offsets[sentence + 1]],
        left,
        right,
        corpus.grid,
        corpus.counts[0],
        corpus.counts[1],
    )


@routine
def _mark(pair: _Pair, links: Links, sentence: int, step: int) -> None:
    """Enter a sentence's links, or with a step of -1 take them out again."""
    pair.grid[0, 0] = pair.grid[len(pair.source) + 1, len(pair.target) + 1] = step > 0
    for link in range(links.offsets[sentence], links.offsets[sentence + 1]):
        i, j = links.source[link] + 1, links.target[link] + 1
        pair.grid[i, j] = step > 0
        pair.source_links[i] += step
        pair.target_links[j] += step


@routine
def _extract_sentence(
    pair: _Pair, max_length: int, first_words: Array, batch: Array, count: int
) -> int:
    length = len(pair.source)
    for first in range(1, len(pair.target) + 1):
        if not first_words[pair.target[first - 1]]:
            continue
        low, high, inside = length + 1, 0, 0
        for last in range(first, min(first + max_length, len(pair.target) + 1)):
            inside += pair.target_links[last]
            for i in range(1, length + 1):
                if pair.grid[i, last]:
                    low, high = min(low, i), max(high, i)
            if high - low >= max_length:
                break
            # Consistent: the source span has no links but those into the target span.
            touching = 0
            for i in range(low, high + 1):
                touching += pair.source_links[i]
            if inside == 0 or touching != inside:
                continue
            for start in range(low, max(high - max_length, 0), -1):
                if start < low and pair.source_links[start]:
                    break
                for end in range(high, min(start + max_length, length + 1)):
                    if end > high and pair.source_links[end]:
                        break
                    _describe(pair, start, end, first, last, batch[count])
                    count += 1
    return count


@inline
def _describe(pair: _Pair, start: int, end: int, first: int, last: int, instance: Array) -> None:
    grid = pair.grid
    instance["source_key"] = span_key(pair.source, start - 1, end)
    instance["target_key"] = span_key(pair.target, first - 1, last)
    instance["source_start"] = pair.source_offset + start - 1
    instance["target_start"] = pair.target_offset + first - 1
    instance["source_length"], instance["target_length"] = end - start + 1, last - first + 1
    instance["previous"] = orientation(grid[start - 1, first - 1], grid[end + 1, first - 1])
    instance["following"] = orientation(grid[end + 1, last + 1], grid[start - 1, last + 1])


@inline
def orientation(in_order: bool, crossed: bool) -> int:
    """Moses' word-based orientation, from the links at two corners of the phrase."""
    if in_order == crossed:
        return DISCONTINUOUS
    return MONOTONE if in_order else SWAP
