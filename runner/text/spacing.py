"""The space between two tokens: general rules, corrected by the corpus.

Only the kinds of a token's two edges count; each punctuation mark is a kind of its own. Learned
gaps have keys "LEFT RIGHT", where each side is a kind or, after "=", a token.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import partial

from runner.text.affixes import strip_mark
from runner.text.characters import HAN_AND_KANA, HANGUL, SOUTHEAST_ASIAN, is_word_character
from runner.text.memo import Memo
from runner.text.rules import Rules
from runner.text.words import ENGLISH_CLITIC

_RANGE = "0-0"
_STRAIGHT_QUOTES = ('"', "'", "''", "`", "``")
_OPENING_QUOTES = frozenset(f"{mark}(" for mark in _STRAIGHT_QUOTES)
_CLOSING_QUOTES = frozenset(f"{mark})" for mark in _STRAIGHT_QUOTES)
_AMBIGUOUS = frozenset([*_STRAIGHT_QUOTES, "-"])
_ENDS_PHRASE = frozenset(".,;:?!)]")
# A backtick may be closed by an apostrophe, as in TeX.
_PAIRS = (('"',), ("'", "`"), ("''", "``"))
WORD, NUMBER, HAN, THAI, KOREAN = "word", "number", "han", "thai", "hangul"
COPY, CLITIC, AFFIX = "copy", "clitic", "affix"
_SCRIPT = re.compile(
    rf"(?P<{HAN}>[{HAN_AND_KANA}])|(?P<{THAI}>[{SOUTHEAST_ASIAN}])|(?P<{KOREAN}>[{HANGUL}])"
    rf"|(?P<{NUMBER}>\d)"
)
_WORDS = frozenset([WORD, NUMBER, HAN, THAI, KOREAN])
_CLITIC = re.compile(rf"{ENGLISH_CLITIC}|-[^\W\d_].*", re.IGNORECASE)
_CLOSING = frozenset([*".,;:?!…%‰°،؛؟।॥۔/\\", *_CLOSING_QUOTES, _RANGE, CLITIC])
_OPENING = frozenset([*"¿¡$£¥₹#@/\\", *_OPENING_QUOTES, _RANGE, CLITIC])
_QUOTES = _OPENING_QUOTES | _CLOSING_QUOTES
_SPACED_IN_FRENCH = frozenset(";:?!%«»")
# Marks that each language spaces in its own way, whatever the source does.
_CONVENTIONAL = frozenset([*".,;:?!«»“”„‘’。、，：；？！", *_QUOTES, CLITIC, AFFIX])
_EVERYDAY = _WORDS | frozenset("()（）%$€£")
_MIN_TOKEN_COUNT = 3
_SOURCE_REACH = 5_000  # characters; searching further would be quadratic in a huge line


class Spacer:
    """Joins tokens as the general rules and the gaps `learned` from a corpus say."""

    def __init__(self, rules: Rules, learned: Mapping[str, str]) -> None:
        self._rules = rules
        self._learned = learned
        self._special = {side[1:] for key in learned for side in key.split() if side[0] == "="}
        self._edges = Memo(self._find_edges)
        self._gaps = Memo(self._find_gap)

    def join(self, tokens: Sequence[str], written: Sequence[str], source: str | None) -> str:
        """The line of `tokens`, each spelled as in `written`."""
        edges, gaps = self._edges, self._gaps
        parts: list[str] = []
        left = previous = ""
        for label, text in zip(_label_marks(tokens), written, strict=True):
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
        start, end = _kinds(token, self._rules)
        own = f" ={token}" if token in self._special else ""
        text = strip_mark(token)[0]
        return start + own, end + own, text if text != token else ""

    def _find_gap(self, sides: tuple[str, str]) -> tuple[str, bool]:
        (left, _, left_token), (right, _, right_token) = (side.partition(" ") for side in sides)
        follows_source = _CONVENTIONAL.isdisjoint((left, right)) and not (
            left in _EVERYDAY and right in _EVERYDAY
        )
        for key in (f"{left_token} {right}", f"{left} {right_token}"):
            if key in self._learned:
                return self._learned[key], follows_source
        return _gap_between(left, right, self._rules, self._learned), follows_source


def learn_spacing(
    sentences: Iterable[tuple[Sequence[str], Sequence[str]]], rules: Rules
) -> dict[str, str]:
    """Where the corpus differs from the general rules, given tokens and the gaps between them."""
    seen: Counter[tuple[str, str, str]] = Counter()
    for tokens, gaps in sentences:
        if tokens.count('"') % 2:
            continue  # the labels would be guesses
        labels = _label_marks(tokens)
        seen.update(zip(labels, labels[1:], gaps, strict=False))
    kinds = Memo(partial(_kinds, rules=rules))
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

    learned: dict[str, str] = {}
    # Pairs with a plain word come first, since the other pairs fall back on them.
    for left, right in sorted(by_kind, key=lambda pair: (WORD not in pair, pair)):
        votes, usual = by_kind[left, right], _gap_between(left, right, rules, learned)
        gap = max(sorted(votes), key=votes.__getitem__)
        if votes[gap] > votes[usual] and not _is_fixed(left, right):
            learned[f"{left} {right}"] = gap
    for (key, left, right), votes in by_token.items():
        if votes.total() >= _MIN_TOKEN_COUNT and not _is_fixed(left, right):
            gap = max(sorted(votes), key=votes.__getitem__)
            usual = _gap_between(left, right, rules, learned)
            if votes[gap] >= _MIN_TOKEN_COUNT + 2 * votes[usual]:
                learned[key] = gap
    return dict(sorted(learned.items()))


def _label_marks(tokens: Sequence[str]) -> Sequence[str]:
    """The tokens, with `"(` and `")` for quotes that open and close, and _RANGE in 1914-1918."""
    if _AMBIGUOUS.isdisjoint(tokens):
        return tokens
    labels = list(tokens)
    padded = ["(", *tokens, "."]
    places = [i for i, token in enumerate(tokens) if token in _AMBIGUOUS]
    for i in places:
        if tokens[i] == "-" and padded[i].isdecimal() and padded[i + 2].isdecimal():
            labels[i] = _RANGE
    for marks in _PAIRS:
        quotes = [i for i in places if tokens[i] in marks]
        inside = False
        for n, i in enumerate(quotes):
            before, after, remaining = padded[i], padded[i + 2], len(quotes) - n
            if before in ("(", "[") or tokens[i] == "``":
                inside = True
            elif after in _ENDS_PHRASE:
                inside = False
            elif tokens[i] == "'" and not inside and remaining % 2:
                # A possessive or a clipped word, as in "the girls' room" and "un po' di".
                inside = remaining > 1 and not before.endswith("s")
            else:
                inside = not inside
            labels[i] = tokens[i] + ("(" if inside else ")")
    return labels


def _kinds(token: str, rules: Rules) -> tuple[str, str]:
    """The kinds of a token's first and last edge."""
    if token == _RANGE:
        return _RANGE, _RANGE
    if rules.patterns.must_copy(token):
        if token[0] == "<" and not token.endswith("/>"):
            return (CLITIC, COPY) if token[1] == "/" else (COPY, CLITIC)
        return COPY, COPY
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
    _, joins_before, joins_after = strip_mark(token)
    return (
        AFFIX if joins_before else CLITIC if _CLITIC.fullmatch(token) else start,
        AFFIX if joins_after else CLITIC if token[-1] in "'’" else end,
    )


