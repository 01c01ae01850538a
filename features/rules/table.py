"""The rule table: phrase pairs with gaps, and labels on the target side (Chiang 2007).

A side is a sequence of symbols. A word is its id. On a source side each gap is `GAP`, and on a
target side the gap that comes k-th in the source is `GAP - k`:

    X1 de X2 -> X2 of X1        is        [-1, de, -1] -> [-2, of, -1]

A rule gives its translation the label `head`, and each gap takes only translations with the gap's
label. A hierarchical table has one label.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from features.core.hashing import Index, intern, sentence_keys, span_keys
from features.core.sentences import Array, Sentences, offsets_of, owners_of, ranges
from features.core.vocabulary import Vocabulary

GAP = -1
MOST_GAPS = 4
LONGEST_SOURCE = 16
"""In symbols. `Rules.alignment` has a bit for each."""


@dataclass(frozen=True)
class Rules:
    """What is known of each of some rules, but for its source side."""

    targets: Sentences
    scores: Array
    """float32 [rule, score]: the logs of p(f|e), lex(f|e), p(e|f) and lex(e|f)."""
    counts: Array
    """float32: how often the rule was extracted; 0 where that is not known."""
    alignment: Array
    """uint16, per target symbol: its positions in the source side as bits. 0 for a gap."""
    heads: Array
    """int32: the label of what the rule builds."""
    gap_labels: Array
    """int32 [rule, gap], in source order, with 0 after a rule's last gap.
    Without labels it needs no columns."""
    rows: Array | None = None
    """As those of `PhrasePairs`."""

    @classmethod
    def unlabelled(
        cls, targets: Sentences, scores: Array, counts: Array, alignment: Array
    ) -> "Rules":
        heads = np.zeros(targets.size, np.int32)
        return cls(targets, scores, counts, alignment, heads, np.zeros((len(heads), 0), np.int32))

    def __len__(self) -> int:
        return len(self.counts)

    def select(self, rules: Array) -> "Rules":
        starts = self.targets.offsets[rules]
        lengths = self.targets.offsets[rules + 1] - starts
        symbols = ranges(starts, lengths)
        return Rules(
            Sentences(self.targets.words[symbols], offsets_of(lengths)),
            self.scores.take(rules, axis=0),
            self.counts[rules],
            self.alignment[symbols],
            self.heads[rules],
            self.gap_labels.take(rules, axis=0),
            None if self.rows is None else self.rows[rules],
        )


class Prefixes(NamedTuple):
    """The trie of the source sides, as a hash table of the keys of their prefixes."""

    table: Index
    sides: Array  # int32, by prefix: the source side that ends there, or -1
    gaps: Array  # int8, by side


@dataclass(frozen=True)
class RuleTable:
    source_vocabulary: Vocabulary
    target_vocabulary: Vocabulary
    sources: Sentences
    """The distinct source sides. None is empty, or a gap alone."""
    offsets: Array
    """Where each source side's rules start."""
    rules: Rules
    labels: tuple[str, ...] = ("X",)
    copy_labels: tuple[int, ...] = (0,)
    """The labels that a copied word may have. At least one."""

    @classmethod
    def of(
        cls,
        vocabularies: tuple[Vocabulary, Vocabulary],
        sources: Sentences,
        source_of: Array,
        rules: Rules,
        labels: tuple[str, ...] = ("X",),
        copy_labels: tuple[int, ...] = (0,),
    ) -> "RuleTable":
        """Group `rules` by their source sides, `sources[source_of]`, keeping their order.

        `sources` may list a side several times, or one that no rule has.
        """
        distinct = intern(sentence_keys(sources))
        side_of = distinct.ids[source_of]
        sizes = np.bincount(side_of, minlength=len(distinct.firsts))
        return cls(
            *vocabularies,
            sources.select(distinct.firsts[sizes > 0]),
            offsets_of(sizes[sizes > 0]),
            rules.select(np.argsort(side_of, kind="stable")),
            labels,
            copy_labels,
        )

    @cached_property
    def prefixes(self) -> Prefixes:
        words, offsets = self.sources
        starts = np.repeat(offsets[:-1], self.sources.lengths)
        prefixes = intern(span_keys(words, starts, np.arange(1, len(words) + 1)))
        sides = np.full(len(prefixes.firsts), -1, np.int32)
        used = np.flatnonzero(np.diff(self.offsets))
        sides[prefixes.ids[offsets[used + 1] - 1]] = used
        return Prefixes(prefixes.table, sides, gap_counts(self.sources).astype(np.int8))

    def copying(self, words: set[str]) -> "RuleTable":
        """Without the rules that would add, drop or change one of `words`."""
        if not words:
            return self
        # Each side's sum of random codes stands for its bag of those words.
        draws = np.random.default_rng(0).integers(1, 1 << 40, len(words)).tolist()
        code = dict(zip(sorted(words), draws, strict=True))

        def bags(sides: Sentences, vocabulary: Vocabulary) -> Array:
            codes = np.array([code.get(word, 0) for word in vocabulary.words] + [0] * MOST_GAPS)
            return sides.sums(codes[sides.words])

        owner = owners_of(self.offsets)
        source = bags(self.sources, self.source_vocabulary)[owner]
        kept = np.flatnonzero(source == bags(self.rules.targets, self.target_vocabulary))
        offsets = offsets_of(np.bincount(owner[kept], minlength=self.sources.size))
        return replace(self, offsets=offsets, rules=self.rules.select(kept))


def gap_counts(sides: Sentences) -> Array:
    return np.diff(offsets_of(sides.words < 0)[sides.offsets])
