"""Pair up the brackets and quotation marks of a sentence."""

from collections.abc import Sequence
from typing import NamedTuple

_BRACKETS = {"(": ")", "[": "]", "{": "}", "（": "）"}
_QUOTES = {'"': '"', "“": "”", "``": "''", "''": "''", "‘": "’", "'": "'", "«": "»", "「": "」"}
_CLOSERS = _BRACKETS | _QUOTES


class Enclosure(NamedTuple):
    """The positions of an opening mark and its closing mark."""

    opening: int
    closing: int
    is_aside: bool
    """In brackets, not in quotation marks."""


def enclosures(words: Sequence[str]) -> list[Enclosure]:
    """Properly nested pairs, the inner before the outer. A mark with no partner is left out."""
    found = []
    waiting: list[int] = []
    for position, word in enumerate(words):
        partners = [start for start in waiting if _CLOSERS[words[start]] == word]
        if partners:
            del waiting[waiting.index(partners[-1]) :]
            found.append(Enclosure(partners[-1], position, words[partners[-1]] in _BRACKETS))
        elif word in _CLOSERS and not _is_possessive(words, position):
            waiting.append(position)
    return found


def _is_possessive(words: Sequence[str], position: int) -> bool:
    """The apostrophe of "the girls ' room", as against that of "was ' new '"."""
    before = words[position - 1] if position else ""
    return words[position] == "'" and before.endswith("s") and len(before) > 3
