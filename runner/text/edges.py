"""The kinds of a token's two edges, on which the space beside it depends.

Each punctuation mark is a kind of its own.
"""

import re
from collections.abc import Iterator

from runner.text.affixes import strip_mark
from runner.text.characters import (
    HAN_AND_KANA,
    HANGUL,
    SOUTHEAST_ASIAN,
    TSHEGS,
    is_word_character,
)
from runner.text.markup_patterns import TAG
from runner.text.roles import joins
from runner.text.rules import Rules
from runner.text.words import ENGLISH_CLITIC

WORD, NUMBER, HAN, THAI, KOREAN = "word", "number", "han", "thai", "hangul"
COPY, CLITIC, AFFIX, TSHEG = "copy", "clitic", "affix", "tsheg"
RANGE = "0-0"
JOINED = "joined"
"""The inner side of a tag, or a side of a line break. It has no space."""
WORDS = frozenset([WORD, NUMBER, HAN, THAI, KOREAN])

_SCRIPT = re.compile(
    rf"(?P<{HAN}>[{HAN_AND_KANA}])|(?P<{THAI}>[{SOUTHEAST_ASIAN}])|(?P<{KOREAN}>[{HANGUL}])"
    rf"|(?P<{NUMBER}>\d)"
)
_TAG = re.compile(TAG)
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


def tag_edges(source: str) -> dict[str, Iterator[tuple[str, str] | None]]:
    """For each use of each tag, the kinds of its edges if it has a space on its inner side.

    That space may be the only one between two words, as in `<b>Name: </b>%s` and `<Enter> to`.
    """
    uses: dict[str, list[tuple[str, str] | None]] = {}
    line = f" {source} "
    for tag in _TAG.finditer(line):
        before, after = line[tag.start() - 1].isspace(), line[tag.end()].isspace()
        is_spaced = {(True, False): before, (False, True): after}.get(joins(tag[0]))
        kinds = COPY if before else JOINED, COPY if after else JOINED
        uses.setdefault(tag[0], []).append(kinds if is_spaced else None)
    return {tag: iter(each) for tag, each in uses.items()}


def shape(token: str) -> str:
    """Such as "Xx" for "Paris", "x" for "a" and "000" for "120". A mark is its own shape."""
    if token[0].isdigit():
        return "0" * min(len(token), 5) if token.isdigit() else "0.0"
    if not token[0].isalpha():
        return token[0]
    first = "X" if token[0].isupper() else "x" if token[0].islower() else "w"
    return first + ("." if token[-1] == "." else "x" * (len(token) > 1))
