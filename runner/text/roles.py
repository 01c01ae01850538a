"""What a protected token is: a tag, a line break, a mark of a plural, or a placeholder."""

import re
from collections.abc import Sequence
from functools import lru_cache

from decoding.constraints import Role
from runner.text import markup_patterns, plurals
from runner.text.masks import unmasked

_TAG = re.compile(markup_patterns.TAG)
_BREAK = re.compile(f"{markup_patterns.LINE_BREAK}|{markup_patterns.BREAK_TAG}")
_BLOCK = re.compile(r"p|div|li|[dou]l|d[dt]|t[dhr]|h[1-6]|para|item|title", re.IGNORECASE)
# %s and {} take their values in turn, unlike %1$s, %(name)s, %1, %name% and {0}.
_UNNUMBERED = re.compile(
    r"%(?!\d+\$|L?\d+(?![\d.]*[A-Za-z<])|[({]|\w\w+%$)[^%]|\{(?:[:!][^{}]*)?\}"
)
_STATEMENT = re.compile(r"\{%.*|<%[^=].*|\{\{\s*(?:[#/^]|else\b).*", re.DOTALL)  # {% if x %}
# Names that no tag can have.
_PLURAL, _TEMPLATE = "{}", "{%}"


@lru_cache(maxsize=1 << 14)
def role_of(token: str) -> Role:
    """Of a token that must be copied."""
    text = unmasked(token)
    if _BREAK.fullmatch(text):
        return Role("wall")
    if _STATEMENT.fullmatch(text):
        return Role("wall", _TEMPLATE)
    if tag := _TAG.fullmatch(text):
        if tag["empty"]:  # It may stand for a placeholder, or for the start of something.
            return Role("ordered")
        return Role("close" if tag["closing"] else "open", tag["name"].lower())
    if plurals.OPENING.fullmatch(text):
        return Role("open", _PLURAL)
    if plurals.DIVISION.fullmatch(text):
        return Role("middle", _PLURAL)
    if plurals.CLOSING.fullmatch(text):
        return Role("close", _PLURAL)
    return Role("ordered" if _UNNUMBERED.search(text.replace("%%", "")) else "kept")


def joins(token: str) -> tuple[bool, bool]:
    """Whether a token that must be copied takes no space before it, and none after it."""
    kind, name = role_of(token)
    if name == _TEMPLATE:
        return False, False
    return kind in ("close", "middle", "wall"), kind in ("open", "middle", "wall")


def is_mark(token: str) -> bool:
    """Whether it is a tag of a pair, a line break or a mark of a plural."""
    return token[0] in "<⟦" and any(joins(token))


def stretches(tokens: Sequence[str]) -> list[list[int]]:
    """The positions of the tokens but the marks, in runs that may each start a sentence."""
    runs: list[list[int]] = [[]]
    for position, token in enumerate(tokens):
        if not is_mark(token):
            runs[-1].append(position)
        elif (name := role_of(token).name) in ("", _PLURAL) or _BLOCK.fullmatch(name):
            runs.append([])
    return runs
