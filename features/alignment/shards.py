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
    models = aligner.to_target, aligner.to_source
    source, target = (
        WordCounts(
            side.words,
            totals.linked,
            np.zeros(len(side.words)),
            np.zeros(len(side.words)),
            generating.null_counts,
            given.jump_counts.astype(np.float32) if use_hmm else None,
        )
        for side, totals, given, generating in zip(
            shard, own_totals(aligner, use_hmm), models, models[::-1], strict=True
        )
    )
    most = max(KEPT_IN_ALL // shards, _KEPT_PER_TOKEN * len(aligner.source.words))
    return Counts(source, target, _kept_pairs(aligner, source, target, most))


def links(
    shard: Shard, counts: Counts, null_probability: float, jump_prior: float, threshold: float
) -> Links:
    """`counts` are those of the whole corpus in the last pass."""
    aligner = _aligner(shard, counts, null_probability, jump_prior)
    return links_of(aligner, counts.source.jumps is not None, threshold)


def _aligner(
    shard: Shard, counts: Counts | None, null_probability: float, jump_prior: float
) -> Aligner:
    aligner = Aligner.untrained(shard.source.sentences, shard.target.sentences)
    if counts is None:
        return aligner
    models = aligner.to_target, aligner.to_source
    places, mean_dropped, totals = [], [], []
    for side, own, other, given, generating in zip(
        shard, counts[:2], counts[1::-1], models, models[::-1], strict=True
    ):
        place = np.searchsorted(own.words, side.words)
        generating.null_counts[:] = own.null[place]
        all_jumps = None
        if own.jumps is not None:
            given.jump_counts[:] = own.jumps[place]
            all_jumps = np.einsum("wj->j", own.jumps, dtype=np.float64)
        places.append(place)
        mean_dropped.append(own.dropped[place] / own.dropped_pairs[place].clip(1))
        totals.append(Totals(own.linked[place], other.null.sum(), all_jumps))
    # The corpus' counts name the target words by its own ids.
    own_ids = np.full(
        int(counts.pairs.target_word.max(initial=shard.target.words[-1])) + 1, 0, np.int32
    )
    own_ids[shard.target.words] = np.arange(len(shard.target.words))
    _look_up(
        frozen(counts.pairs), places[0], own_ids, *mean_dropped, aligner.pairs, aligner.lexicon
    )
    maximize(aligner, totals, null_probability, jump_prior)
    return aligner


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
    sides = (_Dropping(side.linked, side.dropped, side.dropped_pairs) for side in (source, target))
    least = _threshold(aligner.lexicon["expected"], most)
    _drop(pairs, aligner.lexicon, least, *sides, kept)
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
