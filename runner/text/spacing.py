"""Joining tokens into a line.

A mark that can play several parts gets a label for the one it plays. Then each gap comes from the
kinds of the two edges (`gaps`), from the words around it (`context`), or from the source line.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from runner.text.affixes import strip_mark
from runner.text.characters import NO_BREAK_SPACES
from runner.text.classifier import Example, learn_weights, log_odds
from runner.text.context import gap_features, least_log_odds
from runner.text.edges import AFFIX, CLITIC, JOINED, NUMBER, RANGE, WORDS, edge_kinds, tag_edges
from runner.text.gaps import gap_between, learn_gaps
from runner.text.memo import Memo
from runner.text.quotes import Quotes, Spaced, direction
from runner.text.rules import Rules

_UNITS = frozenset("%$€£¥₹")
_BESIDE_NUMBERS = _UNITS | {"-"}
# Marks that each language spaces in its own way, whatever the source does.
_CONVENTIONAL = frozenset([*".,;:?!«»“”„‘’。、，：；？！", CLITIC, AFFIX])
_EVERYDAY = WORDS | frozenset("()（）%$€£") | {f"{unit})" for unit in _UNITS}
_NO_BREAK = re.compile(rf"(?<!\S)(\S+)([{''.join(NO_BREAK_SPACES)}])(?=(\S+))")
_OUTER_MARKS = re.compile(r"^\W+|\W{1,4}$")
_SOURCE_REACH = 5_000  # characters; searching further would be quadratic in a huge line
_MAX_EXAMPLES = 100_000  # more cost time and gain little


class _Gap(NamedTuple):
    usual: str
    follows_source: bool
    kinds: str
    """The key of the two kinds, if the context chooses between `usual` and a second gap."""


class Spacer:
    """Joins tokens. The last three arguments are what `learn_spacing` gives."""

    def __init__(
        self,
        rules: Rules,
        quotes: Quotes,
        learned: Mapping[str, str],
        seconds: Mapping[str, str],
        weights: Mapping[str, float],
    ) -> None:
        self._rules, self._quotes = rules, quotes
        self._learned, self._seconds, self._weights = learned, seconds, weights
        self._special = {side[1:] for key in learned for side in key.split() if side[0] == "="}
        self._edges = Memo(self._find_edges)
        self._gaps = Memo(self._find_gap)

    def join(self, tokens: Sequence[str], written: Sequence[str], source: str | None) -> str:
        """The line of `tokens`, each spelled as in `written`."""
        edges, gaps = self._edges, self._gaps
        labels = _label_numbers(self._quotes.label(tokens), self._rules)
        parts: list[str] = []
        left = previous = ""
        last_space = 0
        is_plain = self._rules.released or not source or source.isascii()
        unbroken = {} if is_plain else _no_break_spaces(source)
        tags = tag_edges(source) if source and "<" in source and not self._rules.released else {}
        for i, text in enumerate(written):
            start, end, unmarked = edges[labels[i]]
            text = unmarked or text
            if text in tags:
                start, end = next(tags[text], None) or (start, end)
            if left:
                gap, follows_source, kinds = gaps[left, start]
                if kinds:
                    features = gap_features(kinds, labels, i, i - last_space)
                    if log_odds(features, self._weights) > least_log_odds(kinds):
                        gap = self._seconds[kinds]
                if follows_source and source:
                    gap = _gap_in_source(previous, text, source, gap)
                if unbroken and gap == " ":
                    gap = unbroken.get((previous, text), gap)
                if gap:
                    last_space = i
                    parts.append(gap)
            parts.append(text)
            left, previous = end, text
        return "".join(parts)

    def examples(self, labels: Sequence[str], written: Sequence[str]) -> Iterator[Example]:
        """The choices that `join` would leave to the context, with the `written` gaps' answers."""
        edges, last_space = self._edges, 0
        for i in range(1, len(labels)):
            gap = written[i - 1]
            usual, _, kinds = self._gaps[edges[labels[i - 1]][1], edges[labels[i]][0]]
            if kinds and gap in (usual, self._seconds[kinds]):
                yield Example(gap_features(kinds, labels, i, i - last_space), gap != usual)
            last_space = i if gap else last_space

    def _find_edges(self, token: str) -> tuple[str, str, str]:
        start, end = edge_kinds(token, self._rules)
        own = f" ={token}" if token in self._special else ""
        text = strip_mark(token)[0]
        return start + own, end + own, text if text != token else ""

    def _find_gap(self, sides: tuple[str, str]) -> _Gap:
        (left, _, left_token), (right, _, right_token) = (side.partition(" ") for side in sides)
        if JOINED in (left, right):
            return _Gap("", False, "")
        kinds, follows_source = f"{left} {right}", self._follows_source(left, right)
        for key in (f"{left_token} {right}", f"{left} {right_token}"):
            if key in self._learned:
                return _Gap(self._learned[key], follows_source, "")
        usual = gap_between(left, right, self._rules, self._learned)
        return _Gap(usual, follows_source, kinds if kinds in self._seconds else "")

    def _follows_source(self, left: str, right: str) -> bool:
        if any(kind in _CONVENTIONAL or direction(kind) for kind in (left, right)):
            return False
        if right == NUMBER and unicodedata.category(left[0]) == "Sc" and not self._rules.released:
            return f"{left} {right}" not in self._learned
        return not (left in _EVERYDAY and right in _EVERYDAY)


