"""Spell our tokens as treebanks do, since a parser stumbles over "don 't" and "&apos;s"."""

import re
from collections.abc import Sequence

from features.syntax.overlap import unescaped

_NEGATED = (
    "ai|are|ca|could|did|do|does|had|has|have|is|might|must|need|sha|should|was|were|wo|would"
)
_BEFORE_T = re.compile(rf"(?:{_NEGATED})n", re.IGNORECASE)
_CONTRACTION = re.compile(
    rf"({_NEGATED})(n't)|(can)(not)|(.*\w)('(?:s|m|d|re|ve|ll))", re.IGNORECASE
)


def respell(tokens: Sequence[str]) -> tuple[list[str], list[list[int]]]:
    """The words to parse and, for each token, the positions of those that stand for it."""
    plain = [unescaped(token).replace("’", "'") for token in tokens]
    words: list[str] = []
    sources = []
    for position, token in enumerate(plain):
        start = len(words)
        if token.lower() == "'t" and words and _BEFORE_T.fullmatch(words[-1]):
            words[-1:] = [words[-1][:-1], "n't"]
        elif found := _CONTRACTION.fullmatch(token):
            words += filter(None, found.groups())
        elif _joins(plain, position) or _joins(plain, position - 1):
            words[-1] += token
            start -= 1
        else:
            words.append(token)
        sources.append(list(range(start, len(words))))
    return words, sources


def _joins(tokens: Sequence[str], position: int) -> bool:
    """Whether this is a hyphen within a word."""
    return (
        0 < position < len(tokens) - 1
        and tokens[position] == "-"
        and tokens[position - 1][-1:].isalnum()
        and tokens[position + 1][:1].isalnum()
    )
