"""From a word-aligned corpus to a scored phrase table (Koehn, Och and Marcu 2003).

    p(e|f) = (count(f, e) - discount) / count(f)     p(f|e) = (count(f, e) - discount) / count(e)

The counts are of instances in the whole corpus, also where only some pairs are kept. A pair's
lexical weights, links and tags are those of its most frequent alignment and tag sequence.

If only one in s of the occurrences of f is sampled, its counts are multiplied by s. But a pair
cannot be more frequent than its target phrase, so its own factor is at most count(e) / count(f, e).

Counting is by hashing. Time is linear in the instances, apart from one sort of the pairs, and
memory is linear in the instances that are kept.
"""

from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from features.bitext import Bitext
from features.core.hashing import Index, combine, intern, span_keys
from features.core.jit import Array, frozen, inline, kernel
from features.core.sentences import Sentences, offsets_of, ranges
from features.core.vocabulary import Text
from features.phrases.extract import extract
from features.phrases.lexical import BothSides, LinkedWords, alignment_codes, linked_words
from features.phrases.reordering import orientation_counts, reordering_scores
from features.phrases.table import PhrasePairs, PhraseTable, all_spans, mask_type
from features.settings import PhraseSettings

TargetCounter = Callable[[Array, Index], Array]
"""From an instance of each of some target phrases, and the index of their keys, to their
`orientation_counts` in the whole corpus."""


class Corpus(NamedTuple):
    """What instances point into."""

    bitext: Bitext
    linked: BothSides
    tags: Array | None
    """An id for each target word."""


def build_phrase_table(
    bitext: Bitext, settings: PhraseSettings, needed: Text | None = None, tags: Array | None = None
) -> PhraseTable:
    """With `needed`, only the pairs that can translate that text, with the same scores.

    `tags` has an id for each target word of the corpus.
    """
    batches = partial(extract, bitext, settings.max_length)
    if needed is None:
        instances = np.concatenate([batch.copy() for batch in batches()])
    else:
        text = needed.under(bitext.source.vocabulary)
        wanted = intern(span_keys(text.words, *all_spans(text, settings.max_length))).table
        instances = np.concatenate(
            [b.compress(wanted.find(b["source_key"]) >= 0) for b in batches()]
        )

    def count_targets(targets: Array, keys: Index) -> Array:
        """A target phrase also counts where its source phrase is not needed."""
        counts = np.zeros((len(targets), 2, 3), np.int64)
        for batch in [instances] if needed is None else batches():
            _count_targets(frozen(batch), keys.find(batch["target_key"]), counts)
        return counts.astype(np.float32)

    corpus = Corpus(bitext, linked_words(bitext, mask_type(settings.max_length)), tags)
    return score_instances(instances, corpus, settings, count_targets)


def score_instances(
    instances: Array,
    corpus: Corpus,
    settings: PhraseSettings,
    count_targets: TargetCounter,
    scale_of: Callable[[Array], Array] | None = None,
) -> PhraseTable:
    """`instances` are all those of their source phrases, or else those of a sample. Then
    `scale_of` gives, for the key of a source phrase, its occurrences for each one of the sample."""
    bitext, (source_side, target_side), tags = corpus
    pair, firsts, _ = intern(combine(instances["source_key"], instances["target_key"]))
    pairs = instances.take(firsts)
    source_of, source_firsts, source_index = intern(pairs["source_key"])
    target_of, target_firsts, target_index = intern(pairs["target_key"])
    by_pair = orientation_counts(instances, pair, len(pairs))
    by_source = orientation_counts(instances, source_of[pair], len(source_firsts))[source_of]
    by_target = count_targets(pairs.take(target_firsts), target_index)[target_of]

    counts = np.bincount(pair, minlength=len(pairs)).astype(np.int32)
    of_source, of_target = by_source[:, 0].sum(axis=1), by_target[:, 0].sum(axis=1)
    discounted = counts - settings.discount
    if scale_of:
        scale = scale_of(source_index.keys)[source_of]
        discounted *= np.minimum(scale, of_target / counts)
        of_source = of_source * scale
    inverse, direct = _most_frequent_alignments(instances, pair, firsts, corpus.linked)
    scores = np.empty((len(pairs), 4), np.float32)
    scores[:, 0] = np.log(discounted / of_target)
    scores[:, 1] = _lexical_weight(source_side, inverse["source_start"], pairs["source_length"])
    scores[:, 2] = np.log(discounted / of_source)
    scores[:, 3] = _lexical_weight(target_side, direct["target_start"], pairs["target_length"])

    lengths = pairs["target_length"].astype(np.int64)
    words = ranges(direct["target_start"], lengths)
    links = target_side.masks(words, np.repeat(direct["source_start"], lengths))
    # This changes only the links of a damaged model, which the search would follow unchecked.
    links &= np.repeat((1 << pairs["source_length"].astype(np.int32)) - 1, lengths).astype(
        links.dtype
    )
    scored = PhrasePairs(
        Sentences(bitext.target.sentences.words[words], offsets_of(lengths)),
        scores,
        reordering_scores(by_pair, by_source, by_target, settings.reordering_prior),
        counts,
        links,
        np.zeros(len(words), np.int32)
        if tags is None
        else _most_frequent_tags(instances, pair, tags),
    )
    first, source = pairs[source_firsts], bitext.source.sentences
    sources = source.spans(first["source_start"], first["source_length"].astype(np.int64))
    vocabularies = bitext.source.vocabulary, bitext.target.vocabulary
    return PhraseTable.of(vocabularies, sources, source_of, scored)


