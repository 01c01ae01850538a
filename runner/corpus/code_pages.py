"""Which legacy code page a file has, where its language leaves no doubt.

General detectors always give an answer, and on short or mixed text often the wrong one. Here a
code page must spell the language properly, and clearly better than any other.
"""

import re
from collections import Counter
from collections.abc import Sequence

from runner.corpus.alphabets import Alphabet, alphabet_of

_SAMPLE_BYTES = 40_000
_TOLERANCE = 0.05  # the share of odd characters that foreign names account for
_CLEAR_LEAD = 0.4  # in typicality
_PUNCTUATION = "‘’‚“”„«»–—…"
_AMOUNTS = "€£¥¢°§×÷±½¼¾²³µºª№"  # stand by a number
_MARKS = "©®™·•"
_SPACES = "\u00a0\u00ad"
_IN_NAMES = "áàâäãåçéèêëíîïñóôöõøúüß"


def certain_code_page(data: bytes, languages: Sequence[str]) -> str | None:
    """The one code page in which `data`, which is not UTF-8, is text in these languages."""
    alphabets = [alphabet for alphabet in map(alphabet_of, languages) if alphabet]
    lines = [line for line in data.splitlines() if not line.isascii()]
    if not alphabets or len(alphabets) < len(languages):
        return None
    if _partly_utf8(lines, all(a.latin for a in alphabets)):
        return None
    step = 1 + sum(map(len, lines)) // _SAMPLE_BYTES
    sample = b"\n".join(lines[::step])
    readings: dict[str, str] = {}
    for codec in dict.fromkeys(codec for a in alphabets for codec in a.code_pages):
        try:
            data.decode(codec)
        except UnicodeDecodeError:
            continue
        readings.setdefault(sample.decode(codec)[:_SAMPLE_BYTES], codec)
    oddness = {text: _oddness(text, alphabets) for text in readings}
    least = min(oddness.values(), default=1.0)
    if least > _TOLERANCE:
        return None
    # Code pages of one script may hold the same letters in another order.
    typicality = {
        text: sum(alphabet.typicality(text) for alphabet in alphabets)
        for text in readings
        if oddness[text] == least
    }
    best, *rivals = sorted(typicality, key=typicality.__getitem__, reverse=True)
    if rivals and typicality[best] - typicality[rivals[0]] < _CLEAR_LEAD:
        return None
    return readings[best]


def _partly_utf8(lines: list[bytes], latin: bool) -> bool:
    """Whether this is UTF-8 with damage. Short legacy text can be valid UTF-8 by chance."""
    run = 1 if latin else 8
    sequence = rb"(?:[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3})"
    valid = [line for line in lines if line.decode("utf-8", "ignore").encode() == line]
    if len(valid) > 0.2 * len(lines):
        return True
    return any(len(re.findall(sequence, line)) >= run for line in valid)


def _oddness(text: str, alphabets: list[Alphabet]) -> float:
    """The share of non-ASCII characters that these languages would not write there."""
    padded = f"  {text}  "
    verdicts = Counter(
        _fits(padded[found.start() - 2 : found.end() + 2], alphabets)
        for found in re.finditer(r"[^\x00-\x7f]", padded)
    )
    if not verdicts[True] or any(alphabet.typicality(text) < 1 for alphabet in alphabets):
        return 1.0
    return verdicts[False] / (verdicts[True] + verdicts[False])


def _fits(window: str, alphabets: list[Alphabet]) -> bool | None:
    """Whether the middle one of five characters speaks for a reading, against it, or neither."""
    before, character, after = window[1], window[2], window[3]
    owner = next((alphabet for alphabet in alphabets if alphabet.has(character)), None)
    if owner is None:
        return _foreign_fits(window)
    if owner.wide:
        return True
    if character.isupper() and (before.islower() or (before.isalpha() and after.islower())):
        return False
    if not owner.latin:
        return not any(c.isascii() and c.isalpha() for c in (before, after))
    if character in "¿¡":
        return not before.isalnum() and after not in "¿¡«"
    if all(c.isalpha() and not c.isascii() for c in window[:4]):
        return False  # no Latin script piles up accents so, but other scripts misread do
    return before.isalpha() or after.isalpha() or character in owner.words or None


def _foreign_fits(window: str) -> bool | None:
    """The same, for a character that is in none of the alphabets."""
    before, character, after = window[1], window[2], window[3]
    inside = before.isalpha() and after.isalpha()
    if character in _PUNCTUATION:
        if inside:
            return True if character == "’" else None if character in "–—…" else False
        return True if (before + after).strip() else None
    if character in _AMOUNTS:
        return not inside and any(c in "0123456789" for c in window)
    if character in _MARKS:
        return None if not inside and (before + after).isascii() else False
    if character == "´":  # typed for an apostrophe
        return None if (before + after).isascii() else False
    if character in _SPACES:
        return None
    beside_letter = (before.isalpha() or after.isalpha()) and (before + after).isascii()
    return None if beside_letter and character in _IN_NAMES else False
