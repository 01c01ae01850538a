"""Marks that a corpus uses as letters: the + of Wixárika, the apostrophe of Afrikaans 'n.

Only alphabets with capitals are looked at, since it is they that borrow marks for missing letters.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import regex

from runner.text.characters import APOSTROPHES, ends_phrase, is_word_character
from runner.text.rules import Rules

# A mark is a letter if it is in this many of the corpus' different words, and this share of them.
_MIN_WORDS = 5
_MIN_SHARE = 0.01
# These have other work inside words.
_MARK = rf"[^\P{{P}}-.,_&(){APOSTROPHES}\p{{Pd}}]|[\p{{Sm}}\p{{Sk}}]"
_INNER = regex.compile(rf"({_MARK})(?<=\p{{Cased}}\p{{M}}*.)(?=\p{{Ll}})")
_BEFORE_WORDS, _AFTER_WORDS = '([{"“„«»¿¡', ')]}"”“«».,;?!'
_BODY = rf"\p{{Cased}}(?:[\p{{L}}\p{{M}}]|[{APOSTROPHES}](?=\p{{L}}))*+"
_LOOSE = regex.compile(rf"(?<!\w)[{APOSTROPHES}]|[{APOSTROPHES}](?!\w)")
_MARKED = regex.compile(
    rf"(?<![\w{APOSTROPHES}])(?:[{APOSTROPHES}]{_BODY}|{_BODY}[{APOSTROPHES}])(?![\w{APOSTROPHES}])"
)
_HAS_APOSTROPHE = re.compile(f"[{APOSTROPHES}]").search


def learn_letters(
    lines: Sequence[str], chunks: Mapping[str, int], has_clitics: bool
) -> tuple[str, list[str]]:
    """The marks that are letters in any word, and other words with such a mark at an end.

    `has_clitics` says that the language's apostrophes mostly stand between two words.
    """
    words: Counter[str] = Counter()
    for chunk, count in chunks.items():
        words[chunk.lstrip(_BEFORE_WORDS).rstrip(_AFTER_WORDS).lower()] += count
    holders = _words_by_inner_mark(words)
    unpaired = Counter() if has_clitics else _unpaired(lines)
    for word in unpaired:
        holders[word[0] if word[0] in APOSTROPHES else word[-1]].add(word)
    least = max(_MIN_WORDS, _MIN_SHARE * len(words))
    letters = "".join(sorted(mark for mark, found in holders.items() if len(found) >= least))

    ends = Counter({w: n for w, n in words.items() if w[-1:] in letters and w[:-1].isalpha()})
    marked = [
        word
        for word, count in (unpaired | ends).items()
        if count >= 2 and count > words[word.strip(APOSTROPHES + letters)]
    ]
    return letters, sorted(marked)


def join_letters(pieces: list[str], rules: Rules) -> list[str]:
    """ICU's pieces of a text, with the marks that are letters back in their words."""
    if rules.letters and not rules.letters.isdisjoint(pieces):
        pieces = _join_anywhere(pieces, rules.letters)
    if not rules.marked_words:
        return pieces
    words = pieces[:1]
    for piece in pieces[1:]:
        if word := _marked_word(words[-1], piece, rules):
            words[-1] = word
        else:
            words.append(piece)
    return words


def _words_by_inner_mark(words: Mapping[str, int]) -> defaultdict[str, set[str]]:
    """Not counting "and/or", whose parts are words."""
    holders: defaultdict[str, set[str]] = defaultdict(set)
    for word in words:
        parts = [word] if word.isalpha() else _INNER.split(word)
        marks = set(parts[1::2])
        if len(marks) == 1 and not all(part in words for part in parts[::2]):
            mark = marks.pop()
            if all(is_word_character(c) or c in mark + APOSTROPHES for c in word):
                holders[mark].add(word)
    return holders


def _unpaired(lines: Iterable[str]) -> Counter[str]:
    """The words with an apostrophe at one end, where no other could make it a quotation mark."""
    found: Counter[str] = Counter()
    for line in filter(_HAS_APOSTROPHE, lines):
        words = _MARKED.findall(line)
        sides = {word[0] in APOSTROPHES for word in words}
        if len(sides) == 1 and len(words) == len(_LOOSE.findall(line)):
            found.update(map(str.lower, words))
    return found


def _join_anywhere(pieces: list[str], letters: frozenset[str]) -> list[str]:
    def is_letter(before: str, mark: str, after: str) -> bool:
        """At the end of a word, a colon may be a colon, and an apostrophe a quotation mark."""
        is_inside = all(side in letters or _has_case(side) for side in (before, after[0]))
        if mark in letters:
            return is_inside or not ends_phrase(mark)
        return is_inside and mark in APOSTROPHES

    marks = list(map(is_letter, [" ", *pieces], pieces, [*pieces[1:], " "]))
    words = [[pieces[0]]]
    for (before, piece), (follows_mark, is_mark) in zip(
        pairwise(pieces), pairwise(marks), strict=True
    ):
        if (follows_mark and (is_mark or _has_case(piece[0]))) or (is_mark and _has_case(before)):
            words[-1].append(piece)
        else:
            words.append([piece])
    return ["".join(word) for word in words]


def _has_case(text: str) -> bool:
    return text.lower() != text.upper()


def _marked_word(first: str, second: str, rules: Rules) -> str | None:
    """The two as one word, with the corpus' kind of apostrophe."""
    spellings = [first + second]
    if first in APOSTROPHES:
        spellings += [mark + second for mark in APOSTROPHES]
    elif second in APOSTROPHES:
        spellings += [first + mark for mark in APOSTROPHES]
    return next((word for word in spellings if word.lower() in rules.marked_words), None)
