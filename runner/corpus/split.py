"""A seeded split, the same for every pair, in which no held-out sentence occurs in training."""

import random
import string
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations

from features.errors import InputError

_DEFAULT_MOST = {"dev": 1000, "test": 2000}
_LARGEST_GROUP = 10  # a stock phrase with more copies would dominate a held-out set
_IGNORED = (string.punctuation + " \t").encode()
_WIDE_PUNCTUATION = "。、，．！？：；…“”‘’«»„「」¿¡؟،\u00a0\u202f\u3000"

Pair = tuple[int, int]


def hold_out(
    columns: Sequence[list[str]], sizes: Mapping[str, int | None], seed: int, origin: str
) -> dict[str, list[int]]:
    """The rows of "train" and of each split in `sizes`, where None asks for the default size.

    Rows that share a sentence in any language stay together. Each pair of languages gets its
    number of rows, also where languages lack some; rows with every language are taken first.
    """
    present = list(zip(*([bool(text) for text in column] for column in columns), strict=True))
    pairs = {mask: _pairs(mask) for mask in set(present)}
    available: Counter[Pair] = Counter()
    for mask, count in Counter(present).items():
        available.update(dict.fromkeys(pairs[mask], count))
    most = max(available.values(), default=0)
    if sum(size or 1 for size in sizes.values()) >= most:
        raise InputError(
            f"{origin} has {most} sentence pairs, too few to hold out {' and '.join(sizes)} "
            "sets. Add text, or lower data.dev_size and data.test_size."
        )

    groups = _groups(columns)
    random.Random(seed).shuffle(groups)
    complete = {mask for mask in pairs if all(mask)}
    groups.sort(key=lambda group: (len(group) > _LARGEST_GROUP, present[group[0]] not in complete))
    rows: dict[str, list[int]] = {}
    for split, size in sizes.items():
        wanted = {
            pair: min(size, size * count // most + 1) if size else _default_size(split, count)
            for pair, count in available.items()
            if count > len(sizes)
        }
        groups, rows[split] = _take(groups, wanted, [pairs[mask] for mask in present])
    rows["train"] = sorted(row for group in groups for row in group)
    if not all(any(pairs[present[row]] for row in chosen) for chosen in rows.values()):
        raise InputError(
            f"{origin} has too few different sentences to keep training and held-out text "
            "apart. Add text, or give dev and test files of your own."
        )
    return rows


def _default_size(split: str, count: int) -> int:
    return min(_DEFAULT_MOST[split], max(1, count // 10))


def _pairs(mask: tuple[bool, ...]) -> list[Pair]:
    return list(combinations([index for index, filled in enumerate(mask) if filled], 2))


def _take(
    groups: list[list[int]], wanted: dict[Pair, int], pairs_of: list[list[Pair]]
) -> tuple[list[list[int]], list[int]]:
    """Take groups in order until each pair has its rows. Returns the other groups and the rows."""
    left: list[list[int]] = []
    rows: list[int] = []
    for index, group in enumerate(groups):
        if not wanted:
            left += groups[index:]
            break
        offer = Counter(pair for row in group for pair in pairs_of[row] if pair in wanted)
        if not any(count <= wanted[pair] for pair, count in offer.items()):
            left.append(group)
            continue
        rows += group
        wanted = {pair: need - offer[pair] for pair, need in wanted.items() if need > offer[pair]}
    if not rows:  # every sentence has many copies
        usable = [group for group in left if any(pairs_of[row] for row in group)]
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
