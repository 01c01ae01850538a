"""Translation options: the phrase pairs that fit each span of the input."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from decoding.table_limit import best_of_each
from features.core.hashing import span_keys
from features.core.sentences import Array, Sentences, offsets_of, owners_of, ranges
from features.core.vocabulary import Text
from features.phrases.table import PhrasePairs, PhraseTable, all_spans


@dataclass(frozen=True)
class Options:
    """Of a batch of sentences, by span. Within a span the best estimate comes first."""

    source: Sentences
    starts: Array
    """[span], as an index into the source's words."""
    ends: Array
    first_option: Array
    """[span + 1]"""
    pair: Array
    """[option], as an index into `pairs`."""
    pairs: PhrasePairs
    copied: Array
    """[pair]: whether it passes an unknown word through."""
    targets: Sentences
    """[option]"""
    new_words: list[str]
    """Copied words that the target vocabulary lacks. Their ids follow its own."""

    def spans(self) -> Array:
        """The span of each option."""
        return owners_of(self.first_option)


def collect_options(
    table: PhraseTable, text: Text, estimate: Callable[[PhrasePairs], Array], limit: int
) -> Options:
    """At most `limit` options a span, by `estimate`. A word with none of its own is copied."""
    source = text.under(table.source_vocabulary)
    starts, ends = all_spans(source, table.max_length)
    phrase = table.find(span_keys(source.words, starts, ends))
    usable = (phrase >= 0) | (ends - starts == 1)
    starts, ends, phrase = starts[usable], ends[usable], phrase[usable]
    known = phrase >= 0

    phrases, which = np.unique(phrase[known], return_inverse=True)
    sizes = table.offsets[phrases + 1] - table.offsets[phrases]
    rows = ranges(table.offsets[phrases], sizes)
    ranked, sizes = best_of_each(estimate(table.pairs.select(rows)), sizes, limit)
    best = table.pairs.select(rows[ranked])

    unknown = [text.vocabulary.words[i] for i in text.sentences.words[starts[~known]].tolist()]
    index = table.target_vocabulary.index
    new_words = [word for word in dict.fromkeys(unknown) if word not in index]
    new_ids = {word: len(index) + i for i, word in enumerate(new_words)}
    pairs = _with_copies(best, [index.get(word) or new_ids[word] for word in unknown])

    first_pair, counts = np.empty(len(starts), np.int64), np.ones(len(starts), np.int64)
    first_pair[known], counts[known] = offsets_of(sizes)[which], sizes[which]
    first_pair[~known] = len(best) + np.arange(len(unknown))
    pair = ranges(first_pair, counts)
    copied = np.arange(len(pairs)) >= len(best)
    targets = pairs.targets.select(pair)
    return Options(
        source, starts, ends, offsets_of(counts), pair, pairs, copied, targets, new_words
    )


def _with_copies(pairs: PhrasePairs, words: list[int]) -> PhrasePairs:
    """Add a pair for each word: linked to its source, and with no score of its own."""

    def padded(column: Array, value: int = 0) -> Array:
        return np.concatenate(
            [column, np.full((len(words), *column.shape[1:]), value, column.dtype)]
        )

    return PhrasePairs(
        Sentences.concatenate([pairs.targets, Sentences.of([[word] for word in words])]),
        padded(pairs.scores),
        padded(pairs.reordering),
        padded(pairs.counts),
        padded(pairs.alignment, 1),
        padded(pairs.tags),
    )
