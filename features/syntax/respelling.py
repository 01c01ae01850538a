"""Spell our tokens as treebanks do, since a parser does not know "don 't" and "&apos;s"."""

import re
from collections.abc import Sequence

from features.syntax.projection import unescaped

_NEGATED = (
    "ai|are|ca|could|did|do|does|had|has|have|is|might|must|need|sha|should|was|were|wo|would"
)
_BEFORE_T = re.compile(rf"(?:{_NEGATED})n", re.IGNORECASE)
_CONTRACTION = re.compile(
    rf"({_NEGATED})(n't)|(can)(not)|(.*\w)('(?:s|m|d|re|ve|ll))", re.IGNORECASE
)


def respell(tokens: Sequence[str]) -> tuple[list[str], list[list[int]]]:
    """The words to parse and, for each token, the positions of those that stand for it."""
    words: list[str] = []
    sources = []
    for written in tokens:
        token = unescaped(written).replace("’", "'")
        start = len(words)
        if token.lower() == "'t" and words and _BEFORE_T.fullmatch(words[-1]):
            words[-1:] = [words[-1][:-1], "n't"]
        elif found := _CONTRACTION.fullmatch(token):
            words += filter(None, found.groups())
        elif token[:1] == "-" and token[1:].isalpha() and words and words[-1][-1:].isalpha():
            words[-1] += token  # an ending that our tokenizer took off
            start -= 1
        else:
            words.append(token)
        sources.append(list(range(start, len(words))))
    return words, sources
