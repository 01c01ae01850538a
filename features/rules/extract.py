"""Every rule that a word-aligned corpus holds (Chiang 2007), under Moses' constraints.

An initial phrase is a consistent phrase pair whose target span has a label. A rule is an initial
phrase in which some smaller initial phrases, which overlap on neither side, have become gaps:

    rules(P) = { P without G1..Gk : each Gi inside P, k <= max_gaps, and the rest is allowed }

The rest is allowed if it has a word on each side, a link, no two gaps that touch in the source,
and few enough source symbols. Only the last of these can become true by adding a gap, so the
depth-first search over G1..Gk, in target order, turns back as soon as another one fails.

With `tight`, gaps, or gaps and the phrases around them, must have linked words at all four edges.
One occurrence of a rule is an instance. The instances of an initial phrase share a count of 1.
Sets of positions are bits, counted from the start of the initial phrase. A phrase with n smaller
ones inside takes O(n^max_gaps) steps.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from features.bitext import Bitext
from features.core.hashing import EMPTY_KEY, mix
from features.core.jit import Array, frozen, inline, kernel, routine
from features.core.simd import lowest_bit
from features.phrases.extract import extract as extract_phrases
from features.rules.settings import RuleSettings
from features.rules.table import GAP, MOST_GAPS

INSTANCE = np.dtype(
    [
        ("source_key", "i8"),  # of its symbols, without labels
        ("target_key", "i8"),  # the same, with the gaps not numbered
        ("source_start", "i4"),  # of its initial phrase, among the corpus' words
        ("target_start", "i4"),
        ("source_words", "u2"),  # the positions that stay
        ("source_gaps", "u2"),  # the first position of each gap
        ("target_words", "u2"),
        ("target_gaps", "u2"),
        ("share", "f4"),
        ("gap_labels", "u4"),  # a byte for each gap, in source order
        ("order", "u1"),  # two bits for each gap, in target order: its place in source order
        ("head", "u1"),
    ]
)
# An initial phrase inside another. On the search's stack, the union of the gaps so far.
_GAP = np.dtype([("source", "i8"), ("target", "i8"), ("length", "i8"), ("label", "i8")])
_BATCH = 1 << 20


class _Limits(NamedTuple):
    max_symbols: int
    max_gaps: int
    adjacent_gaps: bool
    linked_word: bool


class _Corpus(NamedTuple):
    source: Array  # words
    target: Array
    linked: Array  # by target position
    phrases: Array  # some initial phrases, in the order of their target starts
    labels: Array  # by initial phrase, as are the rest
    may_be_gap: Array
    may_have_gaps: Array


class _Search(NamedTuple):
    inside: Array  # _GAP: what may become a gap of the current phrase
    chosen: Array  # by depth, an index into `inside`
    removed: Array  # _GAP, by depth


def extract(bitext: Bitext, settings: RuleSettings, labels: Array | None = None) -> Iterator[Array]:
    """The instances in corpus order, in batches. Each batch overwrites the one before.

    `labels[start, length - 1]` is the label of a target span, or -1. Unset, every span has 0.
    """
    source, target = bitext.source.sentences, bitext.target.sentences
    linked = [np.zeros(len(side.words), np.bool_) for side in (source, target)]
    for flags, positions in zip(linked, bitext.links.positions(source, target), strict=True):
        flags[positions] = True
    limits = _Limits(*(getattr(settings, name) for name in _Limits._fields))
    search = _Search(
        np.empty(settings.max_length**4, _GAP),
        np.empty(MOST_GAPS + 1, np.int64),
        np.zeros(MOST_GAPS + 1, _GAP),
    )
    batch = np.empty(_BATCH, INSTANCE)
    for phrases in extract_phrases(bitext, settings.max_length):
        heads = np.zeros(len(phrases), np.int8)
        if labels is not None:
            heads = labels[phrases["target_start"], phrases["target_length"] - 1]
            phrases, heads = phrases[heads >= 0], heads[heads >= 0]
        is_tight = _is_tight(phrases, "source", linked[0]) & _is_tight(phrases, "target", linked[1])
        is_long = phrases["source_length"] >= settings.min_gap_length
        roles = (
            is_long & (is_tight | (settings.tight == "none")),
            is_tight | (settings.tight != "all"),
        )
        corpus = frozen(_Corpus(source.words, target.words, linked[1], phrases, heads, *roles))
        done = 0
        while done < len(phrases):
            reached, count = _extract_batch(corpus, done, limits, search, batch)
            yield batch[:count]
            if reached == done:  # One phrase has more rules than a batch holds.
                batch = np.empty(2 * len(batch), INSTANCE)
            done = reached


def _is_tight(phrases: Array, side: str, linked: Array) -> Array:
    starts = phrases[f"{side}_start"]
    return linked[starts] & linked[starts + phrases[f"{side}_length"] - 1]


@kernel
def _extract_batch(
    corpus: _Corpus, first: int, limits: _Limits, search: _Search, batch: Array
) -> tuple[int, int]:
    count = 0
    for phrase in range(first, len(corpus.phrases)):
        end = _extract_phrase(corpus, phrase, limits, search, batch, count)
        if end < 0:
            return phrase, count
        for i in range(count, end):
            batch[i].share = 1 / (end - count)
        count = end
    return len(corpus.phrases), count


@routine
def _extract_phrase(
    corpus: _Corpus, phrase: int, limits: _Limits, search: _Search, batch: Array, count: int
) -> int:
    """The new number of instances, or -1 if the batch is too small."""
    whole, (inside, chosen, removed) = corpus.phrases[phrase], search
    candidates = _find_inside(corpus, phrase, inside) if corpus.may_have_gaps[phrase] else 0
    needed = 0  # One of these target words must stay.
    for j in range(whole.target_length):
        needed |= (corpus.linked[whole.target_start + j] or not limits.linked_word) << j
    gaps, candidate, is_new = 0, 0, True
    while gaps >= 0:
        so_far = removed[gaps]
        if is_new and whole.source_length - so_far.length + gaps <= limits.max_symbols:
            if count == len(batch):
                return -1
            _describe(corpus, phrase, search, gaps, batch[count])
            count += 1
        taken = so_far.source
        if not limits.adjacent_gaps:
            taken |= taken << 1 | taken >> 1
        is_new = False
        while gaps < limits.max_gaps and candidate < candidates and not is_new:
            gap = inside[candidate]
            is_new = (
                not (gap.source & taken or gap.target & so_far.target)
                and so_far.length + gap.length < whole.source_length
                and needed & ~(so_far.target | gap.target) != 0
            )
            candidate += 1
        if is_new:
            gap, union = inside[candidate - 1], removed[gaps + 1]
            union.source, union.target = so_far.source | gap.source, so_far.target | gap.target
            union.length = so_far.length + gap.length
            chosen[gaps] = candidate - 1
            gaps += 1
        else:
            gaps -= 1
            candidate = chosen[max(gaps, 0)] + 1
    return count


@inline
def _find_inside(corpus: _Corpus, phrase: int, inside: Array) -> int:
    phrases, whole = corpus.phrases, corpus.phrases[phrase]
    first, count = phrase, 0
    while first > 0 and phrases[first - 1].target_start == whole.target_start:
        first -= 1
    for other in range(first, len(phrases)):
        part = phrases[other]
        i, j = part.source_start - whole.source_start, part.target_start - whole.target_start
        if j >= whole.target_length:
            break
        if (
            corpus.may_be_gap[other]
            and 0 <= i <= np.int64(whole.source_length) - part.source_length
            and j + part.target_length <= whole.target_length
        ):
            gap = inside[count]
            gap.source = _first_bits(part.source_length) << i
            gap.target = _first_bits(part.target_length) << j
            gap.length, gap.label = part.source_length, corpus.labels[other]
            count += 1
    return count


@inline
def _describe(corpus: _Corpus, phrase: int, search: _Search, gaps: int, instance: Array) -> None:
    whole, removed = corpus.phrases[phrase], search.removed[gaps]
    source_words = _first_bits(whole.source_length) & ~removed.source
    target_words = _first_bits(whole.target_length) & ~removed.target
    source_gaps = target_gaps = order = labels = 0
    for k in range(gaps):
        gap, place = search.inside[search.chosen[k]], 0
        for other in range(gaps):
            place += search.inside[search.chosen[other]].source < gap.source
        source_gaps |= gap.source & -gap.source
        target_gaps |= gap.target & -gap.target
        order |= place << 2 * k
        labels |= gap.label << 8 * place
    instance["source_key"] = _key(corpus.source, whole.source_start, source_words, source_gaps)
    instance["target_key"] = _key(corpus.target, whole.target_start, target_words, target_gaps)
    instance["source_start"], instance["target_start"] = whole.source_start, whole.target_start
    instance["source_words"], instance["source_gaps"] = source_words, source_gaps
    instance["target_words"], instance["target_gaps"] = target_words, target_gaps
    instance["order"], instance["gap_labels"] = order, labels
    instance["head"] = corpus.labels[phrase]


@inline
def _key(text: Array, start: int, words: int, gaps: int) -> int:
    key, symbols = EMPTY_KEY, words | gaps
    while symbols:
        position = lowest_bit(symbols)
        key = mix(key, text[start + position] if words >> position & 1 else GAP)
        symbols &= symbols - 1
    return key


@inline
def _first_bits(count: int) -> int:
    return (1 << np.int64(count)) - 1  # type: ignore[return-value]
