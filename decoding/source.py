"""What a system translates."""

from dataclasses import dataclass

import numpy as np

from features.core.vocabulary import Text
from features.syntax.tree import Treebank


@dataclass(frozen=True)
class Source:
    """Tokenized sentences, with their parses where a feature needs them."""

    text: Text
    trees: Treebank | None = None

    def __len__(self) -> int:
        return len(self.text)

    def part(self, start: int, end: int) -> "Source":
        rows = np.arange(start, min(end, len(self)))
        trees = None if self.trees is None else self.trees[start:end]
        return Source(self.text.select(rows).compacted(), trees)

    def reversed(self) -> "Source":
        trees = (
            None if self.trees is None else Treebank.of([tree.mirrored() for tree in self.trees])
        )
        return Source(self.text.reversed(), trees)
