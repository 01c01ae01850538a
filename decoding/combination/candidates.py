"""The distinct hypotheses of several systems' lists."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from decoding.derivation import Derivation
from decoding.nbest import NBest
from features.core.hashing import combine, intern, sentence_keys
from features.core.sentences import Array, offsets_of
from features.core.vocabulary import Text


@dataclass(frozen=True)
class Candidates:
    pooled: NBest
    """Not ranked yet, and with no values."""
    lists: Sequence[NBest]
    rows: list[Array]
    """For each list, where its hypotheses are in `pooled`."""

    @classmethod
    def of(cls, lists: Sequence[NBest], names: Sequence[str]) -> "Candidates":
        if len(set(sizes := [len(part) for part in lists])) != 1:
            raise ValueError(f"Lists of {sizes} sentences cannot be combined")
        text = Text.concatenate([part.hypotheses for part in lists])
        owners = np.concatenate([part.owners() for part in lists])
        ids, firsts, _ = intern(combine(owners, sentence_keys(text.sentences)))
        order = np.argsort(owners[firsts], kind="stable")
        row_of = np.empty(len(order), np.int64)
        row_of[order] = np.arange(len(order))
        first = offsets_of(np.bincount(owners[firsts], minlength=len(lists[0])))
        empty = np.zeros((len(order), 0), np.float32)
        cuts = np.cumsum([len(part.scores) for part in lists])[:-1]
        rows = np.split(row_of[ids], cuts)
        pooled = NBest(text.select(firsts[order]), first, np.zeros(len(order)), empty, ())
        if all(part.derivations is not None for part in lists):
            pooled = replace(pooled, derivations=_derivations(lists, names, rows))
        return cls(pooled, lists, rows)

    def spread(self, part: int, values: Array, missing: float = 0.0) -> Array:
        """One list's values by candidate."""
        spread = np.full((len(self.pooled.scores), *values.shape[1:]), missing)
        spread[self.rows[part]] = values
        return spread

    def probability(self, part: int, scale: float) -> Array:
        """Under one list, normalized on its own; zero for a candidate that it lacks."""
        return self.spread(part, self.lists[part].posteriors(scale))

    def is_best(self, part: int) -> Array:
        best = np.zeros(len(self.pooled.scores))
        best[self.rows[part][self.lists[part].first[:-1]]] = 1
        return best


def _derivations(
    lists: Sequence[NBest], names: Sequence[str], rows: list[Array]
) -> list[Derivation]:
    """Each candidate has the segments and links of the first part that listed it."""
    listed = defaultdict(list)
    for name, part, places in zip(names, lists, rows, strict=True):
        for row, derivation in zip(places.tolist(), part.derivations or (), strict=True):
            listed[row].append((name, derivation))
    return [parts[0][1]._replace(parts=tuple(parts)) for _, parts in sorted(listed.items())]
