"""Very long sentences are translated in pieces, and put together again."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from decoding.constraints import Term
from decoding.derivation import concatenate
from decoding.nbest import NBest
from decoding.source import Source
from features.core.sentences import Array, Sentences, offsets_of, ranges
from features.core.vocabulary import Text
from features.syntax.projection import project
from features.syntax.tree import Tree, Treebank

# With no distortion limit, time grows with the square of a sentence's length.
LONGEST = 200
_SENTENCE_ENDS = frozenset([*".?!。？！．؟।۔…", "..."])
_CLAUSE_ENDS = frozenset(",;:、，；：،؛")
_CLOSERS = frozenset(")]”’»」』）")


def cut(source: Source) -> tuple[Source, Array]:
    """The pieces, and how many of them each sentence has."""
    if source.text.sentences.lengths.max(initial=0) <= LONGEST:
        return source, np.ones(len(source), np.int64)
    pieces = [split_long(tokens, LONGEST) for tokens in source.text.tokens()]
    terms = None
    if source.terms:
        pieces = list(map(_with_whole_terms, pieces, source.terms))
        terms = [own for pair in zip(pieces, source.terms, strict=True) for own in _terms_of(*pair)]
    text = Text.of([piece for sentence in pieces for piece in sentence])
    trees = source.trees
    if trees is not None:
        trees = Treebank.of(t for pair in zip(trees, pieces, strict=True) for t in _subtrees(*pair))
    return Source(text, trees, source.roles, terms), np.array(
        [len(sentence) for sentence in pieces]
    )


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
    derivations = taken.derivations and [
        concatenate(taken.derivations[start:end])
        for start, end in pairwise([*starts.tolist(), len(opens)])
    ]
    return NBest(
        Text(taken.hypotheses.vocabulary, Sentences(words, np.append(offsets[starts], len(words)))),
        offsets_of(sizes[first_piece]),
        np.add.reduceat(taken.scores, starts),
        np.add.reduceat(taken.values, starts),
        taken.names,
        copied=None if taken.copied is None else np.add.reduceat(taken.copied, starts),
        derivations=derivations,
    )


def _with_whole_terms(pieces: list[list[str]], terms: Sequence[Term]) -> list[list[str]]:
    """A cut inside a term moves to its start."""
    words = [word for piece in pieces for word in piece]
    moved = {inside: term.start for term in terms for inside in range(term.start, term.end)}
    cuts = {moved.get(end, end) for end in accumulate(map(len, pieces), initial=0)}
    return [words[start:end] for start, end in pairwise(sorted(cuts))] or pieces


def _terms_of(pieces: list[list[str]], terms: Sequence[Term]) -> list[tuple[Term, ...]]:
    return [
        tuple(term.moved(-start) for term in terms if start <= term.start < end)
        for start, end in pairwise(accumulate(map(len, pieces), initial=0))
    ]


def _subtrees(tree: Tree, pieces: list[list[str]]) -> list[Tree]:
    if len(pieces) == 1:
        return [tree]
    return [
        project(tree, piece, [[start + i] for i in range(len(piece))])
        for start, piece in zip(accumulate(map(len, pieces), initial=0), pieces, strict=False)
    ]


def split_long(tokens: Sequence[str], limit: int) -> list[list[str]]:
    """Pieces of at most `limit` tokens: cut at sentence ends, else at commas, else evenly.

    A sentence within the limit, even an empty one, is its own only piece.
    """
    if limit < 1:
        raise ValueError(f"A piece must have room for a token, but the limit is {limit}.")
    if len(tokens) <= limit:
        return [list(tokens)]
    pieces = []
    for sentence in _cut_after(tokens, _SENTENCE_ENDS):
        packed: list[list[str]] = [[]]
        for clause in _cut_after(sentence, _CLAUSE_ENDS):
            if len(packed[-1]) + len(clause) > limit:
                packed.append([])
            packed[-1] += clause
        for piece in packed:
            pieces += _cut_evenly(piece, limit)
    return pieces


def _cut_after(tokens: Sequence[str], marks: frozenset[str]) -> list[list[str]]:
    pieces: list[list[str]] = [[]]
    ended = quoted = False
    for token in tokens:
        closes = token in _CLOSERS or (token == '"' and quoted)
        quoted ^= token == '"'
        if ended and not closes and token not in marks:
            pieces.append([])
        pieces[-1].append(token)
        ended = token in marks or (ended and closes)
    return pieces


def _cut_evenly(tokens: list[str], limit: int) -> list[list[str]]:
    pieces, start = [], 0
    while start < len(tokens):
        rest = len(tokens) - start
        count = -(-rest // limit)
        end = even = start + -(-rest // count)
        while start < end < len(tokens) and (
            tokens[end].startswith("+") or tokens[end - 1].endswith("+")
        ):
            end -= 1  # An affix, which the tokenizer marks with "+", stays with its word.
        end = end if end > start else even
        pieces.append(tokens[start:end])
        start = end
    return pieces
