"""Overlong sentences are translated in pieces, and put together again."""

from itertools import accumulate

import numpy as np

from decoding.nbest import NBest
from decoding.source import Source
from decoding.splitting import split_long
from features.core.sentences import Array, Sentences, offsets_of, ranges
from features.core.vocabulary import Text
from features.syntax.projection import project
from features.syntax.tree import Tree, Treebank

# With no distortion limit, time grows with the square of a sentence's length.
LONGEST = 200


def cut(source: Source) -> tuple[Source, Array]:
    """The pieces, and how many of them each sentence has."""
    if source.text.sentences.lengths.max(initial=0) <= LONGEST:
        return source, np.ones(len(source), np.int64)
    pieces = [split_long(tokens, LONGEST) for tokens in source.text.tokens()]
    text = Text.of([piece for sentence in pieces for piece in sentence])
    trees = source.trees
    if trees is not None:
        trees = Treebank.of(t for pair in zip(trees, pieces, strict=True) for t in _subtrees(*pair))
    return Source(text, trees), np.array([len(sentence) for sentence in pieces])


def rejoin(lists: NBest, counts: Array) -> NBest:
    """A sentence in several pieces gets one translation: the best of each, with their sums."""
    if len(counts) == len(lists):
        return lists
    alone = np.repeat(counts == 1, counts)
    sizes = np.where(alone, np.diff(lists.first), 1)
    taken = lists.take(ranges(lists.first[:-1], sizes), offsets_of(sizes))
    first_piece = offsets_of(counts)[:-1]
    opens = np.repeat(alone, sizes)
    opens[taken.first[first_piece]] = True
    starts = np.flatnonzero(opens)
    words, offsets = taken.hypotheses.sentences
    return NBest(
        Text(taken.hypotheses.vocabulary, Sentences(words, np.append(offsets[starts], len(words)))),
        offsets_of(sizes[first_piece]),
        np.add.reduceat(taken.scores, starts),
        np.add.reduceat(taken.values, starts),
        taken.names,
        copied=None if taken.copied is None else np.add.reduceat(taken.copied, starts),
    )


def _subtrees(tree: Tree, pieces: list[list[str]]) -> list[Tree]:
    if len(pieces) == 1:
        return [tree]
    return [
        project(tree, piece, [[start + i] for i in range(len(piece))])
        for start, piece in zip(accumulate(map(len, pieces), initial=0), pieces, strict=False)
    ]
