"""Parse what stands in brackets apart from its sentence, which it would only derail."""

from collections.abc import Sequence
from typing import NamedTuple

from features.syntax.enclosures import enclosures
from features.syntax.tree import ROOT, Tree, Word


class Part(NamedTuple):
    """An aside with its brackets, or what is left of the sentence without its asides."""

    positions: list[int]
    words: list[str]
    host: int
    """The word before the aside."""


def split_asides(words: Sequence[str]) -> list[Part]:
    free = set(range(len(words)))
    spans = []
    for opening, closing, is_aside in enclosures(words):
        hosts = [p for p in free if p < opening and any(map(str.isalnum, words[p]))]
        if is_aside and hosts:
            positions = sorted(free.intersection(range(opening, closing + 1)))
            free.difference_update(positions)
            spans.append((positions, max(hosts)))
    if free:
        spans.append((sorted(free), ROOT))
    return [Part(positions, [words[p] for p in positions], host) for positions, host in spans]


def join_asides(words: Sequence[str], parts: list[Part], parses: list[list[Word]]) -> Tree:
    """The tree of the whole sentence, with each aside in apposition to the word before it."""
    joined = list(map(Word, words))
    for part, parse in zip(parts, parses, strict=True):
        attachment = "root" if part.host == ROOT else "appos"
        for position, word in zip(part.positions, parse, strict=True):
            if word.head != ROOT:
                joined[position] = word._replace(head=part.positions[word.head])
            else:
                joined[position] = word._replace(head=part.host, relation=attachment)
    return Tree.of(joined)
