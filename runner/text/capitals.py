"""Capitals and small letters, where a language differs from Unicode's default mapping."""

import re
import unicodedata
from collections.abc import Iterable

from features.normal_forms import nfc
from runner.text.characters import APOSTROPHES
from runner.text.rules import Rules
from runner.text.words import has_clitics

_GREEK_WORD = re.compile("[\u0370-\u03ff\u1f00-\u1fff][\u0370-\u03ff\u1f00-\u1fff\u0300-\u036f]*")
_GREEK_ACCENTS = "\u0300\u0301\u0342\u0313\u0314"  # with the breathings
# Without its accent, "άι" would read as one sound, so the second vowel gets a diaeresis.
_GREEK_HIATUS = re.compile("(?<=[ΑΕΟΥ][\u0300\u0301\u0342])Ι|(?<=[ΑΕΗΟ][\u0300\u0301\u0342])Υ")
_IRISH_MUTATION = re.compile("(?:bh|[bdghmnt])(?=[A-ZÁÉÍÓÚ])")


def learn_dotless_i(lines: Iterable[str]) -> bool:
    """Whether ı is a letter of the corpus' alphabet, so that I is its capital and İ that of i."""
    dotless = dotted = 0
    for line in lines:
        dotless += line.count("ı")
        dotted += line.count("i")
    return dotless > dotted / 10


def lower(text: str, rules: Rules) -> str:
    if rules.dotless_i:
        text = text.replace("I", "ı")
    return text.replace("İ", "i").lower()


def upper(word: str, rules: Rules) -> str:
    """The word as it stands in a line of capitals."""
    if rules.dotless_i:
        word = word.replace("i", "İ")
    if rules.released:
        return word.upper()
    if rules.language == "ga" and (prefix := _IRISH_MUTATION.match(word)):
        return prefix[0] + word[prefix.end() :].upper()
    if word.isascii():
        return word.upper()
    if rules.language == "hy":
        word = word.replace("և", "եվ")
    return nfc(_GREEK_WORD.sub(_greek_capitals, word).upper())


def capitalize(word: str, rules: Rules) -> str:
    """The word as it opens a sentence. One with capitals of its own, as "iPhone", is left."""
    if not word[0].islower():
        if len(word) > 1 and word[1].islower() and is_caseless_letter(word[0], rules):
            return word if rules.patterns.must_copy(word) else word[0] + capitalize(word[1:], rules)
        return word
    if not word.isalpha() and rules.patterns.must_copy(word):
        return word
    if not word.islower() and not word.partition("-")[0].islower():
        return word
    if word[0] == "i":
        length = 2 if rules.language == "nl" and word.startswith("ij") else 1
        return upper(word[:length], rules) + word[length:]
    if word[0] == "և" and rules.language == "hy" and not rules.released:
        return "Եվ" + word[1:]
    return nfc(word[0].title() + word[1:])


def is_caseless_letter(character: str, rules: Rules) -> bool:
    """Whether a word that begins with it has its capital second, as Tongan "ʻOku" has."""
    if character in APOSTROPHES and has_clitics(rules.language):
        return False  # The "'s" of "Inc.'s" starts no sentence.
    is_mark = character in APOSTROPHES or character in rules.letters
    return not rules.released and (is_mark or unicodedata.category(character) == "Lm")


def _greek_capitals(word: re.Match[str]) -> str:
    if word[0] in ("ή", "Ή"):
        return "Ή"  # "or" keeps its accent, to differ from the article
    letters = _GREEK_HIATUS.sub("\\g<0>\u0308", unicodedata.normalize("NFD", word[0]).upper())
    return "".join(letter for letter in letters if letter not in _GREEK_ACCENTS)
