"""Cutting a sentence that is too long to translate in one piece."""

from collections.abc import Sequence

_SENTENCE_ENDS = frozenset([*".?!。？！．؟।۔…", "..."])
_CLAUSE_ENDS = frozenset(",;:、，；：،؛")
_CLOSERS = frozenset(")]”’»」』）")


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
