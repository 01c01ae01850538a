"""The instances of given source spans: `extract` from the source's side, one span at a time.

    low, high     = the first and last target word that the span links to
    consistent    if  links that leave the span = links that leave low..high  > 0
    before, after = the nearest linked target words on either side, or the sentence's ends

The target phrase may then start anywhere in before+1..low, and end in high..after-1. Only these two
neighbours can have a link that decides an orientation.

A span takes O(K) for its sentence's K links, and O(L) for each of its up to L² instances. The spans
lie all over the corpus, so the memory of later ones is asked for ahead.
"""

from typing import NamedTuple

import numpy as np

from features.alignment.links import Links
from features.bitext import Bitext
from features.core.hashing import span_key
from features.core.jit import Array, at, frozen, inline, kernel
from features.core.sentences import Sentences
from features.core.simd import prefetch
from features.core.sorted_search import count_below
from features.phrases.extract import DISCONTINUOUS, INSTANCE, orientation

_BATCH = 1 << 18
_AHEAD = 8  # spans


class _Corpus(NamedTuple):
    source: Sentences
    target: Sentences
    links: Links


class _Spans(NamedTuple):
    sentences: Array
    starts: Array  # among the corpus' words
    lengths: Array


def extract_at(bitext: Bitext, max_length: int, starts: Array, lengths: Array) -> Array:
    """A span that leaves its sentence has no instances.

    Their pairs first appear in the same order as among all the instances of `extract`.
    """
    corpus = frozen(_Corpus(bitext.source.sentences, bitext.target.sentences, bitext.links))
    order = np.argsort(starts)  # Reading the corpus from left to right is faster.
    starts, lengths = starts[order].astype(np.int64), lengths[order].astype(np.int64)
    spans = _Spans(count_below(corpus.source.offsets, starts + 1) - 1, starts, lengths)
    found, done = [np.empty(0, INSTANCE)], 0
    while done < len(starts):
        batch = np.empty(_BATCH + max_length**2, INSTANCE)
        done, count = _extract_batch(corpus, spans, max_length, done, batch)
        found.append(batch[:count])
    instances = np.concatenate(found)
    places = instances["target_start"].astype(np.int64) << 8 | instances["target_length"]
    return instances.take(np.argsort(places, kind="stable"))


@kernel
def _extract_batch(
    corpus: _Corpus, spans: _Spans, max_length: int, done: int, batch: Array
) -> tuple[int, int]:
    count = 0
    while done < len(spans.starts) and count < _BATCH:
        if done + 2 * _AHEAD < len(spans.starts):
            _ask_ahead(corpus, spans, done)
        sentence, start, length = spans.sentences[done], spans.starts[done], spans.lengths[done]
        count = _extract_span(corpus, sentence, start, length, max_length, batch, count)
        done += 1
    return done, count


@inline
def _ask_ahead(corpus: _Corpus, spans: _Spans, done: int) -> None:
    """First for a sentence's offsets, and a few spans later for what they point to."""
    source, target, links = corpus
    far, near = spans.sentences[done + 2 * _AHEAD], spans.sentences[done + _AHEAD]
    prefetch(source.offsets, far)
    prefetch(target.offsets, far)
    prefetch(links.offsets, far)
    prefetch(source.words, spans.starts[done + _AHEAD])
    for end in (near, near + 1):
        prefetch(target.words, target.offsets[end])
        prefetch(links.source, links.offsets[end])
        prefetch(links.target, links.offsets[end])
    prefetch(target.words, (target.offsets[near] + target.offsets[near + 1]) // 2)


@inline
def _extract_span(
    corpus: _Corpus,
    sentence: int,
    position: int,
    length: int,
    max_length: int,
    batch: Array,
    count: int,
) -> int:
    source, target, links = corpus
    left, right = source.offsets[sentence], target.offsets[sentence]
    words, others = source.offsets[sentence + 1] - left, target.offsets[sentence + 1] - right
    start, end = position - left, position - left + length
    own = range(links.offsets[sentence], links.offsets[sentence + 1])
    low, high, inside = others, -1, 0
    for link in own:
        i, j = links.source[at(link)], links.target[at(link)]
        is_inside = (start <= i) & (i < end)
        low, high = min(low, j if is_inside else others), max(high, j if is_inside else -1)
        inside += is_inside
    if end > words or inside == 0 or high - low >= max_length:
        return count
    before, after, touching = -1, others, 0
    for link in own:
        j = links.target[at(link)]
        before, after = max(before, j if j < low else -1), min(after, j if j > high else others)
        touching += (low <= j) & (j <= high)
    if touching != inside:
        return count

    # Whether each neighbour is linked in order, or across. The sentences' ends are in order.
    before_in_order, before_crossed = start == 0 and before == -1, False
    after_in_order, after_crossed = end == words and after == others, False
    for link in own:
        i, j = links.source[at(link)], links.target[at(link)]
        before_in_order |= (j == before) & (i == start - 1)
        before_crossed |= (j == before) & (i == end)
        after_in_order |= (j == after) & (i == end)
        after_crossed |= (j == after) & (i == start - 1)
    previous = orientation(before_in_order, before_crossed)
    following = orientation(after_in_order, after_crossed)

    key = span_key(source.words, position, position + length)
    for first in range(low, max(before, high - max_length), -1):
        for last in range(high, min(after, first + max_length)):
            instance = batch[count]
            instance.source_key = key
            instance.target_key = span_key(target.words, right + first, right + last + 1)
            instance.source_start, instance.source_length = position, length
            instance.target_start, instance.target_length = right + first, last - first + 1
            instance.previous = previous if first - 1 == before else DISCONTINUOUS
            instance.following = following if last + 1 == after else DISCONTINUOUS
            count += 1
    return count
