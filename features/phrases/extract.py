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
    grid: Array  # [source, target]
    source_links: Array  # per position, its number of links
    target_links: Array


def extract(source: Sentences, target: Sentences, links: Links, max_length: int) -> Iterator[Array]:
    """The instances in corpus order, in batches. Each batch overwrites the one before."""
    longest = int(max(source.lengths.max(), target.lengths.max()))
    most = longest * max_length**3  # in one sentence
    batch = np.empty(_BATCH + most, INSTANCE)
    grid = np.zeros((longest + 2, longest + 2), np.bool_)
    counts = np.zeros((2, longest + 2), np.int64)
    sentence = 0
    while sentence < source.size:
        sentence, count = _extract_batch(
            frozen(source), frozen(target), frozen(links), sentence, max_length, grid, counts, batch
        )
        yield batch[:count]


@kernel
def _extract_batch(
    source: Sentences,
    target: Sentences,
    links: Links,
    sentence: int,
    max_length: int,
    grid: Array,
    counts: Array,
    batch: Array,
) -> tuple[int, int]:
    count = 0
    while sentence < len(source.offsets) - 1 and count < _BATCH:
        left, right = source.offsets[sentence], target.offsets[sentence]
        pair = _Pair(
            source.words[left : source.offsets[sentence + 1]],
            target.words[right : target.offsets[sentence + 1]],
            grid,
            counts[0],
            counts[1],
        )
        _mark(pair, links, sentence, 1)
        end = _extract_sentence(pair, max_length, batch, count)
        _mark(pair, links, sentence, -1)
        for i in range(count, end):
            batch[i].source_start += left
            batch[i].target_start += right
        sentence, count = sentence + 1, end
    return sentence, count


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
def _extract_sentence(pair: _Pair, max_length: int, batch: Array, count: int) -> int:
    length = len(pair.source)
    for first in range(1, len(pair.target) + 1):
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
    instance["source_start"], instance["source_length"] = start - 1, end - start + 1
    instance["target_start"], instance["target_length"] = first - 1, last - first + 1
    instance["previous"] = _orientation(grid[start - 1, first - 1], grid[end + 1, first - 1])
    instance["following"] = _orientation(grid[end + 1, last + 1], grid[start - 1, last + 1])


@inline
def _orientation(in_order: bool, crossed: bool) -> int:
    """Moses' word-based orientation, from the links at two corners of the phrase."""
    if in_order == crossed:
        return DISCONTINUOUS
    return MONOTONE if in_order else SWAP
