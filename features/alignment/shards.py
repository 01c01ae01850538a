"""EM on a corpus that is too large for one aligner: a pass maps over shards, and adds their counts.

    counts of pass n = Σ over the shards of count(shard, counts of pass n - 1)

`count` builds an aligner for the shard's words alone, does the M step for them from the corpus'
counts, and then the E step. So nothing passes between the shards but counts.

Most word pairs are never linked, and in the first passes there are too many to pass on. A shard
keeps its largest counts: its part of 64 million, or two for each source token if that is more, and
none below a millionth. It also keeps a pair that has a tenth of one of its words' totals. The
totals include the dropped pairs. A pair that no shard has kept gets the mean count of its words'
dropped pairs, so it can come back. With nothing dropped this is the EM of `agreement`, but for
rounding.

Beside the E step, a call takes O(1) for each of the shard's cells and of the corpus' kept pairs.
"""

from typing import NamedTuple

import numpy as np

from features.alignment.agreement import Aligner, Totals, expect, links_of, maximize, own_totals
from features.alignment.cooccurrence import Cooccurrence
from features.alignment.counts import Counts, PairCounts, WordCounts
from features.alignment.hmm import Direction
from features.alignment.links import Links
from features.core.jit import Array, at, frozen, kernel
from features.core.sentences import Sentences, offsets_of
from features.core.vocabulary import END

KEPT_IN_ALL, _KEPT_PER_TOKEN = 64_000_000, 2
_LEAST_COUNT = 1e-6
_LEAST_SHARE = 0.1
_SAMPLE = 1 << 16


class ShardSide(NamedTuple):
    sentences: Sentences  # in ids of its own, so that its aligner's tables are small
    words: Array  # int32, rising: by those ids, the corpus' ids

    @classmethod
    def of(cls, sentences: Sentences) -> "ShardSide":
        used = np.bincount(sentences.words, minlength=END + 1) > 0
        used[: END + 1] = True  # The markers keep their ids.
        return cls(sentences.mapped(np.cumsum(used) - 1), np.flatnonzero(used).astype(np.int32))


class Shard(NamedTuple):
    """Sentence pairs, none with an empty side."""

    source: ShardSide
    target: ShardSide


