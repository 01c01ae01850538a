"""Truecasing: a word that opens a sentence takes the case it has inside one."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Literal

from runner.text.capitals import capitalize, is_caseless_letter, lower, upper
from runner.text.characters import APOSTROPHES, QUOTATION_MARKS
from runner.text.rules import Rules
from runner.text.words import inner_positions

Capitals = Literal["always", "mostly", "sometimes", "never"]

FULL_STOPS = frozenset(".?!")
OPENERS = frozenset(["`", "``", "''", *QUOTATION_MARKS, *"「『([¿¡-–—"])
# A word that has lost its vowel, as Afrikaans "'n" and Dutch "'s" have.
_CLIPPED = re.compile(f"[{APOSTROPHES}][b-df-hj-np-tv-xz]")
_CONSISTENT = 0.95


def sentence_starts(tokens: Sequence[str], rules: Rules, inner: bool = True) -> list[int]:
    """Where position alone explains a capital: first, and if `inner` after full stops."""
    first = 0
    while first < len(tokens) and tokens[first] in rules.openers:
        first += 1
    starts = [first] if first < len(tokens) else []
    for i in inner_positions(FULL_STOPS, tokens, first + 1) if inner else ():
        # After a short number, a full stop may make an ordinal.
        if not (tokens[i - 1].isdigit() and len(tokens[i - 1]) < 3):
            opens = tokens[i + 1] in "¿¡" or (
                tokens[i + 1] in rules.openers and tokens[i + 1][-1].isalpha()
            )
            starts.append(i + 2 if opens and i + 2 < len(tokens) else i + 1)
    return starts


def learn_openers(sentences: Sequence[Sequence[str]]) -> list[str]:
    """The words that stay small at the start of a sentence, and leave the capital to the next."""
    firsts = Counter(tokens[0] for tokens in sentences if len(tokens) > 1)
    clipped = filter(_CLIPPED.fullmatch, set().union(*sentences))
    return sorted(word for word in clipped if firsts[word] >= firsts[word.upper()])


def learn_case(sentences: Iterable[Sequence[str]], rules: Rules) -> tuple[list[str], Capitals]:
    """The words that are mostly lower-case inside a sentence, and how lines start."""
    inside: Counter[str] = Counter()
    opening: Counter[str] = Counter()
    capital = small = caseless = 0
    for tokens in sentences:
        inside.update(tokens)
        if starts := sentence_starts(tokens, rules):
            for i in starts:
                opening[tokens[i]] += 1
            word = tokens[starts[0]]
            letter = word[1] if word[1:] and is_caseless_letter(word[0], rules) else word[0]
            capital += letter.isupper()
            small += letter.islower()
            caseless += letter.isalpha() and letter.lower() == letter.upper()
    share = capital / max(capital + small, 1)
    candidates = [word for word in inside if word.islower() and not rules.patterns.must_copy(word)]
    if share <= 1 - _CONSISTENT or caseless > capital + small:
        # Here every capital is the word's own, so only words never seen with one may be lowered.
        cased = {lower(word, rules) for word in inside if not word.islower()}
        return sorted(set(candidates) - cased), "never"
    # A small letter is evidence anywhere; a capital only where position does not explain it.
    common = sorted(
        word
        for word in candidates
        if inside[word] >= inside[title := capitalize(word, rules)] - opening[title]
    )
    return common, "always" if share >= _CONSISTENT else "mostly" if share >= 0.5 else "sometimes"


def learn_inner_capitals(sentences: Iterable[Sequence[str]], rules: Rules) -> bool:
    """Whether a line's later sentences open with a capital, as they do unless shown otherwise."""
    letters = [tokens[i][0] for tokens in sentences for i in sentence_starts(tokens, rules)[1:]]
    return sum(map(str.isupper, letters)) >= sum(map(str.islower, letters))


def inner_form(token: str, rules: Rules, common: Collection[str]) -> str:
    """A token that opens a sentence, as it is written inside one."""
    small = lower(token, rules)
    return small if small in common and capitalize(small, rules) == token else token


def lower_common(
    tokens: list[str], rules: Rules, common: Collection[str], by_capitals: Mapping[str, str]
) -> None:
    """Lower every common word in place, for a line whose capitals say nothing about its words."""
    for i, token in enumerate(tokens):
        small = lower(token, rules)
        tokens[i] = small if small in common else by_capitals.get(token, token)


def words_by_capitals(common: Iterable[str], rules: Rules) -> dict[str, str]:
    """The words that lowering their capitals does not give back: "δρόμος" and "groß"."""
    if rules.released:
        return {}
    pairs = ((upper(word, rules), word) for word in common if not word.isascii())
    return {capitals: word for capitals, word in pairs if lower(capitals, rules) != word}


def is_all_capitals(line: str, rules: Rules) -> bool:
    """Whether the line is several words, all in capitals. One alone may be an acronym."""
    if not line.isupper() and (line[:2].istitle() or not rules.patterns.verbatim.search(line)):
        return False
    line = rules.patterns.verbatim.sub(" ", line)
    return (
        all(character.isupper() for character in line if character.isalpha())
        and sum(sum(map(str.isalpha, chunk)) > 1 for chunk in line.split()) > 1
    )


@lru_cache(maxsize=64)  # the hypotheses of one source come together
def source_case(source: str, rules: Rules) -> Literal["capitals", "capital", "small", "unknown"]:
    """What a source line says about the case of its translation."""
    if is_all_capitals(source, rules):
        return "capitals"
    if not rules.released and _CLIPPED.fullmatch(source.partition(" ")[0]):
        source = source[2:]
    first = source.lstrip("".join(mark for mark in rules.openers if len(mark) == 1) + " ")[:1]
    return "capital" if first.isupper() else "small" if first.islower() else "unknown"
