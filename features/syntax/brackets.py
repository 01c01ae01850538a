"""Pair brackets and quotation marks, and parse text in brackets apart from its sentence.

A parser makes more errors in a sentence that such text interrupts.
"""

from collections.abc import Sequence
from typing import NamedTuple

from features.syntax.tree import ROOT, Tree, Word

_BRACKETS = {"(": ")", "[": "]", "{": "}", "（": "）"}
_QUOTES = {'"': '"', "“": "”", "``": "''", "''": "''", "‘": "’", "'": "'", "«": "»", "「": "」"}
_CLOSING_MARK = _BRACKETS | _QUOTES


class MarkPair(NamedTuple):
    """The positions of an opening mark and its closing mark."""

    opening: int
    closing: int
    is_bracket: bool
    """False for quotation marks."""


def paired_marks(words: Sequence[str]) -> list[MarkPair]:
    """Properly nested pairs, the inner before the outer. A mark with no partner is left out."""
    found = []
    waiting: list[int] = []
    for position, word in enumerate(words):
        partners = [start for start in waiting if _CLOSING_MARK[words[start]] == word]
        if partners:
            del waiting[waiting.index(partners[-1]) :]
            found.append(MarkPair(partners[-1], position, words[partners[-1]] in _BRACKETS))
        elif word in _CLOSING_MARK and not _is_possessive(words, position):
            waiting.append(position)
    return found


def _is_possessive(words: Sequence[str], position: int) -> bool:
    """The apostrophe of "the girls ' room", unlike that of "was ' new '"."""
    before = words[position - 1] if position else ""
    return words[position] == "'" and before.endswith("s") and len(before) > 3


class Part(NamedTuple):
    """Text in brackets, with the brackets; or the rest of the sentence."""

    positions: list[int]
    words: list[str]
    host: int
    """The word before the opening bracket."""


def split_at_brackets(words: Sequence[str]) -> list[Part]:
    free = set(range(len(words)))
    spans = []
    for opening, closing, is_bracket in paired_marks(words):
        hosts = [p for p in free if p < opening and any(map(str.isalnum, words[p]))]
        if is_bracket and hosts:
            positions = sorted(free.intersection(range(opening, closing + 1)))
            free.difference_update(positions)
            spans.append((positions, max(hosts)))
    if free:
        spans.append((sorted(free), ROOT))
    return [Part(positions, [words[p] for p in positions], host) for positions, host in spans]


def join_parts(words: Sequence[str], parts: list[Part], parses: list[list[Word]]) -> Tree:
    """The tree of the whole sentence, with text in brackets in apposition to the word before it."""
    joined = list(map(Word, words))
    for part, parse in zip(parts, parses, strict=True):
        attachment = "root" if part.host == ROOT else "appos"
        for position, word in zip(part.positions, parse, strict=True):
            if word.head != ROOT:
                joined[position] = word._replace(head=part.positions[word.head])
            else:
                joined[position] = word._replace(head=part.host, relation=attachment)
    return Tree.of(joined)