def count(
    shard: Shard,
    previous: Counts | None,
    shards: int,
    use_hmm: bool,
    null_probability: float,
    jump_prior: float,
) -> Counts:
    """The shard's counts in the pass after `previous`, which has those of all `shards`."""
    aligner = _aligner(shard, previous, null_probability, jump_prior)
    expect(aligner, use_hmm)
    to_target, to_source = aligner.to_target, aligner.to_source
    by_source, by_target = own_totals(aligner, use_hmm)
    source = _word_counts(shard.source.words, by_source, to_target, to_source)
    target = _word_counts(shard.target.words, by_target, to_source, to_target)
    most = max(KEPT_IN_ALL // shards, _KEPT_PER_TOKEN * len(aligner.source.words))
    return Counts(source, target, _kept_pairs(aligner, source, target, most))


def links(
    shard: Shard, counts: Counts, null_probability: float, jump_prior: float, threshold: float
) -> Links:
    """`counts` are those of the whole corpus in the last pass."""
    aligner = _aligner(shard, counts, null_probability, jump_prior)
    return links_of(aligner, counts.source.jumps is not None, threshold)


def _word_counts(
    words: Array, totals: Totals, given: Direction, generated: Direction
) -> WordCounts:
    """Of one side, from the models in which it is given and generated. Nothing is dropped yet."""
    jumps = None if totals.jumps is None else given.jump_counts.astype(np.float32)
    dropped, dropped_pairs = np.zeros((2, len(words)))
    return WordCounts(words, totals.linked, dropped, dropped_pairs, generated.null_counts, jumps)


def _aligner(
    shard: Shard, counts: Counts | None, null_probability: float, jump_prior: float
) -> Aligner:
    """For the shard's words, with the probabilities that the corpus' counts give."""
    aligner = Aligner.untrained(shard.source.sentences, shard.target.sentences)
    if counts is None:
        return aligner
    source_places = np.searchsorted(counts.source.words, shard.source.words)
    target_places = np.searchsorted(counts.target.words, shard.target.words)
    own_ids = np.zeros(int(counts.target.words[-1]) + 1, np.int32)
    own_ids[shard.target.words] = np.arange(len(shard.target.words))
    _look_up(
        frozen(counts.pairs),
        source_places,
        own_ids,
        _mean_dropped(counts.source, source_places),
        _mean_dropped(counts.target, target_places),
        aligner.pairs,
        aligner.lexicon,
    )
    totals = [
        _load(aligner.to_target, counts.source, source_places, counts.target, target_places),
        _load(aligner.to_source, counts.target, target_places, counts.source, source_places),
    ]
    maximize(aligner, totals, null_probability, jump_prior)
    return aligner


def _mean_dropped(counts: WordCounts, places: Array) -> Array:
    return counts.dropped[places] / counts.dropped_pairs[places].clip(1)


def _load(
    model: Direction,
    given: WordCounts,
    given_places: Array,
    generated: WordCounts,
    generated_places: Array,
) -> Totals:
    """Give a model its counts of null and of jumps. The places are those of the shard's words."""
    model.null_counts[:] = generated.null[generated_places]
    all_jumps = None
    if given.jumps is not None:
        model.jump_counts[:] = given.jumps[given_places]
        all_jumps = np.einsum("wj->j", given.jumps, dtype=np.float64)
    return Totals(given.linked[given_places], generated.null.sum(), all_jumps)


@kernel
def _look_up(
    kept: PairCounts,
    row_of: Array,
    own_ids: Array,
    source_mean: Array,
    target_mean: Array,
    pairs: Cooccurrence,
    lexicon: Array,
) -> None:
    """Give each of the shard's pairs its count. `own_ids` has 0, a marker, for others' words."""
    counts = np.zeros(len(target_mean), np.float32)  # The row of one source word, written out.
    counted_with = np.full(len(target_mean), -1, np.int32)
    current = -1
    for pair in range(len(lexicon)):
        word, other = pairs.source_word[pair], at(pairs.target_word[pair])
        if word != current:
            current = word
            for place in range(kept.offsets[row_of[word]], kept.offsets[row_of[word] + 1]):
                own = at(own_ids[at(kept.target_word[at(place)])])
                counts[own], counted_with[own] = kept.expected[at(place)], word
        mean = min(source_mean[at(word)], target_mean[other])
        lexicon[pair].expected = counts[other] if counted_with[other] == word else mean


def _kept_pairs(aligner: Aligner, source: WordCounts, target: WordCounts, most: int) -> PairCounts:
    """It adds the other pairs to the words' dropped counts."""
    pairs, kept = aligner.pairs, np.empty(len(aligner.lexicon), bool)
    left, right = (_Dropping(s.linked, s.dropped, s.dropped_pairs) for s in (source, target))
    least = _threshold(aligner.lexicon["expected"], most)
    _drop(pairs, aligner.lexicon, least, left, right, kept)
    chosen = np.flatnonzero(kept)
    return PairCounts(
        offsets_of(np.bincount(pairs.source_word[chosen], minlength=len(source.words))),
        target.words[pairs.target_word[chosen]],
        aligner.lexicon["expected"][chosen].astype(np.float32),
    )


def _threshold(expected: Array, most: int) -> float:
    """A count that about `most` pairs exceed, or fewer."""
    if len(expected) <= most:
        return _LEAST_COUNT
    sample = expected[:: len(expected) // _SAMPLE + 1]
    return max(float(np.quantile(sample, 1 - most / len(expected))), _LEAST_COUNT)


class _Dropping(NamedTuple):
    """The fields of `WordCounts` that `_drop` uses."""

    linked: Array
    dropped: Array
    dropped_pairs: Array


@kernel
def _drop(
    pairs: Cooccurrence,
    lexicon: Array,
    least: float,
    source: _Dropping,
    target: _Dropping,
    kept: Array,
) -> None:
    for pair in range(len(lexicon)):
        word, other = at(pairs.source_word[pair]), at(pairs.target_word[pair])
        expected = lexicon[pair].expected
        share = _LEAST_SHARE * min(source.linked[word], target.linked[other])
        kept[pair] = expected > min(least, share)
        if not kept[pair]:
            source.dropped[word] += expected
            target.dropped[other] += expected
            source.dropped_pairs[word] += 1
            target.dropped_pairs[other] += 1
