"""Which tokenizer a script needs, and telling from the text that it is in such a script."""

from collections.abc import Sequence

import regex

from runner.text import languages

# Scripts that run their words together and have no tokenizer of their own in sacreBLEU.
_BY_CHARACTER = (
    "Thai",
    "Laoo",
    "Khmr",
    "Mymr",
    "Lana",
    "Tale",
    "Talu",
    "Tavt",
    "Java",
    "Bali",
    "Yiii",
)
_TOKENIZERS = {
    **dict.fromkeys(("Hans", "Hant", "Hani"), "zh"),
    **dict.fromkeys(("Jpan", "Hira", "Kana"), "ja-mecab"),
    **dict.fromkeys(("Kore", "Hang"), "ko-mecab"),
    **dict.fromkeys(_BY_CHARACTER, "char"),
    "Tibt": "tsheg",
}
_KANA = r"\p{Hiragana}\p{Katakana}ー"
_LETTERS = {"Hans": rf"\p{{Han}}{_KANA}"} | {s: rf"\p{{{s}}}" for s in (*_BY_CHARACTER, "Tibt")}
_SAMPLE = 2000
"""About how many lines are looked at."""
_SEGMENTED_RUN = 2.5
"""Chinese and Japanese words are shorter than this on average, and clauses longer."""


def tokenizer_for(language: str) -> str:
    """BLEU's tokenizer for raw text."""
    return _TOKENIZERS.get(languages.script(language) or "", "13a")


def sample_of(lines: Sequence[str]) -> Sequence[str]:
    return lines[:: len(lines) // _SAMPLE + 1]


def unspaced_language(lines: Sequence[str]) -> str | None:
    """The script's usual language, if much of the text is in one that runs its words together.

    Chinese and Japanese that has been split into words already gives None.
    """
    text = "\n".join(sample_of(lines))
    runs = {script: regex.findall(f"[{letters}]+", text) for script, letters in _LETTERS.items()}
    sizes = {script: sum(map(len, found)) for script, found in runs.items()}
    script = max(sizes, key=sizes.__getitem__)
    size, count = sizes[script], len(runs[script])
    # A quarter is enough: names and terms in Latin letters take many more characters.
    if 4 * size <= sum(map(str.isalpha, text)):
        return None
    if script != "Hans":
        return languages.usual_language(script)
    if size < _SEGMENTED_RUN * count and text.count(" ") > count / 2:
        return None
    return "ja" if 20 * len(regex.findall(f"[{_KANA}]", text)) > size else "zh"
