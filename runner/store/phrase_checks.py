"""What stored phrases, rules and phrase indexes must be like. See `runner.store.checks`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from features.core.sentences import offsets_of
from features.core.vocabulary import BEGIN, END
from runner.store.requiring import (
    require,
    require_array,
    require_indices,
    require_offsets,
    require_one_line,
    require_range,
    require_scores,
)

LONGEST_ALIGNED_SENTENCE = 10_000
_LONGEST_PHRASE = 1000


def _bitext(bitext: Any) -> None:
    offsets = bitext.links.offsets
    require(len(bitext.source) == len(bitext.target) == len(offsets) - 1, "a row lacks a side")
    linked = np.flatnonzero(np.diff(offsets))
    for text, positions in zip((bitext.source, bitext.target), bitext.links, strict=False):
        lengths = text.sentences.lengths
        require_range(lengths, "sentence lengths", 1, LONGEST_ALIGNED_SENTENCE)
        within = np.maximum.reduceat(positions, offsets[linked]) < lengths[linked]
        require(within.all(), "a link leads out of its sentence")


def _link_counts(counts: Any) -> None:
    require(counts.counts.shape == counts.pairs.keys.shape, "a pair of words has no count")


def _linked_words(side: Any) -> None:
    require_array(side.log_weight, "lexical weights", np.float32, None)
    require_range(side.log_weight, "lexical weights", -1000, 0)
    require_array(side.lowest, "links", np.uint8, len(side.log_weight))


def _linked_sides(sides: Any) -> None:
    masks = {side.shape.dtype for side in sides}
    require(masks in ({np.dtype(np.uint8)}, {np.dtype(np.uint16)}), "the links have a wrong type")


def _phrase_partition(partition: Any) -> None:
    counts = partition.target_counts
    require_array(partition.suffixes, "suffixes", np.int32, None)
    require_array(partition.target_keys, "keys", np.int64, None)
    require_array(counts, "counts", np.float32, len(partition.target_keys), None, None)
    require(counts.shape[1:] in ((1, 1), (2, 3)), "the counts have the wrong shape")
    require_range(counts, "counts", 0, 1 << 40)
    require(counts[:, 0].any(axis=1).all(), "a phrase has no count")


def _phrase_index(index: Any) -> None:
    from features.phrases.table import mask_type

    source, target = (len(t.sentences.words) for t in (index.bitext.source, index.bitext.target))
    for side, size in zip(index.linked, (source, target), strict=True):
        require(len(side.log_weight) == size, "the lexical weights do not fit the text")
        require_array(side.shape, "links", mask_type(index.max_length), size)
    if index.tags is not None:
        require_array(index.tags, "tags", index.tags.dtype, target)
        require(index.tags.dtype in (np.int32, np.int64), "the tags are not whole numbers")
    require(0 < len(index.partitions) < 1 << 16, "the number of partitions is out of range")
    require(sum(len(each.suffixes) for each in index.partitions) == source, "a suffix is missing")
    prior = index.settings.reordering_prior  # Any other could give scores that are not finite.
    require(prior == 0 or 1e-20 <= prior <= 1e30, "the reordering prior is out of range")
    shape = (2, 3) if prior else (1, 1)
    for partition in index.partitions:
        require_range(partition.suffixes, "suffixes", 0, source - 1)
        require(partition.target_counts.shape[1:] == shape, "the counts have the wrong shape")


def _phrase_pairs(pairs: Any) -> None:
    count, words = pairs.targets.size, len(pairs.targets.words)
    require_range(pairs.targets.lengths, "phrase lengths", 1, _LONGEST_PHRASE)
    require_array(pairs.scores, "scores", np.float32, count, None)
    require(pairs.scores.shape[1] <= 1000, "a pair has too many scores")
    require_array(pairs.reordering, "reordering scores", np.float32, count, 6)
    require_scores(pairs.scores)
    require_scores(pairs.reordering)
    require_indices(pairs.counts, "counts", np.int32, 1 << 31, count)
    mask = np.uint8 if pairs.alignment.itemsize == 1 else np.uint16
    require_array(pairs.alignment, "links", mask, words)
    require_array(pairs.tags, "tags", np.int32, words)
    require(pairs.rows is None, "stored pairs are numbered")


def _phrase_table(table: Any) -> None:
    from features.core.hashing import sentence_keys

    sources, targets, keys = table.sources, table.pairs.targets, table.keys
    require_range(sources.words, "source word ids", 0, len(table.source_vocabulary) - 1)
    require_range(targets.words, "target word ids", 0, len(table.target_vocabulary) - 1)
    require_range(sources.lengths, "phrase lengths", 1, _LONGEST_PHRASE)
    require(table.max_length == sources.lengths.max(initial=1), "the longest phrase is misstated")
    require_offsets(table.offsets, targets.size, sources.size)
    require_array(keys, "keys", np.int64, sources.size)
    require((keys[:-1] <= keys[1:]).all(), "the keys are out of order")
    require((keys == sentence_keys(sources)).all(), "the keys are not those of the phrases")
    masks = table.pairs.alignment
    all_positions = ((1 << sources.lengths.clip(max=8 * masks.itemsize)) - 1).astype(masks.dtype)
    allowed = np.repeat(all_positions, np.diff(targets.offsets[table.offsets]))
    require((masks <= allowed).all(), "a link leads out of its source phrase")


def _rules(rules: Any) -> None:
    from features.rules.table import MOST_GAPS

    count = rules.targets.size
    require_range(rules.targets.lengths, "rule lengths", 0, _LONGEST_PHRASE)
    require_array(rules.scores, "scores", np.float32, count, None)
    require(rules.scores.shape[1] <= 1000, "a rule has too many scores")
    require_scores(rules.scores)
    require_array(rules.counts, "counts", np.float32, count)
    require_range(rules.counts, "counts", 0, 1 << 31)
    require_array(rules.alignment, "links", np.uint16, len(rules.targets.words))
    require_array(rules.heads, "labels", np.int32, count)
    require_array(rules.gap_labels, "labels of gaps", np.int32, count, None)
    require(rules.gap_labels.shape[1] <= MOST_GAPS, "a rule has too many gaps")
    require(rules.rows is None, "stored rules are numbered")


def _rule_table(table: Any) -> None:
    from features.rules.table import GAP, LONGEST_SOURCE, MOST_GAPS, gap_counts

    sources, rules, targets = table.sources, table.rules, table.rules.targets
    require_range(sources.words, "source word ids", GAP, len(table.source_vocabulary) - 1)
    require_range(targets.words, "target word ids", -MOST_GAPS, len(table.target_vocabulary) - 1)
    require(not np.isin(targets.words, (BEGIN, END)).any(), "a rule holds an end of a sentence")
    require_range(sources.lengths, "rule lengths", 1, LONGEST_SOURCE)
    require_offsets(table.offsets, targets.size, sources.size)
    require(table.copy_labels, "a copied word has no label")
    for labels in (rules.heads, rules.gap_labels, np.array(table.copy_labels)):
        require_range(labels, "labels", 0, len(table.labels) - 1)
    require_one_line("".join(table.labels))
    gaps = gap_counts(sources)
    require_range(gaps, "numbers of gaps", 0, MOST_GAPS)
    require((gaps[sources.lengths == 1] == 0).all(), "a source side is only a gap")
    # As many powers of two as there are gaps add up to 11..1 only if they all differ.
    gaps = np.repeat(gaps, np.diff(table.offsets))
    bits = np.where(targets.words < 0, 1 << (GAP - targets.words).clip(0), 0)
    sums = np.diff(offsets_of(bits)[targets.offsets])
    fits = (gap_counts(targets) == gaps).all() and (sums == (1 << gaps) - 1).all()
    require(fits, "the gaps of a rule's two sides do not match")
    all_positions = ((1 << sources.lengths) - 1).astype(np.uint16)
    allowed = np.repeat(all_positions, np.diff(targets.offsets[table.offsets]))
    require((rules.alignment <= allowed).all(), "a link leads out of its source side")


CHECKS: dict[str, Callable[[Any], None]] = {
    "bitext": _bitext,
    "link-counts": _link_counts,
    "linked-words": _linked_words,
    "linked-sides": _linked_sides,
    "phrase-partition": _phrase_partition,
    "phrase-index": _phrase_index,
    "phrase-pairs": _phrase_pairs,
    "phrase-table": _phrase_table,
    "rules": _rules,
    "rule-table": _rule_table,
}