def _is_fixed(left: str, right: str) -> bool:
    """Whether no corpus may teach otherwise: stray spaces in Thai are errors."""
    return AFFIX in (left, right) or (left == right and left in (HAN, THAI, WORD))


def _gap_between(left: str, right: str, rules: Rules, learned: Mapping[str, str]) -> str:
    if (gap := learned.get(f"{left} {right}")) is not None:
        return gap
    if AFFIX in (left, right):
        if rules.language in ("ar", "ko") or {left, right} <= {AFFIX, KOREAN}:
            return ""
        # An untranslated affix must not spoil the word beside it.
        left, right = (WORD if kind == AFFIX else kind for kind in (left, right))
        return _gap_between(left, right, rules, learned)
    if left in _WORDS and right in _WORDS:
        unspaced = left == right == THAI or (
            HAN in (left, right) and (left == right or rules.language in ("ja", "zh"))
        )
        return "" if unspaced else " "
    if HAN in (left, right) and rules.language in ("ja", "zh"):
        return ""
    if left == WORD:
        return "" if _attaches(right, _CLOSING, ("Pe", "Pf"), rules) else " "
    if right == WORD:
        return "" if _attaches(left, _OPENING, ("Ps", "Pi"), rules) else " "
    after = " " if left in _WORDS else _gap_between(left, WORD, rules, learned)
    before = " " if right in _WORDS else _gap_between(WORD, right, rules, learned)
    return after and before and (before if before != " " else after)


def _attaches(kind: str, marks: frozenset[str], categories: tuple[str, ...], rules: Rules) -> bool:
    if rules.language == "fr" and kind[0] in _SPACED_IN_FRENCH:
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
