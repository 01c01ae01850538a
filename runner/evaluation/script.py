"""Telling from its script that text needs a tokenizer other than the default."""

import re
from collections.abc import Sequence

_KANA = "\u3041-\u30fa\u30fc\uff66-\uff9f"
_HAN = "\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
_SCRIPTS = {
    "zh": _HAN + _KANA,
    "th": "\u0e01-\u0e5b",
    "lo": "\u0e81-\u0edf",
    "my": "\u1000-\u109f",
    "km": "\u1780-\u17ff",
}
_SAMPLE = 2000
"""About how many lines are looked at."""
_SEGMENTED_RUN = 2.5
"""Chinese and Japanese words are shorter than this on average, and clauses longer."""


def unspaced_language(lines: Sequence[str]) -> str | None:
    """The language, if much of the text is in a script that runs its words together.

    Chinese and Japanese that has been split into words already gives None.
    """
    text = "\n".join(lines[:: len(lines) // _SAMPLE + 1])
    runs = {code: re.findall(f"[{letters}]+", text) for code, letters in _SCRIPTS.items()}
    sizes = {code: sum(map(len, found)) for code, found in runs.items()}
    language = max(sizes, key=sizes.__getitem__)
    # A quarter is enough: names and terms in Latin letters take many more characters.
    if 4 * sizes[language] <= sum(map(str.isalpha, text)):
        return None
    if language != "zh":
        return language
    if sizes["zh"] < _SEGMENTED_RUN * len(runs["zh"]) and text.count(" ") > len(runs["zh"]) / 2:
        return None
    return "ja" if 20 * len(re.findall(f"[{_KANA}]", text)) > sizes["zh"] else "zh"
