"""Where tokens stand in a line, in characters. Tokenizing itself keeps no positions.

A token and its text in the line may differ in case, Unicode form, apostrophes, affix marks and
dropped punctuation. So both are reduced to keys that leave these out. Each token's key is then a
subsequence of the rest of the line's, and is matched as early and as tightly as possible. The
time is linear.
"""

import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from runner.text.affixes import strip_mark
from runner.text.characters import APOSTROPHES
from runner.text.masks import unmasked
from runner.text.pipeline import TextPipeline

Span = tuple[int, int]
"""The first character, and the one after the last."""

# Stands for a run of combining marks, which normalization may reorder and a change of case drop.
_MARKS = "\u0300"

# Apostrophes are folded, and the capitals of Armenian "և" are "ԵՎ".
_RESPELLED = str.maketrans(dict.fromkeys(APOSTROPHES, "'") | {"և": "եվ"})


class _Key(NamedTuple):
    text: str
    spans: list[Span]
    """For each of its characters, the characters of the line that gave it."""


def token_offsets(
    pipeline: TextPipeline, tokens: Sequence[str], line: str, source: str | None = None
) -> list[Span]:
    """The span of each token in `line`, for `tokens = pipeline.tokenize(line)` and for
    `line = pipeline.detokenize(tokens, source)`."""
    order = pipeline.written_order(tokens, source)
    spans = dict(zip(order, _spans(pipeline, [tokens[i] for i in order], line), strict=True))
    return [spans[i] for i in range(len(tokens))]


def _spans(pipeline: TextPipeline, tokens: Sequence[str], line: str) -> list[Span]:
    if pipeline.settings.tokenize != "none":
        # A mask's spaces may stand for control characters.
        texts = (unmasked(strip_mark(token)[0]) for token in tokens)
        tokens = [text.replace(" ", "").replace("\u200b", "") for text in texts]
    key, wanted = _key(line), [_key(token).text for token in tokens]
    spans: list[Span] = []
    end = done = 0
    for token, following in zip(wanted, [*wanted[1:], ""], strict=False):
        start, end = _match(token, key.text, end)
        if key.text.startswith(_MARKS, end) and not following.startswith(_MARKS):
            end += 1
        span = (key.spans[start][0], key.spans[end - 1][1]) if start < end else (done, done)
        spans.append((max(span[0], done), done := span[1]))
    return spans


def _match(token: str, line: str, first: int) -> Span:
    """The earliest end of `token` as a subsequence of `line[first:]`, and then the latest start."""
    # With no letter to go by, "%%" could take in a "%" before it that was dropped.
    if not any(map(str.isalnum, token)) and (start := line.find(token, first)) >= 0:
        return start, start + len(token)
    found: list[str] = []
    end = first
    for character in token:
        is_optional = character == _MARKS and len(found) > 0
        place = line.find(character, end, end + 1 if is_optional else None)
        if place >= 0:
            found.append(character)
            end = place + 1
    start = end
    for character in reversed(found):
        start = line.rindex(character, first, start)
    return start, end


def _key(text: str) -> _Key:
    characters: list[str] = []
    spans: list[Span] = []
    for place, original in enumerate(text):
        for character in _folded(original):
            if character == _MARKS and characters[-1:] == [_MARKS]:
                spans[-1] = spans[-1][0], place + 1
            else:
                characters.append(character)
                spans.append((place, place + 1))
    return _Key("".join(characters), spans)


@lru_cache(maxsize=1 << 14)
def _folded(character: str) -> str:
    # By way of the capital, so that the dotless i of Turkish is an i too.
    parts = unicodedata.normalize("NFD", character.translate(_RESPELLED))
    return "".join(_MARKS if unicodedata.combining(c) else c.upper().casefold() for c in parts)
