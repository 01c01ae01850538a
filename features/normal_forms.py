"""Unicode's normal forms, without quadratic time on a long run of combining marks."""

import unicodedata
from itertools import groupby
from typing import Literal

_SHORT_TEXT = 500


def nfc(text: str) -> str:
    if len(text) > _SHORT_TEXT and not unicodedata.is_normalized("NFC", text):
        text = _decomposed("NFD", text)
    return unicodedata.normalize("NFC", text)


def nfkd(text: str) -> str:
    if len(text) > _SHORT_TEXT:
        return _decomposed("NFKD", text)
    return unicodedata.normalize("NFKD", text)


def _decomposed(form: Literal["NFD", "NFKD"], text: str) -> str:
    # Python orders the marks by insertion sort, which is quick only if they are in order already.
    parts = "".join(unicodedata.normalize(form, character) for character in text)
    runs = groupby(parts, lambda character: unicodedata.combining(character) > 0)
    return "".join("".join(sorted(run, key=unicodedata.combining)) for _, run in runs)
