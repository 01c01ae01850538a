"""The phrases that an index has lately extracted, so that a frequent one is extracted once.

They are held as a few tables. Each is over twice as large as the next, or the two are merged. So a
phrase is copied O(log n) times, and a look-up visits O(log n) tables.

Two threads may both extract and add a phrase. That needs no lock, since the two copies are equal.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from features.core.sentences import Array
from features.core.sorted_search import find_sorted
from features.phrases.table import PhraseTable

_MOST_ITEMS = 3_000_000  # Pairs and keys. A pair takes about 70 bytes.


class _Extracted(NamedTuple):
    asked: Array
    """The rising keys of all spans that were looked for, found or not."""
    table: PhraseTable

    @property
    def size(self) -> int:
        return len(self.asked) + len(self.table.pairs)


class RecentPhrases:
    def __init__(self) -> None:
        self._held: list[_Extracted] = []

    def table_of(self, keys: Array, extract: Callable[[Array], PhraseTable]) -> PhraseTable:
        """For rising, distinct `keys`. `extract` gets the indices of those that are not held."""
        missing, parts = np.arange(len(keys)), []
        for each in self._held:
            is_held = find_sorted(each.asked, keys[missing]) >= 0
            if np.count_nonzero(is_held) == len(keys):
                return each.table
            found = each.table.find(keys[missing[is_held]])
            parts.append((each.table, found[found >= 0]))
            missing = missing[~is_held]
        tables = [table.select(phrases) for table, phrases in parts if len(phrases)]
        if len(missing) or not tables:
            tables.append(extract(missing))
        table = PhraseTable.merged(tables)
        if sum(each.size for each in self._held) > _MOST_ITEMS:
            self._held = [_Extracted(keys, table)]  # It has the most frequent phrases too.
        elif len(missing):
            self._add(_Extracted(keys[missing], tables[-1]))
        return table

    def _add(self, new: _Extracted) -> None:
        held = list(self._held)  # Another thread may be reading them.
        while held and held[-1].size < 2 * new.size:
            last = held.pop()
            asked = np.sort(np.concatenate([last.asked, new.asked]))
            new = _Extracted(asked, PhraseTable.merged([last.table, new.table]))
        self._held = [*held, new]
