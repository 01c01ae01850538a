"""Translation options: the phrase pairs that fit each span of the input, from all providers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from decoding.constraints import Constraints
from decoding.derivation import FOR_UNKNOWN_WORDS
from decoding.source import Source
from features.core.sentences import Array, Sentences, offsets_of, owners_of, ranges
from features.core.vocabulary import Vocabulary
from features.phrases.table import PhrasePairs


class Offer(NamedTuple):
    """One provider's options for a batch."""

    starts: Array
    """[span], as an index into the batch's words. No span crosses the end of a sentence."""
    ends: Array
    first_pair: Array
    """[span]: where its options start in `pairs`, the best first. Spans may share pairs."""
    counts: Array
    """[span]: how many options it has, at least one."""
    pairs: PhrasePairs
    """Each has at least one target word."""
    exclusive: bool = False
    """Whether these words must be translated by these options. Such spans may not overlap."""


@dataclass
class Collection:
    """What the providers have offered so far."""

    vocabulary: Vocabulary
    """The model's, of the target."""
    translatable: Array
    """[source word]: whether it has an option of its own, or is in an exclusive span."""
    new_words: dict[str, int] = field(default_factory=dict)

    def unscored_pairs(self, targets: Sequence[Sequence[str]]) -> PhrasePairs:
        """Pairs with no scores, whose words are all linked to the first source word."""
        phrases = Sentences.of([list(map(self._id, target)) for target in targets])
        return PhrasePairs(
            phrases,
            np.zeros((len(targets), 0), np.float32),
            np.zeros((len(targets), 0), np.float32),
            np.zeros(len(targets), np.int32),
            np.ones(len(phrases.words), np.uint8),
            np.zeros(len(phrases.words), np.int32),
        )

    def _id(self, word: str) -> int:
        if word in self.vocabulary.index:
            return self.vocabulary.index[word]
        return self.new_words.setdefault(word, len(self.vocabulary) + len(self.new_words))


class Provider(Protocol):
    @property
    def name(self) -> str:
        """What derivations call the source of its rules."""

    def offer(self, batch: Source, so_far: Collection) -> Offer:
        """In a reverse system, the batch is reversed and the targets must be too."""


@dataclass(frozen=True)
class Options:
    """Of a batch of sentences, by span. Within a span they are in the order of their offers."""

    source: Sentences
    starts: Array
    """[span], as an index into the source's words."""
    ends: Array
    first_option: Array
    """[span + 1]"""
    pair: Array
    """[option], as an index into `pairs`."""
    pairs: PhrasePairs
    provider: Array
    """[pair], as an index into `providers`."""
    providers: list[str]
    targets: Sentences
    """[option]"""
    new_words: list[str]
    """Words that the target vocabulary lacks. Their ids follow its own."""
    constraints: tuple[Constraints, ...] | None = None
    """Of each sentence."""

    @property
    def copied(self) -> Array:
        """[pair]: whether it copies or guesses an unknown word."""
        return np.array([name in FOR_UNKNOWN_WORDS for name in self.providers])[self.provider]

    def spans(self) -> Array:
        """The span of each option."""
        return owners_of(self.first_option)

    def sentences(self) -> Array:
        """The sentence of each span."""
        return self.source.owners()[self.starts]


def collect_options(providers: Iterable[Provider], batch: Source, target: Vocabulary) -> Options:
    """Ask each provider in turn. The last must leave no word without an option."""
    source = batch.text.sentences
    so_far = Collection(target, np.zeros(len(source.words), bool))
    reserved = np.zeros(len(source.words), np.int64)  # by how many exclusive spans
    offers, names = [], []
    for provider in providers:
        offer = provider.offer(batch, so_far)
        if not (offer.counts.all() and offer.pairs.targets.lengths.all()):
            # The search checks no bounds, and would read the words of another option.
            raise ValueError(f"'{provider.name}' offers a span with no option, or an empty target")
        lengths = offer.ends - offer.starts
        so_far.translatable[offer.starts[lengths == 1]] = True
        if offer.exclusive:
            np.add.at(reserved, ranges(offer.starts, lengths), 1)
            so_far.translatable |= reserved > 0
        if (reserved > 1).any():
            raise ValueError(f"An exclusive span from '{provider.name}' overlaps another")
        offers.append(offer)
        names.append(provider.name)

    sizes = [len(offer.pairs) for offer in offers]
    reserved_before = offsets_of(reserved)
    rows = []
    for offer, first in zip(offers, offsets_of(sizes)[:-1], strict=True):
        usable = offer.exclusive | (reserved_before[offer.ends] == reserved_before[offer.starts])
        columns = [offer.starts, offer.ends, first + offer.first_pair, offer.counts]
        rows.append(np.stack(columns)[:, usable].astype(np.int64))
    spans = np.concatenate(rows, axis=1)
    starts, ends, first_pair, counts = spans[:, np.lexsort((spans[1], spans[0]))]
    # Two providers may offer the same span.
    new = np.flatnonzero(np.diff(starts, prepend=-1) | np.diff(ends, prepend=-1))
    pair, pairs = ranges(first_pair, counts), _joined([offer.pairs for offer in offers])
    return Options(
        source,
        starts[new],
        ends[new],
        np.append(offsets_of(counts)[new], len(pair)),
        pair,
        pairs,
        owners_of(offsets_of(sizes)),
        names,
        pairs.targets.select(pair),
        list(so_far.new_words),
        batch.constraints,
    )


def _joined(parts: Sequence[PhrasePairs]) -> PhrasePairs:
    """The scores that a part does not have are zero."""
    scores = max(part.scores.shape[1] for part in parts)
    reordering = max(part.reordering.shape[1] for part in parts)
    padded = [
        replace(p, scores=_padded(p.scores, scores), reordering=_padded(p.reordering, reordering))
        for p in parts
    ]
    return PhrasePairs.concatenate(padded)


def _padded(table: Array, width: int) -> Array:
    return np.pad(table, ((0, 0), (0, width - table.shape[1])))
