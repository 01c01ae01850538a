"""Which rules a text may be able to use.

A source side is kept if each run of its words occurs in the text, and the two words on either
side of a gap occur in that order in one sentence, less than `max_span` apart. So every usable rule
is kept, with few others, and all rules of a source side are kept or dropped together.

Runs are looked up once for each corpus position. An instance then costs its length.
"""

from typing import NamedTuple

import numpy as np

from features.core.hashing import EMPTY_KEY, Index, find_id_slot, intern, mix, span_keys
from features.core.jit import Array, frozen, inline, kernel
from features.core.sentences import Sentences
from features.core.simd import lowest_bit
from features.phrases.table import all_spans
from features.rules.settings import RuleSettings


class Filter(NamedTuple):
    words: Array  # the source side of the corpus
    longest: Array  # by position: how many words from there on occur as a run in the text
    pairs: Index  # the first and last word of each span of the text

    @classmethod
    def of(cls, corpus: Sentences, text: Sentences, settings: RuleSettings) -> "Filter":
        """Both in one vocabulary."""
        runs = intern(span_keys(text.words, *all_spans(text, settings.max_symbols))).table
        starts, ends = all_spans(text, settings.max_span)
        pairs = text.words[starts].astype(np.int64) << 32 | text.words[ends - 1]
        longest = _longest_runs(frozen(corpus.words), frozen(runs))
        return cls(corpus.words, longest, intern(pairs[ends - starts > 2]).table)

    def keeps(self, instances: Array) -> Array:
        return _keeps(frozen(self), frozen(instances))


@kernel
def _longest_runs(words: Array, runs: Index) -> Array:
    longest = np.zeros(len(words), np.uint8)
    for start in range(len(words)):
        key = EMPTY_KEY
        for position in range(start, len(words)):
            key = mix(key, words[position])
            if not _has(runs, key):
                break
            longest[start] += 1
    return longest


@kernel
def _keeps(text: Filter, instances: Array) -> Array:
    kept = np.ones(len(instances), np.bool_)
    for i in range(len(instances)):
        start, words, before = instances[i].source_start, np.int64(instances[i].source_words), -1
        while words and kept[i]:
            first = lowest_bit(words)
            length = lowest_bit(~(words >> first))
            kept[i] = length <= text.longest[start + first] and (
                before < 0 or _has(text.pairs, before << 32 | text.words[start + first])
            )
            before = text.words[start + first + length - 1]
            words &= -1 << first + length
    return kept


@inline
def _has(index: Index, key: int) -> bool:
    return index.slots[find_id_slot(index.slots, index.keys, key)] >= 0
