"""Accelerators: the `_` of `Co_mment:` and the `&` of `Save &As…`, which mark a menu's key.

The mark is taken out before a line is split, and put into its translation when that is written.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from runner.text.characters import ALPHANUMERIC

# Not "&amp;", and not "R&D". Japanese and Chinese put the key after the text: "(_O)".
MARKED_WORD = (
    rf"\([_&][A-Za-z0-9]\)|(?<![\w&])(?![A-Z0-9]{{1,9}}&[A-Z0-9]{{1,9}}s?\b)"
    rf"{ALPHANUMERIC}{{0,40}}+(?:_|&(?!\w{{2,8}};)){ALPHANUMERIC}{{1,40}}+(?![_&])"
)
_PARTS = re.compile(r"\(?(\w*?)([_&])(\w+)\)?")
_FINAL_MARKS = re.compile(r"(?:\s?[:：…]|\.\.\.)?\Z")
_SHORTEST_WORD = 3


class Accelerator(NamedTuple):
    mark: str
    key: str

    @classmethod
    def of(cls, word: str) -> "Accelerator":
        _, mark, after = _parts(word)
        return cls(mark, after[0])

    def place(self, words: Sequence[str]) -> tuple[int, int] | None:
        """The word and the character to mark: the same key if it is there, at the start of a word
        if it can be, else the first letter. None in a script that has no capitals."""
        keys = [
            (character.lower() != self.key.lower(), j > 0, i, j)
            for i, word in enumerate(words)
            for j, character in enumerate(word)
            if character.lower() != character.upper() or character == self.key
        ]
        return min(keys)[2:] if keys else None

    def after(self, text: str) -> str:
        return _FINAL_MARKS.sub(rf"({self.mark}{self.key.upper()})\g<0>", text, count=1)


def is_accelerated(word: re.Match[str], is_known: Callable[[str], bool]) -> bool:
    """Whether a `MARKED_WORD` in a line has an accelerator, and is no name such as `file_name`."""
    before, mark, after = _parts(word[0])
    whole = before + after
    is_label = next(filter(str.isalpha, word.string), "").isupper()
    if not before:
        return mark == "&" or is_label or word.start() == 0 or not after[0].islower()
    if whole.isupper():
        return len(whole) <= 4 and 1 in (len(before), len(after))
    if whole.istitle() and whole.isalpha():
        return True
    are_words = all(len(part) >= _SHORTEST_WORD and is_known(part) for part in (before, after))
    return is_label and is_known(whole) and not are_words


def without_mark(word: str) -> str:
    before, _, after = _parts(word)
    return "" if word[0] == "(" else before + after


def _parts(word: str) -> tuple[str, ...]:
    found = _PARTS.fullmatch(word)
    assert found
    return found.groups()
