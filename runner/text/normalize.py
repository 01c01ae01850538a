"""What is done to a line before it is split: NFC, and on request lower case and no punctuation."""

import re
from collections.abc import Callable, Sequence

from features.normal_forms import nfc
from runner.text.capitals import lower
from runner.text.characters import (
    LETTER,
    TSHEGS,
    find_unspaced,
    is_punctuation,
    is_word_character,
)
from runner.text.rules import Rules
from runner.text.settings import TextSettings

NO_WIDTH = "\x1f"
"""Stands for a zero-width space: white space to Python, but no space that a reader sees."""

# Control characters, byte order marks and lone surrogates.
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ufeff\ud800-\udfff]")
_NOT_A_WORD = re.compile(r"[^\w\s]+|_+")
_INSIDE_WORDS = frozenset("'’-‐‑._·")
_APOSTROPHE = re.compile(rf"(?<={LETTER})['’](?={LETTER})")
_RARE_APOSTROPHE = 0.005


def normalize(line: str, rules: Rules, settings: TextSettings) -> str:
    """The line in NFC, lower-cased and without punctuation if the settings say so."""
    line = nfc(line)
    if settings.lowercase and line != line.lower():
        line = nfc(_outside(rules.patterns.verbatim, line, lambda s: lower(s, rules)))
    if settings.drop_punctuation and settings.tokenize == "none":
        line = " ".join(token for token in line.split() if not is_punctuation(token))
    elif settings.drop_punctuation:
        line = " ".join(_drop_punctuation(line, rules).split())
    return line


def blank_invisible(line: str) -> str:
    """The line with a space for each character that can only be a word break or noise."""
    return _INVISIBLE.sub(" ", line.replace("\u200b", NO_WIDTH))


def restore_zero_widths(text: str) -> str:
    """For a part of a blanked line that is copied to the output."""
    return text.replace(NO_WIDTH, "\u200b")


def learn_apostrophe(lines: Sequence[str]) -> str:
    """The apostrophe that the corpus keeps to, or "" if it uses both kinds or neither."""
    straight, curly = (
        sum(mark in line and mark in _APOSTROPHE.findall(line) for line in lines) for mark in "'’"
    )
    if straight == curly or min(straight, curly) > _RARE_APOSTROPHE * len(lines):
        return ""
    return "'" if straight > curly else "’"


def fold_apostrophes(line: str, apostrophe: str, rules: Rules) -> str:
    """The line with `apostrophe` for the other kind inside words."""
    if apostrophe and ("’" if apostrophe == "'" else "'") in line:
        return _outside(
            rules.patterns.verbatim, line, lambda text: _APOSTROPHE.sub(apostrophe, text)
        )
    return line


def _outside(pattern: re.Pattern[str], line: str, change: Callable[[str], str]) -> str:
    parts, start = [], 0
    for match in pattern.finditer(line):
        parts += [change(line[start : match.start()]), match[0]]
        start = match.end()
    return "".join(parts) + change(line[start:])


def _drop_punctuation(line: str, rules: Rules) -> str:
    if not _NOT_A_WORD.search(line):
        return line
    kept = {i for match in rules.patterns.protected.finditer(line) for i in range(*match.span())}
    characters = list(line)
    for match in _NOT_A_WORD.finditer(line):
        for i in range(*match.span()):
            if i in kept or not is_punctuation(line[i]):
                continue
            if not rules.released and line[i] in TSHEGS:
                continue
            neighbours = line[max(i - 1, 0) : i] + line[i + 1 : i + 2]
            if find_unspaced(neighbours + line[i]) or (
                line[i] > "\u3000" and not any(map(is_word_character, neighbours))
            ):
                characters[i] = ""
            elif not (
                line[i] in _INSIDE_WORDS
                and len(neighbours) == 2
                and all(map(is_word_character, neighbours))
            ):
                characters[i] = " "
    return "".join(characters)
