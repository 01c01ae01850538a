"""What stands between two tokens: a rule of thumb, corrected by the corpus.

A token is seen by the kind of its two edges; a punctuation mark is a kind of its own. The habits
of a corpus map "LEFT RIGHT" to the gap, where each side is a kind or, after "=", a token.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from runner.text.affixes import strip_mark
from runner.text.characters import HAN_AND_KANA, HANGUL, SOUTHEAST_ASIAN, is_word_character
from runner.text.marks import CLOSING_QUOTES, OPENING_QUOTES, RANGE, label_marks
from runner.text.memo import Memo
from runner.text.protected import is_protected, must_copy
from runner.text.words import ENGLISH_CLITIC

WORD, NUMBER, HAN, THAI, KOREAN = "word", "number", "han", "thai", "hangul"
COPY, CLITIC, AFFIX = "copy", "clitic", "affix"
_SCRIPT = re.compile(
    rf"(?P<{HAN}>[{HAN_AND_KANA}])|(?P<{THAI}>[{SOUTHEAST_ASIAN}])|(?P<{KOREAN}>[{HANGUL}])"
    rf"|(?P<{NUMBER}>\d)"
)
_WORDS = frozenset([WORD, NUMBER, HAN, THAI, KOREAN])
_CLITIC = re.compile(rf"{ENGLISH_CLITIC}|-[^\W\d_].*", re.IGNORECASE)
_CLOSING = frozenset([*".,;:?!…%‰°،؛؟।॥۔/\\", *CLOSING_QUOTES, RANGE, CLITIC])
_OPENING = frozenset([*"¿¡$£¥₹#@/\\", *OPENING_QUOTES, RANGE, CLITIC])
_QUOTES = OPENING_QUOTES | CLOSING_QUOTES
_SPACED_IN_FRENCH = frozenset(";:?!%«»")
# Marks that each language spaces in its own way, whatever the source does.
_CONVENTIONAL = frozenset([*".,;:?!«»“”„‘’。、，：；？！", *_QUOTES, CLITIC, AFFIX])
_EVERYDAY = _WORDS | frozenset("()（）%$€£")
_MIN_TOKEN_COUNT = 3
_SOURCE_REACH = 5_000  # characters; searching further would be quadratic in a huge line


class Spacer:
    """Joins tokens as `language` and the `habits` of a corpus have it."""

    def __init__(self, language: str, habits: Mapping[str, str]) -> None:
        self._language = language
        self._habits = habits
        self._special = {side[1:] for key in habits for side in key.split() if side[0] == "="}
        self._edges = Memo(self._find_edges)
        self._gaps = Memo(self._find_gap)

    def join(self, tokens: Sequence[str], written: Sequence[str], source: str | None) -> str:
        """The line of `tokens`, each spelled as in `written`."""
        edges, gaps = self._edges, self._gaps
        parts: list[str] = []
        left = previous = ""
        for label, text in zip(label_marks(tokens), written, strict=True):
            start, end, unmarked = edges[label]
            text = unmarked or text
            if left:
                gap, follows_source = gaps[left, start]
                if follows_source and source:
                    gap = _gap_in_source(previous, text, source, gap)
                parts.append(gap)
            parts.append(text)
            left, previous = end, text
        return "".join(parts)

    def _find_edges(self, token: str) -> tuple[str, str, str]:
        start, end = _kinds(token)
        own = f" ={token}" if token in self._special else ""
        text = strip_mark(token)[0]
        return start + own, end + own, text if text != token else ""

    def _find_gap(self, sides: tuple[str, str]) -> tuple[str, bool]:
        (left, _, left_token), (right, _, right_token) = (side.partition(" ") for side in sides)
        follows_source = _CONVENTIONAL.isdisjoint((left, right)) and not (
            left in _EVERYDAY and right in _EVERYDAY
        )
        for key in (f"{left_token} {right}", f"{left} {right_token}"):
            if key in self._habits:
                return self._habits[key], follows_source
        return _gap_between(left, right, self._language, self._habits), follows_source


def learn_spacing(
    sentences: Iterable[tuple[Sequence[str], Sequence[str]]], language: str
) -> dict[str, str]:
    """Where the corpus departs from the rule of thumb, given tokens and the gaps between them."""
    seen: Counter[tuple[str, str, str]] = Counter()
    for tokens, gaps in sentences:
        if tokens.count('"') % 2:
            continue  # the labels would be guesses
        labels = label_marks(tokens)
        seen.update(zip(labels, labels[1:], gaps, strict=False))
    kinds = Memo(_kinds)
    by_kind: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    by_token: defaultdict[tuple[str, str, str], Counter[str]] = defaultdict(Counter)
    for (first, second, gap), count in seen.items():
        left, right = kinds[first][1], kinds[second][0]
        by_kind[left, right][gap] += count
        if (left in _WORDS and right in _WORDS) or left in _QUOTES or right in _QUOTES:
            continue
        if left in _WORDS or left == CLITIC:
            by_token[f"={first} {right}", left, right][gap] += count
        if right in _WORDS or right == CLITIC:
            by_token[f"{left} ={second}", left, right][gap] += count

    habits: dict[str, str] = {}
    # Pairs with a plain word come first, since the other pairs fall back on them.
    for left, right in sorted(by_kind, key=lambda pair: (WORD not in pair, pair)):
        votes, usual = by_kind[left, right], _gap_between(left, right, language, habits)
        gap = max(sorted(votes), key=votes.__getitem__)
        if votes[gap] > votes[usual] and not _is_fixed(left, right):
            habits[f"{left} {right}"] = gap
    for (key, left, right), votes in by_token.items():
        if votes.total() >= _MIN_TOKEN_COUNT and not _is_fixed(left, right):
            gap = max(sorted(votes), key=votes.__getitem__)
            usual = _gap_between(left, right, language, habits)
            if votes[gap] >= _MIN_TOKEN_COUNT + 2 * votes[usual]:
                habits[key] = gap
    return dict(sorted(habits.items()))


def _kinds(token: str) -> tuple[str, str]:
    """The kinds of a token's first and last edge."""
    if token == RANGE:
        return RANGE, RANGE
    if must_copy(token):
        if token[0] == "<" and not token.endswith("/>"):
            return (CLITIC, COPY) if token[1] == "/" else (COPY, CLITIC)
        return COPY, COPY
    if is_protected(token):
        return (token, token) if token[0] == "&" else (NUMBER, NUMBER)
    letters = [character for character in token if is_word_character(character)]
    if not letters:
        kind = "'" + token if token[0] == "=" else token  # "=" announces a token in the habits
        return kind, kind
    start, end = (
        match.lastgroup or WORD if (match := _SCRIPT.match(letter)) else WORD
        for letter in (letters[0], letters[-1])
    )
    _, joins_before, joins_after = strip_mark(token)
    return (
        AFFIX if joins_before else CLITIC if _CLITIC.fullmatch(token) else start,
        AFFIX if joins_after else CLITIC if token[-1] in "'’" else end,
    )


