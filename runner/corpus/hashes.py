"""Hashes that stand for texts, so that many can be compared or ordered in little memory."""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

Hashes = NDArray[np.uint64]


def hashes_of(texts: Iterable[bytes]) -> Hashes:
    digests = (blake2b(text, digest_size=8).digest() for text in texts)
    return np.fromiter(map(int.from_bytes, digests), np.uint64)


def repeats(hashes: Hashes, among: NDArray[np.bool_]) -> Iterable[tuple[int, int]]:
    """Of the rows that `among` marks, each that repeats an earlier one's hash, with the first."""
    rows = np.flatnonzero(among)
    _, firsts, kinds = np.unique(hashes[rows], return_index=True, return_inverse=True)
    first = rows[firsts[kinds]]
    return zip(rows[first != rows].tolist(), first[first != rows].tolist(), strict=True)
