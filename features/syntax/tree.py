"""Dependency trees: one sentence as lists, and a corpus as flat arrays."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, overload

import numpy as np

from features.syntax.settings import Tagset

ROOT = -1
"""The head of a word that has none."""
ABSENT = "_"
"""An annotation that the parser did not give, as in CoNLL-U."""

_TEXT_COLUMNS = ("words", "lemmas", "tags", "relations", "upos", "xpos", "features")


class Word(NamedTuple):
    """One word with its annotation. `head` counts from 0."""

    form: str
    lemma: str = ABSENT
    upos: str = ABSENT
    xpos: str = ABSENT
    features: str = ABSENT
    head: int = ROOT
    relation: str = "dep"


@dataclass(frozen=True)
class Tree:
    """The parse of one sentence. It may have several roots, and crossing arcs."""

    words: list[str]
    lemmas: list[str]
    tags: list[str]
    """What the labelling functions read: `upos`, unless `Treebank.with_tags` chose otherwise."""
    heads: list[int]
    relations: list[str]
    upos: list[str]
    xpos: list[str]
    features: list[str]
    """As CoNLL-U writes them: "Number=Plur|Person=3"."""

    @staticmethod
    def of(words: Sequence[Word]) -> "Tree":
        return Tree(
            words=[word.form for word in words],
            lemmas=[word.lemma for word in words],
            tags=[word.xpos if word.upos == ABSENT else word.upos for word in words],
            heads=[word.head for word in words],
            relations=[word.relation for word in words],
            upos=[word.upos for word in words],
            xpos=[word.xpos for word in words],
            features=[word.features for word in words],
        )

    def __len__(self) -> int:
        return len(self.words)

    def __iter__(self) -> Iterator[Word]:
        annotation = (self.lemmas, self.upos, self.xpos, self.features, self.heads, self.relations)
        return map(Word, self.words, *annotation)

    @cached_property
    def children(self) -> list[list[int]]:
        """Each word's dependents in order. One more entry, `children[ROOT]`, holds the roots."""
        return children_of(self.heads)

    def relation(self, word: int) -> str:
        """The word's relation to its head, without a subtype: "nsubj" for "nsubj:pass"."""
        return self.relations[word].partition(":")[0]

    def has(self, word: int, *relations: str) -> bool:
        """Whether the word has a dependent in one of these relations."""
        return any(self.relation(child) in relations for child in self.children[word])

    def mirrored(self) -> "Tree":
        """The same tree over the sentence read from its last word."""
        last = len(self) - 1
        heads = [ROOT if head == ROOT else last - head for head in reversed(self.heads)]
        return Tree(heads=heads, **{name: getattr(self, name)[::-1] for name in _TEXT_COLUMNS})


def children_of(heads: Sequence[int]) -> list[list[int]]:
    children: list[list[int]] = [[] for _ in range(len(heads) + 1)]
    for word, head in enumerate(heads):
        children[head].append(word)
    return children


def depths_of(heads: Sequence[int]) -> list[int]:
    """Each word's number of ancestors, or -1 where a cycle cuts it off from the roots."""
    children = children_of(heads)
    depths = [-1] * len(heads)
    level, depth = children[ROOT], 0
    while level:
        for word in level:
            depths[word] = depth
        level, depth = [child for word in level for child in children[word]], depth + 1
    return depths


@dataclass(frozen=True, eq=False)
class Treebank:
    """Many trees. Tree `i` is `offsets[i]:offsets[i + 1]` of each column; text is in `symbols`."""

    symbols: list[str]
    offsets: np.ndarray  # int64 [trees + 1]
    heads: np.ndarray  # int32 [words], counted within the sentence
    words: np.ndarray  # int32 [words], into `symbols`, as are the rest
    lemmas: np.ndarray
    tags: np.ndarray
    relations: np.ndarray
    upos: np.ndarray
    xpos: np.ndarray
    features: np.ndarray

    @staticmethod
    def of(trees: Iterable[Tree]) -> "Treebank":
        ids: dict[str, int] = {}
        offsets = [0]
        columns: dict[str, list[int]] = {name: [] for name in ("heads", *_TEXT_COLUMNS)}
        for tree in trees:
            offsets.append(offsets[-1] + len(tree))
            columns["heads"] += tree.heads
            for name in _TEXT_COLUMNS:
                columns[name] += [ids.setdefault(text, len(ids)) for text in getattr(tree, name)]
        arrays = {name: np.array(column, np.int32) for name, column in columns.items()}
        return Treebank(list(ids), np.array(offsets, np.int64), **arrays)

    @staticmethod
    def concatenate(treebanks: Iterable["Treebank"]) -> "Treebank":
        """One treebank, the same down to its ids however the trees were split into shards."""
        ids: dict[str, int] = {}
        offsets = [np.zeros(1, np.int64)]
        columns = {name: [np.zeros(0, np.int32)] for name in ("heads", *_TEXT_COLUMNS)}
        end = 0
        for treebank in treebanks:
            new_ids = np.array([ids.setdefault(s, len(ids)) for s in treebank.symbols], np.int32)
            offsets.append(treebank.offsets[1:] + end)
            end += len(treebank.heads)
            columns["heads"].append(treebank.heads)
            for name in _TEXT_COLUMNS:
                columns[name].append(new_ids[getattr(treebank, name)])
        arrays = {name: np.concatenate(parts) for name, parts in columns.items()}
        return Treebank(list(ids), np.concatenate(offsets), **arrays)

    def with_tags(self, tagset: Tagset) -> "Treebank":
        """The treebank with `tags` from that column, or from the other for a word that has none."""
        tags, other = (self.upos, self.xpos) if tagset == "upos" else (self.xpos, self.upos)
        if ABSENT in self.symbols:
            tags = np.where(tags == self.symbols.index(ABSENT), other, tags)
        return replace(self, tags=tags)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __iter__(self) -> Iterator[Tree]:
        return (self[index] for index in range(len(self)))

    @overload
    def __getitem__(self, index: int) -> Tree: ...
    @overload
    def __getitem__(self, index: slice) -> "Treebank": ...
    def __getitem__(self, index: int | slice) -> "Tree | Treebank":
        if isinstance(index, slice):
            return Treebank.of(self[i] for i in range(len(self))[index])
        index = range(len(self))[index]
        span = slice(*self.offsets[index : index + 2].tolist())
        symbols = self.symbols
        text = {
            name: [symbols[symbol] for symbol in getattr(self, name)[span].tolist()]
            for name in _TEXT_COLUMNS
        }
        return Tree(heads=self.heads[span].tolist(), **text)
