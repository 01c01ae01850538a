"""The kinds of a token's two edges, on which the space beside it depends.

Each punctuation mark is a kind of its own.
"""

import re

from runner.text.affixes import strip_mark
from runner.text.characters import (
    HAN_AND_KANA,
    HANGUL,
    SOUTHEAST_ASIAN,
    TSHEGS,
    is_word_character,
)
from runner.text.roles import joins
from runner.text.rules import Rules
from runner.text.words import ENGLISH_CLITIC

WORD, NUMBER, HAN, THAI, KOREAN = "word", "number", "han", "thai", "hangul"
COPY, CLITIC, AFFIX, TSHEG = "copy", "clitic", "affix", "tsheg"
RANGE = "0-0"
JOINED = "joined"
"""The inner side of a tag, or a side of a line break. It never has a space."""
WORDS = frozenset([WORD, NUMBER, HAN, THAI, KOREAN])

_SCRIPT = re.compile(
    rf"(?P<{HAN}>[{HAN_AND_KANA}])|(?P<{THAI}>[{SOUTHEAST_ASIAN}])|(?P<{KOREAN}>[{HANGUL}])"
    rf"|(?P<{NUMBER}>\d)"
)
_CLITIC = re.compile(rf"{ENGLISH_CLITIC}|[-:][^\W\d_].*", re.IGNORECASE)


def edge_kinds(token: str, rules: Rules) -> tuple[str, str]:
    """The kinds of a token's first and last edge."""
    if token == RANGE:
        return RANGE, RANGE
    if rules.patterns.must_copy(token):
        if rules.released and token[0] == "<":
            closes, opens = token[1] == "/", token[1] != "/" and not token.endswith("/>")
            return CLITIC if closes else COPY, CLITIC if opens else COPY
        before, after = joins(token)
        return JOINED if before else COPY, JOINED if after else COPY
    if rules.patterns.is_protected(token):
        return (token, token) if token[0] == "&" else (NUMBER, NUMBER)
    letters = [character for character in token if is_word_character(character)]
    if not letters:
        kind = "'" + token if token[0] == "=" else token  # in a key, "=" marks a token
        return kind, kind
    start, end = (
        match.lastgroup or WORD if (match := _SCRIPT.match(letter)) else WORD
        for letter in (letters[0], letters[-1])
    )
    if token.lower() in rules.marked_words or not rules.letters.isdisjoint(token[0] + token[-1]):
        return start, end
    _, joins_before, joins_after = strip_mark(token)
    if token[-1] in TSHEGS:
        end = TSHEG
    return (
        AFFIX if joins_before else CLITIC if _CLITIC.fullmatch(token) else start,
        AFFIX if joins_after else CLITIC if token[-1] in "'’" else end,
    )


def shape(token: str) -> str:
    """Such as "Xx" for "Paris", "x" for "a" and "000" for "120". A mark is its own shape."""
    if token[0].isdigit():
        return "0" * min(len(token), 5) if token.isdigit() else "0.0"
    if not token[0].isalpha():
        return token[0]
    first = "X" if token[0].isupper() else "x" if token[0].islower() else "w"
    return first + ("." if token[-1] == "." else "x" * (len(token) > 1))
