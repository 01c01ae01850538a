"""One language's text in one split."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from runner.corpus.check.shifts import Lengths, log_lengths


@dataclass(frozen=True)
class TokenizedText:
    language: str
    split: str
    origin: str
    rows: Sequence[int]  # where the lines are in their file, from 0
    lines: list[str]
    tokens: list[list[str]]

    def number(self, index: int) -> int:
        """The row that a user will find a line in, from 1."""
        return self.rows[index] + 1

    @cached_property
    def token_counts(self) -> NDArray[np.int64]:
        return np.fromiter(map(len, self.tokens), np.int64, len(self.tokens))

    @cached_property
    def lengths(self) -> Lengths:
        return log_lengths(self.lines)
