"""A user's ARPA file: telling it from other formats, and carrying its lines to a worker."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

from features.errors import InputError
from runner.corpus.files import disk_file
from runner.corpus.lines import line_blocks

PackedLines = list[tuple[int, Any]]
"""Compressed blocks of lines, as arrays of bytes, each after its size when unpacked."""

_KENLM = b"mmap lm"
_KENLM_5 = _KENLM + b" http://kheafield.com/code format version 5\n"
_ORDER_AT, _COUNTS_AT = 88, 108  # in the header of that version
_MOST_NEIGHBOURS = 1000


def require_arpa(path: Path) -> None:
    """Refuse the formats that are often taken for ARPA, and say how to get one."""
    head = disk_file(path).head()
    if head.startswith(_KENLM):
        raise InputError(
            f"{path} is a KenLM binary, and the search needs the ARPA file that it was built from. "
            + _way_to_arpa(path, _binary_counts(head))
        )
    # IRSTLM's own text formats look like ARPA, but their numbers mean something else.
    if re.match(rb"\s*([iq]ARPA|Q?blmt|SRILM_BINARY)", head):
        raise InputError(f"{path} is in IRSTLM's or SRILM's own format. Convert it to ARPA.")


def arpa_lines(path: Path) -> Iterator[str]:
    return chain.from_iterable(line_blocks(disk_file(path)))


def packed_lines(path: Path, language: str) -> PackedLines:
    import numpy as np
    import pyarrow as pa

    blocks = ("\n".join(lines).encode() for lines in line_blocks(disk_file(path), language))
    return [(len(each), np.frombuffer(pa.compress(each, "zstd"), np.uint8)) for each in blocks]


def unpacked_lines(packed: PackedLines) -> Iterator[str]:
    import pyarrow as pa

    for size, block in packed:
        yield from pa.decompress(block, size, "zstd", asbytes=True).decode().split("\n")


def _binary_counts(head: bytes) -> list[int]:
    """The n-grams of each order. Empty if the header is cut short, or of another version."""
    with suppress(IndexError, struct.error):
        if head.startswith(_KENLM_5):
            return list(struct.unpack_from(f"<{head[_ORDER_AT]}Q", head, _COUNTS_AT))
    return []


def _way_to_arpa(binary: Path, counts: list[int]) -> str:
    with suppress(OSError):
        for path in sorted(islice(binary.parent.iterdir(), _MOST_NEIGHBOURS)):
            if counts and path.is_file() and _arpa_counts(path) == counts:
                return f"{path} has as many n-grams of each order. Name that file instead."
    return (
        "Name that file instead. If it is lost, make it again from the model's tokenized text, "
        f"with KenLM's lmplz and any options that it had then: lmplz -o {len(counts) or 'ORDER'} "
        "< TEXT > lm.arpa"
    )


def _arpa_counts(path: Path) -> list[int]:
    counts = re.findall(rb"(?m)^ngram +\d+ *= *(\d{1,18})\s", disk_file(path).head())
    return list(map(int, counts))
