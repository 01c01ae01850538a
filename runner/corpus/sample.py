"""Seeded samples of the training text, in which a larger one holds every smaller one."""

from collections import Counter
from collections.abc import Sequence
from hashlib import blake2b


def shuffled_rows(columns: Sequence[list[str]], seed: int) -> list[int]:
    """The rows that have two languages or more, in a random order.

    The order follows from the text, so the file's format and order of rows do not matter.
    """
    copies: Counter[tuple[str, ...]] = Counter()
    hashes = {}
    for number, row in enumerate(zip(*columns, strict=True)):
        if len(row) - row.count("") > 1:
            copies[row] += 1  # Else a sample would have all copies of a row, or none.
            text = "\n".join(("sample", str(seed), str(copies[row]), *row))
            hashes[number] = blake2b(text.encode(), digest_size=8).digest()
    return sorted(hashes, key=hashes.__getitem__)


def sample(shuffled: Sequence[list[int]], size: int) -> list[list[int]]:
    """Of each corpus' shuffled rows, its share of `size`, in the corpus' own order."""
    places = sorted(
        (rank / len(rows), corpus)
        for corpus, rows in enumerate(shuffled)
        for rank in range(len(rows))
    )
    shares = Counter(corpus for _, corpus in places[:size])
    return [sorted(rows[: shares[corpus]]) for corpus, rows in enumerate(shuffled)]
