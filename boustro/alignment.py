"""Word alignment, pass by pass."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from boustro.arguments import (
    checked,
    listed,
    same_length,
    settings_of,
    strings,
    text_of,
    whole_number,
)
from features import bitext
from features.alignment import agreement, error_rate
from features.alignment.notation import Link, parse_gold, parse_links
from features.core.sentences import Array
from features.core.vocabulary import Text, Vocabulary
from features.errors import InputError
from features.settings import AlignmentSettings


@dataclass(frozen=True, repr=False, eq=False)
class Alignment:
    """The aligner's state after an EM pass."""

    links: list[list[tuple[int, int]]]
    """For each sentence pair: (source position, target position), from 0."""
    model: Literal["model1", "hmm"]
    """That of the pass."""
    _vocabularies: tuple[Vocabulary, Vocabulary]
    _words: tuple[Array, Array]
    _probabilities: tuple[Array, Array]

    def translations(self, word: str, *, inverse: bool = False) -> dict[str, float]:
        """A row of the lexical table: p(target word | this source word), the likeliest first.

        With `inverse`, it is p(source word | this target word).
        """
        side = int(checked(inverse, bool, "inverse"))
        given = self._vocabularies[side].index.get(checked(word, str, "word"), -1)
        pairs = np.flatnonzero(self._words[side] == given)
        pairs = pairs[np.argsort(-self._probabilities[side][pairs], kind="stable")]
        others = [self._vocabularies[1 - side].words[i] for i in self._words[1 - side][pairs]]
        return dict(zip(others, self._probabilities[side][pairs].tolist(), strict=True))

    def __repr__(self) -> str:
        return f"<Alignment of {len(self.links):,} sentence pairs by {self.model}>"


def align(
    sources: Iterable[str], targets: Iterable[str], *, reverse: bool = False, **settings: Any
) -> Alignment:
    """Learn word links. `settings` are those of `[alignment]`.

    With `reverse`, the aligner reads each sentence from its end. Positions still count from its
    start.
    """
    training = _Training(sources, targets, reverse, settings)
    *_, last = training.passes()
    return training.alignment(*last)


def em_passes(
    sources: Iterable[str], targets: Iterable[str], *, reverse: bool = False, **settings: Any
) -> Iterator[Alignment]:
    """As `align`, but it gives the alignment after each pass."""
    training = _Training(sources, targets, reverse, settings)
    return (training.alignment(*each) for each in training.passes())


def score_links(
    links: Iterable[str | Iterable[tuple[int, int]]], gold: Iterable[str]
) -> dict[str, float]:
    """ "aer", "precision" and "recall" in per cent. A gold line is such as "0-0 1-2 2?1"."""
    found, right = checked_links(links), parse_gold(strings(gold, "gold"), "gold")
    same_length(links=found, gold=right.sure)
    return error_rate.score_links(found, right)


def checked_links(links: Any) -> list[list[Link]]:
    """Each sentence pair's may be a line such as "0-0 1-2"."""

    def link(item: Any, name: str) -> Link:
        positions = listed(item, f"{name}'s link", "two positions")
        if len(positions) != 2:
            raise InputError(f"`{name}` has {item!r:.40}. A link is a pair such as (0, 1).")
        i, j = (whole_number(each, f"{name}'s position", 0, 10**9) for each in positions)
        return i, j

    def of_pair(own: Any, name: str) -> list[Link]:
        if isinstance(own, str):
            return parse_links(own, name)
        items = sorted(own, key=repr) if isinstance(own, set) else listed(own, name, "links")
        return [link(item, name) for item in items]

    rows = listed(links, "links", "each sentence pair's links, such as `align(...).links`")
    return [of_pair(own, f"links[{row}]") for row, own in enumerate(rows)]


class _Training:
    def __init__(self, sources: Any, targets: Any, reverse: Any, settings: dict[str, Any]) -> None:
        self.settings = settings_of(AlignmentSettings, settings, "file", "mirrored")
        self.reverse = checked(reverse, bool, "reverse")
        self.whole = source, target = text_of(sources, "sources"), text_of(targets, "targets")
        same_length(sources=source, targets=target)
        limits = self.settings.max_length, self.settings.max_ratio
        self.rows = bitext.usable_rows(source, target, *limits)
        self.source, self.target = map(self._as_read, self.whole)

    def passes(self) -> Iterator[tuple[agreement.Aligner, bool]]:
        return agreement.em_passes(self.source.sentences, self.target.sentences, self.settings)

    def alignment(self, aligner: agreement.Aligner, use_hmm: bool) -> Alignment:
        links = agreement.links_of(aligner, use_hmm, self.settings.threshold)
        found = bitext.Alignment(self.rows, links)
        found = found.mirrored(*self.whole) if self.reverse else found
        return Alignment(
            found.by_row(len(self.whole[0])),
            "hmm" if use_hmm else "model1",
            (self.source.vocabulary, self.target.vocabulary),
            (aligner.pairs.source_word, aligner.pairs.target_word),
            (aligner.lexicon["to_target"].copy(), aligner.lexicon["to_source"].copy()),
        )

    def _as_read(self, text: Text) -> Text:
        stems = bitext.stems(text.select(self.rows), self.settings.prefix)
        return stems.reversed() if self.reverse else stems
