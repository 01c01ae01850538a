"""The gap between two kinds of edge: general rules, corrected by the corpus.

Learned gaps have keys "LEFT RIGHT", where each side is a kind or, after "=", a token.
"""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping

from runner.text.characters import ends_phrase
from runner.text.edges import AFFIX, CLITIC, HAN, KOREAN, RANGE, THAI, TSHEG, WORD, WORDS
from runner.text.quotes import Spaced, direction
from runner.text.rules import Rules

_CLOSING = frozenset([*".,;:?!…%‰°،؛؟।॥۔/\\", "%)", RANGE, CLITIC])
_OPENING = frozenset([*"¿¡$£¥₹#@/\\", TSHEG, RANGE, CLITIC])
_SPACED_IN_FRENCH = frozenset(";:?!%«»")
_MIN_TOKEN_COUNT = 3
# A second gap between two kinds is learned from this many uses, and this share of all.
_MIN_SECOND_COUNT = 3
_MIN_SECOND_SHARE = 0.005


def gap_between(left: str, right: str, rules: Rules, learned: Mapping[str, str]) -> str:
    if (gap := learned.get(f"{left} {right}")) is not None:
        return gap
    if AFFIX in (left, right):
        if rules.language in ("ar", "ko") or {left, right} <= {AFFIX, KOREAN}:
            return ""
        # An untranslated affix must not spoil the word beside it.
        left, right = (WORD if kind == AFFIX else kind for kind in (left, right))
        return gap_between(left, right, rules, learned)
    if left in WORDS and right in WORDS:
        unspaced = left == right == THAI or (
            HAN in (left, right) and (left == right or rules.language in ("ja", "zh"))
        )
        return "" if unspaced else " "
    if HAN in (left, right) and rules.language in ("ja", "zh"):
        return ""
    if left == WORD:
        closes = direction(right) == ")" or (not rules.released and ends_phrase(right[0]))
        return "" if _attaches(right, closes, _CLOSING, ("Pe", "Pf"), rules) else " "
    if right == WORD:
        return "" if _attaches(left, direction(left) == "(", _OPENING, ("Ps", "Pi"), rules) else " "
    after = " " if left in WORDS else gap_between(left, WORD, rules, learned)
    before = " " if right in WORDS else gap_between(WORD, right, rules, learned)
    return after and before and (before if before != " " else after)


def learn_gaps(
    lines: Iterable[Spaced], kinds: Callable[[str], tuple[str, str]], rules: Rules
) -> tuple[dict[str, str], dict[str, str]]:
    """Where the corpus differs from the general rules, and the second gaps that it often has."""
    seen: Counter[tuple[str, str, str]] = Counter()
    for labels, gaps in lines:
        seen.update(zip(labels, labels[1:], gaps, strict=False))
    by_kind: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    by_token: defaultdict[tuple[str, str, str], Counter[str]] = defaultdict(Counter)
    for (first, second, gap), count in seen.items():
        left, right = kinds(first)[1], kinds(second)[0]
        if not _may_be(gap, left, right):
            continue
        by_kind[left, right][gap] += count
        if (left in WORDS and right in WORDS) or direction(left) or direction(right):
            continue
        if left in WORDS or left == CLITIC:
            by_token[f"={first} {right}", left, right][gap] += count
        if right in WORDS or right == CLITIC:
            by_token[f"{left} ={second}", left, right][gap] += count

    learned: dict[str, str] = {}
    seconds: dict[str, str] = {}
    # Pairs with a plain word come first, since the other pairs fall back on them.
    for left, right in sorted(by_kind, key=lambda pair: (WORD not in pair, pair)):
        votes, usual = by_kind[left, right], gap_between(left, right, rules, learned)
        if votes[gap := _commonest(votes)] > votes[usual]:
            learned[f"{left} {right}"] = usual = gap
        others = Counter({gap: count for gap, count in votes.items() if gap != usual})
        least = max(_MIN_SECOND_COUNT, _MIN_SECOND_SHARE * votes.total())
        if others and others[gap := _commonest(others)] >= least:
            seconds[f"{left} {right}"] = gap
    for (key, left, right), votes in by_token.items():
        gap, usual = _commonest(votes), gap_between(left, right, rules, learned)
        if votes[gap] >= _MIN_TOKEN_COUNT + 2 * votes[usual]:
            learned[key] = gap
    return dict(sorted(learned.items())), dict(sorted(seconds.items()))


def _commonest(votes: Counter[str]) -> str:
    return max(sorted(votes), key=votes.__getitem__)


def _may_be(gap: str, left: str, right: str) -> bool:
    """Whether a corpus may teach this gap. It may not run words together, or space Chinese ones."""
    return AFFIX not in (left, right) and (left, right, bool(gap)) not in (
        (WORD, WORD, False),
        (HAN, HAN, True),
    )


def _attaches(
    kind: str, known: bool, marks: frozenset[str], categories: tuple[str, ...], rules: Rules
) -> bool:
    if rules.language == "fr" and kind[0] in _SPACED_IN_FRENCH:
        return False
    if known or direction(kind):
        return known
    if kind in marks or (kind[0] in marks and len(set(kind)) == 1):
        return True
    category = unicodedata.category(kind[0])
    is_wide = category[0] == "P" and unicodedata.east_asian_width(kind[0]) in "WFH"
    return is_wide or category in categories
