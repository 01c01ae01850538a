"""The one log-linear model that both searches maximize."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from decoding.model import Model, joined
from decoding.stack.coupled.automata import Automata
from features.core.sentences import Array
from features.lm.table import NgramTable
from features.phrases.table import PhrasePairs

_PHRASE_PROBABILITIES = [0, 2]  # columns of a pair's scores


@dataclass(frozen=True)
class TwoWayModel(Model):
    """A forward model, whose n-gram features take their values from `automata`."""

    automata: tuple[Automata, ...] = ()
    """For each of `ngram_features`."""
    discount: float = 0.0
    """That of a table from two pooled alignments. It counts most instances twice, so a count of
    two or more loses this a second time."""
    halve_counts: bool = False
    """Whether the features see a pair's mean count under two pooled alignments, rounded up."""

    @classmethod
    def of(
        cls,
        model: Model,
        *tables: Sequence[NgramTable],
        discount: float = 0.0,
        halve_counts: bool = False,
    ) -> "TwoWayModel":
        shared = {field.name: getattr(model, field.name) for field in fields(Model)}
        automata = tuple(Automata(*pair) for pair in tables)
        return cls(**shared, automata=automata, discount=discount, halve_counts=halve_counts)

    @cached_property
    def all_automata(self) -> Automata:
        return Automata(*map(joined, zip(*self.automata, strict=True)))

    def phrase_values(self, pairs: PhrasePairs) -> Array:
        lost = np.where(pairs.counts < 2, 0, self.discount / (pairs.counts.clip(2) - self.discount))
        scores = pairs.scores.copy()
        scores[:, _PHRASE_PROBABILITIES] += np.log1p(-lost)[:, None]
        counts = (pairs.counts + 1) // 2 if self.halve_counts else pairs.counts
        return super().phrase_values(replace(pairs, scores=scores, counts=counts))
