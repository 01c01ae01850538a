"""A bilingual language model: n-grams over target words joined with their source words.

A bilingual token is known by its key: that of the target label, followed by the labels of its
linked source words in source order. Training and search make keys in the same way, in time linear
in the words and links.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from features.alignment.links import Links
from features.bilm.labels import BilmName, parse_bilm
from features.bitext import Bitext
from features.core.hashing import EMPTY_KEY, Index, intern, mix
from features.core.jit import Array, kernel
from features.core.sentences import Sentences
from features.core.vocabulary import MARKERS, UNKNOWN, Text, Vocabulary
from features.lm.estimate import estimate
from features.lm.table import NgramTable
from features.syntax.tree import Tree

_BATCH_WORDS = 1 << 22  # Making keys takes about 80 bytes a word.


@dataclass(frozen=True)
class BilingualModel:
    name: str
    """SOURCE:TARGET, the two labelling functions."""
    source_labels: Vocabulary
    tokens: Index
    table: NgramTable
    order: int

    @classmethod
    def train(
        cls,
        name: str,
        bitext: Bitext,
        trees: Iterable[Tree] | None,
        tags: Array | None,
        order: int,
        prune: Sequence[int] = (),
    ) -> "BilingualModel":
        """`trees` are the source's. `tags` has an id for each target word."""
        functions = parse_bilm(name)
        labels = source_labels(functions, bitext.source, trees).compacted()
        target = bitext.target.sentences
        labelled = target._replace(words=target_labels(functions, target.words, tags))
        ids, tokens = _numbered_tokens(labels.sentences, labelled, bitext.links)
        size = len(tokens.keys) + len(MARKERS)
        table = estimate(target._replace(words=ids), size, order, "either", prune)
        return cls(name, labels.vocabulary, tokens, table, order)

    def ids(self, keys: Array) -> Array:
        """A token that training never saw is the unknown word, with the mass left for it."""
        found = self.tokens.find(keys)
        return np.where(found < 0, UNKNOWN, found + len(MARKERS))


def _numbered_tokens(source: Sentences, target: Sentences, links: Links) -> tuple[Array, Index]:
    """The model's id for each target label, and the distinct keys in order of appearance."""
    batches = []
    for rows in np.array_split(np.arange(target.size), 1 + len(target.words) // _BATCH_WORDS):
        left, right = source.select(rows), target.select(rows)
        in_source, in_target = links.select(rows).positions(left, right)
        by_source = np.argsort(in_source, kind="stable")
        keys = token_keys(right.words, in_target[by_source], left.words[in_source[by_source]])
        ids, firsts, _ = intern(keys)
        batches.append((ids, keys[firsts]))
    distinct = intern(np.concatenate([keys for _, keys in batches])).table.keys
    tokens = intern(distinct).table  # With no more slots than it needs.
    words = [(tokens.find(keys) + np.int32(len(MARKERS)))[ids] for ids, keys in batches]
    return np.concatenate(words), tokens


def source_labels(functions: BilmName, text: Text, trees: Iterable[Tree] | None) -> Text:
    if not functions.needs_source_tree:
        return text
    if trees is None:
        raise ValueError(f"The BiLM {functions} needs parses of the source")
    return Text.of([functions.source_labels(tree) for tree in trees])


def target_labels(functions: BilmName, words: Array, tags: Array | None) -> Array:
    if not functions.needs_target_tags:
        return words if functions.target == "lex" else np.zeros_like(words)
    if tags is None:
        raise ValueError(f"The BiLM {functions} needs tags of the target")
    return tags


def token_keys(target: Array, linked_word: Array, linked_label: Array) -> Array:
    """A key for each target label with its links' source labels, which come in source order."""
    return _fold(*(part.astype(np.int64) for part in (target, linked_word, linked_label)))


@kernel
def _fold(keys: Array, linked_word: Array, linked_label: Array) -> Array:
    for word in range(len(keys)):
        keys[word] = mix(EMPTY_KEY, keys[word])
    for link in range(len(linked_word)):
        keys[linked_word[link]] = mix(keys[linked_word[link]], linked_label[link])
    return keys
