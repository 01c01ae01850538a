"""Phrase extraction."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from boustro.alignment import checked_links
from boustro.arguments import PLAIN, checked, same_length, settings_of, text_of
from decoding.plugins.declared import PhrasePair
from decoding.plugins.pairs import phrase_pairs
from features.alignment.links import Links
from features.alignment.notation import check_positions
from features.bitext import Alignment, Bitext
from features.core.hashing import sentence_keys
from features.errors import InputError
from features.phrases import table
from features.phrases.score import build_phrase_table
from features.settings import PhraseSettings

_LONGEST = 1000  # tokens, as in alignment.max_length


@dataclass(frozen=True, repr=False, eq=False)
class PhraseTable:
    """What `extract_phrases` returns. It has a length, and a loop over it gives each pair."""

    reverse: bool
    _table: table.PhraseTable

    def translations(self, phrase: str) -> list[PhrasePair]:
        """Of exactly this source phrase, the highest p(e|f) first."""
        words, own = PLAIN.tokenize(checked(phrase, str, "phrase")), self._table
        ids = own.source_vocabulary.encode([words[::-1] if self.reverse else words])
        (found,) = own.find(sentence_keys(ids))
        rows = np.arange(*own.offsets[found : found + 2]) if found >= 0 else np.arange(0)
        return sorted(phrase_pairs(own, rows, self.reverse), key=lambda p: -p.scores["p(e|f)"])

    def __len__(self) -> int:
        return len(self._table.pairs)

    def __iter__(self) -> Iterator[PhrasePair]:
        return phrase_pairs(self._table, np.arange(len(self)), self.reverse)

    def __repr__(self) -> str:
        return f"<{'reverse ' * self.reverse}PhraseTable of {len(self):,} pairs>"


def extract_phrases(
    sources: Iterable[str],
    targets: Iterable[str],
    links: Iterable[str | Iterable[tuple[int, int]]],
    *,
    reverse: bool = False,
    **settings: Any,
) -> PhraseTable:
    """Extract and score the phrase pairs that agree with `links`. `settings` are those of
    `[phrases]`, except `sample_size`. A sentence pair without links is left out."""
    options = settings_of(PhraseSettings, settings, "sample_size")
    source, target = text_of(sources, "sources"), text_of(targets, "targets")
    found = checked_links(links)
    same_length(sources=source, targets=target, links=found)
    rows = [row for row, own in enumerate(found) if own]
    if not rows:
        raise InputError("`links` has no link, so there is no phrase pair to extract.")
    lengths = np.column_stack([source.sentences.lengths, target.sentences.lengths]).tolist()
    for row in rows:
        left, right = lengths[row]
        check_positions(found[row], left, right, f"links[{row}]")
        if max(left, right) > _LONGEST:
            raise InputError(
                f"Sentence pair {row} has over {_LONGEST:,} tokens. Split it, or give it no links."
            )
    alignment = Alignment(np.array(rows), Links.of([found[row] for row in rows]))
    if checked(reverse, bool, "reverse"):
        alignment = alignment.mirrored(source, target)
        source, target = source.reversed(), target.reversed()
    return PhraseTable(reverse, build_phrase_table(Bitext.of(source, target, alignment), options))
