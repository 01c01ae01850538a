"""One language's lines, kept as UTF-8. A line is a Python string only while it is looked at."""

import hashlib
import random
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

_BLOCK_LINES = 4096


class Column(Sequence[str]):
    """Like a list that cannot change. Selecting from columns or joining them copies no text."""

    def __init__(self, blocks: list[bytes], spans: NDArray[np.int64]) -> None:
        """`spans` has a row for each line: the number of its block, and its start and end there."""
        self._blocks, self._spans = blocks, spans

    @classmethod
    def of(cls, lines: Iterable[str]) -> "Column":
        if isinstance(lines, Column):
            return lines
        encoded, parts = map(str.encode, lines), []
        while block := list(islice(encoded, _BLOCK_LINES)):
            edges = np.cumsum([0, *map(len, block)])
            spans = np.stack([np.zeros(len(block), np.int64), edges[:-1], edges[1:]], axis=1)
            parts.append(cls([b"".join(block)], spans))
        return cls.joined(parts)

    @classmethod
    def blank(cls, length: int) -> "Column":
        return cls([b""], np.zeros((length, 3), np.int64))

    @classmethod
    def joined(cls, parts: Sequence["Column"]) -> "Column":
        if len(parts) == 1:
            return parts[0]
        blocks: list[bytes] = []
        spans = [np.zeros((0, 3), np.int64)]
        for part in parts:
            spans.append(part._spans + np.array([len(blocks), 0, 0]))
            blocks += part._blocks
        return cls(blocks, np.concatenate(spans))

    def __len__(self) -> int:
        return len(self._spans)

    @overload
    def __getitem__(self, index: int) -> str: ...

    @overload
    def __getitem__(self, index: slice) -> "Column": ...

    def __getitem__(self, index: int | slice) -> "str | Column":
        if isinstance(index, slice):
            return Column(self._blocks, self._spans[index])
        block, start, end = self._spans[index].tolist()
        return self._blocks[block][start:end].decode()

    def __iter__(self) -> Iterator[str]:
        return map(bytes.decode, chain.from_iterable(self._batches()))

    def __contains__(self, line: Any) -> bool:
        return any(line.encode() in block for block in self._blocks) and line in iter(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Column | list) and list(self) == list(other)

    @property
    def sizes(self) -> NDArray[np.int64]:
        """The bytes of each line."""
        return self._spans[:, 2] - self._spans[:, 1]

    def sha256(self) -> str:
        """Of the lines as a file, with LF after each."""
        content = hashlib.sha256()
        for batch in self._batches():
            content.update(b"\n".join([*batch, b""]))
        return content.hexdigest()

    def select(self, rows: Sequence[int]) -> "Column":
        return Column(self._blocks, self._spans[np.array(rows, np.int64)])

    def sample(self, size: int, seed: int) -> "Column":
        """Random lines of about `size` bytes together, in their order. All, if they are less."""
        if (total := int(self.sizes.sum())) <= size:
            return self
        count = -(-len(self) * size // total)
        return self.select(sorted(random.Random(seed).sample(range(len(self)), count)))

    def shards(self, size: int) -> list[slice]:
        """Runs of lines with about equally many bytes: as few as have `size` each on average."""
        ends = np.cumsum(self.sizes)
        total = int(ends[-1]) if len(self) else 0
        count = max(1, min(len(self), -(-total // size)))
        cuts = np.searchsorted(ends, np.arange(1, count) * total // count, side="right")
        return [slice(*edges) for edges in pairwise(sorted({0, *cuts.tolist(), len(self)}))]

    def _batches(self) -> Iterator[list[bytes]]:
        blocks = self._blocks
        for first in range(0, len(self), _BLOCK_LINES):
            spans = zip(*self._spans[first : first + _BLOCK_LINES].T.tolist(), strict=True)
            yield [blocks[block][start:end] for block, start, end in spans]
