"""A table's entries as plain strings and numbers."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from decoding.plugins.declared import PhrasePair
from features.core.sentences import Array, Sentences, offsets_of
from features.core.vocabulary import Vocabulary
from features.phrases.table import PhraseTable, mask_links
from features.rules.table import GAP, RuleTable

_SCORES = "p(f|e)", "lex(f|e)", "p(e|f)", "lex(e|f)"
_BATCH = 50_000  # pairs that are held as Python's objects at once


def phrase_pairs(
    table: PhraseTable | RuleTable, rows: Array, reverse: bool
) -> Iterator[PhrasePair]:
    """These rows of a table, as a user sees them."""
    for start in range(0, len(rows), _BATCH):
        yield from _batch(table, rows[start : start + _BATCH], reverse)


def _batch(table: PhraseTable | RuleTable, rows: Array, reverse: bool) -> Iterator[PhrasePair]:
    entries = (table.pairs if isinstance(table, PhraseTable) else table.rules).select(rows)
    sides = table.sources.select(np.searchsorted(table.offsets, rows, side="right") - 1)
    word, place = mask_links(entries.alignment)
    owner = entries.targets.owners()[word]
    bounds = pairwise(np.searchsorted(owner, np.arange(len(rows) + 1)).tolist())
    word -= entries.targets.offsets[owner]
    if reverse:
        place, word = sides.lengths[owner] - 1 - place, entries.targets.lengths[owner] - 1 - word
    links = list(zip(place.tolist(), word.tolist(), strict=True))

    sources, targets = _with_numbered_gaps(sides, entries.targets, reverse)
    for source, target, (start, end), count, scores in zip(
        _spelled(sources, table.source_vocabulary),
        _spelled(targets, table.target_vocabulary),
        bounds,
        entries.counts.tolist(),
        np.exp(entries.scores).tolist(),
        strict=True,
    ):
        named = dict(zip(_SCORES, scores, strict=True))
        yield PhrasePair(source, target, sorted(links[start:end]), count, named)


def _with_numbered_gaps(
    sources: Sentences, targets: Sentences, reverse: bool
) -> tuple[Sentences, Sentences]:
    """In reading order, with -k on both sides for the source's k-th gap."""
    if reverse:
        sources, targets = sources.reversed(), targets.reversed()
        after_last = sources.sums(sources.words == GAP).astype(np.int32)[targets.owners()] + 1
        turned = np.where(targets.words < 0, -after_last - targets.words, targets.words)
        targets = targets._replace(words=turned)
    before = offsets_of(sources.words == GAP)
    numbers = before[1:] - before[sources.offsets[sources.owners()]]
    return sources._replace(words=np.where(sources.words < 0, -numbers, sources.words)), targets


def _spelled(sides: Sentences, vocabulary: Vocabulary) -> Iterator[str]:
    words = vocabulary.words
    for side in sides.lists():
        yield " ".join([words[word].strip() if word >= 0 else f"[X,{-word}]" for word in side])
