"""Labelled spans from dependency trees, for string-to-tree rules.

1. Crossing arcs are removed: a word that is cut off from its head moves up to its head's head,
   shortest arc first (Nivre and Nilsson 2005). Each word's subtree is then one span.
2. A word and the subtrees of its dependents are the children of a node.
3. The node is binarized from the word outwards, and each span on the way is labelled. The label
   starts as the category of the word's tag, and changes when certain dependents are taken in.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from features.core.sentences import Array, Sentences
from features.rules.settings import Labelling
from features.syntax.tree import ROOT, Tree, children_of, depths_of

_BY_TAG = {
    **dict.fromkeys(["NOUN", "PROPN", "PRON", "NUM", "SYM"], "NP"),
    **{"VERB": "VP", "ADJ": "ADJP", "ADV": "ADVP", "CCONJ": "CONJ", "SCONJ": "CONJ"},
    **{tag: tag for tag in ("ADP", "AUX", "DET", "PART", "PUNCT")},
}
# Of several such dependents in a span, the one that is listed last decides.
_BY_RELATION = {
    **{"case": "PP", "pobj": "PP", "cop": "VP"},
    **dict.fromkeys(["nsubj", "nsubjpass", "csubj", "expl"], "S"),
    **{"mark": "SBAR", "cc": "CONJP"},
}
_RANKS = {relation: rank for rank, relation in enumerate(_BY_RELATION)}
_MODIFIERS = {"det", "amod", "nummod", "compound", "nmod", "poss", "advmod"}
_PHRASES = ("X", "NP", "VP", "ADJP", "ADVP", "PP", "S", "SBAR", "CONJP")
LABELS = (
    *_PHRASES,
    *("CONJ", "ADP", "AUX", "DET", "PART", "PUNCT"),
    *("@X", "@NP", "@VP", "@ADJP", "@ADVP"),
)
"""@NP is some dependents of an NP without their head. Runs store indices into this, so only add."""
_IDS = {label: index for index, label in enumerate(LABELS)}


class Span(NamedTuple):
    start: int
    end: int
    label: str


def span_labels(trees: Iterable[Tree], labelling: Labelling, max_length: int) -> Array:
    """int8 [corpus position, length - 1]: the index in `LABELS` of the span from there, or -1."""
    cells = bytearray()
    for tree in trees:
        first = len(cells)
        cells += b"\xff" * (len(tree) * max_length)
        for start, end, label in constituents(tree, labelling == "binary", max_length):
            cells[first + start * max_length + end - start - 1] = _IDS[label]
    return np.frombuffer(cells, np.int8).reshape(-1, max_length)


def selected_labels(labels: Array, text: Sentences, rows: Array, reverse: bool) -> Array:
    """The `span_labels` of some sentences of `text`, which may be read from their ends."""
    words = text._replace(words=np.arange(len(labels))).select(rows)
    if not reverse:
        return labels.take(words.words, axis=0)
    # A span now starts at what was its last word.
    mirrored = labels.take(words.reversed().words, axis=0)
    return np.stack([np.roll(column, -n) for n, column in enumerate(mirrored.T)], axis=1)


def constituents(tree: Tree, binary: bool, max_length: int) -> Iterator[Span]:
    """Those of one binary tree, or else every run of a node's children. No span comes twice."""
    heads = projective(tree.heads)
    children, extents = children_of(heads), _extents(heads)
    for head in range(len(tree)):
        row, own = sorted([head, *children[head]]), _BY_TAG.get(tree.upos[head], "X")
        middle = row.index(head)
        bounds = [(head, head + 1) if word == head else extents[word] for word in row]
        relations = ["" if word == head else tree.relation(word) for word in row]
        runs = _outwards(relations, middle) if binary else _runs(len(row), middle, max_length)
        for first, last in runs:
            start, end = bounds[first][0], bounds[last][1]
            if end - start > max_length:
                continue
            if first <= middle <= last:
                marks = [each for each in relations[first : last + 1] if each in _RANKS]
                label = _BY_RELATION[max(marks, key=_RANKS.__getitem__)] if marks else own
            else:
                label = f"@{own}" if f"@{own}" in _IDS else "@X"
            yield Span(start, end, label)


def _outwards(relations: list[str], head: int) -> Iterator[tuple[int, int]]:
    """First the modifiers on the left, then the right side, then the rest, and last end marks."""
    first = last = head
    end = len(relations) - 1
    while end > head and relations[end] == "punct":
        end -= 1
    yield first, last
    while first > 0 or last < len(relations) - 1:
        if first > 0 and (relations[first - 1] in _MODIFIERS or last >= end):
            first -= 1
        else:
            last += 1
        yield first, last


def _runs(count: int, head: int, longest: int) -> Iterator[tuple[int, int]]:
    """A dependent alone is left to its own node."""
    for first in range(count):
        for last in range(first + (first != head), min(first + longest, count)):
            yield first, last


def projective(heads: list[int]) -> list[int]:
    """The same heads, but for those that must move up so that every subtree is one span."""
    heads = list(heads)
    while not _is_projective(heads):
        crossing = (word for word in range(len(heads)) if _is_cut_off(heads, word))
        word = min(crossing, key=lambda word: abs(heads[word] - word))
        heads[word] = heads[heads[word]]
    return heads


def _is_projective(heads: list[int]) -> bool:
    sizes = [1] * (len(heads) + 1)
    for word in _deepest_first(heads):
        sizes[heads[word]] += sizes[word]
    return [end - start for start, end in _extents(heads)] == sizes[:ROOT]


def _is_cut_off(heads: list[int], word: int) -> bool:
    """Whether a word between this one and its head is not below that head."""
    head = heads[word]
    for between in range(min(word, head) + 1, max(word, head)) if head != ROOT else ():
        while between not in (head, ROOT):
            between = heads[between]
        if between != head:
            return True
    return False


def _extents(heads: list[int]) -> list[tuple[int, int]]:
    """Where each word's subtree starts and ends."""
    extents = [(word, word + 1) for word in range(len(heads))]
    for word in _deepest_first(heads):
        if (head := heads[word]) != ROOT:
            (start, end), (first, last) = extents[word], extents[head]
            extents[head] = min(start, first), max(end, last)
    return extents


def _deepest_first(heads: list[int]) -> list[int]:
    return sorted(range(len(heads)), key=depths_of(heads).__getitem__, reverse=True)
