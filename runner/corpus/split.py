"""A seeded split, the same for every pair, in which no held-out sentence occurs in training."""

import string
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from features.errors import InputError
from runner.corpus.hashes import Hashes, hashes_of, repeats

_DEFAULT_MOST = {"dev": 1000, "test": 2000}
_LARGEST_GROUP = 10  # a common phrase with more copies would dominate a held-out set
_BATCH = 4096  # lines
_IGNORED = (string.punctuation + " \t").encode()
_WIDE_PUNCTUATION = "。、，．！？：；…“”‘’«»„「」¿¡؟،\u00a0\u202f\u3000"

Matrix = NDArray[np.floating]
Rows = NDArray[np.int64]
Groups = Mapping[int, list[int]]
"""By its first row, each group of several rows. Any other row is a group by itself."""


def hold_out(
    columns: Sequence[Sequence[str]], sizes: Mapping[str, int | None], seed: int, origin: str
) -> dict[str, list[int]]:
    """The rows of "train" and of each split in `sizes`, where None asks for the default size.

    Rows that share a sentence in any language stay together. Each pair of languages gets its
    number of rows, also where languages lack some; rows with every language are taken first.
    """
    present = np.array([np.fromiter(map(bool, column), bool) for column in columns], np.float32).T
    available = _pair_counts(present)
    most = int(available.max())
    if sum(size or 1 for size in sizes.values()) >= most:
        raise InputError(
            f"{origin} has {most} sentence pairs, too few to make {' and '.join(sizes)} "
            "sets. Add text, or lower data.dev_size and data.test_size."
        )

    # The order follows from the text, so the file's format and order of rows do not matter.
    texts = ("\n".join((str(seed), *row)).encode() for row in zip(*columns, strict=True))
    groups = _groups(columns, present)
    left = _order(groups, hashes_of(texts), present)
    rows: dict[str, list[int]] = {}
    for split, size in sizes.items():
        if size:
            wanted = np.ceil(available * size / most)
        else:
            wanted = np.clip(available // 10, 1, _DEFAULT_MOST[split])
        wanted[available <= len(sizes)] = 0
        taken = _take(left, groups, wanted, present)
        rows[split] = sorted(row for first in taken for row in groups.get(first, [first]))
        left = left[~np.isin(left, taken)]
    is_training = np.ones(len(present), bool)
    is_training[[row for held in rows.values() for row in held]] = False
    rows["train"] = np.flatnonzero(is_training).tolist()
    if not all(_pair_counts(present[chosen]).any() for chosen in rows.values()):
        raise InputError(
            f"{origin} has too few different sentences to keep training separate from dev and "
            "test. Add text, or give dev and test files of your own."
        )
    return rows


def _pair_counts(present: Matrix) -> Matrix:
    """From [rows, languages] of 0 and 1 to [languages, languages]: the rows that have both."""
    counts = (present.T @ present).astype(np.float64)
    np.fill_diagonal(counts, 0)
    return counts


def _order(groups: Groups, hashes: Hashes, present: Matrix) -> Rows:
    """The first row of each group, in the order in which groups are held out."""
    has_gaps = present.min(axis=1) == 0
    is_large, is_first = np.zeros(len(hashes), bool), np.ones(len(hashes), bool)
    for first, group in groups.items():
        # Hashed again, since the least hash of its rows would favour sentences with many copies.
        (hashes[first],) = hashes_of([int(hashes[group].min()).to_bytes(8)])
        has_gaps[first], is_large[first] = has_gaps[group].any(), len(group) > _LARGEST_GROUP
        is_first[group[1:]] = False
    order = np.lexsort((hashes, has_gaps, is_large))
    return order[is_first[order]]


def _take(firsts: Rows, groups: Groups, wanted: Matrix, present: Matrix) -> list[int]:
    """Take groups in order until each pair has its rows. A group goes by its first row."""

    def rows_of(first: int) -> list[int]:
        return groups.get(first, [first])

    taken = []
    for first in map(int, firsts):
        if wanted.max() <= 0:
            break
        added = _pair_counts(present[rows_of(first)])
        if ((added > 0) & (added <= wanted)).any():
            taken.append(first)
            wanted = wanted - added
    if taken:
        return taken
    # Every sentence has many copies.
    usable = [first for first in firsts.tolist() if _pair_counts(present[rows_of(first)]).any()]
    return sorted(usable, key=lambda first: len(rows_of(first)))[:1]


def _groups(columns: Sequence[Sequence[str]], present: Matrix) -> Groups:
    """The rows that are linked by shared sentences, found by union-find."""
    parent: dict[int, int] = {}

    def root(row: int) -> int:
        while parent.setdefault(row, row) != row:
            parent[row] = parent[parent[row]]
            row = parent[row]
        return row

    for column, is_filled in zip(columns, present.T > 0, strict=True):
        for row, other in repeats(hashes_of(_keys(column)), is_filled):
            parent[root(row)] = root(other)
    members: dict[int, list[int]] = {}
    for row in sorted(parent):
        members.setdefault(root(row), []).append(row)
    return {group[0]: group for group in members.values()}


def _keys(column: Sequence[str]) -> Iterator[bytes]:
    """Sentences without case, spaces and punctuation, since the text settings may drop those."""
    for start in range(0, len(column), _BATCH):
        lines = list(column[start : start + _BATCH])
        text = "\n".join(lines).lower()
        for mark in _WIDE_PUNCTUATION:
            text = text.replace(mark, "")
        keys = text.encode().translate(None, _IGNORED).split(b"\n")
        yield from (key or line.encode() for key, line in zip(keys, lines, strict=True))