def learn_spacing(
    lines: Sequence[Spaced], rules: Rules, quotes: Quotes
) -> tuple[dict[str, str], dict[str, str], dict[str, float]]:
    """The gaps that differ from the general rules, the second gaps, and weights for choosing."""
    labelled = [(_label_numbers(quotes.label_as_spaced(line), rules), line[1]) for line in lines]
    kinds = Memo(partial(edge_kinds, rules=rules))
    learned, seconds = learn_gaps(labelled, kinds.__getitem__, rules)
    spacer = Spacer(rules, quotes, learned, seconds, {})
    examples: list[Example] = []
    # In several passes, so that the examples come from the whole corpus.
    for line in (line for first in range(16) for line in labelled[first::16]):
        if not seconds or len(examples) >= _MAX_EXAMPLES:
            break
        examples += spacer.examples(*line)
    weights = learn_weights(examples)
    dropped = {key for key in _unexplained(examples, weights) if seconds[key] in NO_BREAK_SPACES}
    return learned, {key: gap for key, gap in seconds.items() if key not in dropped}, weights


def _unexplained(examples: Sequence[Example], weights: Mapping[str, float]) -> list[str]:
    """The kinds whose second gap the words around it mostly fail to predict, even in the corpus.

    Such a corpus has two styles, and the few places that the weights do find are chance.
    """
    lead: Counter[str] = Counter()
    for features in (each.features for each in examples if each.answer):
        kinds = features[0]
        lead[kinds] += 1 if log_odds(features, weights) > least_log_odds(kinds) else -1
    return [kinds for kinds, found in lead.items() if found < 0]


def _label_numbers(tokens: Sequence[str], rules: Rules) -> Sequence[str]:
    """The tokens, with RANGE in 1914-1918, and "%)" or "$)" for a sign that follows its number."""
    if _BESIDE_NUMBERS.isdisjoint(tokens):
        return tokens
    labels = list(tokens)
    for i, (before, token, after) in enumerate(
        zip(tokens, tokens[1:], [*tokens[2:], " "], strict=False), 1
    ):
        if token == "-" and before.isdecimal() and after.isdecimal():
            labels[i] = RANGE
        elif (
            token in _UNITS and before[-1].isdigit() and not (after[0].isdigit() or rules.released)
        ):
            labels[i] = token + ")"
    return labels


@lru_cache(maxsize=64)  # the hypotheses of one source come together
def _no_break_spaces(source: str) -> dict[tuple[str, str], str]:
    """By the words on their two sides. A word may be taken with the marks around it, or without."""
    return {
        (left, right): match[2]
        for match in _NO_BREAK.finditer(source[:_SOURCE_REACH])
        for left in (match[1], match[1][-1], _OUTER_MARKS.sub("", match[1]))
        for right in (match[3], match[3][0], _OUTER_MARKS.sub("", match[3]))
    }


def _gap_in_source(left: str, right: str, source: str, default: str) -> str:
    for gap in (default, "", " ", "\t"):
        if source.find(left + gap + right, 0, _SOURCE_REACH) >= 0:
            return gap
    return default
