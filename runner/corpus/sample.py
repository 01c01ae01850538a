"""Seeded samples of the training text, in which a larger one holds every smaller one."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from runner.corpus.column import Column
from runner.corpus.hashes import hashes_of, repeats
from runner.corpus.settings import DataSettings

_TEXT_RULES_BYTES = 2**24  # Not the size of a shard, so that a small one does not change tokens.


def shuffled_rows(columns: Sequence[Sequence[str]], seed: int) -> list[int]:
    """The rows that have two languages or more, in a random order.

    The order follows from the text, so the file's format and order of rows do not matter.
    """

    def text(row: Sequence[str], copy: int) -> bytes:
        return "\n".join(("sample", str(seed), str(copy), *row)).encode()

    is_pair = np.sum([np.fromiter(map(bool, column), bool) for column in columns], axis=0) > 1
    hashes = hashes_of(text(row, 1) for row in zip(*columns, strict=True))
    copies: Counter[int] = Counter()
    for row, first in repeats(hashes, is_pair):  # Else a sample would have all copies, or none.
        copies[first] += 1
        (hashes[row],) = hashes_of([text([column[row] for column in columns], 1 + copies[first])])
    order = np.argsort(hashes, kind="stable")
    return order[is_pair[order]].tolist()


def sample(shuffled: Sequence[list[int]], size: int) -> list[list[int]]:
    """Of each corpus' shuffled rows, its share of `size`, in the corpus' own order."""
    places = np.concatenate([np.arange(len(rows)) / len(rows) for rows in shuffled])
    owners = np.repeat(np.arange(len(shuffled)), list(map(len, shuffled)))
    shares = np.bincount(owners[np.argsort(places, kind="stable")[:size]], minlength=len(shuffled))
    return [sorted(rows[: shares[corpus]]) for corpus, rows in enumerate(shuffled)]


def text_rules_sample(train: Column, settings: DataSettings) -> Column:
    """The lines that a language's text rules are learned from: all, if they are one shard."""
    is_whole = len(train.shards(settings.shard_size)) == 1
    return train if is_whole else train.sample(_TEXT_RULES_BYTES, settings.seed)