@kernel
def _count_targets(instances: Array, target: Array, counts: Array) -> None:
    for i in range(len(instances)):
        if target[i] >= 0:
            counts[target[i], 0, instances[i].previous] += 1
            counts[target[i], 1, instances[i].following] += 1


def _lexical_weight(side: LinkedWords, starts: Array, lengths: Array) -> Array:
    total = np.zeros(len(starts), np.float32)
    for offset in range(lengths.max(initial=0)):
        longer = np.flatnonzero(lengths > offset)
        total[longer] += side.log_weight[starts[longer] + offset]
    return total


def _most_frequent_alignments(
    instances: Array, pair: Array, firsts: Array, linked: BothSides
) -> Iterator[Array]:
    """Per pair, an instance with its most frequent alignment as seen from the source, then from
    the target. Most pairs have only one instance, their first."""
    is_repeated = np.bincount(pair) > 1
    rows = np.flatnonzero(is_repeated[pair])
    repeats, number = instances.take(rows), (np.cumsum(is_repeated) - 1)[pair[rows]]
    for side, own, other in zip(linked, ("source", "target"), ("target", "source"), strict=True):
        columns = repeats[f"{own}_start"], repeats[f"{own}_length"], repeats[f"{other}_start"]
        chosen = firsts.copy()
        chosen[is_repeated] = rows[_most_frequent(number, alignment_codes(side, *columns))]
        yield instances.take(chosen)


def _most_frequent_tags(instances: Array, pair: Array, tags: Array) -> Array:
    starts, lengths = instances["target_start"], instances["target_length"].astype(np.int64)
    best = _most_frequent(pair, span_keys(tags, starts, starts + lengths).view(np.uint64)[:, None])
    return tags[ranges(starts[best], lengths[best])]


def _most_frequent(pair: Array, codes: Array) -> Array:
    """Per pair, an instance with its most frequent row of `codes`; the greatest row on a tie."""
    variant, firsts, _ = intern(reduce(combine, codes.view(np.int64).T, pair))
    best = np.full(int(pair.max(initial=-1)) + 1, -1, np.int64)
    _choose_variants(pair[firsts], np.bincount(variant), codes.take(firsts, axis=0), best)
    return firsts[best]


@kernel
def _choose_variants(pair: Array, counts: Array, codes: Array, best: Array) -> None:
    for variant in range(len(pair)):
        if best[pair[variant]] < 0 or _is_better(counts, codes, variant, best[pair[variant]]):
            best[pair[variant]] = variant


@inline
def _is_better(counts: Array, codes: Array, variant: int, other: int) -> bool:
    if counts[variant] != counts[other]:
        return counts[variant] > counts[other]
    for part in range(codes.shape[1]):
        if codes[variant, part] != codes[other, part]:
            return codes[variant, part] > codes[other, part]
    return False
