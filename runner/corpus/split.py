"""A seeded split, the same for every pair, in which no held-out sentence occurs in training."""

import string
from collections import defaultdict
from collections.abc import Mapping, Sequence
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

from features.errors import InputError

_DEFAULT_MOST = {"dev": 1000, "test": 2000}
_LARGEST_GROUP = 10  # a common phrase with more copies would dominate a held-out set
_IGNORED = (string.punctuation + " \t").encode()
_WIDE_PUNCTUATION = "。、，．！？：；…“”‘’«»„「」¿¡؟،\u00a0\u202f\u3000"

Matrix = NDArray[np.floating]


def hold_out(
    columns: Sequence[list[str]], sizes: Mapping[str, int | None], seed: int, origin: str
) -> dict[str, list[int]]:
    """The rows of "train" and of each split in `sizes`, where None asks for the default size.

    Rows that share a sentence in any language stay together. Each pair of languages gets its
    number of rows, also where languages lack some; rows with every language are taken first.
    """
    present = np.array([list(map(bool, column)) for column in columns], dtype=np.float32).T
    available = _pair_counts(present)
    most = int(available.max())
    if sum(size or 1 for size in sizes.values()) >= most:
        raise InputError(
            f"{origin} has {most} sentence pairs, too few to make {' and '.join(sizes)} "
            "sets. Add text, or lower data.dev_size and data.test_size."
        )

    # The order follows from the text, so the file's format and order of rows do not matter.
    hashes = [
        blake2b("\n".join((str(seed), *row)).encode(), digest_size=8).digest()
        for row in zip(*columns, strict=True)
    ]
    gaps = (present.min(axis=1) == 0).tolist()

    def order(group: list[int]) -> tuple[bool, bool, bytes]:
        if len(group) == 1:
            return False, gaps[group[0]], hashes[group[0]]
        # Hashed again, since the least hash of its rows would favour sentences with many copies.
        own = blake2b(min(hashes[row] for row in group), digest_size=8).digest()
        return len(group) > _LARGEST_GROUP, any(gaps[row] for row in group), own

    groups = sorted(_groups(columns), key=order)
    rows: dict[str, list[int]] = {}
    for split, size in sizes.items():
        if size:
            wanted = np.ceil(available * size / most)
        else:
            wanted = np.clip(available // 10, 1, _DEFAULT_MOST[split])
        wanted[available <= len(sizes)] = 0
        groups, rows[split] = _take(groups, wanted, present)
    rows["train"] = sorted(row for group in groups for row in group)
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


def _take(
    groups: list[list[int]], wanted: Matrix, present: Matrix
) -> tuple[list[list[int]], list[int]]:
    """Take groups in order until each pair has its rows. Returns the other groups and the rows."""
    left: list[list[int]] = []
    rows: list[int] = []
    for index, group in enumerate(groups):
        if wanted.max() <= 0:
            left += groups[index:]
            break
        added = _pair_counts(present[group])
        if ((added > 0) & (added <= wanted)).any():
            rows += group
            wanted = wanted - added
        else:
            left.append(group)
    if not rows:  # every sentence has many copies
        usable = [group for group in left if _pair_counts(present[group]).any()]
        rows = min(usable, key=len, default=[])
        left = [group for group in left if group is not rows]
    return left, sorted(rows)


def _groups(columns: Sequence[list[str]]) -> list[list[int]]:
    """The rows that are linked by shared sentences, found by union-find."""
    parent = list(range(len(columns[0])))

    def root(row: int) -> int:
        while parent[row] != row:
            parent[row] = parent[parent[row]]
            row = parent[row]
        return row

    for column in columns:
        first: dict[bytes, int] = {}
        for row, key in enumerate(_keys(column)):
            other = first.setdefault(key, row)
            if other != row and column[row]:
                parent[root(row)] = root(other)
    members = defaultdict(list)
    for row in range(len(parent)):
        members[root(row)].append(row)
    return list(members.values())


def _keys(column: list[str]) -> list[bytes]:
    """Sentences without case, spaces and punctuation, since the text settings may drop those."""
    text = "\n".join(column).lower()
    for mark in _WIDE_PUNCTUATION:
        text = text.replace(mark, "")
    keys = text.encode().translate(None, _IGNORED).split(b"\n")
    return [key or line.encode() for key, line in zip(keys, column, strict=True)]
