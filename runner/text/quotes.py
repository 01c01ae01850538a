"""Which way a quotation mark faces, where one mark both opens and closes.

Marks are paired within the line. That is only a guess, since a quotation may begin or end on
another line, so a classifier that knows the corpus has the last word.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from runner.text.characters import QUOTATION_MARKS, is_word_character
from runner.text.classifier import Example, learn_weights, log_odds
from runner.text.edges import shape

Spaced = tuple[Sequence[str], Sequence[str]]
"""A line's tokens, and what follows each."""

# A backtick may be closed by an apostrophe, as in TeX.
_STRAIGHT = (('"',), ("'", "`"), ("''", "``"))
_ENDS_PHRASE = frozenset(".,;:?!)]")
_LABEL = re.compile(f"(?:[`{QUOTATION_MARKS}]|''|``)[()]")
_TRUST_IN_PAIRING = 2.0  # log odds
_MIN_SHARE = 0.15  # of a mark's uses, for its rarer direction

_Choice = Callable[[int, bool, Callable[[], list[str]]], bool]


class Quotes:
    """Labels straight quotes, and the `two_way` marks of a corpus, as in `"(` and `")`."""

    def __init__(self, two_way: str, weights: Mapping[str, float]) -> None:
        self._families = [*_STRAIGHT, *((mark,) for mark in two_way)]
        self._marks = frozenset(mark for family in self._families for mark in family)
        self._weights = weights

    def label(self, tokens: Sequence[str]) -> Sequence[str]:
        """The tokens, with a label for each quotation mark."""

        def choose(_: int, guess: bool, features: Callable[[], list[str]]) -> bool:
            if not self._weights:
                return guess
            return _prior(guess) + log_odds(features(), self._weights) > 0

        return self._label(tokens, choose)

    def label_as_spaced(self, line: Spaced, examples: list[Example] | None = None) -> Sequence[str]:
        """The same by the line's own spaces. The marks that they decide are added to `examples`."""

        def choose(i: int, guess: bool, features: Callable[[], list[str]]) -> bool:
            opens = _opens(line, i)
            if opens is not None and examples is not None:
                examples.append(Example(features(), opens, _prior(guess)))
            return guess if opens is None else opens

        return self._label(line[0], choose)

    def _label(self, tokens: Sequence[str], choose: _Choice) -> Sequence[str]:
        if self._marks.isdisjoint(tokens):
            return tokens
        labels = list(tokens)
        padded = [*tokens, ".", "("]  # by index -1, the last is before the first token
        places = [i for i, token in enumerate(tokens) if token in self._marks]
        for family in self._families:
            quotes = [i for i in places if tokens[i] in family]
            inside = False
            for n, i in enumerate(quotes):
                guess = _pair(padded[i - 1], tokens[i], padded[i + 1], inside, len(quotes) - n)
                inside = choose(i, guess, partial(_features, tokens, quotes, n, inside))
                labels[i] = tokens[i] + ("(" if inside else ")")
        return labels


def direction(label: str) -> str:
    """The bracket of a quotation mark's label, or "" for any other token."""
    return label[-1] if _LABEL.fullmatch(label) else ""


def learn_quotes(lines: Iterable[Spaced]) -> tuple[str, dict[str, float]]:
    """The arguments of `Quotes` for a corpus."""
    marks = frozenset(["`", "``", "''", *QUOTATION_MARKS])
    quoted = [line for line in lines if not marks.isdisjoint(line[0])]
    uses = Counter(
        (token, _opens(line, i))
        for line in quoted
        for i, token in enumerate(line[0])
        if token in marks
    )
    two_way = ""
    for mark in QUOTATION_MARKS:
        rarer, commoner = sorted([uses[mark, True], uses[mark, False]])
        if not mark.isascii() and rarer and rarer >= _MIN_SHARE * (rarer + commoner):
            two_way += mark
    quotes = Quotes(two_way, {})
    examples: list[Example] = []
    for line in quoted:
        quotes.label_as_spaced(line, examples)
    return two_way, learn_weights(examples)


def _pair(before: str, mark: str, after: str, inside: bool, remaining: int) -> bool:
    """Whether a mark opens, in a line whose quotations are whole."""
    if before in ("(", "[") or mark == "``":
        return True
    if after in _ENDS_PHRASE:
        return False
    if mark in ("'", "’") and not inside and remaining % 2:
        # A possessive or a clipped word, as in "the girls' room" and "un po' di".
        return remaining > 1 and not before.endswith("s")
    return not inside


def _prior(guess: bool) -> float:
    return _TRUST_IN_PAIRING if guess else -_TRUST_IN_PAIRING


def _opens(line: Spaced, i: int) -> bool | None:
    """Whether the mark opens, if its place or its spaces show it."""
    tokens, gaps = line
    if i in (0, len(tokens) - 1):
        return i == 0
    if bool(gaps[i - 1]) != bool(gaps[i]):
        return bool(gaps[i - 1]) if gaps[i] or tokens[i + 1] not in _ENDS_PHRASE else False
    if not gaps[i] and is_word_character(tokens[i - 1][-1]) and tokens[i + 1] in _ENDS_PHRASE:
        return False
    return None


def _features(tokens: Sequence[str], quotes: Sequence[int], n: int, inside: bool) -> list[str]:
    def around(i: int) -> tuple[str, str]:
        return tokens[i - 1] if i else "^", tokens[i + 1] if i + 1 < len(tokens) else "$"

    mark, (before, after) = tokens[quotes[n]], around(quotes[n])
    shapes = f"{shape(before)} {shape(after)}"
    state = f"{'first' if n == 0 else inside} {(len(quotes) - n) % 2}"
    following = " ".join(map(shape, around(quotes[n + 1]))) if n + 1 < len(quotes) else ""
    return [
        f"state {mark} {state}",
        f"shapes {shapes}",
        f"state+shapes {state} {shapes}",
        f"state+before {state} {shape(before)}",
        f"state+after {state} {shape(after)}",
        f"before {before}",
        f"ending {before[-2:]}",
        f"after {after}",
        f"next {n == 0} {following}",
    ]
