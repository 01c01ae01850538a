"""Reversible spellings of words that Moses' and ARPA's text formats would misread."""

import re

_ESCAPES = {"&": "&amp;", "|": "&#124;", "<": "&lt;", ">": "&gt;", "[": "&#91;", "]": "&#93;"}
_UNESCAPES = {escape: character for character, escape in _ESCAPES.items()}
_TABLE = str.maketrans(_ESCAPES)
_PATTERN = re.compile("|".join(_UNESCAPES))


def escape(word: str) -> str:
    return word.translate(_TABLE)


def unescape(word: str) -> str:
    return _PATTERN.sub(lambda match: _UNESCAPES[match[0]], word)
