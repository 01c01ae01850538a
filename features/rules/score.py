"""From a word-aligned corpus to a scored rule table (Chiang 2007).

    c(f, e)  = the sum of the shares of the rule's n instances
    p(e|f)   = c(f, e) (1 - discount / n) / c(f)       p(f|e) = c(f, e) (1 - discount / n) / c(e)

If each instance counts 1, this is the phrase table's discount. As in Moses, c(e) adds up the
target sides that differ only in the order of their gaps. The lexical weights and links are those
of a rule's most frequent alignment.

Labels would split these counts, so they are left out of them, and have a fifth score:

    p(labels | f, e) = c(f, e, labels) / c(f, e)

The counts are of the whole corpus, also where only some rules are kept. The instances are sorted
into parts by their source sides and scored a part at a time, which bounds the working memory.
"""

from typing import NamedTuple

import numpy as np

from features.bitext import Bitext
from features.core.hashing import combine, intern, sentence_keys
from features.core.sentences import Array, Sentences, offsets_of
from features.core.vocabulary import Text
from features.phrases.lexical import LinkedWords, linked_words
from features.rules.constituents import LABELS
from features.rules.extract import INSTANCE, extract
from features.rules.filter import Filter
from features.rules.settings import RuleSettings
from features.rules.sides import Sides
from features.rules.table import Rules, RuleTable
from features.rules.totals import Totals

_PARTS = 16
_COPY_LABELS = 3


class _Corpus(NamedTuple):
    source: Array  # words
    target: Array
    source_links: LinkedWords
    target_links: LinkedWords
    target_counts: Totals


class _Part(NamedTuple):
    sources: Sentences
    sizes: Array  # each source side's number of rules
    rules: Rules


def build_rule_table(
    bitext: Bitext,
    settings: RuleSettings,
    discount: float,
    needed: Text | None = None,
    labels: Array | None = None,
) -> RuleTable:
    """With `needed`, the rules that can translate that text and few others, with the same scores.

    `labels[start, length - 1]` is the index in `LABELS` of a target span, or -1.
    """
    source, target = bitext.source.sentences, bitext.target.sentences
    usable = None
    if needed is not None:
        usable = Filter.of(source, needed.under(bitext.source.vocabulary), settings)
    target_counts, pieces = Totals(), [[np.empty(0, INSTANCE)] for _ in range(_PARTS)]
    for batch in extract(bitext, settings, labels):
        target_counts.add(batch["target_key"], batch["share"])
        part_of = batch["source_key"] % _PARTS
        if usable is not None:
            part_of[~usable.keeps(batch)] = -1
        for part, own in enumerate(pieces):
            own.append(batch.take(np.flatnonzero(part_of == part)))

    linked = linked_words(bitext, np.dtype(np.uint16))
    corpus = _Corpus(source.words, target.words, linked.source, linked.target, target_counts)
    gaps = None if labels is None else settings.max_gaps
    parts = [_score(np.concatenate(pieces.pop()), corpus, discount, gaps) for _ in range(_PARTS)]
    del corpus, target_counts
    named = () if labels is None else (LABELS, _labels_of_rare_words(target.words, labels))
    return RuleTable(bitext.source.vocabulary, bitext.target.vocabulary, *_joined(parts), *named)


def _score(instances: Array, corpus: _Corpus, discount: float, labelled_gaps: int | None) -> _Part:
    shares = instances["share"]
    sides = combine(instances["source_key"], instances["target_key"])
    rule_of, firsts, _ = intern(combine(sides, instances["order"]))
    counts, seen = np.bincount(rule_of, shares), np.bincount(rule_of)
    source_of, source_firsts, _ = intern(instances["source_key"][firsts])

    # A variant is a rule with one of its alignments.
    links = Sides.of(instances, "target", corpus.target, corpus.target_links)
    link_keys = sentence_keys(links.symbols._replace(words=links.links.astype(np.int32)))
    variant_of, variant_firsts, _ = intern(combine(rule_of, link_keys))
    variants, votes = instances.take(variant_firsts), np.bincount(variant_of, shares)
    sources = Sides.of(variants, "source", corpus.source, corpus.source_links)
    targets = Sides.of(variants, "target", corpus.target, corpus.target_links)
    inverse = sources.most_frequent(rule_of[variant_firsts], votes)
    direct = targets.most_frequent(rule_of[variant_firsts], votes)

    kept = counts * (1 - discount / seen)
    scores = np.empty((len(firsts), 4), np.float32)
    scores[:, 0] = np.log(kept / corpus.target_counts.of(instances["target_key"][firsts]))
    scores[:, 1] = sources.log_weights[inverse]
    scores[:, 2] = np.log(kept / np.bincount(source_of, counts)[source_of])
    scores[:, 3] = targets.log_weights[direct]

    # A row of the table is a rule with one of its labellings.
    labelling = instances["gap_labels"].astype(np.int64) << 8 | instances["head"]
    row_of, row_firsts, _ = intern(combine(rule_of, labelling))
    order = np.argsort(source_of[rule_of[row_firsts]], kind="stable")
    rows, rule = instances.take(row_firsts[order]), rule_of[row_firsts[order]]
    scores = scores.take(rule, axis=0)
    if labelled_gaps is not None:
        of_labels = np.log(np.bincount(row_of, shares)[order] / counts[rule])
        scores = np.column_stack([scores, of_labels.astype(np.float32)])
    chosen = Sides.of(variants.take(direct[rule]), "target", corpus.target, corpus.target_links)
    rules = Rules(
        chosen.numbered(rows["order"]),
        scores,
        seen[rule].astype(np.float32),
        chosen.links,
        rows["head"].astype(np.int32),
        (rows["gap_labels"][:, None] >> 8 * np.arange(labelled_gaps or 0) & 255).astype(np.int32),
    )
    distinct = sources.symbols.select(inverse[source_firsts])
    return _Part(distinct, np.bincount(source_of[rule]), rules)


def _joined(parts: list[_Part]) -> tuple[Sentences, Array, Rules]:
    columns = ("scores", "counts", "alignment", "heads", "gap_labels")
    rules = Rules(
        Sentences.concatenate(part.rules.targets for part in parts),
        *(np.concatenate([getattr(part.rules, name) for part in parts]) for name in columns),
    )
    offsets = offsets_of(np.concatenate([part.sizes for part in parts]))
    return Sentences.concatenate(part.sources for part in parts), offsets, rules


def _labels_of_rare_words(words: Array, labels: Array) -> tuple[int, ...]:
    """The most frequent ones. An unknown word is likely to have one of them."""
    frequency = np.bincount(words)[words]
    rare = labels[frequency == frequency.min(), 0]
    counts = np.bincount(rare[rare >= 0], minlength=1)
    ranked = np.argsort(-counts, kind="stable")
    return tuple(ranked[: np.clip(np.count_nonzero(counts), 1, _COPY_LABELS)].tolist())