def _is_fixed(left: str, right: str) -> bool:
    """Whether no corpus may teach otherwise: stray spaces in Thai are noise, not a habit."""
    return AFFIX in (left, right) or (left == right and left in (HAN, THAI, WORD))


def _gap_between(left: str, right: str, language: str, habits: Mapping[str, str]) -> str:
    if (gap := habits.get(f"{left} {right}")) is not None:
        return gap
    if AFFIX in (left, right):
        if language in ("ar", "ko") or {left, right} <= {AFFIX, KOREAN}:
            return ""
        # An untranslated affix must not spoil the word beside it.
        left, right = (WORD if kind == AFFIX else kind for kind in (left, right))
        return _gap_between(left, right, language, habits)
    if left in _WORDS and right in _WORDS:
        unspaced = left == right == THAI or (
            HAN in (left, right) and (left == right or language in ("ja", "zh"))
        )
        return "" if unspaced else " "
    if HAN in (left, right) and language in ("ja", "zh"):
        return ""
    if left == WORD:
        return "" if _clings(right, _CLOSING, ("Pe", "Pf"), language) else " "
    if right == WORD:
        return "" if _clings(left, _OPENING, ("Ps", "Pi"), language) else " "
    after = " " if left in _WORDS else _gap_between(left, WORD, language, habits)
    before = " " if right in _WORDS else _gap_between(WORD, right, language, habits)
    return after and before and (before if before != " " else after)


def _clings(kind: str, marks: frozenset[str], categories: tuple[str, ...], language: str) -> bool:
    if language == "fr" and kind[0] in _SPACED_IN_FRENCH:
        return False
    if kind in marks or (kind[0] in marks and len(set(kind)) == 1):
        return True
    category = unicodedata.category(kind[0])
    is_wide = category[0] == "P" and unicodedata.east_asian_width(kind[0]) in "WFH"
    return is_wide or category in categories


def _gap_in_source(left: str, right: str, source: str, default: str) -> str:
    for gap in (default, "", " ", "\t"):
        if source.find(left + gap + right, 0, _SOURCE_REACH) >= 0:
            return gap
    return default
